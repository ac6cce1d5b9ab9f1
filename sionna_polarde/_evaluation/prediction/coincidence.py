"""How often errors coincide where the copula does not tell: in short codes, and where LLRs take few values.

On a BSC the same two flips tie several bits of a high-rate code, however rare they are. So some seeded frames are made
to fail: an error is drawn, then a light word that causes it, and the channel is tilted where that word has a 1.
Weighted back, they give the number of failed frames for each error.
"""

import math

import numpy as np

from ..._channels import Channel, outputs
from ..._codes import Code, has_formulas, rules
from ..._decoders import SC, Ops, check_node
from ..._density import Grid, MotherCode, column_error, evolve, spans
from ..._engine import FixedPoint
from ..._support import Array

_SHORT = 128  # up to here a frame's information density is too far from normal for the copula
_LONGEST = 2**14  # beyond it, the LLRs below buy fewer than 256 frames
# The LLRs to draw: 2^20 take about as long as the rest of a prediction, and long codes may take four times as many.
_USUAL_LLRS, _MOST_LLRS = 2**20, 2**22
_FRAMES = 1024, 4096  # the fewest give about 5%; with the most, chance is as small as the rest of a prediction's error
_PLAIN = 1 / 16  # of the frames are not tilted, which bounds the weights
_ENOUGH = 100  # failures of equal weight; fewer miss the frames with many errors, and so cannot raise a prediction
_HOPELESS = 0.95  # above it, no correction could pass 5%
_NEGLIGIBLE = 1e-6  # beside the likeliest error: no frame would show it
_SATURATING = 0.3  # of the error rate: the chance that some bit's LLR is as large as the saturation, but wrong
_TIE = 1e-9  # equal LLRs cancel to within this
_SURE = 1e4  # a shortened bit, as in `outputs`


def matters(bler: float, code: Code, channel: Channel, decoder: SC, grid: Grid) -> bool:
    """Whether the code is short, most wrong LLRs of some position are equal, or saturated sums tie and mislead."""

    def has_ties(part: Channel) -> bool:
        llrs, log_masses = outputs(part)
        stated = _as_decoded(llrs, decoder.quantization)
        masses = np.bincount(np.unique(stated[stated < 0], return_inverse=True)[1], np.exp(log_masses[stated < 0]))
        return bool(masses.max(initial=0) > masses.sum() / 2)

    if not math.exp(-grid.A) < bler < _HOPELESS or code.mother_length > _LONGEST:
        return False
    fixed = decoder.quantization
    saturates = fixed is not None and code.k * math.exp(-fixed._saturation / fixed._scale) > _SATURATING * bler
    is_likely = code.mother_length <= _SHORT or saturates or any(map(has_ties, channel._parts(code.n)[0]))
    return is_likely and all(map(has_formulas, code.kernels))


def corrected(
    bler: float, code: Code, mother: MotherCode, errors: Array, uncoded: Array, channel: Channel, decoder: SC
) -> float:
    """bler stands if it lies within two standard errors of what the frames give. Further off, they take over."""
    failed, made = _weighted_frames(code, mother, errors, uncoded, channel, decoder)
    if not failed.any():
        return bler
    failed, made = failed / made.sum(), made / made.sum()
    sampled, spread = errors.sum() * np.array([failed.sum(), 2 * np.linalg.norm(failed - failed.sum() * made)])
    if abs(bler - sampled) <= spread or (bler < sampled and made @ made > 1 / _ENOUGH):
        return bler
    return min(float(sampled + spread**2 / (bler - sampled)), 1.0)


