"""Compare candidates for a channel on which their errors are too rare to count.

A code's errors are split in two. Those toward its light words are its floor, which has a union term on any channel.
The others are counted on a worse channel, and are taken to fall alike for all codes, by a factor that is estimated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from ..._channels import Channel, Observation
from ..._codes import Code
from ..._decoders import Decoded
from ..._evaluation import STEPS_PER_SECOND, Ladder, noise_of, spectrum, union_terms
from ..._support import Array
from .candidates import Candidate, Move
from .evaluator import Evaluator, JudgingLink

_STEPS, _WORDS = 2**28, 512  # no heavier words are counted once there are so many
_FOR_AIMING, _FOR_REVIEW = 0.02, 0.008  # shares of the whole budget, each time
_FOR_SHORTLIST, _FOR_ESTIMATES, _SHORTLIST = 0.25, 0.4, 3  # shares of the last race; the rest lowers its winner's floor
_NEGLIGIBLE = 0.02
_MANY_COLUMNS = 16  # with fewer, one move changes the other errors so much that they must be estimated again
_POPULATION = 96
_MOVE = 1e-8  # the work for a position of a frame, beside its decoding


class _Floor(NamedTuple):
    bler: float  # on the user's channel
    weight: int  # it covers the errors up to this one


@dataclass(frozen=True, eq=False)
class _BeyondTheFloor(JudgingLink):
    """It errs only where the decided word differs from the sent one in more bits than `light`."""

    light: int = 0

    def decide(self, messages: Array, received: Observation) -> Decoded:
        decided = super().decide(messages, received).bits
        failed = np.flatnonzero((decided != messages).any(axis=1))
        forgiven = failed[(self.encode(decided[failed]) != self.encode(messages[failed])).sum(axis=1) <= self.light]
        decided[forgiven] = messages[forgiven]
        return Decoded(decided)


class RareEvaluator(Evaluator):
    """Until `aim` has measured a fall, and if the user's channel can be simulated, it does as any evaluator."""

    for_recipes, for_moves = 0.2, 0.35

    def __init__(self, channel: Channel, n: int, *others: Any) -> None:
        super().__init__(channel, n, *others)
        self._target, (self._noise, self._level) = channel, noise_of(channel, n)
        self._fall, self._other_bler, self._light = 0.0, 0.0, 0  # those of the code that was aimed with
        self._aimed: Candidate | None = None
        self._floors: dict[Code, _Floor] = {}
        self._ladders: dict[Code, Ladder] = {}
        self._numbers = count()

    def aim(self, candidate: Candidate) -> None:
        if self._level == math.inf or candidate == self._aimed or (self.channel == self._target and not self.erased):
            return
        self._aimed = candidate
        code, until = self.code(candidate), self.budget.spent + _FOR_AIMING * self.budget.total
        self._light, rates, counts = self._floor(code).weight, [self._estimate(code)], [self._count_others([code])]
        while sum(counts) < _POPULATION and self.budget.spent < until + _FOR_REVIEW * self.budget.total:
            counts.append(self._count_others([code]))
        while self.budget.spent < until:
            rates.append(self._estimate(code))
        self._other_bler = float(np.mean(rates))
        self._fall = self._other_bler * self.frames * len(counts) / max(float(np.sum(counts)), 1)

    def scores_of_moves(self, neighbours: Sequence[Code]) -> Array:
        """Without the floor, which would cost more than the simulation, and does not add up over moves."""
        return self._count_others(neighbours) if self._fall else self.scores(neighbours)

    def _count_others(self, codes: Sequence[Code]) -> Array:
        noise = self._new_noise()
        return np.array([self._other_errors(code, self._light, noise) for code in codes])

    def reviewed(self, centre: Candidate, moves: list[Move]) -> list[Move]:
        """In turn those that gain most without the floor, and those that should lower it most."""
        if not self._fall:
            return moves
        if centre != self._aimed and centre.space.mother.columns < _MANY_COLUMNS:
            return []
        by_gain, lasting = sorted(moves, reverse=True), centre.space.lasting_costs(np.array(centre.dimensions))
        by_floor = sorted(moves, key=lambda move: -move.gain * 10 - lasting[move.giver])
        now, reviewed = self._other_bler + self._floor(self.code(centre)).bler, []
        until = self.budget.spent + _FOR_REVIEW * self.budget.total
        for move in dict.fromkeys(chain.from_iterable(zip(by_gain, by_floor, strict=True))):
            floor = self._floor(self.code(centre.moved(move.giver, move.taker))).bler
            reviewed.append(move._replace(gain=math.log(now / (self._other_bler * math.exp(-move.gain) + floor))))
            if self.budget.spent > until:
                break
        return reviewed

    def with_best_draw(self, candidate: Candidate) -> Candidate:
        if not self._fall:
            return super().with_best_draw(candidate)
        return self._with_lower_floor(candidate, _FOR_REVIEW * self.budget.total)

    def winner(self, finalists: Sequence[Candidate], work: float) -> Candidate:
        if not self._fall:
            return super().winner(finalists, work)
        until, shortlist = self.budget.spent + work, self.race(finalists, _FOR_SHORTLIST * work)[:_SHORTLIST]
        best = shortlist[self._best_by_estimates(list(map(self.code, shortlist)), _FOR_ESTIMATES * work)]
        return self._with_lower_floor(best, until - self.budget.spent)

    def _best_by_estimates(self, codes: list[Code], work: float) -> int:
        """These are noisy, so they overrule the order of the codes only by a standard error or more."""
        until, rounds = self.budget.spent + work, []
        while self.budget.spent < until and len(codes) > 1:
            rounds.append([self._estimate(code) + self._floor(code).bler for code in codes])
        if len(rounds) < 3:
            return 0
        excess = np.array(rounds) - np.array(rounds)[:, :1]
        return int(np.argmin(excess.mean(axis=0) + excess.std(axis=0, ddof=1) / math.sqrt(len(rounds))))

    def _with_lower_floor(self, best: Candidate, work: float) -> Candidate:
        """Draw a few of the dynamic frozen bits again, and keep that if it helps."""
        until, floor = self.budget.spent + work, self._floor(code := self.code(best))
        while self.budget.spent < until and code.dynamic_constraints and floor.bler > _NEGLIGIBLE * self._other_bler:
            other = replace(best, redraws=(*best.redraws, next(self._numbers)))
            if (own := self._floor(self.code(other))).bler < floor.bler and own.weight >= floor.weight:
                best, floor = other, own
        return best

    def _score(self, code: Code, noise: Any) -> float:
        if not self._fall:
            return super()._score(code, noise)
        floor = self._floor(code)
        others = self._other_errors(code, floor.weight, noise)
        return float(others + floor.bler / self._fall * self.frames)

    def _floor(self, code: Code) -> _Floor:
        if code not in self._floors:
            found = spectrum(code, min(_STEPS, 2**22 * self.budget.total), _WORDS)
            self.budget.spend(found.steps / STEPS_PER_SECOND)
            floor = _Floor(sum(union_terms(found, self._noise.labelled(code.labels), self._level)), found.complete)
            are_most = sum(found.counts.values()) > 2 ** (code.k - 1)  # then no channel would have many other errors
            self._floors[code] = _Floor(0.0, -1) if are_most else floor
        return self._floors[code]

    def _other_errors(self, code: Code, light: int, noise: Any) -> int:
        link = _BeyondTheFloor(code, self.sc, None, self, light)
        return len(link.outcome(*self._sent(link, noise)).failed)

    def _estimate(self, code: Code) -> float:
        """Of the other errors on the user's channel, from one new replica."""
        if code not in self._ladders:
            link = _BeyondTheFloor(code, self.sc, None, self, self._floor(code).weight)
            self._ladders[code] = Ladder.up_to(link, (), self._noise, [self._level], int(self.rng.integers(2**31)))
        replica = self._ladders[code].replica(next(self._numbers), _POPULATION)
        assert replica is not None
        self.budget.spend(_MOVE * code.n * replica.blocks[0])
        return replica.bler[0]
