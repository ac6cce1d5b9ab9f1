"""Encoding on masks: one word holds the same bit of all lanes' frames."""

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..plan import START, STOP, Layout, Plan, Tree
from ..simd.operations import (
    full,
    load,
    load_at,
    lowest_lane,
    no_unrolling,
    put,
    select,
    signed,
    store,
    store_at,
    unsigned,
)
from ..simd.shuffles import shift_down, sum_of_masks
from ..simd.vector import LANES

FORWARD, INVERSE = range(2)  # the directions of the transform


@inline
def clear(bits: Array, start: int, count: int) -> None:
    for i in range(0, count - LANES + 1, LANES):
        store_at(bits, start + i, 0)
    for i in range(count & -LANES, count):
        put(bits, start + i, 0)


@inline
def xor_into(target: Array, at: int, source: Array, start: int, count: int) -> None:
    for i in range(0, count - LANES + 1, LANES):
        store_at(target, at + i, load_at(target, at + i) ^ load_at(source, start + i))
    for i in range(count & -LANES, count):
        put(target, at + i, target[unsigned(at + i)] ^ source[unsigned(start + i)])


@inline
def apply_kernel(tree: Tree, level: int, direction: int, bits: Array, start: int, block: int) -> None:
    stage = tree.levels[unsigned(level)]
    if stage.is_arikan:
        xor_into(bits, start, bits, start + block, block)
    elif tree.kernels is not None:
        for xor in tree.kernels.xors[stage.first_xor + direction * stage.xors :][: stage.xors]:
            xor_into(bits, start + xor.target * block, bits, start + xor.source * block, block)


@routine
def transform(tree: Tree, direction: int, bits: Array) -> None:
    """Multiply by the Kronecker product of the kernels (FORWARD) or by its INVERSE."""
    length = tree.levels[0].length
    for level in range(len(tree.levels) - 1 - tree.short_butterflies):
        for start in range(0, length, tree.levels[level].length):
            apply_kernel(tree, level, direction, bits, start, tree.levels[level + 1].length)
    if tree.short_butterflies:
        for i in range(length // LANES):
            run = load(bits, i)
            run = run ^ shift_down(run, 1)
            run = run ^ shift_down(run, 2)
            run = run ^ shift_down(run, 4)
            store(bits, i, run ^ shift_down(run, 8))


@inline
def parity(ranges: Array, row: int, positions: Array, bits: Array, start: int) -> int:
    """The sum of the bits at one range of positions, which count from start."""
    total = 0
    for member in range(ranges[row, START], ranges[row, STOP]):
        total ^= bits[unsigned(start + positions[unsigned(member)])]
    return total


@inline
def _fill_in(ranges: Array, row: int, positions: Array, bits: Array, start: int) -> None:
    """Add the others of these bits to the last."""
    bits[unsigned(start + positions[ranges[row, STOP] - 1])] = parity(ranges, row, positions, bits, start)


@inline
def odd_lanes(bits: Array, start: int, count: int) -> int:
    """The sum of these masks."""
    total = 0
    if count >= LANES:
        run = load_at(bits, start)
        for i in range(LANES, count, LANES):
            run = run ^ load_at(bits, start + i)
        total = sum_of_masks(run)
    for i in range(count & -LANES, count):
        total ^= bits[unsigned(start + i)]
        no_unrolling()
    return total


@routine
def gather(bits: Array, positions: Array, target: Array) -> None:
    for i in range(len(positions)):
        put(target, i, bits[positions[i]])


@routine
def take_part(bits: Array, width: int, part: int, count: int, target: Array) -> None:
    """One mask of each position, where a position has width of them. LLVM vectorises the usual stride."""
    if width == 2:
        for i in range(count):
            target[unsigned(i)] = bits[unsigned(2 * i + part)]
    else:
        for i in range(count):
            put(target, i, bits[unsigned(i * width + part)])


@inline
def _offset_bit(layout: Layout, offset: int, number: int) -> int:
    """As a mask of all lanes."""
    return -(offset >> len(layout.info) - layout.payload - 1 - number & 1)


@routine
def failed_crc(layout: Layout, message: Array, offs: Array) -> int:
    """The lanes whose payload and CRC bits do not agree. offs is room for what each CRC bit is off."""
    checked, failures = layout.checked_crc_bits, 0
    count = len(layout.info) - layout.payload if len(layout.accepted) else checked
    for number in range(count):
        total = nothing = full(message, 0)
        for i in range(layout.crc_checks.shape[1]):
            total = total ^ select(layout.crc_checks[unsigned(number), unsigned(i)], load(message, i), nothing)
            no_unrolling()
        put(offs, number, sum_of_masks(total) ^ _offset_bit(layout, layout.crc_offset, number))
        failures |= signed(offs[unsigned(number)]) if number < checked else 0
    pending = ~failures & ((1 << 8 * offs.itemsize - 1) - 1 << 1 | 1) if count > checked else 0
    while pending:
        lane, value = lowest_lane(pending), 0
        for number in range(checked, count):
            value = 2 * value + (signed(offs[unsigned(number)]) >> lane & 1)
        failures, pending = failures | signed(not layout.accepted[unsigned(value)]) << lane, pending & pending - 1
    return failures


@routine
def encode_masks(plan: Plan, message: Array, with_offset: bool, bits: Array) -> None:
    """The mother codeword of the payload in message, which is overwritten. Without the offset, a code is linear."""
    tree, layout = plan.tree, plan.layout
    length, size = tree.levels[0].length, tree.levels[-1].length
    carried, crc_offset = len(layout.info), layout.crc_offset * with_offset
    clear(bits, 0, length)
    for i in range(layout.payload):
        bits[layout.info[unsigned(i)]] = message[unsigned(i)]
    for constraint in range(carried - layout.payload):
        bits[layout.info[layout.payload + constraint]] = _offset_bit(layout, crc_offset, constraint)
        _fill_in(layout.constraints, constraint, layout.terms, bits, 0)
    if plan.columns is not None:
        columns = plan.columns
        for leaf in range(length // size):
            code = tree.kinds[tree.levels[-1].kind_start + leaf]
            if code >= 0:
                for check in range(columns.codes[code].first_check, columns.codes[code].stop_check):
                    _fill_in(columns.checks, check, columns.members, bits, leaf * size)
    for constraint in range(carried - layout.payload, len(layout.constraints)):
        _fill_in(layout.constraints, constraint, layout.terms, bits, 0)
    transform(tree, FORWARD, bits)
    for _ in range(layout.systematic_rounds - 1):
        gather(bits, layout.info, message)
        clear(bits, 0, length)
        for i in range(carried):
            bits[layout.info[i]] = message[i]
        transform(tree, FORWARD, bits)


@routine
def read_message(tree: Tree, layout: Layout, bits: Array, message: Array) -> int:
    """Payload and CRC bits of the mother codeword in bits, which is overwritten. Returns the lanes whose CRC fails."""
    if layout.systematic_rounds == 0:
        transform(tree, INVERSE, bits)
    for i in range(len(layout.mixing)):
        bits[layout.mixing[unsigned(i), 0]] ^= bits[layout.mixing[unsigned(i), 1]]
    for i in range(0, len(layout.runs), 2):  # each store runs over, into what the next one writes or into spare room
        store_at(message, layout.runs[unsigned(i)], load_at(bits, layout.runs[unsigned(i + 1)]))
    return failed_crc(layout, message, bits)
