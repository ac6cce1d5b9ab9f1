"""The first stages of BICM, where they join bits that share their noise: those of a symbol, or of a QAM axis.

While all that a node's position combines comes from one such *source*, its LLR is a function of the point that was sent
and of y. It is followed as a table over both, which keeps the bits' joint law. The demapper's LLRs are true ones only
one by one, so these sums and box-pluses are not.
"""

from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from scipy.special import logsumexp

from .._channels import BEC, Channel, SymbolChannel, posteriors
from .._codes import ARIKAN, is_in_order
from .._support import Array
from .evolution import Channels, combine
from .models.minsum import MinSumModel
from .models.model import SHORTENED, Model

_MOST_STAGES, _MOST_LEVELS, _SURE = 3, 6, 700.0
_LEAST_SHARE = 1 / 16  # of the sent bits; fewer meet by chance, and change next to nothing


def followed_stages(channel: Channel, mother: Any, is_fixed_point: bool = False) -> list[Array]:
    """For each stage that is followed, whether each position of its children comes from a single source."""
    if not isinstance(channel, SymbolChannel) or channel._fades or is_fixed_point:
        return []
    if not 1 < (labels := channel._labels).count <= _MOST_LEVELS or not is_in_order(np.sort(mother.sent)):
        return []
    numbers, sources = np.arange(mother.n), np.full(mother.length, np.nan)
    sources[mother.sent] = numbers // labels.bits * labels.per_symbol + numbers % labels.per_symbol
    stages, joined = [], [0]
    for stage, _ in enumerate(takewhile(ARIKAN.__eq__, mother.kernels[:_MOST_STAGES]), 1):
        groups = sources.reshape(2**stage, -1)
        stages.append(~(np.fmin.reduce(groups) < np.fmax.reduce(groups)))
        halves = np.count_nonzero(np.isfinite(groups).reshape(-1, 2, groups.shape[1]), axis=0)
        joined.append(halves[:, stages[-1] & halves.all(axis=0)].sum())
    return stages[: max(stage for stage, count in enumerate(joined) if not stage or count >= _LEAST_SHARE * mother.n)]


def after_shared_noise(model: Model, channel: Any, mother: Any) -> Channels | None:
    """The nodes below the stages that are followed, if there are any."""
    is_min_sum = isinstance(model, MinSumModel)
    if not (stages := followed_stages(channel, mother, is_min_sum and bool(model.fixed))):  # type: ignore[attr-defined]
        return None
    labels = channel._labels
    masses, chances = posteriors.outputs(labels, channel._law.weights[0], is_coarse=labels.count > 3)
    llrs = np.array([posteriors.llrs(*split) for split in posteriors.splits(labels, chances, False)])
    masses = masses[:, None] * chances
    bits = (llrs * (1.0 - 2 * posteriors.label_bits(labels))[:, None])[:, masses > 1e-40]  # positive where right
    tables = dict(enumerate([*bits, 0 * bits[0], 0 * bits[0] + _SURE]))
    own = model.start([*channel.bit_levels.channels[:: labels.per_symbol], BEC(1), SHORTENED])
    rows, members = mother.arrange(model, own, np.arange(mother.n) % labels.bits // labels.per_symbol)
    for is_single in stages:
        (upper, lower), children = np.split(members, 2, axis=1), []
        pairs, places = np.unique((upper * len(rows) + lower)[:, is_single], return_inverse=True)
        operands = [(tables[a], tables[b]) for a, b in zip(*np.divmod(pairs, len(rows)), strict=True)]
        pool: list[Array] = []
        tables = {}
        for operation, rule in (("check_node", _min_sum if is_min_sum else _box_plus), ("variable_node", np.add)):
            apart = combine(model, operation, Channels(rows, upper), Channels(rows, lower))
            first = sum(len(part) for part in pool)
            joint = [rule(a, b) for a, b in operands]
            pool += [apart.rows, model.start([_Mismatched.of(table, masses[masses > 1e-40]) for table in joint])]
            tables |= dict(enumerate(joint, first + len(apart.rows)))
            children.append(apart.members + first)
            children[-1][:, is_single] = first + len(apart.rows) + places.reshape(len(upper), -1)
        rows, members = np.concatenate(pool), np.stack(children, axis=1).reshape(2 * len(upper), -1)
    return Channels(rows, members)


def _min_sum(a: Array, b: Array) -> Array:
    return np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))


def _box_plus(a: Array, b: Array) -> Array:
    return np.logaddexp(0, a + b) - np.logaddexp(a, b)


@dataclass(frozen=True, eq=False, repr=False)
class _Mismatched(Channel):
    """Its LLRs are wrong with other chances than their sizes tell."""

    magnitudes: Array
    right: Array
    wrong: Array

    @classmethod
    def of(cls, llrs: Array, masses: Array) -> "_Mismatched":
        cells, places = np.unique(np.rint(300 * np.sqrt(abs(llrs))), return_inverse=True)
        wrong = masses / masses.sum() * (1 - np.sign(llrs)) / 2
        return cls((cells / 300) ** 2, *(np.bincount(places, own) for own in (masses / masses.sum() - wrong, wrong)))

    def llr_magnitudes(self) -> tuple[Array, Array]:
        return self.magnitudes, self.right + self.wrong

    def _wrong(self, magnitudes: Array) -> Array:
        return self.wrong / (self.right + self.wrong)

    def _log_error_and_bhattacharyya(self) -> tuple[float, float]:
        log_z = logsumexp(np.outer([-0.5, 0.5], self.magnitudes), b=[self.right, self.wrong])
        return float(np.log(np.clip(self.wrong.sum(), 1e-300, 0.5))), min(float(log_z), 0.0)
