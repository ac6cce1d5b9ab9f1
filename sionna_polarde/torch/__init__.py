"""The encoders and decoders as Sionna 2 blocks on PyTorch."""

from .._support import polar_utility as _polar_utility
from .._support import require_torch

require_torch()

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


def __getattr__(name: str) -> object:
    return _polar_utility(__name__, name)
