"""Sionna's PUSCH transmitter and receiver around our transport block. A host derives from these and Sionna's."""

from functools import partial
from types import FunctionType
from typing import Any

import numpy as np

from .._decoders import Decoder, Ops
from .._support import sionna_module
from .transport_blocks import TBDecoder, TBEncoder

_OURS = ("decoder", "multilevel", "gains", "shaping", "codes", "rv_order")


class _With:
    """One of Sionna's blocks as its `call` sees it, with some of its parts replaced."""

    def __init__(self, block: Any, parts: dict[str, Any]) -> None:
        self._block, self._parts = block, parts

    def __getattr__(self, name: str) -> Any:
        return self._parts[name] if name in self._parts else getattr(self._block, name)


class PUSCHTransmitter:
    _ops: Ops
    _sionnas: Any
    _encoder_class: Any
    _tb_encoder: Any
    _mapper: Any

    def __init__(self, pusch_configs: Any, *arguments: Any, **options: Any) -> None:
        """Make Sionna's transmitter, with our `TBEncoder` in the place of its own.

        Args:
            pusch_configs: Sionna's PUSCHConfig, or a list with one for each user.
            arguments: The other arguments of Sionna's class, such as return_bits and output_domain.
            options: Those too, and the keywords of `TBEncoder` from decoder on, such as multilevel and gains.

        Raises:
            ValueError: As in `TBEncoder`.
        """
        encoder = partial(self._encoder_class, **{name: options.pop(name) for name in _OURS if name in options})
        # Sionna's constructor runs with ours under that name, and so never builds an LDPC chain, which can be slow.
        theirs = self._sionnas.__init__
        names = theirs.__globals__ | {"TBEncoder": encoder}
        FunctionType(theirs.__code__, names, None, theirs.__defaults__, theirs.__closure__)(
            self, pusch_configs, *arguments, **options
        )
        self._scale = (labels := self._tb_encoder.code.labels) and labels.energy**-0.5

    @property
    def tb_encoder(self) -> TBEncoder:
        """The encoder of the transport block."""
        return self._tb_encoder

    def call(self, inputs: Any, rv: Any = None) -> Any:
        def encode(bits: Any) -> Any:
            words = self._tb_encoder(bits, rv=rv)
            return words if rv is None else self._ops.concat([words[:, :, i] for i in range(len(rv))])

        parts = {"_mapper": lambda words: self._scale * self._mapper(words)} if self._scale else {}
        return self._sionnas.call(_With(self, {**parts, "_tb_encoder": encode}), inputs)


class PUSCHReceiver:
    _ops: Ops
    _sionnas: Any
    _decoder_class: Any
    _tb_decoder: Any

    def __init__(
        self,
        pusch_transmitter: Any,
        channel_estimator: Any = None,
        mimo_detector: Any = None,
        tb_decoder: Any = None,
        return_tb_crc_status: bool = False,
        stream_management: Any = None,
        *arguments: Any,
        decoder: Decoder | None = None,
        **options: Any,
    ) -> None:
        """Make Sionna's receiver, with our `TBDecoder` in the place of its own.

        Args:
            pusch_transmitter: One of our `PUSCHTransmitter`s.
            channel_estimator: As in Sionna.
            mimo_detector: As in Sionna. For a multilevel code it is an equaliser, by default Sionna's LMMSEEqualizer.
            tb_decoder: One of our `TBDecoder`s; by default it is made here.
            return_tb_crc_status: Whether to also return where the CRC of every code block holds.
            stream_management: As in Sionna.
            arguments: The other arguments of Sionna's class, such as input_domain.
            decoder: That of the default tb_decoder.
            options: Sionna's other arguments by name.

        Raises:
            TypeError: If the transmitter or the tb_decoder is Sionna's, or a multilevel code gets a detector.
        """
        if not isinstance(pusch_transmitter, PUSCHTransmitter) or not isinstance(tb_decoder, TBDecoder | None):
            raise TypeError("pusch_transmitter and tb_decoder must be sionna_polarde's, and not Sionna's own")
        encoder, grid = pusch_transmitter.tb_encoder, pusch_transmitter.resource_grid  # type: ignore[attr-defined]
        tb_decoder = tb_decoder or self._decoder_class(encoder, precision=encoder.precision, decoder=decoder)
        if tb_decoder._is_multilevel:
            ofdm = sionna_module("ofdm")
            shared = {name: options[name] for name in ("precision", "dtype", "device") if name in options}
            if isinstance(mimo_detector, ofdm.OFDMDetector):
                raise TypeError("a multilevel code is decoded from symbols: give an equaliser as the mimo_detector")
            users = sionna_module("mimo").StreamManagement(np.ones([1, grid.num_tx], bool), grid.num_streams_per_tx)
            mimo_detector = mimo_detector or ofdm.LMMSEEqualizer(grid, stream_management or users, **shared)
        given = channel_estimator, mimo_detector, tb_decoder, return_tb_crc_status, stream_management
        self._sionnas.__init__(self, pusch_transmitter, *given, *arguments, **options)

    def call(self, *inputs: Any, rv: Any = None, **named: Any) -> Any:
        ops, parts = self._ops, {}
        named.pop("training", None)  # Keras 2 gives it to any call that takes keywords

        def by_rounds(x: Any) -> Any:
            rounds = ops.math.reshape(x, (len(rv), -1, x.shape[1], x.shape[2]))
            return ops.math.stack([rounds[i] for i in range(len(rv))], 2)

        def of_layers(x: Any) -> Any:
            layers = ops.math.stack([x[:, :, layer] for layer in range(x.shape[2])], 3)
            return ops.math.reshape(layers, (-1, x.shape[1], x.shape[2] * x.shape[3]))

        def decode(received: Any) -> Any:
            given = received if self._tb_decoder._is_multilevel else [received]
            return self._tb_decoder(*[own if rv is None else by_rounds(own) for own in given], rv=rv)

        if self._tb_decoder._is_multilevel:
            parts["_layer_demapper"] = lambda pair: [of_layers(own) for own in pair]
        return self._sionnas.call(_With(self, {**parts, "_tb_decoder": decode}), *inputs, **named)
