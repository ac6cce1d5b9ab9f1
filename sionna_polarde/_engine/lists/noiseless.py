"""Find the frames in which the exact rule may have lost a word that was received without an error.

Small LLRs give forks that cost less than a path metric's rounding, so the right path can be dropped. That path is the
frame's first, and contradicts no LLR. If it meets such a fork while it is still consistent, the frame is a suspect,
and min-sum, which does not depend on the scale, looks for the word. A noisy frame contradicts an LLR within a few
nodes.
"""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths
from ..simd.operations import lowest_lane, never_inline, signed, unsigned
from ..simd.vector import LANES, maximum

_CONTRADICTION = 0.01  # far above the error of an LLR that was a ratio
_NEAR_TIE, _NEAR_TIE_PER_METRIC = 0.05, 1e-4  # far above the rounding that a path metric gathers


@inline
def _against(llr: float, masks: Array, at: int, lane: int) -> float:
    """How far an LLR contradicts the lane's bit at this position; negative if it agrees."""
    return llr * (2 * (signed(masks[unsigned(at + (lane >> 4))]) >> (lane & 15) & 1) - 1)


@routine
def watch_first_paths(
    paths: Paths, llrs: Array, source: int, bits: Array, start: int, size: int, is_frozen: bool
) -> None:
    """After a node has been decided."""
    never_inline()
    lanes = paths.consistent[0]
    while lanes:
        lane, lanes = lowest_lane(lanes), lanes & lanes - 1
        metric = paths.path_metrics[lane]
        is_suspect = not is_frozen and not paths.forks[lane] - metric > _NEAR_TIE + _NEAR_TIE_PER_METRIC * metric
        is_decided = is_suspect
        for i in range(size):
            if is_decided:
                break
            llr = llrs[unsigned((source + i * paths.width) * LANES + lane)]
            is_decided = (-llr if is_frozen else _against(llr, bits, start + i * paths.width, lane)) > _CONTRADICTION
        paths.suspects[0] |= is_suspect << lane
        paths.consistent[0] ^= is_decided << lane


@routine
def discrepancy(paths: Paths, frame: int, bits: Array, lane: int) -> float:
    """The sum of a loaded frame's |LLR| where the lane's codeword differs from the hard decisions."""
    total = 0.0
    for i in range(len(paths.loaded) // LANES):
        total += maximum(_against(paths.loaded[unsigned(i * LANES + frame)], bits, i * paths.width, lane), 0.0)
    return total
