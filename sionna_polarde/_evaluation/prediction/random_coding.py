"""The random-coding union bound on any channel.

Given a frame's LLR magnitudes, an error pattern weighs the sum of those that it flips, and a random competitor wins or
ties with a chance of 2^-n for each pattern that is no heavier than the true one. Gallager's tilt gives the true pattern
and its competitors one distribution of weights, which an FFT finds. The magnitudes are averaged over a fixed set of
quasi-random frames, so that the result moves smoothly with the channel.

The bound is theorem 16 of Y. Polyanskiy, H. V. Poor and S. Verdú, 2010, as for `normal_approximation`.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.special import entr, expit, ndtr, ndtri, softmax

from ..._channels.channel import Channel
from ..._channels.tilted import Information, root
from ..._engine.compiling.decorators import entry_point, inline
from ..._support.types import Array

_SURE = 24.0  # a tilted LLR that is never wrong
_CELLS = 128  # groups of magnitudes, for a channel with more than so many
_FRAMES, _MAX_FRAMES = 256, 2**14
_POINTS, _MAX_POINTS, _MAX_STEP = 2**10, 2**15, 0.125  # of the lattice of weights
_DISCRETE_POINTS = 2**13  # the rounding errors of a few magnitudes do not average out
_SOBOL_DIMENSIONS = 512


class _Groups(NamedTuple):
    """Tilted LLR magnitudes that count as equal."""

    shares: Array  # [part, group]
    sizes: Array  # 0 where the LLR is sure
    flips: Array  # the chance of a wrong sign; 1/2 for an erasure
    entropies: Array
    is_atom: Array  # whether the magnitudes are exactly equal, and so tie


def union_bound(log_competitors: float, n: int, channel: Channel) -> float:
    """The floor that a competitor equal to the sent word causes, plus the excess of frames with errors or erasures."""
    rho = root(lambda rho: log_competitors - Information(channel, n, 1 / (1 + rho)).cumulants(-rho)[1], 0.0, 1.0)
    total, log_floor = Information(channel, n, 1 / (1 + rho)), log_competitors - n * math.log(2)
    groups = _group(total, rho, channel._parts(n)[0])
    harms = np.where(groups.sizes > 0, groups.flips, 2 * groups.flips)
    if not (groups.shares @ harms).any():
        return math.exp(log_floor)
    step, window, is_exact = _lattice(groups, total.counts @ groups.shares)
    frames = _number_of_frames(groups, total.counts, len(window))
    counts, repeats = np.unique(_draw(groups.shares, total.counts, harms, frames), axis=0, return_counts=True)
    excess = _excess(groups, counts, step, window, is_exact, log_floor, rho)
    weights = repeats / (counts @ harms)
    given_harm = weights @ excess / (weights @ _any(counts, harms))
    gallager = math.exp(rho * log_competitors + total.cumulants(-rho)[0])
    return math.exp(log_floor) + float(gallager * _any(total.counts, groups.shares @ harms) * given_harm)


def _any(counts: Array, chances: Array) -> Array:
    """The chance that at least one of so many events happens."""
    return -np.expm1(counts @ np.log1p(-np.minimum(chances, 1 - 1e-16)))


def _group(total: Information, rho: float, parts: tuple[Channel, ...]) -> _Groups:
    owners = np.repeat(np.arange(len(parts)), [len(llrs) for llrs in total.llrs])
    sizes = np.minimum(np.abs(np.concatenate(total.llrs)), _SURE)
    masses = np.concatenate([softmax(logs - rho * values) for values, logs in total.terms])
    is_atom = ~np.array([part._is_continuous for part in parts])[owners]
    if len(np.unique(sizes[is_atom].round(9))) > _CELLS:
        is_atom &= sizes == 0
    atoms, numbers = np.unique(sizes[is_atom].round(9), return_inverse=True)
    cells = (np.cbrt(sizes / _SURE) * (_CELLS - 1)).astype(np.int64)
    first_atom = 0 if is_atom.all() else _CELLS
    shares = np.zeros((len(parts), 1 << (first_atom + len(atoms) - 1).bit_length()))
    cells[is_atom] = first_atom + numbers * (shares.shape[1] - first_atom) // max(len(atoms), 1)  # spread, for _split
    np.add.at(shares, (owners, cells), masses)

    def mean(values: Array) -> Array:
        sums = np.bincount(cells, total.counts[owners] * masses * values, shares.shape[1])
        return sums / np.maximum(total.counts @ shares, 1e-300)

    typical, entropies = np.sqrt(mean(sizes**2)), mean(entr(expit(sizes)) + entr(expit(-sizes)))
    is_unsure = (typical < _SURE - 1e-6) & (total.counts @ shares > 1e-300)
    atomic = np.arange(len(typical)) >= first_atom
    return _Groups(shares, typical * is_unsure, expit(-typical) * is_unsure, entropies * is_unsure, atomic)


def _lattice(groups: _Groups, expected: Array) -> tuple[float, Array, bool]:
    """A step for the weights, the multiples of it that matter, and whether every magnitude is a multiple."""
    sizes, flips = groups.sizes, expected * groups.flips
    if not sizes.any():
        return 1.0, np.arange(2), True
    reach = 6 * math.sqrt(flips @ sizes**2) + sizes[flips >= 1e-5 * flips[sizes > 0].max()].max()
    low, high = max(flips @ sizes - reach, 0), flips @ sizes + reach + sizes[flips.argmax()]
    is_discrete = bool(groups.is_atom[sizes > 0].all())
    is_one_frame = np.count_nonzero(groups.shares) == len(groups.shares)
    points = _MAX_POINTS if is_one_frame else _DISCRETE_POINTS if is_discrete else _POINTS
    step = 2.0 ** math.floor(math.log2((high - low) / points))
    step = max(min(step, _MAX_STEP), (high - low) / _MAX_POINTS)
    least = sizes[sizes > 0].min()
    divisors = least / np.arange(1, least / step + 1)
    multiples = sizes / divisors[:, None]
    fitting = divisors[(np.abs(multiples - multiples.round()) < 1e-7).all(axis=1)]
    is_exact = len(fitting) > 0 and is_discrete
    step = fitting[0] if is_exact else step
    return step, int(low / step) + np.arange(fft.next_fast_len(int((high - low) / step) + 3, real=True)), is_exact


def _number_of_frames(groups: _Groups, lengths: Array, points: int) -> int:
    """More where that is cheap, and where the magnitudes decide more than the signs do, as with erasures."""
    of_magnitudes = lengths @ (groups.shares @ groups.entropies**2 - (groups.shares @ groups.entropies) ** 2)
    of_signs = lengths @ groups.shares @ (groups.flips * groups.sizes**2)
    wanted = max(2**18 / points, _FRAMES * of_magnitudes / (4 + 4 * of_signs))
    affordable = min(_MAX_FRAMES, 2**23 / points, 2**24 / groups.shares.size)
    return max(_FRAMES, 2 ** int(math.log2(min(wanted, affordable))))


def _excess(
    groups: _Groups, counts: Array, step: float, window: Array, is_exact: bool, log_floor: float, rho: float
) -> Array:
    """Of each frame: the bound less its floor, as a share of Gallager's bound."""
    from scipy.signal import lfilter

    strides = np.maximum(np.rint(groups.sizes / step), groups.sizes > 0).astype(np.int64)
    flips = groups.flips * (strides > 0)
    masses, log_clean = _weight_distribution(counts, strides, flips, window), counts @ np.log1p(-flips)
    lighter = lfilter([0, math.exp(-step)], [1, -math.exp(-step)], masses)
    masses[:, window == 0] = 0
    ties = np.ones(len(counts))  # the chance that two patterns on one lattice point weigh exactly the same
    if not is_exact:
        tied = _same_flips(counts, flips, groups.is_atom) - np.exp(2 * log_clean)
        ties = tied / np.maximum((masses**2).sum(axis=1), 1e-300)
    # The chance of one pattern is exp(log_floor - z). Taking z's mean from the entropies undoes the rounding.
    z = (log_floor + counts @ (groups.entropies - step * strides * flips))[:, None] + step * window
    scale, cap = np.exp(np.minimum((1 - rho) * z, 50)), np.exp(np.minimum(-rho * z, 50))
    # Among the patterns on its lattice point, the true one's rank is a power of a uniform, of mean (1 + ties) / 2.
    below, level = np.minimum(scale * lighter, cap), scale * masses
    share = np.divide(cap - below, level, out=np.ones_like(level), where=level > cap - below)
    power = 2 / (1 - ties.clip(0, 1 - 1e-12))[:, None]
    terms = below + level * (share - share**power / power) - np.exp(np.minimum(log_floor - rho * z, 0))
    # A frame without a flip ties with every word that differs only where it is erased.
    log_erased = counts @ (groups.entropies * (strides == 0))
    log_weight = log_clean - rho * (log_floor + log_erased - log_clean)
    log_union = np.minimum(log_floor + log_erased, 0)
    of_clean = np.exp(log_weight + log_union) * -np.expm1(log_floor - log_union)
    return (masses * np.maximum(terms, 0)).sum(axis=1) + of_clean


