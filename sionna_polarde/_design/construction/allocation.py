"""The paper's dynamic programme: one dimension for each column, with a given sum and the least total cost.

Pricing every information bit alike gives a choice that is optimal for a sum within M of the target. Some
optimal choice differs from it in at most 2M columns: among more changes a subset sums to zero and can be
undone at no loss. So its partial sums stay within M^2 + M of that path, and only this band is searched.

The programme without the band is from G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.
"""

import numpy as np

from ..._support.libraries.compiler import compiled
from ..._support.types import Array

_MAX_LOG_COST = 600


def allocate(log_costs: Array, total: int) -> Array | None:
    """log_costs [columns, M + 1] is +inf where a dimension is not on offer. None if no choice has that sum."""
    offered = log_costs < np.inf
    largest = log_costs.shape[1] - 1
    fewest, most = offered.argmax(axis=1), largest - offered[:, ::-1].argmax(axis=1)
    if not offered.any(axis=1).all() or not fewest.sum() <= total <= most.sum():
        return None
    costs = np.where(offered, np.exp(np.minimum(log_costs - _scale(log_costs, total), _MAX_LOG_COST)), np.inf)
    guide = _priced_choice(costs, total, fewest, most)
    choice, cost = _search_band(costs, guide, total, largest * (largest + 1))
    return choice if cost < np.inf else None


def _scale(log_costs: Array, total: int) -> float:
    """About the log cost of the last bit placed, so that costs far below 1e-308 still compare."""
    at_least = np.minimum.accumulate(log_costs[:, :0:-1], axis=1).ravel()
    last = max(total - 1, 0)
    scale = np.partition(at_least, last)[last]
    return float(scale) if np.isfinite(scale) else 0.0


def _priced_choice(costs: Array, total: int, fewest: Array, most: Array) -> Array:
    """Bisect the price of a bit, then switch columns that are indifferent at it until the sum is near total."""
    low, high = -700.0, 700.0
    dimensions = np.arange(costs.shape[1])
    for _ in range(64):
        middle = (low + high) / 2
        choice = np.argmin(costs - np.sinh(middle) * dimensions, axis=1)
        if choice.sum() <= total:
            low, fewest = middle, choice
        else:
            high, most = middle, choice
    return np.where(np.cumsum((most - fewest)[::-1])[::-1] <= total - fewest.sum(), most, fewest)


@compiled(nogil=True)
def _search_band(costs: Array, guide: Array, total: int, reach: int) -> tuple[Array, float]:
    columns, width = len(costs), 2 * reach + 1
    best = np.full(width, np.inf)  # indexed by reach + the partial sum's distance from the guide's
    best[reach] = 0
    taken = np.zeros((columns, width), np.uint8)
    for column in range(columns):
        extended = np.full(width, np.inf)
        for dimension in range(costs.shape[1]):
            shift, cost = dimension - guide[column], costs[column, dimension]
            for state in range(max(0, shift), min(width, width + shift)):
                candidate = best[np.uint64(state - shift)] + cost
                if candidate < extended[np.uint64(state)]:
                    extended[np.uint64(state)] = candidate
                    taken[column, np.uint64(state)] = dimension
        best = extended
    state = reach + total - guide.sum()
    choice, cost = np.zeros(columns, np.int64), best[state]
    if cost < np.inf:
        for column in range(columns - 1, -1, -1):
            choice[column] = taken[column, state]
            state -= choice[column] - guide[column]
    return choice, cost
