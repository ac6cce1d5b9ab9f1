"""Keras layers for Sionna links and TensorFlow training loops."""

from importlib.util import find_spec

if find_spec("tensorflow") is None:
    raise ImportError("sionna_polarde.layers needs TensorFlow: install sionna-polarde[tf]")

from ._decoders import ConcatenatedPolarDecoder, PolarSCDecoder, PolarSCLDecoder
from ._encoders import ConcatenatedPolarEncoder, PolarEncoder

__all__ = ["ConcatenatedPolarDecoder", "ConcatenatedPolarEncoder", "PolarEncoder", "PolarSCDecoder", "PolarSCLDecoder"]
