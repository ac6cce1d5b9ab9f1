"""The SNR at which a code of some size will about work, for designs that are given none."""

from typing import TypeVar

import numpy as np
from scipy.optimize import brentq

from ..._channels import Channel, GaussianChannel, SymbolChannel, check_channel, gains
from ..._codes import Levels
from ..._evaluation import normal_approximation

_BLER, _LOWEST_DB, _HIGHEST_DB = 0.05, -60.0, 90.0
_Kind = TypeVar("_Kind", bound=Channel)
# Evenly spread quantiles, in an order in which the first ones, which a short frame takes, are spread too.
_RAYLEIGH = -np.log((np.arange(256)[None] * 157 % 256 + 0.5) / 256)[:, ::-1]


def working_point(carried: int, n: int, channel: _Kind, gap_db: float, is_bicm: bool = True) -> _Kind:
    """That channel, so far above the normal approximation. One without an SNR stays as it is."""
    if not isinstance(check_channel(channel), GaussianChannel):
        return channel
    quick: Channel = channel
    if isinstance(channel, SymbolChannel) and channel.gains is None:  # gains have curves for all SNRs at once
        quick = channel._changed(0, False, _RAYLEIGH if channel.fading else [[1.0]])

    def excess(db: float) -> float:
        return normal_approximation(min(carried, n - 1), n, quick.at(db)) - _BLER

    if excess(_HIGHEST_DB) > 0:
        raise ValueError(f"no SNR lets {channel} carry {carried} bits in {n}")
    db = _LOWEST_DB if excess(_LOWEST_DB) < 0 else brentq(excess, _LOWEST_DB, _HIGHEST_DB, xtol=0.005)
    if is_bicm and isinstance(quick, SymbolChannel):
        db = _with_gray_bits(quick, db, Levels(quick.constellation))
    return channel.at(round(db + gap_db, 2))


def _with_gray_bits(channel: SymbolChannel, db: float, labels: Levels) -> float:
    """The SNR at which the label bits by themselves carry what the symbols do at this one."""
    alone, together = (gains.doubt_curves(labels, own).mean(axis=1, keepdims=True) for own in (False, True))
    steps, wanted = np.linspace(0, 4, 17), channel._gains.means(together, db).mean()
    return db + float(np.interp(-wanted, [-channel._gains.means(alone, db + step).mean() for step in steps], steps))
