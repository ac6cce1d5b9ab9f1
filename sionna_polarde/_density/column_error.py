"""The error probability of maximum likelihood on one column, as an integral over the densities of its rows.

It is taken by importance sampling, so a rare error costs no more than a common one. Some points are drawn as
they come. For the others a competing word is drawn by its Chernoff bound, and the rows where it has a 1 are tilted.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from .._codes.columns.column_code import ColumnCode
from .._codes.columns.trellises import Section, trellis
from .._support.libraries.compiler import compiled
from .._support.types import Array

_compiled = compiled(nogil=True, error_model="numpy")
_BLOCK = 32  # points that go through the trellis side by side
_MOST_EXPONENT = 600.0  # of the product of a word's tilts
_JITTER = 1e-6  # breaks ties evenly
HUGE = 1e150  # stands for a product that overflows
_ODDS = 0.1  # for each 1 of a word that `draw` gives, which favours the lightest


def column_error(
    code: ColumnCode, densities: Sequence[tuple[Array, Array]], rows: Array, points: int, seed: int
) -> float:
    """densities are LLRs with their masses, and rows says which one each coordinate has."""
    size = max(len(llrs) for llrs, _ in densities)
    llrs, masses = (np.array([np.pad(own[part], (0, size - len(own[0]))) for own in densities]) for part in (0, 1))
    largest = np.abs(llrs[np.isfinite(llrs)]).max() or 1
    llrs, thetas = np.minimum(llrs, 64 * largest), np.geomspace(1e-2, 1e3, 41)[:, None, None] / largest
    tilts = np.exp(np.clip(-thetas * llrs, -_MOST_EXPONENT / code.d, _MOST_EXPONENT / code.length))
    tilt = tilts[((tilts * masses).sum(axis=2)[:, rows]).sum(axis=1).argmin()]
    cumulative = np.cumsum([masses, masses * tilt], axis=2)
    jitter, rng = _JITTER * (np.abs(llrs[llrs != 0]).min(initial=1)), np.random.default_rng(seed)
    return float(_integral(*competitor_trellis(code), llrs, tilt, cumulative, rows, jitter, -(-points // _BLOCK), rng))


def apportion(errors: Array, count: int) -> Array:
    """So many draws, shared evenly among the columns by their errors."""
    levels = (np.arange(count) + 0.5) / count * errors.sum()
    return np.bincount(np.searchsorted(np.cumsum(errors), levels), minlength=len(errors))


def draw(code: ColumnCode, count: int, rng: np.random.Generator) -> Array:
    """Competing words, as booleans [count, length]."""
    if code.length == 1:
        return np.ones((count, 1), bool)
    (ends, edges), words = competitor_trellis(code), np.zeros((count, code.length + 1), np.int64)
    for word in words:
        _draw_word(ends, edges, _sums_for_draw(code)[1], rng, word, np.empty_like(word))
    return words[:, :-1] > 0


def outcome(code: ColumnCode, llrs: Array, ratios: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """For rows [length, points]: whether a competitor wins, and the mean product of ratios over the words of `draw`."""
    (ends, edges), points = competitor_trellis(code), llrs.shape[1]
    costs, sums = np.zeros((len(ends) - 1, _BLOCK)), np.ones((len(ends) - 1, _BLOCK))
    llrs, results = llrs + _JITTER * (rng.random(llrs.shape) - 0.5), np.empty((2, points))
    for first in range(0, points, _BLOCK):
        block, size = slice(first, first + _BLOCK), min(_BLOCK, points - first)
        costs[: code.length, :size], sums[: code.length, :size] = llrs[:, block], _ODDS * ratios[:, block]
        _through_trellis(ends, edges, code.length + 1, costs, sums)
        results[:, block] = costs[-1, :size] < 0, sums[-1, :size]
    return results[0], np.nan_to_num(results[1], nan=HUGE, posinf=HUGE) / _sums_for_draw(code)[0]


@lru_cache(maxsize=256)
def _sums_for_draw(code: ColumnCode) -> tuple[float, Array]:
    return _running_sums(*competitor_trellis(code), np.full(code.length, _ODDS))


@lru_cache(maxsize=256)
def competitor_trellis(code: ColumnCode) -> tuple[Array, Array]:
    """The trellis without the zero word: the range of each node's edges, and the two nodes that an edge joins.

    Node j is a 1 at coordinate j, the next stands for zeros only, and the last holds all competitors.
    """
    zeros, ends, edges = code.length, [0] * (code.length + 2), list[tuple[int, ...]]()

    def nodes_of(section: Section) -> list[list[int]]:
        if not section.parts:
            return [[zeros], [section.start]]
        (left, right), found = map(nodes_of, section.parts), []
        for coset in section.edges.tolist():
            own = [pair for a, b in coset for pair in product(left[a], right[b]) if pair != (zeros, zeros)]
            edges.extend(own)
            found.append([len(ends) - 1] if own else [])
            ends.extend([len(edges)] if own else [])
        found[0].append(zeros)
        return found

    nodes_of(trellis(code))
    return np.array(ends, np.uint32), np.array(edges, np.uint32)


@_compiled
def _integral(
    ends: Array,
    edges: Array,
    llrs: Array,
    tilt: Array,
    cumulative: Array,
    rows: Array,
    jitter: float,
    blocks: int,
    rng: np.random.Generator,
) -> float:
    length, nodes = len(rows), len(ends) - 1
    chernoff = np.array([cumulative[1, row, -1] / cumulative[0, row, -1] for row in rows])
    bound, running = _running_sums(ends, edges, chernoff)
    costs, sums, total = np.zeros((nodes, _BLOCK)), np.ones((nodes, _BLOCK)), 0.0
    word, waiting = np.empty(length + 1, np.int64), np.empty(length + 1, np.int64)
    plain = _BLOCK // 2 if bound > 0.1 else 1
    for _ in range(blocks):
        for point in range(_BLOCK):
            word[:] = 0
            if point >= plain:
                _draw_word(ends, edges, running, rng, word, waiting)
            for j in range(length):
                cell = _draw(cumulative[word[j], rows[j]], rng.random())
                costs[j, point] = llrs[rows[j], cell] + jitter * (rng.random() - 0.5)
                sums[j, point] = tilt[rows[j], cell]
        _through_trellis(ends, edges, length + 1, costs, sums)
        for point in range(_BLOCK):
            if costs[-1, point] < 0:
                total += 1 / (plain + (_BLOCK - plain) * sums[-1, point] / bound)
    return total / blocks


@_compiled
def _running_sums(ends: Array, edges: Array, odds: Array) -> tuple[float, Array]:
    """The sum over competitors of the product of odds at their 1s, and each node's running sum over its edges."""
    bounds, running = np.ones(len(ends) - 1), np.empty(len(edges))
    for j in range(len(odds)):
        bounds[j] = odds[j]
    for node in range(len(odds) + 1, len(bounds)):
        bounds[node] = 0
        for edge in range(ends[node], ends[node + 1]):
            bounds[node] += bounds[edges[edge, 0]] * bounds[edges[edge, 1]]
            running[edge] = bounds[node]
    return bounds[-1], running


