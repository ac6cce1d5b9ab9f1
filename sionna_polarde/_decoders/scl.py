"""Successive cancellation list decoding."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from .._basics import checks
from .._basics.types import Array
from .._codes.base import Code
from .._codes.kernel import ARIKAN
from .._codes.rate_matching import is_in_order
from .._coding import lists
from .._coding.fixed_point import FixedPoint
from .._engine.plan import CRC_FAILED
from .._ops.backend import Ops, Tensor
from .._ops.job import Steps
from .base import BuiltIn
from .list_logits import ListLogits
from .sc import SC

_LONGEST_FIXED_LIST = 32  # the 16-bit lanes of one vector


@dataclass(frozen=True)
class SCL(BuiltIn):
    """Successive cancellation list decoding. The most likely path that passes the CRC wins.

    It takes any code. The list is exact: after each bit or column it holds the most likely extensions of its paths.

    Args:
        list_size: The number of paths to keep, from 1 to 1,024. Times the mother code's length, it is at most 2^25.
        check_node: The rule is "exact" or "minsum". The default is "exact", or with a quantization "minsum".
        adaptive: True uses the list only for frames whose CRC fails under SC. "full" grows the list for each frame
            until its CRC, if any, holds and the paths that were turned away are unlikely enough.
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
    adaptive: lists.Adaptive = False
    quantization: FixedPoint | None = None
    early_stop: bool = False

    def __post_init__(self) -> None:
        if isinstance(self.adaptive, str) and self.adaptive != "full":
            raise ValueError(f'adaptive must be True, False or "full", got {self.adaptive!r}')
        vars(self).update(
            list_size=checks.list_size(self.list_size),
            check_node=self._sc.check_node,
            adaptive="full" if isinstance(self.adaptive, str) else checks.flag("adaptive", self.adaptive),
            early_stop=checks.flag("early_stop", self.early_stop),
        )
        if self.early_stop and self.list_size == 1:
            raise ValueError("early_stop needs a list of more than one path")

    def check(self, code: Code) -> None:
        checks.list_size(self.list_size, code.mother_length)
        if self.adaptive is True and code.crc is None:
            raise ValueError('adaptive=True needs a code with a CRC, to tell when SC has failed; "full" does not')
        if self.quantization and self.list_size > _LONGEST_FIXED_LIST:
            raise ValueError(f"fixed point takes lists up to {_LONGEST_FIXED_LIST}, got {self.list_size}")
        if self.quantization and self.list_size > 1 and code.column_length > 1:
            raise ValueError("a list in fixed point takes no concatenated code; use SC, or a list in floating point")
        if self.early_stop and not _has_distributed_crc(code):
            raise ValueError(f"early_stop needs a plain polar code with an interleaved CRC, such as nr.dci; not {code}")
        if code.column_length > 1:  # a trellis can be large
            self._most_threads(code)
        self._sc.check(code)

    @property
    def _sc(self) -> SC:
        """With the same arithmetic."""
        return SC(self.check_node, self.quantization)

    @property
    def _needs_engine(self) -> str:
        return "list decoding" if self.list_size > 1 else self._sc._needs_engine

    @property
    def _is_multistage(self) -> bool:
        return not self.quantization

    @property
    def _fixed_point(self) -> FixedPoint | None:
        return self.quantization

    @property
    def _screen(self) -> SC | None:
        return self._sc if self.list_size == 1 or self.adaptive is True else None

    @property
    def _label(self) -> str:
        if self.list_size == 1:
            return self._sc._label
        return self._sc._label.replace("SC", f"{'adaptive ' * bool(self.adaptive)}SCL-{self.list_size}", 1)

    def _most_threads(self, code: Code) -> int | None:
        return lists.most_threads(code, self.list_size) if self.list_size > 1 else None

    def _decode_into(self, code: Code, logits: Array, bits: Array, threads: int | None) -> Array:
        if self.list_size == 1:
            return self._sc._decode_into(code, logits, bits, threads)
        if self.quantization and logits.dtype.kind == "f":
            return self.quantization._decode_floats(partial(self._decode_into, code), logits, bits, threads)
        status = lists.block_by_block(code, logits, bits, False, partial(self._decode_block, threads))
        if self.early_stop:  # also where the other frames of its vector kept the walk going
            bits[status == CRC_FAILED] = 0
        return status

    def _decode_block(self, threads: int | None, code: Code, logits: Array, bits: Array) -> Array:
        def decode(size: int, is_last: bool, own: Array, out: Array) -> tuple[Array, Any]:
            if size == 1:
                return self._sc._decode_into(code, own, out, threads), None
            return lists.decode(code, self._is_exact, threads, None, size, is_last, own, out, self.early_stop, fixed)

        fixed = self.quantization
        in_nats = fixed._as_llrs(logits) if fixed and self.adaptive == "full" else logits
        return lists.in_turn(*lists.stages(code, in_nats, self.list_size, self.adaptive), decode, logits, bits)

    def _identity(self) -> dict[str, Any]:
        """Without early_stop where it is off, as in the files that lack it."""
        return {name: value for name, value in super()._identity().items() if name != "early_stop" or value}

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        return self._sc._in_plain_operations(ops, code, logits)

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        if self.early_stop:
            raise ValueError("a frame that is given up has no soft outputs; leave out early_stop")
        if self.quantization:
            return self._sc._soft_steps(code, width)  # which refuses
        return Steps(ListLogits(code, self, code.n if width is None else width, at_codeword=width is None))


def _has_distributed_crc(code: Code) -> bool:
    is_plain = set(code.kernels) == {ARIKAN} and not (code._dynamic or code.systematic)
    return is_plain and code.crc is not None and not is_in_order(code.message_pos)
