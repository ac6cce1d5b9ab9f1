"""Square QAM, the usual case of a channel of symbols."""

from dataclasses import dataclass
from typing import Any

from .._codes import check_bits_per_symbol
from .gaussian import NOISY_BPSK, GaussianChannel
from .symbol_channel import SymbolChannel


@dataclass(frozen=True, eq=False, repr=False)
class QAM(SymbolChannel):
    """The `SymbolChannel` of square QAM, with Sionna's Gray labels and a mean energy of 1.

    Args:
        num_bits_per_symbol: It is 2, 4, 6, 8 or 10, for 4- to 1024-QAM.
        esno_db: The ratio Es/N0 in dB. The noise has the variance `no`, which is its inverse.
        fading: Whether each symbol has a Rayleigh gain of its own, of mean power 1, which the receiver knows.
        gains: In place of that, measured power gains [frames, s], as in `SymbolChannel`.

    Raises:
        ValueError: If an argument is refused as in `SymbolChannel`.

    Examples:
        >>> channel = QAM.from_ebno(4.0, rate=0.5, num_bits_per_symbol=4)
        >>> round(channel.esno_db, 2), round(4 * channel.capacity, 2)
        (7.01, 2.44)
    """

    num_bits_per_symbol: int
    esno_db: float
    fading: bool = False
    gains: Any = None

    def __post_init__(self) -> None:
        vars(self)["num_bits_per_symbol"] = check_bits_per_symbol(self.num_bits_per_symbol)
        self._define(self.esno_db, self.fading, self.gains)

    @classmethod
    def from_ebno(  # type: ignore[override]
        cls, ebno_db: float, rate: float, num_bits_per_symbol: int, fading: bool = False, gains: Any = None
    ) -> "QAM":
        """Make the channel at an Eb/N0, as Sionna's ebnodb2no counts it.

        Args:
            ebno_db: The energy of a payload bit over N0, in dB.
            rate: The code's rate k / n.
            num_bits_per_symbol: It is 2, 4, 6, 8 or 10.
            fading: Whether each symbol has a Rayleigh gain of its own.
            gains: In place of that, measured power gains.

        Returns:
            The channel.

        Raises:
            ValueError: If an argument is out of range.
        """
        return super().from_ebno(ebno_db, rate, num_bits_per_symbol, fading, gains)


def gaussian_channel(name: str, bits_per_symbol: int | None, gains: Any = None) -> GaussianChannel:
    """At 0 dB. name is "awgn" or "rayleigh", and None stands for BPSK."""
    if bits_per_symbol is None and gains is not None:
        raise ValueError("gains are those of symbols: give num_bits_per_symbol (--qam), which is 2 for QPSK")
    return NOISY_BPSK[name](0) if bits_per_symbol is None else QAM(bits_per_symbol, 0, name == "rayleigh", gains)