def _weight_distribution(counts: Array, strides: Array, flips: Array, window: Array) -> Array:
    """[frame, weight]. Most frequencies of a long frame's spectrum vanish, and are left out."""
    size, used = len(window), (flips > 0) & counts.any(axis=0)
    counts, strides, flips = counts[:, used], strides[used], flips[used]
    decay = fft.rfft(np.bincount(strides % size, counts.mean(axis=0) * flips * (1 - flips), size)).real
    kept = np.flatnonzero(decay[0] - decay < 50)
    turns = np.exp(-2j * np.pi * np.arange(size) / size)[np.outer(strides, kept) % size]
    factors = 1 + flips[:, None] * (turns - 1)
    spectrum = np.zeros((len(counts), len(decay)), complex)
    spectrum[:, kept] = np.exp(counts @ np.log(np.abs(factors) + 1e-300) + 1j * (counts @ np.angle(factors)))
    masses = np.roll(fft.irfft(spectrum, size), -window[0], axis=1)
    return masses * (masses > 1e-14)


def _same_flips(counts: Array, flips: Array, is_atom: Array) -> Array:
    """The chance that two patterns flip the same positions, or as many where the magnitudes are equal."""
    differ = 2 * flips * (1 - flips)
    chances = np.exp(counts @ (np.log1p(-differ) * ~is_atom))
    for group in np.flatnonzero(is_atom & (flips > 0)):
        nodes = 8 + int(4 * math.sqrt(counts[:, group].max()))
        moduli = 1 - differ[group] * (1 - np.cos((np.arange(nodes) + 0.5) * np.pi / nodes))
        chances *= (moduli ** counts[:, group, None]).mean(axis=1)
    return chances


