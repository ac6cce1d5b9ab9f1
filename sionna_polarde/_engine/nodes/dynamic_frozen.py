"""Dynamic frozen bits. Each lane keeps the running sums of the constraints that are open, so a fork moves few words.

A dynamic bit takes the value of its slot and clears it. So all slots are 0 again at the end of a frame. Masks count
here in pieces of 16 lanes, which makes the 64 frames of 8-bit SC look like a list of four vectors.
"""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import FORWARD, apply_kernel, clear, xor_into
from ..memory import Work
from ..plan import POSITION, SLOT, DynamicBits, Tree
from ..simd.llr_arithmetic import ceiling
from ..simd.operations import flip, full, load, never_inline, no_unrolling, put, select, store, unsigned


@inline
def has_dynamic_bits(dynamic: DynamicBits, first: int, size: int) -> bool:
    return dynamic.before[unsigned(first)] < dynamic.before[unsigned(first + size)]


@routine
def _add_word(taps: Array, states: Array, masks: Array, pieces: int, first: int, size: int) -> None:
    """Count the word of the node that starts at position first, with the taps of its level."""
    never_inline()
    for word in range(taps.shape[1]):
        for piece in range(pieces):
            state = load(states, word * pieces + piece)
            for position in range(first, first + size):
                changed = state ^ full(state, taps[unsigned(position), unsigned(word)])
                state = select(masks[unsigned(position * pieces + piece)], changed, state)
                no_unrolling()
            store(states, word * pieces + piece, state)


@routine
def _add_offsets(
    dynamic: DynamicBits, states: Array, masks: Array, pieces: int, first: int, size: int, for_good: bool
) -> None:
    """Add their sums to a node's dynamic bits. If that is for good, they enter the later sums and free their slots."""
    never_inline()
    taps, nothing = dynamic.taps[-1], full(states, 0)
    for number in range(dynamic.before[unsigned(first)], dynamic.before[unsigned(first + size)]):
        position, slot = dynamic.bits[unsigned(number), POSITION], dynamic.bits[unsigned(number), SLOT]
        for piece in range(pieces):
            own, at = (slot >> 5) * pieces + piece, position * pieces + piece
            offset = (load(states, own) << 31 - (slot & 31)) < 0
            put(masks, at, masks[unsigned(at)] ^ offset)
            if for_good:
                store(states, own, load(states, own) & ~(1 << (slot & 31)))
                for word in range(taps.shape[1]):
                    change = select(offset, taps[unsigned(position), unsigned(word)], nothing)
                    store(states, word * pieces + piece, load(states, word * pieces + piece) ^ change)


@routine
def _encode_node(tree: Tree, level: int, bits: Array, start: int, width: int) -> None:
    """From a node's bits of u to its word."""
    never_inline()
    for below in range(level, len(tree.levels) - 1):
        for at in range(start, start + tree.levels[level].length * width, tree.levels[below].length * width):
            apply_kernel(tree, below, FORWARD, bits, at, tree.levels[below + 1].length * width)


@inline
def enter_coset(
    tree: Tree, dynamic: DynamicBits, work: Work, level: int, is_frozen: bool, first: int, source: int, width: int
) -> None:
    """Put the word that a column's or a frozen node's dynamic bits add into work.bits, and take it out of the LLRs."""
    size = tree.levels[unsigned(level)].length
    clear(work.bits, first * width, size * width)
    _add_offsets(dynamic, work.states, work.masks, work.pieces, first, size, is_frozen)
    if level < len(tree.levels) - 1:
        _encode_node(tree, level, work.bits, first * width, width)
    for i in range(size * width):
        store(work.llrs, source + i, flip(load(work.llrs, source + i), work.bits[unsigned(first * width + i)]))


@inline
def has_copies(dynamic: DynamicBits, number: int) -> bool:
    """number counts the nodes of all levels."""
    return len(dynamic.copies) > 0 and dynamic.first_copy[unsigned(number)] < dynamic.first_copy[unsigned(number + 1)]


@routine
def add_copies(tree: Tree, dynamic: DynamicBits, work: Work, level: int, node: int, width: int, is_done: bool) -> None:
    """Take the word that they add out of the second child's LLRs or, once that child is done, add it to its bits."""
    never_inline()
    stage, child = tree.levels[unsigned(level)], tree.levels[unsigned(level + 1)]
    start, size, number = node * stage.length * width, child.length * width, stage.kind_start + node
    clear(work.flips, 0, 2 * size)
    xor_into(work.flips, 0, work.bits, start, size)
    _encode_node(tree, level + 1, work.flips, 0, width)  # which is its own inverse
    for copy in range(dynamic.first_copy[unsigned(number)], dynamic.first_copy[unsigned(number + 1)]):
        target, source = dynamic.copies[unsigned(copy), 0], dynamic.copies[unsigned(copy), 1]
        xor_into(work.flips, size + target * width, work.flips, source * width, width)
    _encode_node(tree, level + 1, work.flips, size, width)
    if is_done:
        xor_into(work.bits, start + size, work.flips, size, size)
    for i in range(0 if is_done else size):
        at = child.llr_start * width + i
        store(work.llrs, at, flip(load(work.llrs, at), work.flips[unsigned(size + i)]))


@inline
def is_counted(levels: Array, dynamic: DynamicBits, level: int, node: int, child: int) -> bool:
    """The sums take in whole the largest nodes that do not read them, and the columns that do."""
    size, part = levels[unsigned(level)].length, levels[unsigned(level + 1)].length
    return has_dynamic_bits(dynamic, node * size, size) and (
        level + 2 == len(levels) or not has_dynamic_bits(dynamic, node * size + child * part, part)
    )


@inline
def count_node(levels: Array, dynamic: DynamicBits, work: Work, level: int, node: int) -> None:
    """Take in a decided node. A column also gets back the word that `enter_coset` took out."""
    size = levels[unsigned(level)].length
    _add_word(dynamic.taps[unsigned(level)], work.states, work.masks, work.pieces, node * size, size)
    if has_dynamic_bits(dynamic, node * size, size):
        _add_offsets(dynamic, work.states, work.masks, work.pieces, node * size, size, True)


@routine
def all_paths_fail(dynamic: DynamicBits, level: int, states: Array, path_metrics: Array) -> bool:
    """Whether each path has failed one of the checks that are due at this level."""
    never_inline()
    for lane in range(len(path_metrics)):
        if (states[lane] ^ dynamic.expected) & dynamic.due[level] == 0 and path_metrics[lane] < ceiling(path_metrics):
            return False
    return True
