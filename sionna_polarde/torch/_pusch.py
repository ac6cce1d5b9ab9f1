"""PUSCH. Only this module of the package needs Sionna's nr module, so it is imported on first use."""

from .._adapters import pusch
from .._support import sionna_module
from ._backend import OPS
from ._transport import TBDecoder, TBEncoder

_nr = sionna_module("nr")


class PUSCHTransmitter(pusch.PUSCHTransmitter, _nr.PUSCHTransmitter):  # type: ignore[name-defined]
    """Sionna's PUSCHTransmitter with our `TBEncoder`, as a research alternative to 5G's LDPC codes.

    Its input and output are Sionna's. With rv, a list of redundancy versions, the signal holds the whole batch of the
    first of these rounds, then that of the second, and so on.
    """

    _ops, _sionnas, _encoder_class = OPS, _nr.PUSCHTransmitter, TBEncoder


class PUSCHReceiver(pusch.PUSCHReceiver, _nr.PUSCHReceiver):  # type: ignore[name-defined]
    """Sionna's PUSCHReceiver with our `TBDecoder`. With the transmitter's rv, it combines the rounds of its input."""

    _ops, _sionnas, _decoder_class = OPS, _nr.PUSCHReceiver, TBDecoder
