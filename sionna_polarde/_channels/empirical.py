"""A channel measured on any link.

A true LLR of magnitude m has the wrong sign with probability 1 / (1 + e^m). So the magnitudes alone fix the
density, wrong-sign tail included, far below one over the number of samples. The observed signs serve to check
that the LLRs are true ones, and to correct them where they are not.
"""

from typing import Any

import numpy as np
from scipy.special import expit

from .._support import Array, checks
from .discrete import FiniteChannel, in_cells
from .parallel_channels import ParallelChannels
from .tilted import root

_MIN_SAMPLES = 100
_MAX_LLR = 700.0
_SIGNIFICANT = 10.0  # a gain in log-likelihood that chance gives about once in 10^5
_RANGES = 16


class CalibrationWarning(UserWarning):
    """The logits given to an `EmpiricalChannel` are not what they claim to be, or are too few to tell.

    The message says whether their sign looks flipped, their size is off, or more samples are needed.
    """


class EmpiricalChannel(FiniteChannel):
    """The channel behind the logits that a link gave for known bits.

    A true LLR of magnitude m has the wrong sign with probability 1 / (1 + e^m), so the magnitudes alone fix the
    channel. The observed signs serve to check and to correct them. Designs and predictions are for a decoder that gets
    true logits.

    Args:
        llr: The receiver's logits ln P(1)/P(0), as an array or a tensor of either framework.
        bits: The bits that were sent, in the same shape.

    Attributes:
        scale: The factor that would turn the logits into true ones. It is negative if their sign looks flipped.

    Raises:
        ValueError: If the shapes differ, there are fewer than 100 samples, llr holds NaN, or bits is not binary.

    Warns:
        CalibrationWarning: If the logits look flipped or miscalibrated, or few of them come near a wrong decision.

    References:
        P. Hoeher, I. Land and U. Sorger, "Log-likelihood values and Monte Carlo simulation: some fundamental results",
        International Symposium on Turbo Codes and Related Topics, 2000.
    """

    scale: float

    def __init__(self, llr: Any, bits: Any) -> None:
        logits, sent = _samples(llr, bits)
        if logits.size < _MIN_SAMPLES:
            raise ValueError(f"a channel needs at least {_MIN_SAMPLES} samples, got {logits.size}")
        llrs = np.where(sent == 1, logits, -logits).ravel()  # positive where the sign is right
        flipped = (llrs < 0).sum() - (llrs > 0).sum() > 4 * np.sqrt(llrs.size)
        if flipped:
            _warn("the sign of llr looks flipped: logits are ln P(1)/P(0). The channel is that of -llr")
            llrs = -llrs
        scale = _fitted_scale(llrs)
        magnitudes, uneven = _calibrated(llrs * scale)
        if uneven or not 0.9 < scale < 1.1:
            advice = "no single factor corrects them" if uneven else f"multiply them by {scale:.3g}"
            _warn(f"the LLRs look miscalibrated ({advice}); predictions hold for a decoder with corrected LLRs")
        weights = expit(-magnitudes / 2)  # about each sample's share of the Bhattacharyya parameter
        if 0 < weights.sum() < 10 * weights.max():
            _warn("few samples come near a wrong decision, so the tails are uncertain; measure more bits")
        self._define(*in_cells(magnitudes, np.ones(len(magnitudes))))
        object.__setattr__(self, "scale", -scale if flipped else scale)

    @classmethod
    def per_level(cls, llr: Any, bits: Any, levels: int) -> ParallelChannels:
        """Measure one channel for each bit level of a QAM symbol, or for each position of a codeword.

        Args:
            llr: The receiver's logits ln P(1)/P(0), as an array or a tensor [..., n].
            bits: The bits that were sent, in the same shape.
            levels: The number of bits in a symbol, or n. Position i of the last axis belongs to level i % levels.

        Returns:
            The `ParallelChannels` that hold an `EmpiricalChannel` for each level.

        Raises:
            ValueError: If levels is not between 1 and n, or `EmpiricalChannel` refuses a level's samples.

        References:
            G. Caire, G. Taricco and E. Biglieri, "Bit-interleaved coded modulation", IEEE Transactions on Information
            Theory 44(3), 1998.
        """
        logits, sent = _samples(llr, bits)
        levels = checks.integer("levels", levels, 1, logits.shape[-1])
        return ParallelChannels(cls(logits[..., i::levels], sent[..., i::levels]) for i in range(levels))


def _warn(message: str) -> None:
    checks.warn(message, CalibrationWarning)


def _samples(llr: Any, bits: Any) -> tuple[Array, Array]:
    logits, sent = (np.atleast_1d(checks.array_of(x)) for x in (llr, bits))
    if logits.shape != sent.shape:
        raise ValueError(f"llr and bits must have the same shape, got {logits.shape} and {sent.shape}")
    if logits.dtype.kind not in "iuf":
        raise TypeError(f"llr must hold real numbers, got {logits.dtype}")
    if np.isnan(logits).any():
        raise ValueError("llr holds NaN")
    if not np.isin(sent, (0, 1)).all():
        raise ValueError("bits must be binary (0 or 1); the argument order is (llr, bits)")
    return np.clip(logits.astype(np.float64), -1e12, 1e12), sent


def _fitted_scale(llrs: Array) -> float:
    """The most likely factor on LLRs that are positive where right, or 1 if the signs give no evidence against that."""
    sizes = np.abs(llrs[llrs != 0])
    if sizes.size == 0:
        return 1.0
    wrong = -llrs[llrs < 0].sum() + sizes.min() / 2  # half an error keeps the factor finite

    def slope(log_scale: float) -> float:  # of the negative log-likelihood
        return float(wrong - sizes @ expit(-np.exp(log_scale) * sizes))

    scale = float(np.exp(root(slope, -50.0, 50.0)))
    gain = (np.logaddexp(0, -llrs) - np.logaddexp(0, -scale * llrs)).sum()
    return scale if gain > _SIGNIFICANT else 1.0


def _calibrated(llrs: Array) -> tuple[Array, bool]:
    """Magnitudes with a factor of their own for each range, and whether one of those is far from 1."""
    magnitudes = np.abs(llrs)
    ranges = np.searchsorted(np.quantile(magnitudes, np.arange(1, _RANGES) / _RANGES), magnitudes)
    scales = np.array([_fitted_scale(llrs[ranges == number]) for number in range(_RANGES)])
    return np.minimum(magnitudes * scales[ranges], _MAX_LLR), bool((np.abs(np.log(scales)) > 0.2).any())
