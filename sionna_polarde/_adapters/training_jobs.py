"""The jobs that only the adapters need: encoding with soft bits, and gradients."""

from dataclasses import dataclass, replace
from functools import partial

from .._decoders import DifferentiableJob, Job, Ops, Tensor, encode, with_setting
from .._engine import encode_into
from .._support import Array


@dataclass(frozen=True)
class EncodeJob(Job):
    @property
    def widths(self) -> tuple[int, int]:
        return self.code.k, self.code.n

    @property
    def needs_engine(self) -> str:
        return "shaping" * self.code.is_shaped

    @property
    def has_gradient(self) -> bool:
        return not self.code.is_shaped

    suits_gpu = has_gradient

    def run(self, frames: Array, out: Array, threads: int | None = None) -> None:
        soft = ~encode_into(self.code, frames, out, threads)
        if soft.any():
            out[soft] = float("nan") if self.code.is_shaped else self.in_plain_operations(Ops(), frames[soft])

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        return encode(ops, self.code, frames)


@dataclass(frozen=True)
class GradientJob(Job):
    """Each frame is an input of the job and then a gradient at its output. The result is the gradient at the input."""

    job: Job

    @property
    def widths(self) -> tuple[int, int]:
        return sum(self.job.widths), self.job.widths[0]

    @property
    def suits_gpu(self) -> bool:
        return self.job.suits_gpu

    def run(self, frames: Array, out: Array, threads: int | None = None) -> None:
        assert isinstance(self.job, DifferentiableJob)
        self.job.pull_back(frames, out)

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        split = self.job.widths[0]
        return ops.pull_back(partial(self.job.in_plain_operations, ops), frames[:, :split], frames[:, split:])


def with_iterations(job: Job, num_iter: int | None) -> Job:
    if num_iter is None:
        return job
    if isinstance(job, GradientJob):
        return replace(job, job=with_iterations(job.job, num_iter))
    return replace(job, decoder=with_setting(job.decoder, "num_iter", num_iter)) if hasattr(job, "decoder") else job  # type: ignore[call-arg]


def lacks_compiled_form(job: Job) -> bool:
    return isinstance(job, GradientJob) and not isinstance(job.job, DifferentiableJob)