def _weighted_frames(
    code: Code, mother: MotherCode, errors: Array, uncoded: Array, channel: Channel, decoder: SC
) -> tuple[Array, Array]:
    """Whether each failed, and its errors, times its weight. An uncoded node is one error, as in `reliability`."""
    frames = min(int(np.clip(_USUAL_LLRS // code.mother_length, *_FRAMES)), _MOST_LLRS // code.mother_length)
    model, plain, rng = _Frames(frames, decoder), round(_PLAIN * frames), np.random.default_rng(0)
    counts, node_spans = column_error.apportion(errors, frames - plain), spans(code.kernels, uncoded)
    words = [np.zeros((plain, code.mother_length), bool)]
    for column, span in zip(np.flatnonzero(counts).tolist(), node_spans[counts > 0].tolist(), strict=True):
        if uncoded[column]:
            positions = span * code.column_length
            own = np.arange(positions) == rng.integers(positions, size=(counts[column], 1))
        else:
            own = column_error.draw(code.palette[code.assignment[column]], counts[column], rng)
        words.append(at_the_channel(code, own, column // span, rng))
    received = _received(channel, np.concatenate(words).T[code.sent], decoder.quantization, rng)

    likelihood, made, right = np.full(frames, float(plain)), np.zeros(frames), np.ones(frames)
    root = mother.arrange(model, received, np.arange(code.n))
    wanted = (errors > _NEGLIGIBLE * errors.max()) | (counts > 0)
    for columns, _, (rows, members) in evolve(model, root, code.kernels, wanted, uncoded):
        for column, own in zip(columns.tolist(), members, strict=True):
            llrs, ratios = rows[own, 0], rows[own, 1]
            if uncoded[column]:
                wrong, ratio = 1 - np.where(abs(llrs) < _TIE, 0.5, llrs > 0).prod(axis=0), ratios.mean(axis=0)
            else:
                wrong, ratio = column_error.outcome(code.palette[code.assignment[column]], llrs, ratios, rng)
            likelihood += counts[column] * ratio
            made, right = made + wrong, right * (1 - wrong)
    return (1 - right) / likelihood, made / likelihood


class _Frames:
    """For the walk. A row is one position: each frame's LLR, and its likelihood ratio if a word has a 1 there."""

    def __init__(self, frames: int, decoder: SC) -> None:
        self.row_bytes, self.exact = 16 * frames, decoder.arithmetic.is_exact
        self.saturation = decoder.quantization._saturation if decoder.quantization else math.inf

    def check_node(self, a: Array, b: Array) -> Array:
        rows = (a + b) / 2
        rows[:, 0] = check_node(Ops(), a[:, 0], b[:, 0], self.exact)
        return rows

    def variable_node(self, a: Array, b: Array) -> Array:
        rows = np.minimum(a * b, column_error.HUGE)
        rows[:, 0] = np.clip(a[:, 0] + b[:, 0], -self.saturation, self.saturation)
        return rows


def at_the_channel(code: Code, words: Array, node: int, rng: np.random.Generator) -> Array:
    """A sum needs both its terms wrong, and a check either one."""
    above = np.cumprod([kernel.size for kernel in code.kernels]) * words.shape[1] <= code.mother_length
    for kernel in reversed(code.kernels[: above.sum()]):
        node, child = divmod(node, kernel.size)
        rule, blocks = rules(kernel)[child], np.zeros((kernel.size, *words.shape), bool)
        blocks[rule.inputs[0]] = words
        for operation, target, other in reversed(rule.steps):
            blocks[other] = blocks[target]
            if operation == "check_node":
                blocks[other] &= rng.integers(0, 2, words.shape, bool)
                blocks[target] ^= blocks[other]
        words = np.hstack(list(blocks))
    return words


def _received(channel: Channel, tilted: Array, fixed: FixedPoint | None, rng: np.random.Generator) -> Array:
    """The rows of the sent bits, then those of a punctured and of a shortened one."""
    (parts, pattern), rows = channel._parts(len(tilted)), np.ones((len(tilted) + 2, 2, tilted.shape[1]))
    rows[-2, 0], rows[-1, 0] = 0, _SURE
    for number, part in enumerate(parts):
        (llrs, log_masses), positions = outputs(part), np.flatnonzero(pattern == number)
        masses, tilts = np.exp(log_masses), np.exp(-np.minimum(llrs, 600) / 2)
        tilts /= masses @ tilts
        levels = rng.random((len(positions), tilted.shape[1])) + tilted[positions]
        cells = np.searchsorted(np.cumsum([masses, masses * tilts])[:-1], levels) % len(llrs)
        rows[positions, 0], rows[positions, 1] = _as_decoded(llrs, fixed)[cells], tilts[cells]
    return rows


def _as_decoded(llrs: Array, fixed: FixedPoint | None) -> Array:
    return llrs if fixed is None else fixed._quantized(llrs[None])[0][0].astype(float)
