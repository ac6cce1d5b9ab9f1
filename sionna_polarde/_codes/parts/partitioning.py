"""Set partitioning of any points (Ungerboeck, 1982): halve them again and again, and keep neighbours apart."""

import numpy as np

from ..._support import Array

_DIGITS = 6  # equal distances stay equal, so that every machine breaks their ties alike


def in_partition_order(points: Array) -> Array:
    """The points by their new labels, whose highest bit is the first split. Their given order plays no part."""
    scaled = np.round(points / np.abs(points).max(), _DIGITS)
    order = np.lexsort((scaled.imag, -scaled.real))
    return points[order[_split(np.abs(np.subtract.outer(points[order], points[order])) ** 2)]]


def _split(squares: Array) -> Array:
    if len(squares) <= 2:
        return np.arange(len(squares))
    nearest = np.sort(squares, axis=1)[:, 1].mean()
    confusions = np.rint(10**_DIGITS * np.exp(-2 * squares / nearest)) * (1 - np.eye(len(squares)))
    sides = _improved(confusions, _grown(confusions))
    halves = (np.flatnonzero(sides == side) for side in (sides[0], -sides[0]))
    return np.concatenate([half[_split(squares[np.ix_(half, half)])] for half in halves])


def _grown(confusions: Array) -> Array:
    """Each point's side, as ±1. The one that most prefers a side goes next."""
    sides, pulls = np.zeros(len(confusions)), np.zeros(len(confusions))
    for _ in sides:
        point = np.argmax(np.where(sides == 0, np.abs(pulls), -1))
        side = -1 if pulls[point] > 0 else 1
        sides[point] = side if np.count_nonzero(sides == side) < len(sides) // 2 else -side
        pulls += sides[point] * confusions[point]
    return sides


def _improved(confusions: Array, sides: Array) -> Array:
    """Two points trade sides while that lowers the confusion within the halves."""
    while True:
        left, right, costs = np.flatnonzero(sides > 0), np.flatnonzero(sides < 0), sides * (confusions @ sides)
        gains = np.add.outer(costs[left], costs[right]) + 2 * confusions[np.ix_(left, right)]
        if gains.max() <= 0:
            return sides
        a, b = np.unravel_index(gains.argmax(), gains.shape)
        sides[[left[a], right[b]]] *= -1