def _draw(shares: Array, lengths: Array, harms: Array, frames: int) -> Array:
    """[frame, group]: numbers of positions. One is drawn in proportion to its harm, which may be rare."""
    parts, size = shares.shape
    scores = _normal_scores(frames, size * parts).reshape(frames, size, parts)
    chances = np.cumsum((lengths[:, None] * shares * harms).T)
    group, part = np.divmod(np.searchsorted(chances, ndtr(scores[:, 0, 0]) * chances[-1]), parts)
    tree = np.hstack([np.zeros_like(shares), shares])
    for node in range(size - 1, 0, -1):
        tree[:, node] = tree[:, 2 * node] + tree[:, 2 * node + 1]
        if len(mixed := np.flatnonzero(tree[:, 2 * node : 2 * node + 2].all(axis=1))) > 1:
            scores[:, node, mixed] = fft.idct(scores[:, node, mixed], norm="ortho")  # one score sets the parts' sum
    counts = np.zeros((frames, size))
    counts[np.arange(frames), group] = 1
    _split(tree, lengths - (part[:, None] == np.arange(parts)), ndtr(scores), np.zeros(2 * size, np.int64), counts)
    return counts


def _normal_scores(frames: int, dimensions: int) -> Array:
    from scipy.stats import qmc

    scores = np.random.default_rng(0).standard_normal((frames, dimensions))
    even = qmc.Sobol(min(dimensions, _SOBOL_DIMENSIONS), seed=0).random(frames)
    scores[:, :_SOBOL_DIMENSIONS] = ndtri(even.clip(1e-9, 1 - 1e-9))
    return scores


@inline
def _binomial_quantile(level: float, n: int, p: float) -> int:
    if p <= 0 or p >= 1:
        return n if p >= 1 else 0
    k = max(int(n * p - 6 * math.sqrt(n * p * (1 - p)) - 6), 0)
    log_choices = math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1) if k else 0.0
    mass = math.exp(log_choices + k * math.log(p) + (n - k) * math.log1p(-p))
    while level > mass and k < n:
        level -= mass
        mass *= (n - k) / (k + 1) * p / (1 - p)
        k += 1
    return k


@entry_point
def _split(tree: Array, lengths: Array, uniforms: Array, held: Array, counts: Array) -> None:
    """Multinomial counts by halving, so that the first few uniforms decide the most."""
    parts, size = len(tree), counts.shape[1]
    for frame in range(len(counts)):
        for part in range(parts):
            held[1] = lengths[frame, part]
            for node in range(1, size):
                left = 0
                if held[node]:
                    share = tree[part, 2 * node] / tree[part, node]
                    left = _binomial_quantile(uniforms[frame, node, part], held[node], share)
                held[2 * node], held[2 * node + 1] = left, held[node] - left
            for group in range(size):
                counts[frame, group] += held[size + group]
