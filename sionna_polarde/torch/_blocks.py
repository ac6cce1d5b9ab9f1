"""The blocks. They take the arguments of the Keras layers of the same names, and Sionna's device."""

import json
import math
from typing import Any

import torch
from sionna.phy import Block

from .. import _adapters, _checks, _jobs
from .._codes.base import Code
from .._codes.loading import from_document, to_document
from ._operators import run, soft_output


class _CodeBlock(_adapters.HasCode, Block):
    def __init__(
        self, code: Code, job: _jobs.Job, precision: str | None, device: str | None = None, backend: str = "auto"
    ) -> None:
        super().__init__(precision=precision and _adapters.check_precision(precision), device=device)
        _checks.choice("backend, on PyTorch,", backend, ("auto", "kernel"))
        self._code, self._job = code, job
        self._handle, self._width = _jobs.handle(job), job.widths[1]
        self._built = True

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        _jobs.handle(self._job)  # makes the job known to this process

    def get_extra_state(self) -> str:
        return json.dumps(to_document(self._code))

    def set_extra_state(self, state: str) -> None:
        """Weights trained through one code mean little with another, so a mismatch is an error."""
        if (saved := from_document(json.loads(state))) != self._code:
            raise ValueError(f"the state was saved with another code, {saved}; build the block with that code")

    def extra_repr(self) -> str:
        return repr(self._code)

    def _convert(self, value: Any) -> Any:
        """Sionna would move a tensor to the block's device; ours stay where they are."""
        if isinstance(value, torch.Tensor):
            return value
        return super()._convert(value)

    def _flatten(self, name: str, inputs: Any, symbol: str, size: int) -> tuple[torch.Tensor, tuple[int, ...]]:
        inputs = torch.as_tensor(inputs)
        if inputs.is_complex():
            raise TypeError(f"{name} must hold real numbers, got {inputs.dtype}")
        _checks.last_dimension(name, inputs.shape, symbol, size)
        return inputs.to(self.dtype).reshape(math.prod(inputs.shape[:-1]), size), tuple(inputs.shape[:-1])

    def _unflatten(self, frames: torch.Tensor, leading: tuple[int, ...], complaint: str) -> torch.Tensor:
        """Where an error can be raised, a NaN frame becomes one."""
        if not torch.compiler.is_compiling() and not frames.is_meta:
            _adapters.refuse_nan_frames(frames[:, :1].detach().cpu().numpy(), complaint)
        return frames.reshape(*leading, frames.shape[1])


class _Encoder(_CodeBlock):
    def __init__(self, code: Code, precision: str | None, **kwargs: Any) -> None:
        super().__init__(code, _jobs.EncodeJob(code), precision, **kwargs)

    def call(self, bits: Any) -> torch.Tensor:
        frames, leading = self._flatten("the message", bits, "k", self.k)
        return self._unflatten(run(frames, self._handle, self._width), leading, _adapters.BAD_MESSAGE)


class _Decoder(_CodeBlock):
    def __init__(self, code: Code, precision: str | None, *, hard_out: bool = True, **kwargs: Any) -> None:
        job = _adapters.decoder_job(code, hard_out, **_adapters.take_decoder_options(kwargs))
        super().__init__(code, job, precision, **kwargs)
        self.hard_out, self.list_size, self._with_status = bool(hard_out), job.decoder.list_size, job.with_status

    def call(self, llr: Any, bits: Any = None) -> Any:
        frames, leading = self._flatten("llr", llr, "n", self.n)
        if bits is not None:
            teacher, given = self._flatten("bits", bits, "k", self.k)
            _adapters.check_teacher(self.hard_out, (*leading, self.n), (*given, self.k))
            logits = soft_output(frames, teacher.detach().to(frames.device), self._handle, True, self.k)
            return self._unflatten(logits, leading, _adapters.BAD_LLR_OR_BITS)
        decided = run(frames, self._handle, self._width)
        if self._with_status:
            return self._unflatten(decided[:, :-1], leading, _adapters.BAD_LLR), (decided[:, -1] > 0).reshape(leading)
        if not self.hard_out:
            decided = soft_output(frames, decided.detach(), self._handle, False, self.k)
        return self._unflatten(decided, leading, _adapters.BAD_LLR)


class PolarEncoder(_adapters.TakesPolarCode, _Encoder):
    """Encoder for a PolarCode, or for Sionna's (frozen_pos, n): [..., k] to [..., n]."""


class ConcatenatedPolarEncoder(_adapters.TakesConcatenatedCode, _Encoder):
    """Encoder for a ConcatenatedCode: [..., k] to [..., n]."""


class PolarSCDecoder(_adapters.TakesPolarCode, _Decoder):
    """Successive cancellation: logits [..., n] to bits [..., k], or with hard_out=False to their logits."""


class PolarSCLDecoder(_adapters.TakesListArguments, _Decoder):
    """List decoding for a PolarCode, or for Sionna's (frozen_pos, n, list_size, crc_degree)."""


class ConcatenatedPolarDecoder(_adapters.TakesConcatenatedCode, _Decoder):
    """SC or list decoding on the rows, and maximum likelihood on the columns, of a ConcatenatedCode."""
