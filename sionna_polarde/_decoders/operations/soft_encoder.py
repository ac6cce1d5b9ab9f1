"""The encoder as a polynomial: exact on bits, and smooth in between."""

from collections.abc import Callable, Iterator, Sequence
from operator import mul
from typing import Any

import numpy as np

from ..._codes import Code, Constraint, Kernel, block_xors
from ..._engine import plan_for
from ..._support import Array
from .backend import Ops, Tensor

Xor = Callable[[Tensor, Tensor], Tensor]
_TERMS_AT_ONCE = 2**14


def encode(ops: Ops, code: Code, messages: Tensor) -> Tensor:
    """[batch, k] in [0, 1] to [batch, n]. A frame with any other value gives NaN."""
    valid = (messages >= 0) & (messages <= 1)
    signs = 1 - 2 * ops.transpose(ops.where(valid, messages, 0.0, messages))
    word = mother_word(ops, code, append_crc(ops, code, signs))
    return ops.spoil(ops.transpose((1 - ops.take(word, code.sent)) / 2), valid)


def append_crc(ops: Ops, code: Code, payload: Tensor) -> Tensor:
    carried = _with_sums(ops, code, payload, code.crc_constraints)
    if not (offset := code.crc_offset):
        return carried
    bits = np.array([offset >> place & 1 for place in reversed(range(len(code.info_pos)))])
    return carried * ops.take(ops.concat([ops.row(1.0, payload), ops.row(-1.0, payload)]), bits)


def column_words(ops: Ops, code: Code, carried: Tensor) -> Tensor:
    """The signs of u, before any dynamic frozen bit, from those at the information positions."""
    parities = code.column_constraints
    positions = np.array([*code.message_pos, *(position for position, _ in parities)], np.int64)
    return place(ops, _with_sums(ops, code, carried, parities), positions, code.mother_length, 1.0)


def mother_word(ops: Ops, code: Code, carried: Tensor) -> Tensor:
    """The signs of the mother codeword from those at the information positions."""
    u = column_words(ops, code, carried)
    for sums in _independent_runs(code.dynamic_constraints):
        offsets = _products(ops, u, [sorted(sources) for sources in sums.values()])
        u = u * place(ops, offsets, np.array(list(sums)), code.mother_length, 1.0)
    word = transform(ops, code, u)
    if not code.systematic:
        return word
    for _ in range(plan_for(code).layout.systematic_rounds - 1):
        kept = place(ops, ops.take(word, code.message_pos), code.message_pos, code.mother_length, 1.0)
        word = transform(ops, code, kept)
    sources = np.arange(code.mother_length)
    sources[code.message_pos] = code.mother_length + np.arange(len(code.message_pos))
    return ops.take(ops.concat([word, carried]), sources)


def place(ops: Ops, values: Tensor, positions: Array, length: int, fill: float) -> Tensor:
    sources = np.full(length, len(positions))
    sources[positions] = np.arange(len(positions))
    return ops.take(ops.concat([values, ops.row(fill, values)]), sources)


def apply_kernel(kernel: Kernel, blocks: Sequence[Tensor], inverse: bool = False, xor: Xor = mul) -> list[Tensor]:
    result = list(blocks)
    for target, source in block_xors(kernel)[:: 1 if inverse else -1]:
        result[target] = xor(result[target], result[source])
    return result


def blocks_of(ops: Ops, word: Tensor, nodes: int, arity: int) -> list[Tensor]:
    """Each node's positions in arity equal parts, as [nodes, size, batch]."""
    grouped = ops.regroup(word, nodes, arity, word.shape[0] // (nodes * arity))
    return [grouped[:, part] for part in range(arity)]


def joined(ops: Ops, blocks: list[Tensor], length: int) -> Tensor:
    return ops.regroup(ops.math.stack(blocks, 1), length)


def transform(ops: Ops, code: Code, word: Tensor, inverse: bool = False, xor: Xor = mul) -> Tensor:
    nodes = 1
    for kernel in code.kernels:
        blocks = apply_kernel(kernel, blocks_of(ops, word, nodes, kernel.size), inverse, xor)
        word = joined(ops, blocks, code.mother_length)
        nodes *= kernel.size
    return word


def _products(ops: Ops, signs: Tensor, sets: Sequence[Any]) -> Tensor:
    width = 1 << max(max(map(len, sets)) - 1, 0).bit_length()
    members = np.full((width, len(sets)), signs.shape[0])
    for column, rows in enumerate(sets):
        members[: len(rows), column] = rows
    factors = ops.take(ops.concat([signs, ops.row(1.0, signs)]), members)
    while (width := width // 2) > 0:
        factors = factors[:width] * factors[width:]
    return factors[0]


def _with_sums(ops: Ops, code: Code, carried: Tensor, constraints: Sequence[Constraint]) -> Tensor:
    """The carried bits, then those that the constraints derive from them."""
    number = np.zeros(code.mother_length, np.int64)
    number[code.message_pos] = np.arange(len(code.message_pos))
    sets = [number[sources] for _, sources in constraints]
    return ops.concat([carried, _products(ops, carried, sets)]) if sets else carried


def _independent_runs(dynamic: Sequence[Constraint]) -> Iterator[dict[int, set[int]]]:
    """Runs of dynamic bits that can be computed at once, because the sums of those among them are written out."""
    run: dict[int, set[int]] = {}
    longest = 0
    for position, sources in dynamic:
        terms = set(sources.tolist())
        for earlier in terms & run.keys():
            terms ^= run[earlier]
        run[position], longest = terms, max(longest, len(terms))
        if len(run) * longest > _TERMS_AT_ONCE or position == dynamic[-1].position:
            yield run
            run, longest = {}, 0
