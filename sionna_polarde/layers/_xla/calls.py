"""The operations that call the engine. They are the same in a graph and under XLA, because TensorFlow reuses a trace.

What depends on the device is left to the time of compilation for the same reason.
"""

import importlib
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from string import Template
from typing import Any

import numpy as np
import tensorflow as tf

from ..._adapters import EncodeJob
from ..._codes import PolarCode
from ..._decoders import Job
from . import handlers

LEAVE_XLA = (
    "use tf.function(jit_compile=False), model.compile(jit_compile=False) or sim_ber(graph_mode='graph'); "
    "on Sionna 0.19, remove jit_compile=True from the model's call"
)
_NOT_ON_A_GPU = (
    "sionna_polarde: this decoder runs on the CPU only, but XLA is compiling it for a GPU. Either call the compiled "
    f"function inside `with tf.device('/CPU:0'):`, or {LEAVE_XLA}"
)
_PLATFORMS = ("CPU", "CUDA", "ROCM", "TPU")
_MODULE = Template("""
module attributes {jax.uses_shape_polymorphism = true} {
  func.func public @main(%platform: tensor<i32> {jax.global_constant = "_platform_index"}$parameters) -> $result {
    $body
    return %result : $result
  }
}""")
_AS_LONG_AS_THE_PLATFORMS_NUMBER = """
    %shape = stablehlo.reshape %platform : (tensor<i32>) -> tensor<1xi32>
    %result = stablehlo.dynamic_iota %shape, dim = 0 : (tensor<1xi32>) -> tensor<?xf32>"""
_CUSTOM_CALL = Template("""
    %cpu = stablehlo.constant dense<0> : tensor<i32>
    %on_cpu = stablehlo.compare EQ, %platform, %cpu : (tensor<i32>, tensor<i32>) -> tensor<i1>
    stablehlo.custom_call @shape_assertion(%on_cpu) {error_message = "$advice", has_side_effect = true}
        : (tensor<i1>) -> ()
    %size = stablehlo.get_dimension_size %frames, dim = 0 : ($frames) -> tensor<i32>
    %sizes = stablehlo.reshape %size : (tensor<i32>) -> tensor<1xi32>
    %count = stablehlo.convert %sizes : (tensor<1xi32>) -> tensor<1xi64>
    %job = stablehlo.constant dense<[$handle, $item]> : tensor<2xi64>
    %header = stablehlo.concatenate %job, %count, dim = 0 : (tensor<2xi64>, tensor<1xi64>) -> tensor<3xi64>
    %width = stablehlo.constant dense<$width> : tensor<1xi64>
    %shape = stablehlo.concatenate %count, %width, dim = 0 : (tensor<1xi64>, tensor<1xi64>) -> tensor<2xi64>
    %result = stablehlo.custom_call @$target(%header, %frames, %shape) {
        $interface,
        indices_of_shape_operands = dense<2> : tensor<1xi64>,
        operand_layouts = [dense<0> : tensor<1xindex>, dense<[1, 0]> : tensor<2xindex>, dense<0> : tensor<1xindex>],
        result_layouts = [dense<[1, 0]> : tensor<2xindex>]
    } : (tensor<3xi64>, $frames, tensor<2xi64>) -> $result""")
_lock = threading.Lock()


@cache
def _internal(module: str) -> Any:
    return importlib.import_module(f"tensorflow.{module}")


def is_exporting() -> bool:
    try:
        return bool(_internal("python.saved_model.save_context").in_save_context())
    except (ImportError, AttributeError):
        return False


def is_kept_in_a_graph() -> bool:
    """Keras also traces a layer only to learn its shapes, and drops that graph."""
    return not tf.executing_eagerly() and "scratch_graph" not in getattr(tf.compat.v1.get_default_graph(), "name", "")


def may_want_gradients() -> bool:
    try:
        return not tf.executing_eagerly() or bool(_internal("python.eager.record").could_possibly_record())
    except (ImportError, AttributeError):
        return True


def is_compiling() -> bool:
    """Whether this trace is made for XLA. It may be reused either way, so this serves only for an early error."""
    try:
        graph = tf.compat.v1.get_default_graph()
        return bool(_internal("python.ops.control_flow_util").GraphOrParentsInXlaContext(graph))
    except (ImportError, AttributeError):
        return False


