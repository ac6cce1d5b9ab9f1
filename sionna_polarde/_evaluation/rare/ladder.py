"""Subset simulation: carry a population of failing frames from a bad channel to ever better ones.

docs/rare-errors.md explains the steps. Sources: S.-K. Au and J. L. Beck, "Estimation of small failure probabilities in
high dimensions by subset simulation", Probabilistic Engineering Mechanics 16(4), 2001; and for the guards' weights
E. Veach and L. J. Guibas, "Optimally combining sampling techniques for Monte Carlo rendering", SIGGRAPH, 1995.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._codes import Code
from ..._decoders import Decoder
from ..._support import Array, clock, parallel
from ..link import Link, random_messages
from ..weights.distance import Spectrum, spectrum
from .floor import Guard
from .states import Noise

LOWEST = 1e-30
_FALL = 0.9  # of ln BLER in a step
_FIRST_STEP, _LONGEST_STEP = 0.6, 0.25  # the first is divided by √n, since longer codes have steeper curves
_MOVES, _KEPT = 16, 0.3  # after a step, and the share of them that should still fail
_PROBES = ((64, 1), (512, 12))  # frames, and the errors among them at which a ladder may start
_STEPS, _WORDS, _MOST_EFFORT = 2**27, 1024, 8  # of the search for words, for each path or iteration of the decoder
_BATCH_BITS = 2**19
_STREAM = 2**40  # beyond the chunks of a plain simulation


class Frames(NamedTuple):
    messages: Array
    codewords: Array
    states: Array
    bit_errors: Array

    def take(self, chosen: Array) -> "Frames":
        return Frames(*(part[chosen] for part in self))


class Replica(NamedTuple):
    """One independent estimate. The lists have an entry for each of the ladder's levels."""

    size: int
    bler: list[float]
    ber: list[float]
    blocks: list[int]  # decoded up to there


@dataclass(frozen=True, eq=False)
class Ladder:
    link: Link
    noise: Noise
    seed: int
    levels: Sequence[float]  # those that were asked for, ascending
    start: float
    start_bler: float  # a rough one
    guards: Sequence[Guard]

    @classmethod
    def up_to(
        cls, link: Link, spectra: Sequence[Spectrum], noise: Noise, levels: Sequence[float], seed: int
    ) -> "Ladder":
        """It starts where errors are easy to count."""
        noise = noise.labelled(link.code.labels)
        probe, start = _Population(link, noise, seed, 0), levels[0]
        for frames, wanted in _PROBES:
            while (errors := len(probe.failures(frames, start).states)) < wanted:
                start -= probe.step
        listed = (found.words[found.words.any(axis=1)] for found in spectra)
        guards = [Guard(noise, words) for words in listed if len(words)]
        return cls(link, noise, seed, levels, start, errors / frames, guards)

    def replica(self, number: int, size: int, seconds: float = math.inf, lowest: float = LOWEST) -> Replica | None:
        """From a population of this size. It is None if time runs out."""
        population = _Population(self.link, self.noise, self.seed, number + 1)
        replica = Replica(size, [], [], [])
        with clock.until(clock.now() + seconds):
            population.begin(math.ceil(size / self.start_bler), self.start)
            for level in self.levels:
                while population.level < level and population.weights.sum() > lowest:
                    population.step_toward(level, size)
                    population.guard(self.guards, size)
                weights = population.weights * (population.level == level)
                replica.bler.append(float(weights.sum()))
                replica.ber.append(float(weights @ population.frames.bit_errors) / self.link.k)
                replica.blocks.append(population.blocks)
            return replica
        return None


