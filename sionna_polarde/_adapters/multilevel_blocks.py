"""What the multilevel encoder and decoder of both hosts share."""

from typing import Any

from .._codes import points_of
from .._decoders import Decoder, Modem, Ops, Points, Steps, Tensor
from .arguments import code_of
from .blocks import HasCode, HasDecoder, HasEncoder
from .decoder_settings import Demap, Run


class _HasSymbols(HasCode):
    _modem: Modem

    def _take_steps(self, steps: Steps, *later: Steps) -> None:
        super()._take_steps(steps, *later)
        self._modem = Modem.of(self._code.labels)

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        if named.get("points") is not None:
            named["points"] = points_of(named["points"])
        return super()._by_position(inputs, named)

    def _check_points(self, is_complex: bool, shape: Any) -> None:
        if not is_complex or tuple(shape) != (size := len(self._modem.labels),):
            raise ValueError(f"points must be {size} complex numbers, one for each label; got the shape {tuple(shape)}")

    @property
    def num_bits_per_symbol(self) -> int:
        """The number of sent bits in a symbol."""
        return self._modem.count * self._modem.per_symbol

    @property
    def num_symbols(self) -> int:
        """The number of symbols of a codeword."""
        return self.n // self.num_bits_per_symbol


class MultilevelEncoder(_HasSymbols, HasEncoder):
    def __init__(self, code: Any, precision: Any = None, **options: Any) -> None:
        """Make an `Encoder` that also maps its codewords to symbols.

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
        """Make a `Decoder` that takes symbols, as `decode_symbols` does.

        Args:
            code: A MultilevelCode, or its encoder.
            decoder: An `SC` or an `SCL` in floating point; by default `SC()`.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Decoder`, such as return_crc_status. With hard_out=False, SC's logits of the payload
                have gradients.

        Raises:
            TypeError: If the code is of another kind.
            ValueError: If the decoder is of another kind.
        """
        super().__init__(code, decoder, precision, **options)

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """Sionna 0.19 passes y and no as one pair."""
        inputs = (*inputs, *(named.pop(name) for name in ("inputs", "y", "no", "bits") if name in named))
        if len(inputs) == 1 and isinstance(inputs[0], (tuple, list)):
            inputs = tuple(inputs[0])
        if len(inputs) not in (2, 3):
            raise TypeError(
                f"{type(self).__name__} takes the symbols y and the noise variance no, and perhaps the bits"
            )
        return _HasSymbols._by_position(self, inputs, named)

    def _demapper(self, ops: Ops, run: Run, labels: Any, is_taught: bool, points: Points | None) -> Demap:
        if points is not None and not is_taught:
            raise ValueError("points go with the true bits; to decide on other points, design a code for them")

        def demap(frames: Tensor, bits: Tensor) -> Tensor:
            words = run(labels, ops.stop_gradient(bits[:, : self.k]), "")
            return self._modem.level_logits(ops, frames, words, points)

        return demap