@_compiled
def _draw_word(
    ends: Array, edges: Array, running: Array, rng: np.random.Generator, word: Array, waiting: Array
) -> None:
    waiting[0], count = len(ends) - 2, 1
    while count:
        node, count = waiting[count - 1], count - 1
        if node < len(word):
            word[node] = 1
        else:
            edge = ends[node] + _draw(running[ends[node] : ends[node + 1]], rng.random())
            waiting[count], waiting[count + 1], count = edges[edge, 0], edges[edge, 1], count + 2


@_compiled
def _draw(cumulative: Array, uniform: float) -> int:
    """Bisection without branches, which would be guessed wrong."""
    level, first, count = uniform * cumulative[-1], 0, len(cumulative)
    while count > 1:
        half = count // 2
        first, count = first + half * (cumulative[np.uint64(first + half - 1)] <= level), count - half
    return first


@_compiled
def _through_trellis(ends: Array, edges: Array, first: int, costs: Array, sums: Array) -> None:
    least, total = np.empty(_BLOCK), np.empty(_BLOCK)
    for node in range(first, len(costs)):
        least[:], total[:] = np.inf, 0
        for edge in range(ends[node], ends[node + 1]):
            left, right = edges[edge, 0], edges[edge, 1]
            for point in range(len(least)):
                cost = costs[left, point] + costs[right, point]
                least[point] = cost if cost < least[point] else least[point]
                total[point] += sums[left, point] * sums[right, point]
        for point in range(len(least)):
            costs[node, point], sums[node, point] = least[point], total[point]
