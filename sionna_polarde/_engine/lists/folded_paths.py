"""A short list for one frame at a time: the lanes that other frames would take hold neighbouring positions.

The 32 lanes fall into groups of paths.room. In a folded level, each group has one position of all paths. Below, and
wherever a node is settled, all groups are the same. So the forks and the path metrics are those of the plain tree,
to the last bit. This is for floats; nodes/folding.py has the same for SC.
"""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..memory import Paths
from ..simd.operations import load, load_at, lowest_lane, never_inline, no_unrolling, put, signed, store, unsigned
from ..simd.shuffles import permute
from ..simd.vector import LANES


@inline
def group_bits(paths: Paths) -> int:
    """log2 of the number of groups."""
    return lowest_lane(2 * LANES) - lowest_lane(paths.room)


@inline
def _word(bits: Array, position: int) -> int:
    return bits[unsigned(2 * position)] | signed(bits[unsigned(2 * position + 1)]) << LANES


@inline
def copy_into_paths(paths: Paths, frame: Array, llrs: Array, size: int) -> None:
    """The root, which has this size when it is folded."""
    places, step = load(paths.numbers, 0) >> lowest_lane(paths.room), LANES >> lowest_lane(paths.room)
    for i in range(2 * size):
        store(llrs, i, permute(load_at(frame, i * step), places, LANES))


@routine
def spread_paths(paths: Paths, llrs: Array, source: int, target: int, size: int) -> None:
    """Unfold a node of this folded size."""
    never_inline()
    for i in range(2 * size):
        folded, places = load(llrs, source + i), load(paths.numbers, 0) & paths.room - 1
        for _ in range(LANES >> lowest_lane(paths.room)):
            spread = permute(folded, places, LANES)
            store(llrs, target, spread)
            store(llrs, target + 1, spread)
            target, places = target + 2, places + paths.room


@inline
def collect_paths(paths: Paths, bits: Array, node: int, size: int) -> None:
    """The way back, for the bits of a node of this folded size."""
    shift = group_bits(paths)
    for folded in range(node * size, (node + 1) * size):
        word, own = 0, (1 << paths.room) - 1
        for position in range(folded << shift, folded + 1 << shift):
            word, own = word | _word(bits, position) & own, own << paths.room
            no_unrolling()
        put(bits, 2 * folded, word)
        put(bits, 2 * folded + 1, word >> LANES)


@inline
def unfold_paths(paths: Paths, bits: Array, size: int) -> None:
    """In place, the bits of the root into the first group's lanes."""
    shift = group_bits(paths)
    for folded in range(size - 1, -1, -1):
        word = _word(bits, folded)
        for position in range(folded << shift, folded + 1 << shift):
            put(bits, 2 * position, word)
            word >>= paths.room
