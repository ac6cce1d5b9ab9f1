"""Translate a code into the plan that the engine reads."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypeVar, cast

import numpy as np

from ..._codes import (
    ARIKAN,
    Code,
    Constraint,
    Kernel,
    block_xors,
    has_formulas,
    is_in_order,
    rules,
    slots,
    transform_words,
)
from ..._support import Array
from .. import plan
from ..plan import RATE_0, RATE_1, RATE_R, SPC, DynamicBits, Kernels, Layout, Plan, Tree
from ..simd.vector import LANES
from .column_tables import column_tables, extended
from .reception import point_tables, root_blocks

_KEPT_CODES, _KEPT_SHORT_CODES, _SHORT = 32, 1024, 512
_Function = TypeVar("_Function", bound=Callable[..., Any])
_OPERATIONS = {"variable_node": plan.VARIABLE_NODE, "check_node": plan.CHECK_NODE}


def cached_by_code(function: _Function) -> _Function:
    """The code is the first argument. Many short ones are kept: blind decoding has one for each length and size."""
    of_short, of_long = lru_cache(_KEPT_SHORT_CODES)(function), lru_cache(_KEPT_CODES)(function)
    return cast(_Function, lambda code, *more: (of_short if code.mother_length <= _SHORT else of_long)(code, *more))


@cached_by_code
def plan_for(code: Code) -> Plan:
    copies, sums = code.copies_and_sums
    dynamic = dynamic_bits_for(code, sums) if sums else _without_sums(code)
    return _plan(code, _with_copies(code, dynamic, copies) if copies else dynamic if sums else None)


def _without_sums(code: Code) -> DynamicBits:
    before, taps = np.zeros(code.mother_length + 1, np.uint32), np.zeros((0, 0, 0), np.int32)
    pairs, none = np.zeros((0, 2), np.int64), np.zeros(0, np.int64)
    return DynamicBits(before, pairs, taps, none, 0, pairs, none)


def _with_copies(code: Code, dynamic: DynamicBits, copies: list[Constraint]) -> DynamicBits:
    pairs = np.array([(position, sources[0]) for position, sources in copies])
    sizes = 2 ** np.frexp(pairs[:, 0] ^ pairs[:, 1])[1].astype(np.int64)
    nodes = (code.mother_length + pairs[:, 0]) // sizes - 1
    first = np.searchsorted(np.sort(nodes), np.arange(code.mother_length))
    return replace(dynamic, copies=(pairs % (sizes[:, None] // 2))[np.argsort(nodes)], first_copy=first)


def _plan(code: Code, sums: DynamicBits | None) -> Plan:
    """Codes with other kernels and codes with sums share their machine code, so each has the tables of both."""
    terms = [np.append(sources, position) for position, sources in code.crc_constraints + code.dynamic_constraints]
    ends = np.cumsum([0, *map(len, terms)])
    places, shortened, filled = code.sent, code.shortened, _filled(code)
    if code.levels > 1:
        starts = np.arange(0, filled, length := code.mother_length // code.levels)[:, None]
        places, shortened = starts + code.labels.positions(places).ravel(), starts + shortened[shortened < length]
    times = np.bincount(np.append(places, shortened), minlength=filled)
    layout = Layout(
        length=code.mother_length,
        info=code.message_pos.astype(np.uint32),
        sent=code.sent.astype(np.uint32),
        as_received=code.n == code.mother_length and is_in_order(code.sent) and code.levels == 1,
        repeats=times.max() > 1,
        places=(np.arange(code.n) if times.max() > 1 else places.ravel()).astype(np.uint32),
        holds_symbols=code.levels > 1,
        filled=filled,
        punctured=np.flatnonzero(times == 0).astype(np.uint32),
        shortened=shortened.ravel().astype(np.uint32),
        constraints=np.stack([ends[:-1], ends[1:]], axis=1),
        terms=np.concatenate([[], *terms]).astype(np.uint32),
        crc_checks=_crc_checks(code),
        runs=_runs(code.message_pos),
        mixing=code.mixing.copy(),
        payload=code.k,
        checked_crc_bits=code.checked_crc_bits,
        crc_offset=code.crc_offset,
        accepted=code.accepted_offsets,
        systematic_rounds=systematic_rounds(code),
    )
    tree = _tree(code, sums is not None)
    if sums is None and tree.kernels:
        sums = _without_sums(code)
    columns = column_tables(code.palette, code.column_length) if code.column_length > 1 else None
    return Plan(tree, tree, columns, layout, sums)


def _filled(code: Code) -> int:
    return code.mother_length // code.levels * root_blocks(code)


@cached_by_code
def folded_plan(code: Code, lanes: int) -> Plan | None:
    """For one frame at a time, whose positions fill the lanes down to the smallest nodes that are whole vectors.

    None if there are no such nodes below the root, or if the code has dynamic frozen bits, whose sums go by lanes.
    """
    tree = plan_for(code).tree
    count = np.count_nonzero(tree.levels["length"] % lanes == 0)
    if count < 2 or code.dynamic_constraints:
        return None
    levels = np.concatenate([tree.levels[:count], tree.levels[count - 1 :]])
    levels["length"][:count] //= lanes
    levels["llr_start"] = np.cumsum(levels["length"]) - levels["length"]
    levels["llr_start"][1:] += max(_filled(code) - code.mother_length, 0) // lanes
    last = levels[count - 1]
    own = tree.kinds[last["kind_start"] :][: levels[0]["length"] // last["length"]]
    last["arity"], last["is_arikan"], last["kind_start"] = 1, False, len(tree.kinds)
    kinds = np.concatenate([tree.kinds, own if tree.short_butterflies else np.where(own < 0, own, RATE_R)])
    return replace(plan_for(code), walked=replace(tree, levels=levels, kinds=kinds, folded=int(count)))


@cached_by_code
def plan_with_early_stops(code: Code) -> Plan:
    """For a polar code with the 2x2 kernel. Its CRC's checks are summed as those of dynamic frozen bits would be.

    The last position counts as dynamic, with a slot that stays 0. So the sums take in only the first half of u, the
    next quarter, and so on, which costs little. The list may stop after each of these parts.
    """
    length, stages, spare_slot = code.mother_length, len(code.kernels), 31
    taps, due = np.zeros((length, 1), np.uint32), np.zeros(stages, np.int64)
    for slot, (position, sources) in enumerate(reversed(code.crc_constraints)):
        if code.unchecked_crc_bits <= slot < spare_slot:
            taps[terms := np.append(sources, position)] |= np.uint32(1 << slot)
            due[terms.max() < length - (length >> np.arange(1, stages + 1))] |= 1 << slot
    due[[kinds[-1] == RATE_1 for kinds in node_kinds(code)[:-1]]] = 0  # such a node may hold lanes until its end
    before, bits = np.arange(length + 1, dtype=np.uint32) // length, np.array([[length - 1, spare_slot]], np.int64)
    taps = on_every_level(code, taps).view(np.int32)
    return _plan(
        code, replace(_without_sums(code), before=before, bits=bits, taps=taps, due=due, expected=code.crc_offset)
    )


def node_kinds(code: Code) -> list[Array]:
    """The kind of every node, level by level from the root."""
    leaves = [RATE_0 if c.k == 0 else RATE_1 if c.k == c.length else i for i, c in enumerate(code.palette)]
    levels = [np.array(leaves, np.int32)[code.assignment]]
    for kernel in reversed(code.kernels):
        children = levels[0].reshape(-1, kernel.size)
        # Under + and box-plus, SC on a node with nothing frozen returns the hard decisions. A sum over words may not.
        free = (children == RATE_1).all(axis=1) & has_formulas(kernel)
        kinds = np.where((children == RATE_0).all(axis=1), RATE_0, np.where(free, RATE_1, RATE_R))
        levels.insert(0, kinds.astype(np.int32))
    return levels


def systematic_rounds(code: Code) -> int:
    """The order of the transform restricted to the information set: that many rounds return the message.

    The restriction is unit triangular, so the order is a power of 2. 64 random messages miss it with odds 2^-64.
    """
    if not code.systematic:
        return 0
    message = current = np.random.default_rng(0).integers(0, 2**64, len(code.info_pos), np.uint64)
    rounds = 0
    while rounds == 0 or not np.array_equal(current, message):
        word = np.zeros(code.mother_length, np.uint64)
        word[code.info_pos] = current
        current = transform_words(code.kernels, word)[code.info_pos]
        rounds += 1
    return rounds


def dynamic_bits_for(code: Code, constraints: Sequence[Constraint]) -> DynamicBits:
    """The constraints are in ascending order, and none is empty."""
    positions = [position for position, _ in constraints]
    places = slots(constraints, code.column_length, code.mother_length)
    taps = np.zeros((code.mother_length, places.max(initial=0) // 32 + 1), np.uint32)
    for (_, sources), slot in zip(constraints, places.tolist(), strict=True):
        taps[sources, slot // 32] |= np.uint32(1 << slot % 32)
    before = np.searchsorted(positions, np.arange(code.mother_length + 1)).astype(np.uint32)
    bits = np.stack([positions, places], axis=1).astype(np.int64)
    taps = on_every_level(code, taps).view(np.int32)
    return replace(_without_sums(code), before=before, bits=bits, taps=taps, due=np.zeros(len(code.kernels), np.int64))


def on_every_level(code: Code, taps: Array) -> Array:
    """Sums over u, [position, ...], as the same sums over the words of each level's nodes, [level, position, ...]."""
    levels = np.repeat(taps[None], len(code.kernels) + 1, axis=0)
    nodes = len(code.assignment)
    for level, kernel in reversed(list(enumerate(code.kernels))):
        nodes //= kernel.size
        levels[level] = levels[level + 1]
        blocks = levels[level].reshape(nodes, kernel.size, -1)
        for target, source in reversed(block_xors(kernel)):
            blocks[:, source] ^= blocks[:, target]
    return levels


