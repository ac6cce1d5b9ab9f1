"""Which noise a channel has, and at what level."""

import math

from scipy.special import ndtri

from ..._channels import BEC, BSC, Channel, GaussianChannel, outputs
from .gaussian_noise import GaussianNoise
from .measured_noise import MeasuredNoise
from .states import Noise
from .tabulated_noise import BinaryNoise, TabulatedNoise


def noise_of(channel: Channel, n: int) -> tuple[Noise, float]:
    """Channels that differ only in their level get equal noises. The level is infinite if no LLR can be wrong or 0."""
    parts = [channel] if isinstance(channel, GaussianChannel) else channel._parts(n)[0]
    if own := [part for part in parts if part._draws_its_own]:
        name = type(own[0]).__name__
        raise ValueError(f"rare errors need the law of the noise, and {name} draws its own by sample_logits")
    if isinstance(channel, GaussianChannel):
        return (MeasuredNoise if channel._gains else GaussianNoise)(n, channel.at(0)), channel._snr_db * math.log(
            10
        ) / 10
    if isinstance(channel, BSC):
        return BinaryNoise(n, BSC(0)), abs(float(ndtri(channel.p)))
    if isinstance(channel, BEC):
        return BinaryNoise(n, BEC(0)), -float(ndtri(channel.p))
    return TabulatedNoise(n, channel), 0.0 if any((outputs(part)[0] <= 0).any() for part in parts) else math.inf
