"""What any code of a size can reach.

Source: Y. Polyanskiy, H. V. Poor and S. Verdú, "Channel coding rate in the finite blocklength regime", IEEE
Transactions on Information Theory 56(5), 2010.
"""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft
from scipy.special import expit, gammaln, logsumexp, ndtr, softmax, xlog1py, xlogy

from ..._channels import BEC, BSC, Channel, Information, SymbolChannel, check_channel, refuse_qam, root
from ..._support import Array, checks
from .random_coding import union_bound

_LN2 = math.log(2)
_SHORT = 2048  # in longer codes the bounds close in on the normal approximation
_STEPS = 50  # of a sum's lattice, in one deviation of a term
_MAX_CELLS = 2**21
_MAX_PARTS = 64
_ROUNDING = 1e-9  # closer than this to one of its ends, a bound would move with rounding errors alone


def normal_approximation(k: int, n: int, channel: Channel, *, gaussian_input: bool = False) -> float:
    """Give about the least block error rate that any (n, k) code can have.

    It solves k = nC − √(nV)·Q⁻¹(ε) + log₂(n)/2 for ε, with the channel's capacity C and dispersion V. On the BEC the
    last term is left out. With measured gains it is the mean over their frames, each with its own C and V. It is no
    bound: for short codes, see `meta_converse` and `rcu_bound`.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        channel: Any channel.
        gaussian_input: For a channel of symbols, whether as many Gaussian ones take their place. That is the limit
            for a shaped code.

    Returns:
        The approximation, from 0 to 1.

    Raises:
        ValueError: If k is not from 0 to n.
        TypeError: If `channel` is not a channel, or with gaussian_input no `SymbolChannel`.

    References:
        Y. Polyanskiy, H. V. Poor and S. Verdú, 2010, as for `normal_approximation`.

    Examples:
        >>> from sionna_polarde import BEC
        >>> normal_approximation(64, 128, BEC(0.5))
        0.5
    """
    k, n = checks.dimensions(k, n)
    if not checks.flag("gaussian_input", gaussian_input):
        capacity, dispersion = check_channel(channel)._information(n)
    elif isinstance(channel, SymbolChannel):
        capacity, dispersion = channel._gaussian_information(n)
    else:
        raise TypeError(f"gaussian_input needs a channel of symbols, such as QAM(6, 10); got {channel!r:.60}")
    margin = n * capacity - k + (0 if isinstance(channel, BEC) else math.log2(n) / 2)
    return float(np.mean(ndtr(-margin / np.maximum(np.sqrt(n * dispersion), 1e-100))))


def meta_converse(k: int, n: int, channel: Channel) -> float:
    """Give a lower bound on the block error rate of every (n, k) code, under any decoder.

    On the BSC and BEC, also as tables, it is a closed form. On other channels it tests the channel against independent
    outputs, and can be far below every code's error rate where most LLRs are large.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        channel: Any channel but one of symbols, with up to 64 different parallel ones.

    Returns:
        The bound, from 0 to 1.

    Raises:
        ValueError: If k is not from 0 to n, or there are too many different parallel channels.
        TypeError: If `channel` is not a channel.

    References:
        Y. Polyanskiy, H. V. Poor and S. Verdú, 2010, as for `normal_approximation`.

    Examples:
        >>> from sionna_polarde import AWGN
        >>> f"{meta_converse(64, 128, AWGN(2.5)):.1e}"
        '2.8e-04'
    """
    k, n = checks.dimensions(k, n)
    if k == 0:
        return 0.0
    counts, channel = np.arange(n + 1), _simplest(channel, n)
    if isinstance(channel, BEC):  # more erasures than checks leave a guess
        return float(_binomial(n, channel.p) @ -np.expm1(np.minimum(n - k - counts, 0) * _LN2))
    if isinstance(channel, BSC):  # a word's share of the space is at best a ball
        log_shells, room = _log_shells(n), (n - k) * _LN2
        log_inside = np.append(-np.inf, np.logaddexp.accumulate(log_shells)[:-1])
        with np.errstate(divide="ignore"):
            log_left = room + np.log1p(-np.exp(np.minimum(log_inside - room, 0)))
        return float(_binomial(n, min(channel.p, 1 - channel.p)) @ -np.expm1(np.minimum(log_left - log_shells, 0)))
    return _best_test(k, Information(channel, n))


