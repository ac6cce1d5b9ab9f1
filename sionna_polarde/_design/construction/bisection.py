"""Bisection over designs for an SNR or a dimension, on predictions alone. `search` finds codes for a list."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ..._channels import AWGN, Channel
from ..._codes import Code, crc
from ..._decoders import Keywords, for_design
from ..._evaluation import predict_bler
from ..._support import checks
from .placement import NoSuchCode
from .polar_design import construct_polar

_SNR_RANGE_DB = (-60.0, 100.0)
_TOLERANCE_DB = 0.005


class Design(NamedTuple):
    """What `find_design_snr` found.

    Attributes:
        code: The code that was designed for that SNR.
        channel: The channel at that SNR.
        snr_db: The least SNR in dB that reaches the target.
        bler: The code's predicted block error rate there, under SC.
    """

    code: Code
    channel: Channel
    snr_db: float
    bler: float


def find_design_snr(
    k: int,
    n: int,
    target_bler: float,
    *,
    channel: Callable[[float], Channel] = AWGN,
    construct: Callable[..., Code] = construct_polar,
    **options: Any,
) -> Design:
    """Find the least SNR at which a code reaches a block error rate under SC, and that code.

    It bisects to 0.005 dB, with a new design and its `predict_bler` at each step. No design beats the one made for the
    SNR that it runs at, so one number is both the design SNR and the working one.

    Args:
        k: The number of payload bits.
        n: The number of sent bits, up to 2^20.
        target_bler: The block error rate to reach, strictly between 0 and 1.
        channel: A function from an SNR in dB to a channel, such as the classes `AWGN` and `Rayleigh`.
        construct: It is `construct_polar` or `construct_concatenated`.
        options: They go to construct. The prediction follows the same check_node, quantization, grid and estimate, but
            is for SC also if the design is for a list.

    Returns:
        A `Design` with the code, the channel, the SNR and the predicted block error rate.

    Raises:
        ValueError: If the target is out of range, no SNR up to 100 dB reaches it, or construct refuses the arguments.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> design = find_design_snr(1, 1, 0.0228)  # one uncoded bit, two deviations from the threshold
        >>> round(design.snr_db, 1)
        6.0
    """
    target = _target(target_bler)

    def design(snr_db: float) -> Design:
        model = channel(snr_db)
        code = construct(k, n, model, **options)
        return Design(code, model, snr_db, _predict(code, model, options))

    low, best = _SNR_RANGE_DB[0], design(_SNR_RANGE_DB[1])
    if best.bler > target:
        raise ValueError(f"no SNR up to {best.snr_db:g} dB reaches BLER {target:g}; the best is {best.bler:.3g}")
    while best.snr_db - low > _TOLERANCE_DB:
        trial = design((low + best.snr_db) / 2)
        low, best = (low, trial) if trial.bler <= target else (trial.snr_db, best)
    return best


def find_largest_k(
    n: int, channel: Channel, target_bler: float, *, construct: Callable[..., Code] = construct_polar, **options: Any
) -> Code:
    """Find the code of length n with the most payload bits that is predicted to reach a block error rate under SC.

    It bisects on k, with a new design and its `predict_bler` at each step.

    Args:
        n: The number of sent bits, up to 2^20.
        channel: The channel to design for.
        target_bler: The block error rate to reach, strictly between 0 and 1.
        construct: It is `construct_polar` or `construct_concatenated`.
        options: They go to construct. The prediction follows the same check_node, quantization, grid and estimate, but
            is for SC also if the design is for a list.

    Returns:
        The code. Its k is 0 if not even one bit reaches the target.

    Raises:
        ValueError: If the target is out of range, no code of this kind reaches it, or construct refuses the arguments.
        TypeError: If `channel` is not a channel.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.

    Examples:
        >>> from sionna_polarde import BEC
        >>> find_largest_k(4, BEC(0.5), 0.1).k
        1
    """
    target = _target(target_bler)
    best, low, high = None, 0, checks.length(n) - (0 if crc.is_auto(own := options.get("crc")) else crc.degree(own))
    while low <= high:
        middle = (low + high + 1) // 2
        code = _first_that_exists(lambda k: construct(k, n, channel, **options), range(middle, high + 1))
        if code is not None and _predict(code, channel, options) <= target:
            best, low = code, code.k + 1
        else:
            high = middle - 1
    if best is None:
        raise ValueError(f"no code of this kind and length {n} meets BLER {target:g} on {channel}")
    return best


def _first_that_exists(construct: Callable[[int], Code], dimensions: range) -> Code | None:
    for k in dimensions:
        with suppress(NoSuchCode):
            return construct(k)
    return None


def _target(target_bler: float) -> float:
    if not 0 < checks.probability("target_bler", target_bler) < 1:
        raise ValueError(f"target_bler must lie strictly between 0 and 1, got {target_bler}")
    return target_bler


def _predict(code: Code, channel: Channel, options: dict[str, Any]) -> float:
    """Under SC, with the arithmetic, grid and estimate that the code was designed with."""
    keywords = {name: options[name] for name in options.keys() & Keywords.__annotations__}
    sc = for_design(options.get("decoder"), keywords)[0]
    shared = {name: options[name] for name in options.keys() & {"grid", "estimate"}}
    return predict_bler(code, channel, decoder=sc, **shared)
