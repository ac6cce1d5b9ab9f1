"""Design a polar code."""

import numpy as np

from .. import _checks
from .._channels.base import Channel
from .._codes.kernel import stages
from .._codes.polar import PolarCode
from .._density.grid import Grid
from .._density.reliability import Frame, choose_model, reliability


def construct_polar(k: int, n: int, channel: Channel, *, grid: Grid | None = None) -> PolarCode:
    """The (n, k) polar code with the least sum of bit error probabilities on this channel."""
    k, n = _checks.dimensions(k, n)
    model = choose_model(channel, n, grid)
    badness = reliability(model, channel, Frame(stages(None, n))).badness
    return PolarCode(np.argsort(-badness, kind="stable")[: n - k], n, method=model.name)
