"""The plain arrays that describe a code to the engine. A table is an array of records, whose fields are integers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .._support.types import Array
from .compiling.structures import Structure

# How LLRs are combined. TANH and RATIO are the exact rule on tanh(L/2) and on exp(L). For integers, which know only
# min-sum, the rule is None.
MIN_SUM, EXACT, TANH, RATIO = range(4)
# Node kinds, as in fast SC decoding (Alamdar-Yazdi and Kschischang, 2011; Sarkis et al., 2014). A rate-0 node has only
# frozen bits, a rate-1 node none, and a single parity check (SPC) node only its first. Any other is rate-R. A
# repetition node needs no kind: the walk skips its rate-0 children, which leaves just the sum of its LLRs. A value from
# 0 up is a leaf's column code, or the information bits of an unrolled node of 16.
RATE_0, RATE_1, RATE_R, SPC = -1, -2, -3, -4
SPC_PATTERN, RATE_1_PATTERN = 0xFFFE, 0xFFFF
# The outcome for a frame, from best to worst.
DECODED, CRC_FAILED, HAS_NAN = range(3)

# Whose bits label a multilevel code's points: those of its levels, or of the blocks of its mother codeword.
BY_LEVELS, BY_BLOCKS = range(2)

# The operations of a kernel's rule.
COPY, VARIABLE_NODE, CHECK_NODE, MARGINAL = range(4)
# The columns of arrays of pairs: Columns.checks, Circuit.edges and DynamicBits.bits.
START, STOP = LEFT, RIGHT = POSITION, SLOT = range(2)
EDGE_BLOCK = 8  # a search skips so many of the root's edges at once
FLOORS = 3  # their least costs start so many entries after the root's


def record(fields: str) -> Any:
    return np.dtype([(name, np.int64) for name in fields.split()])


# A level's kernel is so many xors from first_xor on, and its inverse as many after those.
LEVEL = record("length arity llr_start kind_start is_arikan first_rule first_xor xors")
# A step's first register is also its target; MARGINAL has a range of words instead.
RULE, STEP, XOR = record("first_step stop_step"), record("operation first second"), record("target source")
# A column code's merges start with the root. Those from `rigid` on leave no choice: each of their cosets has one word.
CODE = record("first_check stop_check root stop_merge rigid")
# fan is the edges of each entry, and settled the mask of the coordinates in rigid parts. The other parts are so many
# merges past the root as left and right say; a rigid one has a spare number.
# A ranked merge has few entries, so the cheapest edge of each is found in all lanes at once. If those below it are
# ranked or rigid too, it is whole: each entry carries its best word, from bit `shift` on, and a way down may end there.
# `whole` then counts the merges that are passed over. A part's leads stand so many numbers after its costs.
MERGE = record(
    "first_entry entries fan first_edge settled left right is_ranked whole coordinates shift left_leads right_leads"
)
EDGE = np.dtype([("left", np.uint32), ("right", np.uint32)])  # where the two vectors of costs start that it adds


@dataclass(frozen=True, eq=False)
class Kernels(Structure):
    """For the levels that are not Arikan's."""

    rules: Array  # one for each child of a kernel
    flips: Array  # [rule, block]: the mask of the earlier children that flip it
    steps: Array
    words: Array  # MARGINAL: the child's bit in bit 0, above it the registers where the word is 1
    xors: Array  # of blocks: a kernel or its inverse, applied in place
    points: Array  # of a multilevel code, [BY_LEVELS or BY_BLOCKS, coordinate, label], less the first; else empty


@dataclass(frozen=True, eq=False)
class Tree(Structure):
    """The decoding tree. Level 0 is the codeword; the last level holds the columns."""

    levels: Array
    kinds: Array
    kernels: Kernels | None
    short_butterflies: int  # 4 if the last four stages are Arikan's on single bits, else 0
    folded: int = 0  # in so many levels, the lanes hold one frame's positions; see nodes/folding.py


@dataclass(frozen=True, eq=False)
class Columns(Structure):
    """Parity checks and trellises of the column codes."""

    codes: Array
    checks: Array  # ranges of members
    members: Array  # coordinates of a check; the last is its parity bit
    merges: Array
    edges: Array
    words: Array  # an edge's bits at the settled coordinates
    uncoded: int  # the number of the code without parity checks, if there is one


@dataclass(frozen=True, eq=False)
class DynamicBits(Structure):
    """The running sums that give dynamic frozen bits. Each has a slot, which is one bit of a few 32-bit words."""

    before: Array  # for each position, the number of dynamic bits before it
    bits: Array  # a row for each dynamic bit
    taps: Array  # [level, position, word]: the slots that this bit of a node's word flips
    due: Array  # for early stops, per level: the slots that are whole checks once its last node's first child is done
    expected: int  # their values
    # Many bits that each copy one other would need a slot apiece. They choose a coset of a second child instead.
    copies: Array  # a target and its source, each counted within its child of the node where their ways part
    first_copy: Array  # for each node, in the order of the tree's kinds; empty without copies


@dataclass(frozen=True, eq=False)
class Layout(Structure):
    """Where message bits and channel bits sit in the mother code."""

    length: int
    info: Array  # the payload's positions, then the CRC's
    sent: Array
    as_received: bool  # the sent bits are the mother codeword itself
    repeats: bool  # some position is sent more than once
    places: Array  # where a frame's numbers are loaded: at their positions or, if some repeat, in their own order
    holds_symbols: bool  # the root gets symbols and not LLRs; see nodes/demapping.py
    filled: int  # so many positions of the root take them, or stand in the next two lists
    punctured: Array  # all that are neither sent nor shortened
    shortened: Array
    constraints: Array  # ranges of terms: the CRC's, then the dynamic frozen bits'
    terms: Array  # positions in u; the others of a range are added to the last
    crc_checks: Array  # for each CRC bit, the message bits that add up to its offset, in masks of 16
    runs: Array  # of info, in pairs: a place in it, and the first of up to 16 neighbouring positions from there on
    mixing: Array  # pairs of positions in u: shaping has added the second to the first
    payload: int
    checked_crc_bits: int
    crc_offset: int  # it is added to the CRC
    accepted: Array  # for each value, whether the CRC's other bits may be off by it; empty for any
    systematic_rounds: int  # transforms that make a systematic codeword; 0 if not systematic


@dataclass(frozen=True, eq=False)
class Plan(Structure):
    """What a code lacks is None, and is not compiled for it."""

    tree: Tree
    walked: Tree  # the same, or folded
    columns: Columns | None
    layout: Layout
    dynamic: DynamicBits | None

    @cached_property
    def shape(self) -> Any:
        """Plans of one shape can work in the same memory."""
        levels, layout = self.walked.levels[["length", "arity", "is_arikan"]].tolist(), self.layout
        sizes = layout.length, layout.filled, len(layout.sent), layout.as_received, self.walked.folded
        merges = self.columns.merges.tobytes() if self.columns else b""
        return repr((levels, sizes, self.dynamic.taps.shape[2] if self.dynamic else 0)).encode() + merges
