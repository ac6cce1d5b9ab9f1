"""Keras layers for Sionna links and TensorFlow training loops."""

from .._support import hide_from_autograph as _hide_from_autograph
from .._support import polar_utility as _polar_utility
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

__all__ = [
    "ConcatenatedPolarDecoder",
    "ConcatenatedPolarEncoder",
    "Decoder",
    "Encoder",
    "MultilevelDecoder",
    "MultilevelEncoder",
    "Polar5GDecoder",
    "Polar5GEncoder",
    "PolarBPDecoder",
    "PolarEncoder",
    "PolarSCANDecoder",
    "PolarSCDecoder",
    "PolarSCLDecoder",
]

_hide_from_autograph([globals()[name] for name in __all__])


def __getattr__(name: str) -> object:
    return _polar_utility(__name__, name)
