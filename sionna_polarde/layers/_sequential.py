"""Successive cancellation in plain TensorFlow operations.

Each level of the tree is one function that loops over its children and calls the next level's function, so
the graph grows with log n. The functions are traced from the leaves up, which keeps Python's stack shallow.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import tensorflow as tf

from .._codes import Code, Rule, rules
from .._decoders import Ops, apply_kernel, as_llrs, child_llrs, clipped, mother_llrs, sign, transform
from .._engine import (
    POSITION,
    RATE_0,
    RATE_1,
    RATE_R,
    ROUNDING_DOUBLE,
    ROUNDING_SINGLE,
    SLOT,
    DynamicBits,
    node_kinds,
    plan_for,
)
from .._support import Array
from ._columns import most_likely

# (the node's number in its level, its LLRs [size, batch], *state) -> (the signs of its word, *state). Only a code with
# dynamic frozen bits has a state: the running sums, [slots, batch].
Node = Callable[..., tuple[tf.Tensor, ...]]
_UNROLLED_SIZE = 8  # below this, a branch costs more than the arithmetic it could skip


class Tree(NamedTuple):
    ops: Ops
    code: Code
    exact: bool


def _sums(code: Code) -> DynamicBits | None:
    return plan_for(code).dynamic if code.dynamic_constraints else None


def decode(tree: Tree, logits: tf.Tensor) -> tf.Tensor:
    """[batch, n] to the payload and CRC bits, without a gradient."""
    code = tree.code
    logits = tf.stop_gradient(logits)
    state = [tf.zeros([rows, tf.shape(logits)[0]], logits.dtype) for rows in _state_rows(code)]
    word = _root(tree, logits.dtype)(tf.constant(0), mother_llrs(tree.ops, code, as_llrs(tree.ops, logits)), *state)[0]
    word = tf.ensure_shape(word, [code.mother_length, logits.shape[0]])
    if not code.systematic:
        word = transform(tree.ops, code, word, inverse=True)
    bits = tf.transpose(1 - tree.ops.take(word, code.message_pos)) / 2
    return tf.stop_gradient(tree.ops.spoil(bits, logits == logits))


def _state_rows(code: Code) -> list[int]:
    dynamic = _sums(code)
    return [int(dynamic.bits[:, SLOT].max()) + 1] if dynamic else []


@lru_cache(maxsize=16)
def _root(tree: Tree, dtype: tf.DType) -> Node:
    code, kinds = tree.code, node_kinds(tree.code)
    size, state_rows = code.column_length, _state_rows(code)
    node: Node = partial(_leaf, code)
    if dynamic := _sums(code):  # no shortcut may pass a bit that reads or changes a sum
        in_use = dynamic.taps[-1].any(axis=1) | (np.diff(dynamic.before) > 0)
        kinds = [np.where(in_use.reshape(len(own), -1).any(axis=1), RATE_R, own) for own in kinds]
        node = partial(_leaf_in_coset, code, dynamic)
    for level in reversed(range(len(code.kernels))):
        child_size, size = size, size * code.kernels[level].size
        if code.column_length == 1 and size <= _UNROLLED_SIZE:
            node = partial(_unrolled, tree, level, node)
        else:
            node = partial(_looped, tree, level, kinds[level + 1], _traced(node, [child_size, *state_rows], dtype))
    return _traced(node, [size, *state_rows], dtype)


def _traced(node: Node, rows: list[int], dtype: tf.DType) -> Node:
    function = tf.function(lambda *arguments: node(*arguments), autograph=False)
    with tf.init_scope():
        matrices = (tf.TensorSpec([count, None], dtype) for count in rows)
        return function.get_concrete_function(tf.TensorSpec([], tf.int32), *matrices)


def _either(condition: tf.Tensor, chosen: Node, other: Node) -> tuple[tf.Tensor, ...]:
    """tf.cond would unpack a tuple of one."""
    return tuple(tf.nest.flatten(tf.cond(condition, chosen, other)))


def _child_llrs(tree: Tree, rule: Rule, blocks: list[tf.Tensor], known: list[tf.Tensor]) -> tf.Tensor:
    """Within the rounding of a sum over words, only its max-log form still has the right sign."""
    llrs = child_llrs(tree.ops, rule, blocks, known, tree.exact)
    if rule.has_formula or not tree.exact:
        return llrs
    rounding = ROUNDING_SINGLE if tree.ops.is_single(llrs) else ROUNDING_DOUBLE
    max_log = clipped(tree.ops, child_llrs(tree.ops, rule, blocks, known, False), rounding)
    return tf.where(abs(llrs) < rounding, max_log, llrs)


def _unrolled(
    tree: Tree, level: int, child: Node, number: tf.Tensor, llrs: tf.Tensor, *state: tf.Tensor
) -> tuple[tf.Tensor, ...]:
    kernel = tree.code.kernels[level]
    blocks = tf.split(llrs, kernel.size)
    words: list[tf.Tensor] = []
    for index, rule in enumerate(rules(kernel)):
        result = child(number * kernel.size + index, _child_llrs(tree, rule, blocks, words), *state)
        words, state = [*words, result[0]], result[1:]
    return tf.concat(apply_kernel(kernel, words), 0), *state


def _looped(
    tree: Tree, level: int, child_kinds: Array, child: Node, number: tf.Tensor, llrs: tf.Tensor, *state: tf.Tensor
) -> tuple[tf.Tensor, ...]:
    kernel = tree.code.kernels[level]
    size = llrs.shape[0] // kernel.size

    def step(index: tf.Tensor, recent: tuple[tf.Tensor, ...], sums: tuple[tf.Tensor, ...]) -> tuple[Any, ...]:
        """recent ends with the words of the children before this one."""
        child_number = number * kernel.size + index
        kind = tf.gather(child_kinds, child_number)

        def by_rule(position: int) -> tf.Tensor:
            known = list(recent[kernel.size - position :])
            return _child_llrs(tree, rules(kernel)[position], tf.split(llrs, kernel.size), known)

        def decide() -> tuple[tf.Tensor, ...]:
            own = tf.switch_case(index, [partial(by_rule, position) for position in range(kernel.size)])
            shortcut = tf.cond(tf.equal(kind, RATE_1), lambda: tf.reduce_all(own != 0), lambda: tf.constant(False))
            return _either(shortcut, lambda: (sign(tree.ops, own), *sums), lambda: child(child_number, own, *sums))

        word, *after = _either(tf.equal(kind, RATE_0), lambda: (tf.ones_like(recent[0]), *sums), decide)
        shaped = tuple(tf.ensure_shape(new, old.shape) for new, old in zip(after, sums, strict=True))
        return index + 1, (*recent[1:], tf.ensure_shape(word, [size, None])), shaped

    start = (tf.constant(0), (tf.ones_like(llrs[:size]),) * kernel.size, state)
    _, words, state = tf.while_loop(lambda index, *_: index < kernel.size, step, start, parallel_iterations=1)
    return tf.concat(apply_kernel(kernel, words), 0), *state


def _leaf(code: Code, number: tf.Tensor, llrs: tf.Tensor) -> tuple[tf.Tensor]:
    if code.column_length == 1:
        return (tf.where(tf.gather(code.dimensions > 0, number) & (llrs < 0), -tf.ones_like(llrs), 1.0),)
    return (most_likely(code.palette, tf.gather(code.assignment, number), llrs),)


def _leaf_in_coset(
    code: Code, dynamic: DynamicBits, number: tf.Tensor, llrs: tf.Tensor, state: tf.Tensor
) -> tuple[tf.Tensor, tf.Tensor]:
    slots = np.arange(state.shape[0], dtype=np.int32)
    own = np.full(code.mother_length, -1, np.int32)
    own[dynamic.bits[:, POSITION]] = dynamic.bits[:, SLOT]
    picks = tf.one_hot(tf.gather(own.reshape(-1, code.column_length), number), len(slots), dtype=llrs.dtype)
    offsets = picks @ state
    word = _leaf(code, number, llrs * (1 - 2 * offsets))[0] * (1 - 2 * offsets)
    packed = tf.gather(dynamic.taps[-1].reshape(len(code.assignment), code.column_length, -1), number)
    taps = tf.cast(tf.bitwise.right_shift(tf.gather(packed, slots // 32, axis=1), slots % 32) & 1, llrs.dtype)
    return word, (state + tf.transpose(picks) @ offsets + tf.transpose(taps) @ ((1 - word) / 2)) % 2
