"""Improve the rate profile: move information bits between columns, by what simulation says that each bit costs.

One move changes the error rate by less than a short simulation can tell. So many neighbours, each a few random moves
away, are simulated briefly, and a regression gives every bit its share of ln BLER from all of them together.
"""

from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax

from ..._support import Array
from .candidates import Candidate, Move
from .evaluator import Evaluator

_ROUNDS = 5
_GROUP = 8  # neighbours that share a chunk of noise
_MARGINAL, _LASTING = 18, 6  # columns that take part, for what they cost under SC and in the end
_MOST_MOVES = 4
_PRIOR, _PRIOR_OF_SLOPE = 0.07, 0.2  # the spread of one bit's own share, and of what all shares rise by from bit to bit
_LEAST_GAIN = 0.01
_MEMORY = 0.8  # the weight of the round before, whose centre was another


def improved(evaluator: Evaluator, centre: Candidate, work: float) -> Iterator[Candidate]:
    """The centre after each round."""
    groups: list[tuple[list[Candidate], Array]] = []
    start = centre.dimensions
    for _ in range(_ROUNDS):
        evaluator.aim(centre)
        givers, takers = _movable(centre)
        moves = min(_MOST_MOVES, max(len(takers) // 4, 1), len(givers))
        stop = evaluator.budget.spent + work / _ROUNDS
        groups = [(neighbours, scores * _MEMORY) for neighbours, scores in groups]
        while evaluator.budget.spent < stop:
            counts = [0, *evaluator.rng.integers((moves + 1) // 2, moves + 1, _GROUP - 1)]
            neighbours = [_neighbour(centre, givers, takers, count, evaluator.rng) for count in counts]
            groups.append((neighbours, evaluator.scores_of_moves(list(map(evaluator.code, neighbours)))))
        shares = _shares(groups, start)
        saved = {i: shares[bit] for i in givers.tolist() if (bit := (i, centre.dimensions[i])) in shares}
        added = {i: shares[bit] for i in takers.tolist() if (bit := (i, centre.dimensions[i] + 1)) in shares}
        for _ in range(moves):
            options = [Move(saved[i] - added[j], i, j) for i in saved for j in added if i != j]
            gain, giver, taker = max(evaluator.reviewed(centre, options), default=(0, 0, 0))
            if gain <= _LEAST_GAIN:
                break
            centre = centre.moved(giver, taker)
            saved, added = ({i: s for i, s in side.items() if i not in (giver, taker)} for side in (saved, added))
        yield centre


def _movable(candidate: Candidate) -> tuple[Array, Array]:
    """The columns that might give a bit, and those that might take one."""
    space, dimensions = candidate.space, np.array(candidate.dimensions)
    fewer, present, more = (space.costs_of(dimensions + step) for step in (-1, 0, 1))
    givers = np.union1d(
        np.argsort(np.where(fewer < np.inf, -present, np.inf), kind="stable")[:_MARGINAL],
        np.argsort(-space.lasting_costs(dimensions), kind="stable")[:_LASTING],
    )
    takers = np.argsort(more, kind="stable")[: _MARGINAL + _LASTING]
    return givers[fewer[givers] < np.inf], takers[more[takers] < max(np.logaddexp.reduce(present), -2) + 1]


def _neighbour(centre: Candidate, givers: Array, takers: Array, moves: int, rng: np.random.Generator) -> Candidate:
    more = rng.permutation(takers)[:moves]
    fewer = rng.permutation(np.setdiff1d(givers, more))[: len(more)]
    return centre.moved(fewer, more[: len(fewer)])


def _shares(groups: list[tuple[list[Candidate], Array]], start: tuple[int, ...]) -> dict[tuple[int, int], float]:
    """For bit j of column i, where the neighbours differ. The model is how a group's errors split among its members.

    The start is nearly the best, so most moves lose. One slope for all bits says so, and keeps chance from moving it.
    """
    if not groups:
        return {}
    dimensions = np.array([[neighbour.dimensions for neighbour in neighbours] for neighbours, _ in groups])
    low, high = dimensions.min(axis=(0, 1)), dimensions.max(axis=(0, 1))
    bits = [(i, j) for i in np.flatnonzero(high > low).tolist() for j in range(low[i] + 1, high[i] + 1)]
    if not bits:
        return {}
    has_bit = np.stack([dimensions[..., i] >= j for i, j in bits], axis=-1).astype(float)
    scores = np.array([scores for _, scores in groups])

    to_shares = np.column_stack([_PRIOR * np.eye(len(bits)), [_PRIOR_OF_SLOPE * (j - start[i] - 0.5) for i, j in bits]])
    effects = has_bit @ to_shares

    def loss(unknowns: Array) -> tuple[float, Array]:
        log_split = log_softmax(effects @ unknowns, axis=1)
        excess = scores.sum(axis=1, keepdims=True) * np.exp(log_split) - scores
        value = unknowns @ unknowns / 2 - (scores * log_split).sum()
        return value, unknowns + np.einsum("gn,gnu->u", excess, effects)

    fitted = to_shares @ minimize(loss, np.zeros(len(bits) + 1), jac=True, method="L-BFGS-B").x
    return dict(zip(bits, fitted.round(3).tolist(), strict=True))
