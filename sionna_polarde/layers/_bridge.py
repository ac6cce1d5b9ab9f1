"""Run a job on the engine wherever it can be reached, and in plain operations elsewhere."""

from collections.abc import Callable
from contextlib import nullcontext
from functools import partial

import numpy as np
import tensorflow as tf

from .._adapters import training_jobs
from .._decoders import Job
from ._backend import OPS
from ._xla import calls

Route = Callable[[tf.Tensor], tf.Tensor]


def has_accelerator() -> bool:
    return any(tf.config.list_logical_devices(kind) for kind in ("GPU", "TPU"))


def engine_only(job: Job) -> str:
    return f"{job.needs_engine} can run only in compiled code on the CPU"


def check_backend(job: Job, backend: str) -> None:
    if backend == "ops" and job.needs_engine:
        raise ValueError(f"{engine_only(job)}; leave out backend='ops'")


def run(job: Job, frames: tf.Tensor, backend: str) -> tf.Tensor:
    plain = None if job.needs_engine else partial(job.in_plain_operations, OPS)
    is_exporting = not tf.executing_eagerly() and calls.is_exporting()  # a SavedModel cannot hold Python
    if backend == "ops" or is_exporting or training_jobs.lacks_compiled_form(job) or not job.widths[0]:
        if plain is None:
            check_backend(job, backend)
            raise ValueError(f"{engine_only(job)}, which a SavedModel cannot hold; use model.save('model.keras')")
        return plain(frames)

    route, stay = _eagerly if tf.executing_eagerly() else _traced, job.suits_gpu and backend == "auto"

    def with_gradient(given: tf.Tensor) -> tuple[tf.Tensor, Route]:
        result = route(job, given, plain, stay) if job.widths[1] else given[:, :0]
        return result, partial(_gradient, job, backend, given)

    return tf.custom_gradient(with_gradient)(frames) if calls.may_want_gradients() else with_gradient(frames)[0]


def _gradient(job: Job, backend: str, frames: tf.Tensor, upstream: tf.Tensor) -> tf.Tensor:
    """Built only when someone asks for it. That of decisions is zero, and not None, which optimizers refuse."""
    if not job.has_gradient:
        job.warn_of_gradient()
        return tf.zeros_like(frames)
    upstream = tf.ensure_shape(tf.convert_to_tensor(upstream), [None, job.widths[1]])
    return run(training_jobs.GradientJob(job.code, job), tf.concat([frames, upstream], 1), backend)


def _eagerly(job: Job, frames: tf.Tensor, plain: Route | None, stay: bool) -> tf.Tensor:
    if stay and plain is not None and "CPU" not in frames.device:
        return plain(frames)
    out = job.results(np.asarray(frames))
    return tf.experimental.dlpack.from_dlpack(out.__dlpack__()) if out.size else tf.constant(out)  # without a copy


def _traced(job: Job, frames: tf.Tensor, plain: Route | None, stay: bool) -> tf.Tensor:
    """Outside XLA, a part of a graph can be sent to the CPU. XLA ignores that, and compiles all for one device."""
    frames, accelerated = tf.stop_gradient(frames), has_accelerator()
    on_cpu = partial(tf.device, "/CPU:0") if accelerated else nullcontext
    reached = calls.reaches_engine()
    if not reached and plain is None and calls.is_compiling():
        raise ValueError(f"{engine_only(job)}, which this TensorFlow's XLA cannot call; {calls.LEAVE_XLA}")

    def on_the_engine() -> tf.Tensor:
        with on_cpu():
            if reached:
                return calls.engine_call(job, frames)
            return tf.numpy_function(job.results, [frames], frames.dtype, stateful=False)

    if plain is None or (reached and not accelerated):
        result = on_the_engine()
    else:
        with nullcontext() if stay else on_cpu():
            out_of_reach = calls.off_the_cpu() if reached else calls.under_xla()
        result = tf.switch_case(out_of_reach, [on_the_engine, partial(plain, frames)])
    return tf.ensure_shape(result, [frames.shape[0], job.widths[1]])
