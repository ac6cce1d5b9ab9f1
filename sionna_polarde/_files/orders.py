"""Reliability orders, and the tables of a figure for each position that give one."""

from collections.abc import Callable

import numpy as np

from .._channels import BEC, Channel
from .._density import MotherCode, choose_model, reliability
from .._support import Array, checks

ORDERS = ("order", "aff3ct")
_SHORTEST_UNSORTED = 8  # up to length 4, the natural order is that of reliability


def reversal(n: int) -> Array:
    if n & n - 1:
        raise ValueError(f"bit-reversed order needs a power of 2, got n = {n}")
    return np.arange(n).reshape([2] * (n.bit_length() - 1)).T.ravel()


def is_order(values: Array, content: str | None, n: int | None, carried: int | None) -> bool:
    """Whether they are all positions of a code at least n long. A shorter run of them may well be a frozen set."""
    if str(content).endswith("mask") or len(values) < max(n or 0, 2) or values.min() not in (0, 1):
        return False
    if not np.array_equal(np.sort(values), np.arange(len(values)) + values.min()):
        return False
    if content is None and carried is None and values.tolist() == [1, 0]:
        return False
    is_sorted = (np.diff(values) > 0).all()
    carries_all = content == "info" and carried in (None, len(values)) and is_sorted
    carries_none = content == "frozen" and (carried == 0 or (carried is None and is_sorted))
    return not (n == len(values) and (carries_all or carries_none))


def worst_first(order: Array, content: str | None) -> Array:
    """Under every polarising kernel, later positions are better on the whole. AFF3CT's habit settles a doubt."""
    ends_rise = order.argmin() < order.argmax()
    if content == "aff3ct" and not ends_rise:
        return order[::-1]
    trend = (np.arange(len(order)) - (len(order) - 1) / 2) @ order
    return order if trend > 0 or (trend == 0 and ends_rise) else order[::-1]


def frozen_by_order(
    values: Array,
    content: str | None,
    n: int | None,
    carried: int | None,
    base: int | None,
    bit_reversed: bool,
    unusable: Callable[[int], Array],
) -> Array:
    """unusable gives, for a length, the mask of the positions that rate matching freezes."""
    if carried is None:
        raise ValueError("it is a reliability order of all positions, which needs the dimension: give k (-k)")
    base = int(values.min(initial=1) == 1) if base is None else base
    order = checks.permutation(f"the order, counted from {base},", values - base, checks.length(len(values)))
    order = worst_first(reversal(len(order))[order] if bit_reversed else order, content)
    carried, n = checks.dimensions(carried, len(order) if n is None else n)
    if n > len(order) or (n < len(order) and (n & n - 1 or len(order) & len(order) - 1)):
        raise ValueError(
            f"an order of {len(order)} positions cannot give n = {n}; one of 2^m serves the shorter powers of 2"
        )
    if len(order) >= _SHORTEST_UNSORTED and 0 < carried < n and (np.diff(order) == 1).all():
        checks.warn(f"0 to {len(order) - 1} in order is no reliability order; is it a column of position numbers?")
    frozen, order = np.zeros(n, bool), order[order < n]
    frozen[order[np.argsort(~unusable(n)[order], kind="stable")][: n - carried]] = True
    return frozen


def badness(mother: MotherCode, channel: Channel | None = None) -> Array:
    ranking = BEC(0.5) if channel is None else channel
    return reliability(choose_model(ranking, mother), ranking, mother).badness


def figures_in(table: Array, chosen: int | None, length: int | None, is_stated: bool) -> Array | None:
    """Each position's error rate, error count or other figure, from a table with a row for each. Else None.

    A column that lists all positions says whose figure a row holds. Unless it is stated that these are figures, most
    must be impossible as positions.
    """
    numbers = [i for i, own in enumerate(table.T) if i != chosen and is_order(own, "order", None, None)]
    others = [i for i in range(table.shape[1]) if i not in numbers] if chosen is None else [chosen]
    if len(table) < 2 or not others or np.isnan(table[:, others]).any():
        return None
    figures = table[:, others[-1]]
    is_whole = (figures == np.floor(figures)).mean() > 0.75
    as_positions = len(np.intersect1d(figures, np.arange(len(table) + 1))) / len(table)
    are_counts = as_positions < 0.75 and figures.max() > 1 and bool(numbers or length == len(table))
    is_likely = are_counts or (not is_whole and len(table) > 2)
    if not is_stated and not is_likely:
        return None
    if len(others) > 1:
        raise ValueError(f"it has {len(others)} columns of figures; choose one with column (--column)")
    is_sorted = (np.diff(figures) >= 0).all() or (np.diff(figures) <= 0).all()
    return figures[np.argsort(table[:, numbers[-1 if is_sorted else 0]])] if numbers else figures


def order_of_figures(figures: Array, mother: MotherCode, carried: int | None) -> Array:
    """From the worst. Later positions are better on the whole, which tells whether a large figure is good or bad."""
    if carried is None:
        raise ValueError("it holds an error rate or another figure for each position, which needs k (-k)")
    ranks = np.unique(figures, return_inverse=True)[1]
    ranks = -ranks if (np.arange(len(ranks)) - (len(ranks) - 1) / 2) @ ranks < 0 else ranks
    order = np.lexsort((-badness(mother), ranks))
    if 0 < carried < len(order) and ranks[order[-carried]] == ranks[order[-carried - 1]]:
        checks.warn(
            f"{np.count_nonzero(ranks == ranks[order[-carried]])} positions have the figure "
            f"{figures[order[-carried]]:g}, and only some can carry information; the erasure channel chose among them"
        )
    return order
