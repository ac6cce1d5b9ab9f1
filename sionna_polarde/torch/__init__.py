"""The encoders and decoders as Sionna 2 blocks on PyTorch."""

from .._hosts import require_torch

require_torch()

from ._blocks import (  # noqa: E402
    ConcatenatedPolarDecoder,
    ConcatenatedPolarEncoder,
    PolarEncoder,
    PolarSCDecoder,
    PolarSCLDecoder,
)

__all__ = ["ConcatenatedPolarDecoder", "ConcatenatedPolarEncoder", "PolarEncoder", "PolarSCDecoder", "PolarSCLDecoder"]
