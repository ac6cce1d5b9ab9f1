"""What all blocks share: precision, shapes and state."""

import math
from typing import Any

import torch
from sionna.phy import Block

from .._adapters import HasCode, check_precision, describe, flips
from .._decoders import Steps
from .._support import checks
from . import _released, _state
from ._backend import OPS
from ._operators import run


class CodeBlock(HasCode, Block):
    _ops = OPS

    def __init__(self, precision: str | None, *, device: str | None = None, backend: str = "auto") -> None:
        super().__init__(precision=precision and check_precision(precision), device=device)
        checks.choice("backend, on PyTorch,", backend, ("auto", "kernel"))
        self._built = True

    def __call__(self, *inputs: Any, **named: Any) -> Any:
        return super().__call__(*self._by_position(inputs, named), **named)

    def _take_steps(self, steps: Steps, *later: Steps) -> None:
        """A call reads only text and numbers of the steps, because torch.compile guards those."""
        described = [Steps(*(job and (describe(job), job.widths[1]) for job in own)) for own in (steps, *later)]
        self._steps, self._described, self._steps_by_round = steps, described[0], tuple(described)
        _released.remember(steps)

    def _run(
        self, step: tuple[str, int], frames: torch.Tensor, complaint: str, num_iter: int | None = None
    ) -> torch.Tensor:
        """Compiled code marks a bad frame with NaN, where eager code raises an error."""
        return run(frames, *step, "" if torch.compiler.is_compiling() else complaint, num_iter)

    @property
    def rdtype(self) -> torch.dtype:
        return self.dtype

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_steps", "_compiled_call_impl")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(_released.migrated(state))
        decoding = state.get("_decoding") and self._decoding
        self._take_steps(*self._all_steps(decoding))

    def get_extra_state(self) -> torch.Tensor:
        return _state.to_state(self._code)

    def set_extra_state(self, state: Any) -> None:
        _state.check_state(self._code, state)

    def _load_from_state_dict(self, state: dict[str, Any], prefix: str, *arguments: Any) -> None:
        if _state.take_sionnas_state(self._steps.first.code, state, prefix):
            state[prefix + "_extra_state"] = self.get_extra_state()
        super()._load_from_state_dict(state, prefix, *arguments)

    def extra_repr(self) -> str:
        return repr(self._code)

    def _convert(self, value: Any) -> Any:
        """Sionna would move a tensor to the block's device; ours stay where they are."""
        if isinstance(value, torch.Tensor):
            return value
        return super()._convert(value)

    def _flatten(self, name: str, inputs: Any, symbol: str, size: int) -> tuple[torch.Tensor, tuple[int, ...]]:
        inputs = as_tensor(inputs)
        if inputs.is_complex():
            raise TypeError(f"{name} must hold real numbers, got {inputs.dtype}")
        checks.last_dimension(name, inputs.shape, symbol, size)
        return inputs.to(self.dtype).reshape(math.prod(inputs.shape[:-1]), size), tuple(inputs.shape[:-1])

    def _flips(self, rnti: Any, frames: torch.Tensor, leading: tuple[int, ...]) -> torch.Tensor:
        checks.broadcasts("rnti", (rnti := as_tensor(rnti)).shape, "the frames", leading)
        return flips(OPS, self._code, self._rnti_words, rnti.detach().to(frames).expand(leading).reshape(-1, 1))


def as_tensor(value: Any) -> torch.Tensor:
    """torch.jit.trace warns of torch.as_tensor, also where it does nothing."""
    return value if isinstance(value, torch.Tensor) else torch.as_tensor(value)
