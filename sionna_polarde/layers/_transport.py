"""Transport block layers."""

from typing import Any

import tensorflow as tf

from .._adapters import combined_symbols, transport_blocks
from .._decoders import BAD_SYMBOLS, to_identity
from ._backend import OPS
from ._base import CodeLayer, serializable
from ._decoders import Decoder, as_tensors
from ._encoders import Encoder


@serializable
class TBEncoder(transport_blocks.TBEncoder, Encoder):
    """A transport block with polar codes, in the place of Sionna's TBEncoder. 5G itself uses LDPC codes here.

    Input:
        bits [..., num_tx, k]: The payload of each user. With one user that axis may be left out.
        rv, optional and by name: A list of Python integers, the redundancy versions of the rounds to send.

    Output:
        [..., num_tx, n], or with rv [..., num_tx, len(rv), n]: The scrambled bits, as labels of `constellation`.
    """

    def get_config(self) -> dict[str, Any]:
        return super().get_config() | {"arguments": list(self._arguments), "decoder": to_identity(self._design_decoder)}

    @classmethod
    def _of_codes(cls, codes: list[Any], options: dict[str, Any]) -> Any:
        return cls(*options.pop("arguments"), codes=codes, **options)


@serializable
class TBDecoder(transport_blocks.TBDecoder, Decoder):
    """The decoder for a `TBEncoder`, in the place of Sionna's TBDecoder.

    Input:
        llr [..., num_tx, n]: The logits. A multilevel code takes y and no in their place, as `MultilevelDecoder` does.
        rv, optional and by name: The redundancy versions of the rounds to combine, on the input's last axis but one.

    Output:
        [..., num_tx, k]: The payload.
        [..., num_tx]: Booleans that are true where the CRC of every code block holds.
    """

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        return as_tensors(super()._by_position(inputs, named))

    def call(self, llr: Any, no: Any = None, *, rv: Any = None) -> Any:  # type: ignore[override]
        if not self._is_multilevel:
            return super().call(llr, rv=rv)
        frames, real = self._symbol_frames(llr, no, self._block.symbols), tf.math.real(llr)
        self._check_users(shape := self._known_shape(real), -2 if rv is None else -3)
        if rv is not None:
            self._rounds.usable(self._rounds.numbers(rv), shape, False)
            frames, real = combined_symbols(OPS, frames, len(rv)), real[..., 0, :]
        return self._decoded(self._steps, real, frames, BAD_SYMBOLS)

    def compute_output_shape(self, input_shape: Any, *_: Any) -> Any:
        return super().compute_output_shape((*input_shape[:-1], self.n) if self._is_multilevel else input_shape)

    def get_config(self) -> dict[str, Any]:
        return CodeLayer.get_config(self) | {"arguments": list(self._arguments), "decoder": to_identity(self.decoder)}

    @classmethod
    def _of_codes(cls, codes: list[Any], options: dict[str, Any]) -> Any:
        return cls(TBEncoder(*options.pop("arguments"), codes=codes, rv_order=options.pop("rv_order")), **options)
