"""The LLRs that successive cancellation sees at the message bits.

Once the bits are known, from a decoder or from a teacher, no node waits for another: all nodes of a stage
are computed at once, and the graph has one block for each stage.
"""

from functools import partial

import numpy as np

from ..._codes import Code, passes, rules
from .backend import Ops, Tensor
from .extrinsic import Words, extrinsic
from .llr_rules import check_node, child_llrs
from .soft_encoder import apply_kernel, blocks_of, column_words, joined, mother_word, place, transform


def cancel(ops: Ops, code: Code, llrs: Tensor, carried: Tensor, exact: bool) -> Tensor:
    """From the mother code's LLRs and the signs of the payload and CRC, to the LLRs of those bits.

    A multilevel code's LLRs are those of its levels, each demapped with the bits of those before it.
    """
    word, nodes = mother_word(ops, code, carried), 1
    for kernel in code.kernels:
        blocks = blocks_of(ops, llrs, nodes, kernel.size)
        known = apply_kernel(kernel, blocks_of(ops, word, nodes, kernel.size), inverse=True)
        are_levels = code.levels > 1 and nodes == 1
        children = blocks if are_levels else [child_llrs(ops, rule, blocks, known, exact) for rule in rules(kernel)]
        llrs, word = joined(ops, children, code.mother_length), joined(ops, known, code.mother_length)
        nodes *= kernel.size
    if code.dynamic_constraints:  # out of the cosets
        llrs = llrs * (word * column_words(ops, code, carried))
    llrs = ops.take(_through_columns(ops, code, llrs), code.message_pos)
    if code.systematic:  # a message bit is a sum of decided bits
        llrs = place(ops, llrs, code.message_pos, code.mother_length, ops.certain(llrs))
        llrs = ops.take(transform(ops, code, llrs, xor=partial(check_node, ops, exact=exact)), code.message_pos)
    return llrs


def _through_columns(ops: Ops, code: Code, llrs: Tensor) -> Tensor:
    """Max-log posteriors at the information bits. Unlike exact ones, they have the signs of the most likely word."""
    groups = []
    for number, column in enumerate(code.palette):
        if 0 < column.k < column.length:
            starts = np.flatnonzero(code.assignment == number) * column.length
            own = passes(column, tuple(column.info_pos.tolist()))
            groups.append(Words(own, np.arange(column.length)[:, None] + starts))
    if not groups:
        return llrs
    positions = np.concatenate([group.positions[list(group.passes.wanted)].ravel() for group in groups])
    return llrs + place(ops, extrinsic(ops, llrs, groups, False), positions, code.mother_length, 0.0)
