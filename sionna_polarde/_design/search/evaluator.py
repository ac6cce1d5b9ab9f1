"""Compare candidates by simulation on common noise, within a budget.

The budget counts work and not time, so that a seed gives the same code on every machine that is fast enough. Its unit
is about a second of two cores.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._channels import Channel, Observation
from ..._codes import Code
from ..._decoders import SC, SCL, Decoded, Request
from ..._engine import sizes_for
from ..._evaluation import STEPS_PER_SECOND, LightWords, Link, designed_distance, random_messages
from ..._support import Array, clock
from .candidates import Candidate, Move

_WORK_PER_SECOND = 0.55  # the rest of the time is slack for a slow machine
_CHUNK_BITS = 2**21
_ENOUGH_EVIDENCE = 5.0  # for a word that is known to be right
# Work for a position of a frame: its noise; and on each stage SC, and one path of a polar and of a concatenated code.
_NOISE, _SC, _POLAR_PATH, _COLUMN_PATH = 4e-9, 1e-9, 6e-10, 8e-10
_MODULATION = 1e-8  # for a sent bit: its message, its symbol and its demapping; shaping takes as long
_BUILDING, _BUILDING_A_POSITION = 0.015, 4e-6
# Draws of the dynamic frozen bits differ little, so a few are enough. The distance search gets about 0.07 s for each.
_DRAWS, _DISTANCE_STEPS = 6, 2**26


class BudgetSpent(Exception):
    """Ends the search at whatever step it has reached."""


class Budget:
    def __init__(self, seconds: float, bar: Any) -> None:
        self.total, self.spent, self._bar = seconds * _WORK_PER_SECOND, 0.0, bar
        self.deadline, self.was_cut = clock.now() + seconds, False

    @property
    def left(self) -> float:
        return self.total - self.spent

    @property
    def is_late(self) -> bool:
        return clock.now() > self.deadline

    def spend(self, work: float) -> None:
        """Before the work is done."""
        if work > self.left or self.is_late:
            raise BudgetSpent
        self.spent += work
        self._bar.update(max(min(self.spent / self.total, 1) - self._bar.n, 0))


class Evaluator:
    """It simulates `channel`, less a share `erased` of its LLRs. An error that maximum likelihood makes too counts
    `ml_weight` times, since it lasts longer as the channel gets better or the list larger.
    """

    for_recipes, for_moves = 0.3, 0.6  # of the budget that is left when the step begins; moving bits gains most

    def __init__(self, channel: Channel, n: int, sc: SC, list_size: int, seed: int, budget: Budget) -> None:
        self.channel, self.erased, self.list_size, self.ml_weight = channel, 0.0, list_size, 1.0
        self.budget, self.rng = budget, np.random.default_rng([seed, 2**32])
        self.frames = int(np.clip(min(_CHUNK_BITS, 2**18 * budget.total) // n, 1, 2**15))
        self.sc = sc  # the decoder's arithmetic
        self._n, self._seed = n, seed if list_size > 1 else None

    def code(self, candidate: Candidate) -> Code:
        self.budget.spend(_BUILDING + _BUILDING_A_POSITION * candidate.space.mother.length)
        return candidate.code(self._seed)

    def scores(self, codes: Sequence[Code]) -> Array:
        """Each code's weighted errors on one new chunk of noise."""
        noise = self._new_noise()
        return np.array([self._score(code, noise) for code in codes])

    def aim(self, candidate: Candidate) -> None:
        """Learn from a good code how scores carry over to the user's channel. Here that is not measured."""

    def scores_of_moves(self, neighbours: Sequence[Code]) -> Array:
        return self.scores(neighbours)

    def reviewed(self, centre: Candidate, moves: list[Move]) -> list[Move]:
        """With what those scores leave out of the gains. Here that is nothing."""
        return moves

    def with_best_draw(self, candidate: Candidate) -> Candidate:
        """Of several draws, the one with the greatest distance and the fewest words at it, if those can be counted."""
        merits, steps = {}, int(min(_DISTANCE_STEPS, 2**21 * self.budget.total))
        counts_weight = self.list_size > 1 and not candidate.space.mother.labels  # on levels it tells no distance
        for draw in range(_DRAWS * counts_weight):
            code = self.code(replace(candidate, draw=draw))
            words = LightWords(code, designed_distance(code))
            for _ in range(16):
                self.budget.spend(steps / 16 / STEPS_PER_SECOND)
                if words.advance(steps // 16):
                    merits[draw] = words.limit, -words.count
                    break
            else:
                break
        return replace(candidate, draw=max(merits, key=merits.__getitem__, default=0))

    def winner(self, finalists: Sequence[Candidate], work: float) -> Candidate:
        return self.race(finalists, work)[0]

    def race(self, candidates: Sequence[Candidate], work: float) -> list[Candidate]:
        """From best to worst, by successive halving: each round has the same work, and drops the worse half."""
        order = list(dict.fromkeys(candidates))
        until, rounds = self.budget.spent + work, math.ceil(math.log2(len(order)))
        codes, totals, alive = {c: self.code(c) for c in order}, dict.fromkeys(order, 0.0), len(order)
        for rounds_left in range(rounds, 0, -1):
            stop = self.budget.spent + (until - self.budget.spent) / rounds_left
            while self.budget.spent < stop:
                for candidate, score in zip(order, self.scores([codes[c] for c in order[:alive]]), strict=False):
                    totals[candidate] += score
            order[:alive] = sorted(order[:alive], key=totals.__getitem__)
            alive = (alive + 1) // 2
        return order

    def _new_noise(self) -> Any:
        self.budget.spend(_NOISE * self.frames * self._n)
        noise = self.channel._noise(self.rng, self.frames, self._n)
        if self.erased:
            noise[self.rng.random(noise.shape, np.float32) < self.erased] = 0
        return noise

    def _sent(self, link: Link, noise: Any) -> tuple[Array, Observation]:
        """The messages, and what the decoder gets. On a symmetric channel one message serves all frames."""
        if self.channel._is_symmetric:
            messages = self.rng.integers(0, 2, (1, link.k)).astype(np.float32)
        else:
            self.budget.spend(_MODULATION * (1 + link.code.is_shaped) * self.frames * self._n)
            messages = random_messages(self.rng, self.frames, link.k)
        return np.broadcast_to(messages, (self.frames, link.k)), link.send(messages, self.channel, noise)

    def _score(self, code: Code, noise: Any) -> float:
        sent, received = self._sent(link := JudgingLink(code, self.sc, None, self), noise)
        _, failed, decided, _ = link.outcome(sent, received)
        if self.list_size == 1:
            return len(failed)
        likelier = link.is_likelier(decided, sent[failed], received[failed])
        return len(failed) + (self.ml_weight - 1) * float(likelier.sum())


@dataclass(frozen=True, eq=False)
class JudgingLink(Link):
    """The evaluator's list, with this SC's arithmetic and at the cost of its budget.

    The sent word is known here, so a list need not grow once it has that word, or a more likely one.
    """

    evaluator: Any = None

    def decide(self, messages: Array, received: Observation) -> Decoded:
        code, largest, spend = self.code, self.evaluator.list_size, self.evaluator.budget.spend
        spend(_SC * _size(code) * len(messages))
        decided = (self.decoder if largest == 1 else SC("minsum")).decode_frames(code, received).bits[:, : code.k]
        left = np.flatnonzero((decided != messages).any(axis=1))
        for size in sizes_for(largest, "full") if largest > 1 else ():
            spend((_COLUMN_PATH if code.column_length > 1 else _POLAR_PATH) * _size(code) * size * len(left))
            request = Request(metric=size < largest, is_final=size == largest)
            found = SCL(size, self.decoder.check_node).decode_frames(code, own := received[left], request)
            decided[left] = found.bits[:, : code.k]
            if request.metric:
                wrong = (decided[left] != messages[left]).any(axis=1)
                done = ~wrong & (found.metric > _ENOUGH_EVIDENCE)
                done[wrong] = self.is_likelier(decided[left[wrong]], messages[left[wrong]], own[wrong])
                left = left[~done]
        return Decoded(decided)


def _size(code: Code) -> float:
    return code.mother_length * max(math.log2(2 * code.mother_length), 11)
