"""The plain arrays of a circuit: a soft decoder, written out as operations on numbered vectors of LLRs."""

from typing import NamedTuple

from ..._support.types import Array
from ..plan import MARGINAL, record

# Operations beyond the plan's COPY, VARIABLE_NODE and CHECK_NODE. XOR multiplies two signs and FLIP an LLR by a sign.
# EXTRINSIC takes a word: a row for each coordinate.
XOR, FLIP, EXTRINSIC = range(MARGINAL + 1, MARGINAL + 4)
# A step has a range of rows, of which `group` belong together, and a range of trellis entries.
STEP = record("operation is_exact start stop group first_entry stop_entry first_result")
# Circuit.rows.
TARGET, FIRST, SECOND = range(3)
STRIP = 32  # exact checks that are made together


class Circuit(NamedTuple):
    """The vectors start with the inputs, then leave room for a gradient of each output, then hold the constants."""

    steps: Array  # rows with one operation, of which none reads what another writes
    rows: Array
    loop: tuple[int, int]  # a range of steps that is repeated
    inputs: int
    outputs: Array
    constants: Array
    vectors: int
    limit: float  # where CHECK_NODE cuts its inputs
    bounds: Array  # of each trellis entry's edges; see _codes/columns/trellis_passes.py
    edges: Array
    results: Array  # for each coordinate, the entry that completes a 0


class Memory(NamedTuple):
    """For one thread. All from `gradients` on is empty unless a gradient is wanted."""

    values: Array
    costs: Array  # a trellis, or two vectors for each row of a strip
    rows: Array
    gradients: Array  # of the loss, at each of the values
    cost_gradients: Array
    weights: Array  # of one entry's edges
    tape: Array  # the inputs that the way back needs, in the order of their use
