"""What the walk asks of a model. A model describes bit channels by the rows of an array."""

from collections.abc import Sequence
from typing import Protocol

from ..._channels import BEC, Channel
from ..._support import Array

SHORTENED = BEC(0)  # in fixed point this very object is surer than any channel


class Rules(Protocol):
    """All that the walk needs for kernels with formulas."""

    row_bytes: int

    def check_node(self, a: Array, b: Array) -> Array:
        """The channels of the sum of two bits."""

    def variable_node(self, a: Array, b: Array) -> Array:
        """The channels of a bit that is seen twice."""


class Model(Rules, Protocol):
    name: str

    def start(self, channels: Sequence[Channel]) -> Array: ...

    def marginal(self, words: Array, inputs: Sequence[Array]) -> Array:
        """The channels of column 0 of words, seen through the other columns."""

    def log_error(self, rows: Array) -> Array: ...

    def badness(self, rows: Array) -> Array:
        """Rises with the error probability, and still tells rows apart where that rounds to 0 or 1/2."""

    def mix(self, rows: Array, members: Array, shares: Array) -> Array:
        """For each line of members, one channel that stands for those rows in these shares."""

    def log_pair_errors(self, rows: Array, longest: int) -> Array:
        """The paper's ln P(f, w) for w = 1..longest, with ties counted half."""

    def density(self, rows: Array) -> tuple[Array, Array]:
        """The LLRs of the first row, and their masses."""
