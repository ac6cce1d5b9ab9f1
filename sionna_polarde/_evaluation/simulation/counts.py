"""The counts of a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from scipy.special import betaincinv

from ..._channels import Channel
from ..._support import checks

COUNTS = ("blocks", "block_errors", "bit_errors", "ml_errors", "ml_blocks", "undetected_errors", "crc_blocks")
Result = TypeVar("Result", bound=Any)


@dataclass(frozen=True)
class SimulationResult:
    """The errors that were counted on one channel. The rates are 0 while there is no block.

    Attributes:
        k: The number of payload bits in a block.
        blocks: The number of blocks that were sent.
        block_errors: The number of blocks with a wrong payload bit.
        bit_errors: The number of wrong payload bits.
        ml_errors: The block errors in which the decided word is more likely than the sent one, so that maximum
            likelihood would have failed too.
        ml_blocks: The blocks in which ml_errors were counted. These are all, unless some came from a checkpoint that
            lacks this count, or from `compare`.
        undetected_errors: The block errors that passed the CRC.
        crc_blocks: The blocks in which those were counted: as for ml_blocks, but 0 for a code without a CRC.

    Examples:
        >>> print(SimulationResult(k=8, blocks=1000, block_errors=50, bit_errors=120))
        BLER 0.05 [0.0373, 0.0654], 50 errors in 1000 blocks
    """

    k: int
    blocks: int = 0
    block_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = field(default=0, compare=False)
    ml_blocks: int = field(default=0, compare=False)
    undetected_errors: int = field(default=0, compare=False)
    crc_blocks: int = field(default=0, compare=False)

    @property
    def bler(self) -> float:
        """The block error rate."""
        return self.block_errors / max(self.blocks, 1)

    @property
    def ber(self) -> float:
        """The error rate of the payload bits."""
        return self.bit_errors / max(self.blocks * self.k, 1)

    @property
    def ml_bound(self) -> float | None:
        """An estimate of a lower bound on the block error rate of maximum likelihood, or None if it was not counted.

        Near `bler`, only a better code helps. Far below it, a larger list may.

        References:
            I. Tal and A. Vardy, "List decoding of polar codes", IEEE Transactions on Information Theory 61(5), 2015.
        """
        return self.ml_errors / self.ml_blocks if self.ml_blocks else None

    @property
    def undetected(self) -> "SimulationResult | None":
        """The undetected errors as a result of their own, with a rate and an interval; None without a CRC."""
        return SimulationResult(self.k, self.crc_blocks, self.undetected_errors) if self.crc_blocks else None

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% `confidence_interval` of the block error rate."""
        return self.confidence_interval(0.95)

    def confidence_interval(self, level: float) -> tuple[float, float]:
        """Give the exact binomial (Clopper-Pearson) interval of the block error rate.

        Args:
            level: The confidence, such as 0.99. The rest is split evenly between the two sides.

        Returns:
            The lower and the upper end.

        Raises:
            ValueError: If level lies outside [0, 1].

        References:
            C. J. Clopper and E. S. Pearson, "The use of confidence or fiducial limits illustrated in the case of the
            binomial", Biometrika 26(4), 1934.
        """
        tail = (1 - checks.probability("level", level)) / 2
        wrong, right = self.block_errors, self.blocks - self.block_errors
        low = betaincinv(wrong, right + 1, tail) if wrong else 0.0
        high = betaincinv(wrong + 1, right, 1 - tail) if right else 1.0
        return float(low), float(high)

    def _plus(self, other: "SimulationResult") -> "SimulationResult":
        return SimulationResult(self.k, *(getattr(self, name) + getattr(other, name) for name in COUNTS))

    def _row(self) -> dict[str, float]:
        return rates_of(self) | {name: getattr(self, name) for name in COUNTS[:3]}

    def __str__(self) -> str:
        low, high = self.interval
        return f"BLER {self.bler:.3g} [{low:.3g}, {high:.3g}], {self.block_errors} errors in {self.blocks} blocks"


def rates_of(result: Any) -> dict[str, Any]:
    return {"bler": result.bler, "bler_low": result.interval[0], "bler_high": result.interval[1], "ber": result.ber}


@dataclass(frozen=True)
class SweepResult(Generic[Result]):
    """What a sweep found. Index it or iterate over it for each channel's `SimulationResult`, or `RareResult`.

    Attributes:
        channels: The channel of each point.
        results: The result of each point. A point that was not reached has no blocks.
        interrupted: Whether Ctrl-C ended the sweep.
    """

    channels: tuple[Channel, ...]
    results: tuple[Result, ...]
    interrupted: bool = False

    @property
    def bler(self) -> list[float]:
        """The block error rate at each point."""
        return [result.bler for result in self.results]

    @property
    def ber(self) -> list[float]:
        """The error rate of the payload bits at each point."""
        return [result.ber for result in self.results]

    def __getitem__(self, index: int) -> Result:
        return self.results[index]

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    def __str__(self) -> str:
        return "\n".join(f"{channel}: {result}" for channel, result in zip(self.channels, self.results, strict=True))
