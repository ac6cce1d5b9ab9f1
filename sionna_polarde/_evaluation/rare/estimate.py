"""An estimate from independent replicas, its interval, and the reasons to doubt it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ..simulation.counts import SimulationResult, rates_of
from .ladder import LOWEST, Replica

_FEWEST = 8  # replicas
_WIDEST = 2.0  # from the estimate to an end of its interval
_BELOW_FLOOR = 3.0  # a union term counts some errors twice
_BIAS = 0.02  # what populations of a finite size leave, which the replicas share


@dataclass(frozen=True)
class RareResult:
    """What `rare_sweep` found on one channel.

    Attributes:
        bler: The block error rate.
        interval: Its 95% confidence interval.
        ber: The error rate of the payload bits.
        blocks: The number of frames that were decoded for it. An estimate shares them with the points before.
        replicas: The number of independent estimates that it is the mean of. It is 0 for a point that was counted.
        counts: The counts of a point that was simulated plainly, or else None.
        floor: The `error_floor` of the lightest words that were found, or None.
        doubt: Why the result cannot be trusted. It is empty if there is no known reason.

    Examples:
        >>> print(RareResult(2e-10, (1.6e-10, 2.5e-10), ber=3e-11, blocks=10**6, replicas=20))
        BLER 2e-10 [1.6e-10, 2.5e-10], estimated from 20 replicas
    """

    bler: float
    interval: tuple[float, float]
    ber: float
    blocks: int
    replicas: int = 0
    counts: SimulationResult | None = None
    floor: float | None = None
    doubt: str = ""

    @property
    def plain_blocks(self) -> float:
        """About how many blocks a plain simulation needs for an interval as narrow as this."""
        if self.counts or not self.interval[0]:
            return self.blocks
        return (1.96 / math.log(self.bler / self.interval[0])) ** 2 / self.bler

    def _row(self) -> dict[str, float | str | None]:
        effort = {"blocks": self.blocks, "block_errors": self.counts.block_errors if self.counts else None}
        return {**rates_of(self), **effort, "replicas": self.replicas, "floor": self.floor, "doubt": self.doubt}

    def __str__(self) -> str:
        low, high = self.interval
        text = self.counts or f"BLER {self.bler:.3g} [{low:.3g}, {high:.3g}], estimated from {self.replicas} replicas"
        return f"{text}; NOT TO BE TRUSTED: {self.doubt}" if self.doubt else str(text)


def counted(counts: SimulationResult, floor: float | None, doubt: str = "") -> RareResult:
    return RareResult(counts.bler, counts.interval, counts.ber, counts.blocks, 0, counts, floor, doubt)


def estimated(replicas: Sequence[Replica], point: int, floor: float | None, hidden_floor: float) -> RareResult:
    """A replica counts by its size. The interval is Student's on the logarithm, since replicas are skewed upward."""
    sizes, count = np.array([replica.size for replica in replicas]), len(replicas)
    rates, bit_rates, blocks = np.array([[own[point] for own in replica[1:]] for replica in replicas]).T
    bler, ber, interval = float(sizes @ rates / sizes.sum()), float(sizes @ bit_rates / sizes.sum()), (0.0, 1.0)
    if bler and count > 1:
        variance = sizes @ (rates / bler - 1) ** 2 / ((count - 1) * sizes.sum())
        factor = math.exp(stdtrit(count - 1, 0.975) * math.sqrt(variance + _BIAS**2))
        interval = bler / factor, min(bler * factor, 1.0)
    doubts = {
        f"the run ended after {count} of the {_FEWEST} replicas that an interval needs": count < _FEWEST,
        f"the replicas lost their failing frames, or fell below {LOWEST:g}": 4 * (rates == 0).sum() > count,
        f"the replicas disagree, so it is uncertain by over a factor of {_WIDEST:g}": interval[1] > _WIDEST * bler,
        "light codewords that are not known could make a higher floor": hidden_floor > bler,
        "it lies far below the floor of the lightest words": bler * _BELOW_FLOOR < (floor or 0),
    }
    doubt = next((reason for reason, holds in doubts.items() if holds), "")
    return RareResult(bler, interval, ber, int(blocks.sum()), count, None, floor, doubt)