class _Population:
    """Frames that fail at a level, with weights whose sum estimates the block error rate."""

    def __init__(self, link: Link, noise: Noise, seed: int, stream: int) -> None:
        self.link, self.noise = link, noise
        self.rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(_STREAM, stream)))
        self.blocks = self.steps = 0
        self.step = min(_FIRST_STEP / math.sqrt(noise.n), _LONGEST_STEP)
        self.share = 0.2  # of a state that a move renews

    def begin(self, count: int, level: float) -> None:
        self.level, self.frames = level, self.failures(count, level)
        self.weights = np.full(len(self.frames.states), 1 / count)

    def failures(self, count: int, level: float, guard: Guard | None = None) -> Frames:
        """Among so many new frames."""
        found = []
        for size in np.diff([*range(0, count, max(_BATCH_BITS // self.noise.n, 16)), count]).tolist():
            codewords = self.link.encode(messages := random_messages(self.rng, size, self.link.k))
            states = guard.draw(self.rng, codewords, level) if guard else self.noise.draw(self.rng, size)
            frames = self._decoded(Frames(messages, codewords, states, np.empty(0)), level)
            found.append(frames.take(frames.bit_errors > 0))
        return _joined(found)

    def step_toward(self, target: float, size: int) -> None:
        """Keep the frames that still fail, copy them up to the size, and move the copies apart.

        Some frames fail at the new level and not at the old one. The moves find them, and the weight grows by them.
        """
        old, steps = self.level, math.ceil((target - self.level) / self.step)
        self.level, self.steps = old + (target - old) / steps if steps > 1 else target, self.steps + 1
        frames, stride = self._decoded(self.frames, self.level), (self.level - old) / self.step
        running = np.cumsum(self.weights * (frames.bit_errors > 0))
        fall = -math.log(max(running[-1] / self.weights.sum(), 0.05))
        self.step = min(self.step * math.exp((stride - fall / _FALL) / 2), _LONGEST_STEP)
        if running[-1] == 0:
            self.frames, self.weights = frames.take(running > 0), running[:0]
            return
        self.frames = frames.take(np.searchsorted(running, (np.arange(size) + self.rng.random()) / size * running[-1]))
        for _ in range(math.ceil(_MOVES * stride)):
            self._move()
        at_both = np.count_nonzero(self._decoded(self.frames, old).bit_errors)
        self.weights = np.full(size, running[-1] / size * (size + 1) / (at_both + 1))

    def guard(self, guards: Sequence[Guard], size: int) -> None:
        """Add frames from the guards. Where those sample more densely than the population, they take over its weight.

        With each step the population's frames are more closely related, so they count for fewer.
        """
        if guards:
            count, own = size // len(guards), len(self.weights) / (self.steps + 1) / max(self.weights.sum(), 1e-300)
            frames = _joined([self.frames, *(self.failures(count, self.level, guard) for guard in guards)])
            guarded = sum(guard.density(frames.codewords, frames.states, self.level) for guard in guards)
            added = np.ones(len(frames.states) - len(self.weights))
            self.frames, self.weights = frames, np.append(own * self.weights, added) / (own + count * guarded)

    def _move(self) -> None:
        """The preconditioned Crank-Nicolson move. Ways to fail differ in the share that suits them, so it varies."""
        size = len(self.frames.states)
        shares = np.minimum(self.share * np.exp(self.rng.uniform(-1, 1, (size, 1, 1))), 1).astype(np.float32)
        states = self.noise.draw(self.rng, size)
        states *= np.sqrt(shares)
        states += np.sqrt(1 - shares) * self.frames.states
        errors = self._decoded(self.frames._replace(states=states), self.level).bit_errors
        kept = errors > 0
        self.frames.states[kept], self.frames.bit_errors[kept] = states[kept], errors[kept]
        self.share = min(self.share * math.exp(kept.mean() - _KEPT), 1)

    def _decoded(self, frames: Frames, level: float) -> Frames:
        parallel.stop_if_due()
        self.blocks += len(frames.states)
        received = self.noise.observed(frames.codewords, frames.states, level, self.link.code.constellation)
        return frames._replace(bit_errors=self.link.outcome(frames.messages, received).bit_errors)


def spectra_for(code: Code, decoder: Decoder, deadline: float) -> list[Spectrum]:
    """The words to guard: the code's, and those without its CRC and dynamic frozen bits, toward which a decoder that is
    far from maximum likelihood errs too. The search is worth more where decoding costs more.
    """
    own = decoder.capabilities
    effort = min(own.paths * (own.paths > 1) + own.iterations + 1, _MOST_EFFORT)
    spectra = [spectrum(code, _STEPS * effort, _WORDS * effort, deadline)]
    if code.crc or code.dynamic_constraints:
        spectra.append(spectrum(code, _STEPS, _WORDS, deadline, checked=False))
    return spectra


def _joined(parts: Sequence[Frames]) -> Frames:
    return Frames(*map(np.concatenate, zip(*parts, strict=True)))
