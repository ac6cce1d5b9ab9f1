"""Keras layers for Sionna links and TensorFlow training loops."""

from importlib import import_module
from typing import TYPE_CHECKING

from .._support import hide_from_autograph as _hide_from_autograph
from .._support import of_sionna as _of_sionna
from .._support import require_tensorflow

require_tensorflow()

from ._decoders import (  # noqa: E402
    ConcatenatedPolarDecoder,
    Decoder,
    MultilevelDecoder,
    Polar5GDecoder,
    PolarBPDecoder,
    PolarSCANDecoder,
    PolarSCDecoder,
    PolarSCLDecoder,
)
from ._encoders import ConcatenatedPolarEncoder, Encoder, MultilevelEncoder, Polar5GEncoder, PolarEncoder  # noqa: E402
from ._transport import TBDecoder, TBEncoder  # noqa: E402

if TYPE_CHECKING:
    from ._pusch import PUSCHReceiver, PUSCHTransmitter

__all__ = [
    "ConcatenatedPolarDecoder",
    "ConcatenatedPolarEncoder",
    "Decoder",
    "Encoder",
    "MultilevelDecoder",
    "MultilevelEncoder",
    "PUSCHReceiver",
    "PUSCHTransmitter",
    "Polar5GDecoder",
    "Polar5GEncoder",
    "PolarBPDecoder",
    "PolarEncoder",
    "PolarSCANDecoder",
    "PolarSCDecoder",
    "PolarSCLDecoder",
    "TBDecoder",
    "TBEncoder",
]

_hide_from_autograph([globals()[name] for name in __all__ if name in globals()])


def __getattr__(name: str) -> object:
    return getattr(import_module("._pusch", __name__), name) if name in __all__ else _of_sionna(__name__, name)