def under_xla() -> tf.Tensor:
    """1 where XLA compiles this graph, else 0. XLA takes it as a constant, and drops a branch that it rules out."""
    with tf.device("/CPU:0"):
        return tf.raw_ops.DeviceIndex(device_names=["CPU"])


def off_the_cpu() -> tf.Tensor:
    """0 where this operation runs on a CPU, else more. It is a shape, so that XLA takes it as a constant too."""
    return tf.size(_call_module(_AS_LONG_AS_THE_PLATFORMS_NUMBER, [], tf.TensorSpec([None], tf.float32)))


def engine_call(job: Job, frames: tf.Tensor) -> tf.Tensor:
    """In a graph, TensorFlow compiles this one operation by itself, once for each batch size."""
    return _custom_call(job, frames) if frames.shape[0] is not None else _for_any_batch(job, frames.dtype)(frames)


def reaches_engine() -> bool:
    with _lock:
        return _self_test()


def _type(spec: Any) -> str:
    return f"tensor<{''.join(f'{size}x' for size in ['?', *spec.shape[1:]])}f{8 * spec.dtype.size}>"


def _call_module(body: str, frames: list[tf.Tensor], result: tf.TensorSpec) -> tf.Tensor:
    xla = _internal("compiler.tf2xla.python.xla")
    parameters = "".join(f", %frames: {_type(tensor)}" for tensor in frames)
    return xla.call_module(
        frames,
        version=min(xla.call_module_maximum_supported_version(), 9),
        module=_MODULE.substitute(parameters=parameters, result=_type(result), body=body),
        Tout=[result.dtype],
        Sout=[result.shape],
        platforms=_PLATFORMS,
    )[0]


def _custom_call(job: Job, frames: tf.Tensor) -> tf.Tensor:
    result = tf.TensorSpec([frames.shape[0], job.widths[1]], frames.dtype)
    body = _CUSTOM_CALL.substitute(
        advice=_NOT_ON_A_GPU,
        handle=handlers.handle(job),
        item=frames.dtype.size,
        width=job.widths[1],
        target=handlers.TARGET,
        interface=handlers.register(),
        frames=_type(frames),
        result=_type(result),
    )
    return _call_module(body, [frames], result)


@lru_cache(maxsize=256)
def _for_any_batch(job: Job, dtype: tf.DType) -> Any:
    """Under XLA a batch from tf.boolean_mask has a size and a bound, and a custom call must run on all of the bound.

    The operation that says so exists in XLA only, hence a compiled function around it.
    """
    xla, given = _internal("compiler.tf2xla.python.xla"), tf.TensorSpec([None, job.widths[0]], dtype)

    def sionna_polarde_job(frames: tf.Tensor) -> tf.Tensor:
        padded = tf.ensure_shape(xla.remove_dynamic_dimension_size(frames, 0), given.shape)
        # Unlike set_dynamic_dimension_size, a slice leaves an ordinary batch static for all that follows.
        return tf.slice(_custom_call(job, padded), [0, 0], [tf.shape(frames)[0], job.widths[1]])

    with tf.init_scope():
        return tf.function(sionna_polarde_job, autograph=False, jit_compile=True).get_concrete_function(given)


def _probe() -> None:
    job, messages = EncodeJob(PolarCode([0], 4)), np.eye(3, dtype=np.float32)
    with tf.device("/CPU:0"):
        if not np.array_equal(_for_any_batch(job, tf.float32)(tf.constant(messages)), job.code.encode(messages)):
            raise RuntimeError("the custom call gave a wrong result")


@cache
def _self_test() -> bool:
    PolarCode([0], 4).encode(np.ones(3, np.float32))  # a failure of the engine itself is not XLA's
    try:
        with ThreadPoolExecutor(1) as fresh:  # a new thread is outside the caller's graph, tape and strategy
            fresh.submit(_probe).result()
    except Exception as error:
        warnings.warn(
            f"XLA cannot call sionna_polarde's compiled code with TensorFlow {tf.__version__} ({str(error)[:200]}). "
            "Under XLA the layers use plain TensorFlow operations, which are slower.",
            RuntimeWarning,
            stacklevel=2,
        )
        return False
    return True
