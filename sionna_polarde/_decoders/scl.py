"""Successive cancellation list decoding."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._codes import Code, is_in_order
from .._engine import Adaptive, FixedPoint, Run, Settings, block_by_block, most_threads, stages_for
from .._support import Array, checks
from .built_in import BuiltIn
from .interface import Capabilities, Request
from .operations.backend import Ops, Tensor
from .outputs.job import Steps
from .outputs.list_logits import ListLogits
from .sc import SC

_LONGEST_FIXED_LIST = 32  # the 16-bit lanes of one vector


@dataclass(frozen=True)
class SCL(BuiltIn):
    """Successive cancellation list decoding. The most likely path that passes the CRC wins.

    It takes any code. The list is exact: after each bit or column it holds the most likely extensions of its paths.

    Args:
        list_size: The number of paths to keep, from 1 to 1,024. Times the mother code's length, it is at most 2^25.
        check_node: The rule is "exact" or "minsum". The default is "exact", or with a quantization "minsum".
        adaptive: True uses the list only for frames whose CRC fails under SC. "doubling" runs SC, and then lists of 2,
            4 and so on until the CRC holds. "full" grows the list for each frame until its CRC, if any, holds and the
            paths that were turned away are unlikely enough.
        quantization: Decode in this fixed-point format, with path metrics as wide as its sums. That takes lists up to
            32 on polar codes whose kernels have formulas.
        early_stop: Whether to give a frame up once all its paths have failed one of the CRC bits that an interleaver
            has spread among the payload, as on 5G's downlink. No path is dropped for that, so the same frames pass the
            CRC. The payload of the others is 0.

    Raises:
        ValueError: If an argument is out of range.

    References:
        I. Tal and A. Vardy, "List decoding of polar codes", IEEE Transactions on Information Theory 61(5), 2015.

        B. Li, H. Shen and D. Tse, "An adaptive successive cancellation list decoder for polar codes with cyclic
        redundancy check", IEEE Communications Letters 16(12), 2012.

        A. Balatsoukas-Stimming, M. Bastani Parizi and A. Burg, "LLR-based successive cancellation list decoding of
        polar codes", IEEE Transactions on Signal Processing 63(19), 2015.

        P. Yuan, K. R. Duffy and M. Médard, "Soft-output successive cancellation list decoding", IEEE Transactions on
        Information Theory 71(2), 2025.

    Examples:
        >>> SCL(32, adaptive="full")
        SCL(list_size=32, check_node='exact', adaptive='full', quantization=None, early_stop=False)
    """

    list_size: int = 8
    check_node: str | None = None
    adaptive: Adaptive = False
    quantization: FixedPoint | None = None
    early_stop: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.adaptive, str) and self.adaptive not in ("doubling", "full"):
            raise ValueError(f'adaptive must be True, False or one of "doubling" and "full", got {self.adaptive!r}')
        vars(self).update(
            list_size=checks.list_size(self.list_size),
            check_node=self._sc.check_node,
            adaptive=str(self.adaptive) if isinstance(self.adaptive, str) else checks.flag("adaptive", self.adaptive),
            early_stop=checks.flag("early_stop", self.early_stop),
        )
        if self.early_stop and self.list_size == 1:
            raise ValueError("early_stop needs a list of more than one path")

    def check(self, code: Code) -> None:
        checks.list_size(self.list_size, code.mother_length)
        if self._starts_with_sc and code.crc is None:
            cause = 'needs a code with a CRC, to tell when SC has failed; "full" does not'
            raise ValueError(f"adaptive={self.adaptive!r} {cause}")
        if self.quantization and self.list_size > _LONGEST_FIXED_LIST:
            raise ValueError(f"fixed point takes lists up to {_LONGEST_FIXED_LIST}, got {self.list_size}")
        if self.quantization and self.list_size > 1 and code.column_length > 1:
            raise ValueError("a list in fixed point takes no concatenated code; use SC, or a list in floating point")
        if self.early_stop and (not code.is_plain or code.systematic or not code.crc or is_in_order(code.message_pos)):
            raise ValueError(f"early_stop needs a plain polar code with an interleaved CRC, such as nr.dci; not {code}")
        if code.column_length > 1:  # a trellis can be large
            self._most_threads(code)
        self._sc.check(code)

    @property
    def _sc(self) -> SC:
        """With the same arithmetic."""
        return SC(self.check_node, self.quantization)

    @property
    def _starts_with_sc(self) -> bool:
        return self.adaptive in (True, "doubling")

    @property
    def _needs_engine(self) -> str:
        return "list decoding" if self.list_size > 1 else self._sc._needs_engine

    @property
    def capabilities(self) -> Capabilities:
        is_list, fixed = self.list_size > 1, self.quantization
        return Capabilities(
            uses_crc=is_list,
            soft_outputs=not (fixed or self.early_stop),
            metric=is_list and not self.adaptive,
            symbols=not fixed,
            integers=fixed,
            paths=self.list_size,
            first_pass=self._sc if not is_list or self._starts_with_sc else None,
        )

    @property
    def _settings(self) -> Settings:
        return Settings(self.arithmetic, self.list_size, self.adaptive, self.early_stop)

    @property
    def _label(self) -> str:
        if self.list_size == 1:
            return self._sc._label
        return self._sc._label.replace("SC", f"{'adaptive ' * bool(self.adaptive)}SCL-{self.list_size}", 1)

    def _most_threads(self, code: Code) -> int | None:
        return most_threads(code, self.list_size) if self.list_size > 1 else None

    def _bound_to(self, code: Code, dtype: Any) -> Run:
        if code.code_blocks and self.list_size > 1:
            return super()._bound_to(code, dtype)
        return stages_for(code, self._settings, dtype)

    def _run(self, code: Code, frames: Array, bits: Array, threads: int | None) -> Array:
        return self._run_with_metric(code, frames, bits, Request(threads=threads))[0]

    def _run_with_metric(self, code: Code, frames: Array, bits: Array, request: Request) -> tuple[Array, Any]:
        """The metric is the list's evidence, in the code block that has the least."""
        if self.list_size == 1:
            return self._sc._run(code, frames, bits, request.threads), None
        settings = self._settings._replace(is_final=request.is_final, with_evidence=request.metric)
        evidence: list[Array] = []

        def decode_block(block: Code, own: Array, out: Array) -> Array:
            evidence.append(np.empty(len(own) * request.metric))
            return stages_for(block, settings, own.dtype)(own, out, request.threads, evidence[-1])

        status = block_by_block(code, frames, bits, False, decode_block)
        return status, np.min(evidence, axis=0) if request.metric else None

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        return self._sc._in_plain_operations(ops, code, logits)

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        if self.early_stop:
            raise ValueError("a frame that is given up has no soft outputs; leave out early_stop")
        if self.quantization:
            return self._sc._soft_steps(code, width)  # which refuses
        return Steps(ListLogits(code, self, code.n if width is None else width, at_codeword=width is None))
