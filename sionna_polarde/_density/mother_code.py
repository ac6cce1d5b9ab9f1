"""A code before its information is placed: the transform, and which positions are sent."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, cast

import numpy as np

from .._channels import BEC, Channel, SymbolChannel
from .._codes import (
    Code,
    ConcatenatedCode,
    Kernel,
    Levels,
    MultilevelCode,
    erased_inputs,
    product_size,
    receptions,
    shaping,
)
from .._support import Array
from .evolution import Channels, combine
from .models.model import SHORTENED, Model, Rules
from .shared_noise import after_shared_noise


def _no_positions() -> Array:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class MotherCode:
    kernels: tuple[Kernel, ...]
    column_length: int = 1
    punctured: Array = field(default_factory=_no_positions)
    shortened: Array = field(default_factory=_no_positions)
    order: Array | None = None  # of the sent bits, if it is not the mother code's
    labels: Levels | None = None  # of a multilevel code, whose first kernel stands for the demapper
    follows_pairs: bool = False  # whether bits that share their noise are followed together; see `shared_noise`
    shaping: Array = field(default_factory=_no_positions)  # as in a MultilevelCode, on top of the payload and the CRC

    @classmethod
    def of(cls, code: Code) -> "MotherCode":
        return cls(code.kernels, code.column_length, code.punctured, code.shortened, code.sent, code.labels, True)

    @property
    def levels(self) -> int:
        return self.labels.count if self.labels else 1

    @property
    def code_arguments(self) -> dict[str, Any]:
        return {"kernel": self.kernels, "punctured": self.punctured, "shortened": self.shortened, "sent": self.order}

    def with_columns(self, columns: Iterable[Any], **options: Any) -> ConcatenatedCode:
        """The code that has these column codes."""
        if self.labels:
            labelling = "partition" if self.labels.are_summed else "gray"
            options |= {"constellation": self.labels.constellation, "labelling": labelling}
            options |= {"shaping": self.shaping, "energy": self.labels.energy}
            return MultilevelCode(columns, **options, **self.code_arguments)
        return ConcatenatedCode(columns, **options, **self.code_arguments)

    @cached_property
    def shaping_words(self) -> dict[int, list[int]]:
        """Those that the code of each column must hold."""
        return shaping.words_of_columns(self.shaping + self.length - self.length // self.levels, self.column_length)

    @property
    def columns(self) -> int:
        return product_size(self.kernels)

    @property
    def length(self) -> int:
        return self.columns * self.column_length

    @property
    def n(self) -> int:
        return len(self.sent)

    @cached_property
    def sent(self) -> Array:
        unsent = np.append(self.punctured, self.shortened)
        return np.delete(np.arange(self.length), unsent) if self.order is None else self.order

    @cached_property
    def zeroed(self) -> Array:
        """[columns, column_length]: the inputs of the transform that reach a shortened position."""
        marked, nodes = np.zeros(self.length, bool), 1
        marked[self.shortened] = True
        for kernel in self.kernels if len(self.shortened) else ():
            marked = kernel.matrix.astype(bool) @ marked.reshape(nodes, kernel.size, -1)
            nodes *= kernel.size
        return marked.reshape(self.columns, -1)

    @cached_property
    def hidden(self) -> Array:
        """[columns, column_length]: the inputs that puncturing erases even without noise."""
        return erased_inputs(self.kernels, self.length, self.punctured).reshape(self.columns, -1)

    @property
    def log_row_weights(self) -> Array:
        """For each column, ln of the least weight that one of its bits gives a codeword which starts there.

        On a multilevel code it is the squared distance.
        """
        log_weights = self.labels.log_distances if self.labels else np.zeros(1)
        for kernel in self.kernels[self.levels > 1 :]:
            log_weights = np.add.outer(log_weights, np.log(kernel.partial_distances)).ravel()
        return log_weights

    def root(self, model: Model, channel: Channel) -> Channels:
        """The channel at each position of the mother codeword, or of the nodes below it where the walk starts."""
        if self.follows_pairs and not self.labels and (nodes := after_shared_noise(model, channel, self)):
            return nodes
        seen = cast(SymbolChannel, channel)._of_sent_bits(self.labels) if self.labels else channel
        parts, pattern = seen._parts(self.n)
        return self.arrange(model, model.start([*parts, BEC(1), SHORTENED]), pattern)

    def arrange(self, model: Rules, channels: Array, pattern: Array) -> Channels:
        """pattern gives each sent bit its row. The last two rows are a punctured and a shortened bit's."""
        rows, unseen, known = channels, len(channels) - 2, len(channels) - 1
        first, *repeats = np.append(pattern, unseen)[receptions(self.sent, self.length)]
        first[self.shortened] = known
        for again in repeats:
            twice = again != unseen
            so_far, repeated = Channels(rows, first[None, twice]), Channels(channels, again[None, twice])
            sums = combine(model, "variable_node", so_far, repeated)
            first[twice], rows = len(rows) + sums.members[0], np.concatenate([rows, sums.rows])
        return Channels(rows, first.reshape(self.levels, -1))

    def row_masks(self, marked: Array) -> Array:
        """Each column's marked rows as one word."""
        return marked @ (np.uint64(1) << np.arange(self.column_length, dtype=np.uint64))