def _crc_checks(code: Code) -> Array:
    words, places = -(-len(code.message_pos) // LANES), np.zeros(code.mother_length, np.int64)
    places[code.message_pos] = np.arange(len(code.message_pos))
    members = np.zeros((len(code.crc_constraints), words * LANES), bool)
    for row, (position, sources) in zip(members, code.crc_constraints, strict=True):
        row[places[sources]] = row[places[position]] = True
    return np.packbits(members, axis=1, bitorder="little").view("<u2")


def _runs(positions: Array) -> Array:
    """Cut into runs of neighbours that fit a vector: where each starts among the positions, and its first one."""
    numbers = np.arange(len(positions))
    firsts = np.maximum.accumulate(np.where(np.diff(positions, prepend=-2) != 1, numbers, 0))
    starts = numbers[(numbers - firsts) % LANES == 0]
    return np.stack([starts, positions[starts]], axis=1).astype(np.uint32).ravel()


def _tree(code: Code, has_sums: bool) -> Tree:
    kinds, points = node_kinds(code), np.zeros((0, 0, 0))
    is_arikan = [kernel == ARIKAN for kernel in code.kernels]
    if code.levels > 1:  # the root demaps, so it has no shortcut
        kinds[0][0], is_arikan[0], points = RATE_R, False, point_tables(code.labels)
    ends_unrolled = code.column_length == 1 and sum(is_arikan[-4:]) == 4
    if ends_unrolled:
        patterns = (kinds[-1] == RATE_1).reshape(-1, 16) @ (1 << np.arange(16, dtype=np.int32))
        copies, sums = code.copies_and_sums
        patterns[[at // 16 for at, _ in sums] + [at // 16 for at, own in copies if at // 16 == own[0] // 16]] = RATE_R
        kinds[-5] = np.where(kinds[-5] == RATE_R, patterns, kinds[-5])
        level, parity = len(kinds) - 6, patterns == plan.SPC_PATTERN
        while level >= 0 and is_arikan[level]:
            parity = parity[::2] & (kinds[level + 1][1::2] == RATE_1)
            kinds[level][parity] = SPC
            level -= 1
    levels: list[Any] = []
    rule_rows: list[Any] = []
    steps: list[Any] = []
    words: list[int] = []
    xors: list[Any] = []

    def add_rules(kernel: Kernel) -> int:
        for rule in rules(kernel):
            program = [(_OPERATIONS[name], a, b) for name, a, b in rule.steps]
            if not rule.has_formula:
                program.append((plan.MARGINAL, *extended(words, rule.words)))
            rule_rows.append(extended(steps, program or [(plan.COPY, rule.inputs[0], 0)]))
        return len(rule_rows) - kernel.size

    size, llr_start, kind_start = code.mother_length, 0, 0
    for kernel, level_kinds, is_fast in zip(code.kernels, kinds, is_arikan, strict=False):
        in_place = extended(xors, block_xors(kernel)[::-1] + block_xors(kernel))[0], len(block_xors(kernel))
        levels.append((size, kernel.size, llr_start, kind_start, is_fast, add_rules(kernel), *in_place))
        size, llr_start = size // kernel.size, max(llr_start + size, _filled(code))
        kind_start += len(level_kinds)
    levels.append((size, 0, llr_start, kind_start, 0, 0, 0, 0))
    tree = Tree(np.array(levels, plan.LEVEL), np.concatenate(kinds), None, 4 if ends_unrolled else 0)
    if all(is_arikan) and not has_sums:
        return tree
    widest = max((kernel.size for kernel in code.kernels), default=1)
    flips = [rule.flips + (0,) * (widest - kernel.size) for kernel in code.kernels for rule in rules(kernel)]
    kernels = Kernels(
        rules=np.array(rule_rows, plan.RULE),
        flips=np.array(flips, np.int64).reshape(-1, widest),
        steps=np.array(steps, plan.STEP),
        words=np.array(words, np.int64),
        xors=np.array(xors, plan.XOR),
        points=points,
    )
    return replace(tree, kernels=kernels)
