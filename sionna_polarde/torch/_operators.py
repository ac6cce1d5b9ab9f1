"""A custom operator, so that torch.compile sees one opaque call where the engine or the shared operations run.

It takes a job's description, since a graph can hold text but not a code. A call's num_iter goes beside it, so that one
graph serves every value. With a complaint, it raises that for a frame of NaN. The check is made here because only here
is a tensor real also under vmap and grad.
"""

from typing import Any

import torch
from torch import Tensor

from .._adapters import describe, job_of, training_jobs
from .._decoders import DifferentiableJob
from .._support import checks
from ._backend import OPS


# It copies between host and device, which a CUDA graph cannot record.
@torch.library.custom_op("sionna_polarde::run_job", mutates_args=(), tags=(torch.Tag.cudagraph_unsafe,))
def run_operator(frames: Tensor, description: str, width: int, complaint: str, num_iter: int | None) -> Tensor:
    """The engine reads and writes CPU tensors in place. On another device only logits and gradients stay there."""
    job = training_jobs.with_iterations(job_of(description), num_iter)
    if (*frames.shape[1:], width) != job.widths:
        raise ValueError(f"frames of shape {tuple(frames.shape)} and width {width} do not fit {job}")
    is_plain = training_jobs.lacks_compiled_form(job) or (job.suits_gpu and frames.device.type != "cpu")
    if is_plain and isinstance(job, DifferentiableJob | training_jobs.GradientJob):
        out = job.in_plain_operations(OPS, frames.detach()).contiguous()
    else:
        out = torch.empty((len(frames), width), dtype=frames.dtype, device="cpu")
        job.run(frames.detach().cpu().contiguous().numpy(), out.numpy())
    if complaint:
        checks.refuse_nan(out[:, :1].isnan().cpu().numpy(), complaint)
    return out.to(frames.device)


class _Run(torch.autograd.Function):
    """torch.func accepts a gradient only from an autograd.Function."""

    generate_vmap_rule = True

    @staticmethod
    def forward(frames: Tensor, description: str, width: int, complaint: str, num_iter: int | None) -> Tensor:
        return run_operator(frames, description, width, complaint, num_iter)

    @staticmethod
    def setup_context(ctx: Any, inputs: tuple[Any, ...], output: Tensor) -> None:
        ctx.save_for_backward(inputs[0])
        ctx.description, ctx.num_iter = inputs[1], inputs[4]

    @staticmethod
    def backward(ctx: Any, upstream: Tensor) -> tuple[Tensor | None, ...]:
        job, (frames,) = job_of(ctx.description), ctx.saved_tensors
        if isinstance(job, training_jobs.GradientJob):
            raise NotImplementedError("sionna_polarde's blocks have first derivatives only")
        if not job.has_gradient:
            job.warn_of_gradient()
            gradient = torch.zeros_like(frames)
        else:
            description = describe(training_jobs.GradientJob(job.code, job))
            gradient = run(torch.cat([frames, upstream], 1), description, job.widths[0], "", ctx.num_iter)
        return gradient, None, None, None, None


@torch.compiler.allow_in_graph
def run(frames: Tensor, description: str, width: int, complaint: str, num_iter: int | None) -> Tensor:
    """TorchScript cannot save an autograd.Function, and the operator has the same gradient."""
    return (run_operator if torch.jit.is_tracing() else _Run.apply)(frames, description, width, complaint, num_iter)


def _as_more_frames(info: Any, axes: tuple[int, ...], frames: Tensor, *settings: Any) -> tuple[Tensor, int]:
    """vmap's rule: frames are independent, so its axis joins theirs."""
    stack = frames.movedim(axes[0], 0)
    return run_operator(stack.flatten(0, 1), *settings).unflatten(0, stack.shape[:2]), 0


run_operator.register_fake(lambda frames, description, width, *_: frames.new_empty((frames.shape[0], width)))
run_operator.register_autograd(_Run.backward, setup_context=_Run.setup_context)
run_operator.register_vmap(_as_more_frames)
