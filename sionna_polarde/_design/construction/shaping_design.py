"""Choose the number and the places of a multilevel code's shaping bits. The energy that they save gives the prior."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..._channels import AWGN, SymbolChannel, posteriors
from ..._codes import ARIKAN, Code, Levels, PolarCode, stages, with_fields
from ..._density import MotherCode, choose_model, reliability
from ..._engine import least_energy
from ..._evaluation import random_messages
from .working_point import working_point

_SHARES = np.linspace(0.05, 0.55, 11)  # of the last level's positions, that are tried
_ROUGH, _FINE = 2**16, 2**20  # positions from which an energy is measured


def with_shaping(carried: int, channel: SymbolChannel, ways: list[list[MotherCode]]) -> list[list[MotherCode]]:
    count = _number_of_bits(carried, channel, ways[0][0])
    return [[_shaped(mother, count) for mother in mothers] for mothers in ways]


def gain_db(mother: MotherCode) -> float:
    """About what shaping gains: the energy that it saves, less that which its bits cost."""
    energy = mother.labels.energy if mother.labels else 1
    return -10 * math.log10(energy * 4 ** (len(mother.shaping) * mother.levels / mother.n))


def _number_of_bits(carried: int, channel: SymbolChannel, mother: MotherCode) -> int:
    """The number that leaves the levels most capacity to spare, where such a code will work. It may be 0."""
    own = working_point(carried, mother.n, channel, 0.0, is_bicm=False)
    positions = mother.n // mother.levels

    def spare_capacity(count: int) -> float:
        labels: Any = _shaped(mother, count).labels
        doubts = posteriors.doubts(labels, law := own._law_of(labels), True)
        return float(-positions * law.shares @ doubts.sum(axis=1) - count)

    counts = np.unique(np.rint(np.append(0, _SHARES) * positions)).astype(int).tolist()
    return max((count for count in counts if carried + count <= mother.n), key=spare_capacity)


def _shaped(mother: MotherCode, count: int) -> MotherCode:
    """The shaping bits are the information bits of a good polar code on the last level."""
    labels: Any = mother.labels
    if not count:
        return mother
    if set(mother.kernels[1:]) - {ARIKAN} or mother.column_length & mother.column_length - 1:
        raise ValueError("shaping needs the 2x2 kernel, and columns whose length is a power of 2")
    length = mother.length // mother.levels
    punctured, shortened = (own[own < length] for own in (mother.punctured, mother.shortened))
    level = MotherCode(stages(None, length), 1, punctured, shortened)
    channel = working_point(count, level.n, AWGN(0), 0.0)
    badness = reliability(choose_model(channel, level, method="gaussian"), channel, level).badness
    rows = np.sort(np.argsort(np.where((level.zeroed | level.hidden)[:, 0], np.inf, badness), kind="stable")[:count])
    shaper = PolarCode(np.delete(np.arange(length), rows), level.n, **level.code_arguments)
    blocks = np.random.default_rng(0).integers(2**labels.count, size=(-(-_ROUGH // level.n), level.n))
    energy = _energy(labels, blocks ^ labels.last_level * least_energy(labels, shaper, blocks, None))
    return replace(mother, labels=replace(labels, energy=energy), shaping=rows)


def calibrated(code: Code) -> Any:
    """With the energy of its own words, so that the mean after scaling is 1 to about 0.1%."""
    if not code.is_shaped:
        return code
    messages = random_messages(np.random.default_rng(0), -(-_FINE * code.levels // code.n), code.k)
    return with_fields(code, energy=_energy(code.labels, code.labels.labels_of_blocks(code.encode(messages))))


def _energy(labels: Levels, blocks: Any) -> float:
    """Over that of uniform symbols."""
    squares = labels.points_of_blocks**2
    return round(float(squares[blocks].mean() / squares.mean()), 5)
