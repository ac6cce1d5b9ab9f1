"""An RNTI for each frame. It adds a word to the code's own, so no job depends on it."""

from .._codes import RNTI_BITS, Code
from .._decoders import Ops, Tensor
from .._support import Array

BAD_RNTI = ", or an rnti is no integer from 0 to 65535"


def flips(ops: Ops, code: Code, words: Array | None, rntis: Tensor) -> Tensor:
    """From RNTIs as floats [batch, 1] to the sent bits [batch, n] that they change. A bad one gives NaN."""
    if words is None:
        raise ValueError(f"rnti goes with a code from nr.dci, and not with {code}")
    powers = ops.constant([2.0**place for place in range(RNTI_BITS)], rntis)
    changed = (rntis // powers + code.rnti // powers) % 2  # type: ignore[attr-defined]
    is_valid = (rntis >= 0) & (rntis < 2**RNTI_BITS) & (rntis % 1 == 0)
    return ops.spoil(changed @ ops.constant(words, rntis) % 2, is_valid)