def rcu_bound(k: int, n: int, channel: Channel) -> float:
    """Give the random-coding union bound: under maximum likelihood, some (n, k) code has at most this error rate.

    A tie counts as an error, so the bound is never below (2^k - 1) / 2^n. It is exact on the BSC and BEC, also as
    tables, and a numerical integral within 5% on other channels.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        channel: Any channel but one of symbols, with up to 64 different parallel ones.

    Returns:
        The bound, from 0 to 1.

    Raises:
        ValueError: If k is not from 0 to n, or there are too many different parallel channels.
        TypeError: If `channel` is not a channel.

    References:
        Y. Polyanskiy, H. V. Poor and S. Verdú, 2010, as for `normal_approximation`.

    Examples:
        >>> from sionna_polarde import BSC
        >>> rcu_bound(1, 4, BSC(0))
        0.0625
    """
    k, n = checks.dimensions(k, n)
    if k == 0:
        return 0.0
    log_competitors, channel = k * _LN2 + math.log1p(-(2.0**-k)), _simplest(channel, n)
    if isinstance(channel, BEC | BSC):
        is_bec = isinstance(channel, BEC)
        log_as_likely = np.arange(n + 1) * _LN2 if is_bec else np.logaddexp.accumulate(_log_shells(n))
        chances = _binomial(n, channel.p if is_bec else min(channel.p, 1 - channel.p))
        bound = float(chances @ np.exp(np.minimum(log_competitors + log_as_likely - n * _LN2, 0)))
    else:
        bound = union_bound(log_competitors, n, channel)
    floor = math.ldexp(1 - 2.0**-k, k - n)
    return 1.0 if bound > 1 - _ROUNDING else bound if bound > floor * (1 + _ROUNDING) else floor


def limits_to_plot(n: int, channel: Channel) -> dict[str, Callable[[int, int, Channel], float]]:
    if channel._bits_per_symbol > 2:
        return {
            "normal approximation": normal_approximation,
            "with Gaussian symbols": partial(normal_approximation, gaussian_input=True),
        }
    if n > _SHORT or not channel._is_symmetric or len(channel._parts(n)[0]) > _MAX_PARTS:
        return {"normal approximation": normal_approximation}
    return {"meta-converse": meta_converse, "RCU bound": rcu_bound}


def _log_shells(n: int) -> Array:
    """ln of the number of words of each weight."""
    return gammaln(n + 1) - gammaln(np.arange(n + 1) + 1) - gammaln(np.arange(n, -1, -1) + 1)


def _binomial(n: int, p: float) -> Array:
    return softmax(_log_shells(n) + xlogy(np.arange(n + 1), p) + xlog1py(np.arange(n, -1, -1), -p))


def _simplest(channel: Channel, n: int) -> Channel:
    """A BSC or BEC in any disguise, as itself."""
    parts = refuse_qam(channel, "unlike normal_approximation, this bound")._parts(n)[0]
    if (count := len(parts)) > _MAX_PARTS:
        raise ValueError(f"{count} different channels are past the limit of {_MAX_PARTS}; use normal_approximation")
    if count > 1 or parts[0]._is_continuous:
        return channel
    if isinstance(parts[0], BEC | BSC):
        return parts[0]
    sizes, weights = parts[0]._magnitudes()
    if len(distinct := np.unique(sizes[weights > 0])) == 1:
        return BSC(float(expit(-distinct[0])))
    return BEC(min(float(weights[sizes == 0].sum()), 1.0)) if distinct.tolist() == [0, math.inf] else channel


def _distribution(total: Information, theta: float) -> tuple[Array, Array]:
    """The values of a frame's information density and their log probabilities, by a convolution with the FFT.

    They are accurate near the mean under this tilt.
    """
    log_moment, mean, variance = total.cumulants(theta)
    tilted = [(values, softmax(logs + theta * values)) for values, logs in total.terms]
    span = 24 * math.sqrt(variance) + 4 * max(np.ptp(values[masses > 1e-14]) for values, masses in tilted) + 1
    step = max(math.sqrt(variance / total.counts.sum()) / _STEPS, span / _MAX_CELLS)
    size, spectrum, corner = fft.next_fast_len(math.ceil(span / step), real=True), np.ones(1, complex), 0.0
    for count, (values, masses) in zip(total.counts, tilted, strict=True):
        below, shares = np.divmod((values - (origin := values[masses.argmax()])) / step, 1)
        cells = np.concatenate([below, below + 1]).astype(np.int64) % size
        on_lattice = np.bincount(cells, np.append(masses * (1 - shares), masses * shares), size)
        spectrum = spectrum * fft.rfft(on_lattice) ** count
        corner += count * origin
    cells = np.arange(size) + round((mean - corner) / step) - size // 2
    values, masses = corner + step * cells, fft.irfft(spectrum, size)[cells % size]
    seen = masses > 1e-12 * masses.max()
    return values[seen], np.log(masses[seen]) + log_moment - theta * values[seen]


def _best_test(k: int, total: Information) -> float:
    """The least chance to miss the channel, of a test that takes at most 2^-k of independent outputs for it."""

    def excess(theta: float) -> float:
        log_moment, mean, _ = total.cumulants(theta)
        return float((1 + theta) * mean - log_moment - k * _LN2)

    theta = root(excess, -0.999, 0.0)
    values, log_masses = (own[::-1] for own in _distribution(total, theta))
    used = np.exp(np.minimum(np.logaddexp.accumulate(log_masses - values) + k * _LN2, 50))
    missed = np.clip((used - 1) / np.maximum(np.diff(used, prepend=0), 1e-100), 0, 1)
    return min(float(np.exp(logsumexp(log_masses, b=missed))), 1 - _ROUNDING) if missed.any() else 0.0
