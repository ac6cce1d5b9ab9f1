"""Symmetric channels with finitely many outputs."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, checks
from .channel import Channel


@dataclass(frozen=True, init=False, repr=False)
class FiniteChannel(Channel):
    """A list of |LLR| values and their probabilities."""

    _packed: bytes

    def _define(self, magnitudes: Array, weights: Array) -> None:
        object.__setattr__(self, "_packed", np.array([magnitudes, weights / weights.sum()], "<f8").tobytes())

    def llr_magnitudes(self) -> tuple[Array, Array]:
        magnitudes, weights = np.frombuffer(self._packed, "<f8").reshape(2, -1)
        return magnitudes, weights


def in_cells(magnitudes: Array, weights: Array) -> tuple[Array, Array]:
    """Merge magnitudes that lie far closer together than the cells of a grid."""
    cells = (300 * np.sqrt(magnitudes)).astype(np.int64)
    totals = np.bincount(cells, weights)
    return np.bincount(cells, magnitudes * weights)[totals > 0] / totals[totals > 0], totals[totals > 0]


class DiscreteChannel(FiniteChannel):
    """Any symmetric channel with binary input and finitely many outputs.

    Args:
        table: The transition probabilities [2, outputs], with the rows W(y|0) and W(y|1).
        symmetrize: Whether to accept an asymmetric table. It then becomes the channel that the code sees when its bits
            are scrambled by a known random sequence.

    Attributes:
        logits: For each output y, the logit ln W(y|1)/W(y|0) that the decoder takes.

    Raises:
        ValueError: If the table has another shape, a row is no distribution, or it is asymmetric without symmetrize.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> DiscreteChannel([[0.7, 0.2, 0.1], [0.1, 0.2, 0.7]]).logits.round(2)
        array([-1.95,  0.  ,  1.95])
    """

    logits: Array

    def __init__(self, table: ArrayLike, *, symmetrize: bool = False) -> None:
        rows = np.asarray(table, float)
        if rows.ndim != 2 or len(rows) != 2:
            raise ValueError(f"the transition table needs two rows, W(y|0) and W(y|1); got shape {rows.shape}")
        if not (rows >= 0).all() or not np.allclose(rows.sum(axis=1), 1, rtol=0, atol=1e-6):
            raise ValueError(f"each row of the table must hold probabilities that sum to 1; sums: {rows.sum(axis=1)}")
        with np.errstate(divide="ignore", invalid="ignore"):
            logits = np.where(rows[0] == rows[1], 0.0, np.log(rows[1]) - np.log(rows[0]))
        if not checks.flag("symmetrize", symmetrize) and not _is_symmetric(rows, logits):
            raise ValueError("the transition table is not symmetric; pass symmetrize=True to design for its average")
        object.__setattr__(self, "logits", checks.read_only(logits))
        self._define(np.abs(logits), rows.sum(axis=0))


def _is_symmetric(rows: Array, logits: Array) -> bool:
    """Whether the logit given 1 is distributed as minus the logit given 0."""
    values = np.clip(np.concatenate([-logits, logits]), -1e3, 1e3)
    order = np.argsort(values)
    surplus = np.cumsum(np.concatenate([rows[0], -rows[1]])[order])
    return bool((np.abs(surplus[:-1][np.diff(values[order]) > 1e-6]) < 1e-6).all())
