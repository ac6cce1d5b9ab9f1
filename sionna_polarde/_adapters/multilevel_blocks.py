"""What the multilevel encoder and decoder of both hosts share."""

from typing import Any

from .._decoders import Decoder
from .arguments import code_of
from .blocks import HasCode, HasDecoder, HasEncoder


class _HasSymbols(HasCode):
    @property
    def num_bits_per_symbol(self) -> int:
        """The number of sent bits in a QAM symbol."""
        return 2 * self._code.levels

    @property
    def num_symbols(self) -> int:
        """The number of symbols of a codeword."""
        return self.n // self.num_bits_per_symbol


class MultilevelEncoder(_HasSymbols, HasEncoder):
    def __init__(self, code: Any, precision: Any = None, **options: Any) -> None:
        """Make an `Encoder` that also maps its codewords to QAM symbols.

        Args:
            code: A MultilevelCode.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Encoder`.

        Raises:
            TypeError: If the code is of another kind.
        """
        if not getattr(code := code_of(code), "constellation", None):
            raise TypeError(f"expected a MultilevelCode, got {type(code).__name__}; other codes need Sionna's Mapper")
        super().__init__(code, precision, **options)


class MultilevelDecoder(_HasSymbols, HasDecoder):
    _takes_symbols = True

    def __init__(self, code: Any, decoder: Decoder | None = None, precision: Any = None, **options: Any) -> None:
        """Make a `Decoder` that takes QAM symbols, as `decode_symbols` does.

        Args:
            code: A MultilevelCode, or its encoder.
            decoder: An `SC` or an `SCL` in floating point; by default `SC()`.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Decoder`, such as return_crc_status. There are no soft outputs.

        Raises:
            TypeError: If the code is of another kind.
            ValueError: If the decoder is of another kind, or soft outputs are asked for.
        """
        super().__init__(code, decoder, precision, **options)

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """Sionna 0.19 passes y and no as one pair."""
        inputs = (*inputs, *(named.pop(name) for name in ("inputs", "y", "no") if name in named))
        if len(inputs) == 1 and isinstance(inputs[0], (tuple, list)):
            inputs = tuple(inputs[0])
        if len(inputs) != 2:
            raise TypeError(f"{type(self).__name__} takes the symbols y and the noise variance no")
        return inputs
