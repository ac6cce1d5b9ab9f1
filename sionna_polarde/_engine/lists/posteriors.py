"""A list's soft outputs: each bit's logit, from the list's words and the probability of all others."""

import math

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..frames.encoding import read_message, take_part
from ..memory import Paths, Tally, Work
from ..plan import Plan
from ..simd.llr_arithmetic import certain, cost_of_zero, logarithm, negligible, soft_least, softplus_tail
from ..simd.operations import full, load, negative, put, signed, smaller, store, unsigned, where_less
from ..simd.vector import LANES, Vector, maximum, minimum

# Words outside the list resemble those in it, whether these pass the CRC or not. So this share of their probability
# follows the list's words, and the rest the channel; docs/soft-outputs.md has the measurement.
_LIKE_THE_LIST = 0.5


@inline
def _weigh(paths: Paths, tally: Tally, frame: int, floor: float) -> tuple[float, float]:
    """Fill tally.weights. Returns the weight that follows the channel, and the chance that the winner is wrong."""
    lanes, winner = range(frame * paths.room, frame * paths.room + paths.size), paths.winners[frame]
    leader = scale = np.inf
    for lane in lanes:
        leader, scale = minimum(leader, paths.path_metrics[lane]), minimum(scale, paths.unvisited[lane])
        tally.weights[lane] = np.inf if tally.failures[lane // LANES] >> lane % LANES & 1 else paths.path_metrics[lane]
        scale = minimum(scale, tally.weights[lane])
    scale = scale if scale < np.inf else leader
    unvisited = votes = others = 0.0
    for lane in lanes:
        tally.weights[lane] = math.exp(scale - tally.weights[lane])
        unvisited += math.exp(scale - paths.unvisited[lane])
        votes += math.exp(leader - paths.path_metrics[lane])
        others += tally.weights[lane] if lane != winner else 0.0
    wrong = (others + unvisited) / (others + unvisited + tally.weights[winner]) if tally.weights[winner] > 0 else 1.0
    unvisited = maximum(unvisited, floor)
    for lane in lanes:
        tally.weights[lane] += _LIKE_THE_LIST * unvisited * math.exp(leader - paths.path_metrics[lane]) / votes
    return (1 - _LIKE_THE_LIST) * unvisited, wrong


@inline
def _add_word(masks: Array, bit: int, weight: Array, zeros: Array, ones: Array) -> None:
    own = weight[0]
    for i in range(len(ones)):
        share = own if masks[i] & np.uint16(bit) else own - own
        ones[i] += share
        zeros[i] += own - share


@inline
def _cost(weight: Vector, elsewhere: Vector, floor: float) -> Vector:
    """-ln(weight + exp(-elsewhere))."""
    own = where_less(weight, floor, full(weight, np.inf), negative(logarithm(maximum(weight, floor))))
    return soft_least(own, elsewhere)


@routine
def write_posteriors(
    plan: Plan, work: Work, paths: Paths, tally: Tally, skipped: int, rows: Array, wanted: int, out: Array
) -> None:
    """A row of out takes logits, and at its end the chance that the decided word is wrong. work.bits is overwritten."""
    layout, width, floor = plan.layout, paths.width, negligible(out) ** 2
    count = layout.length if tally.at_codeword else len(layout.info)
    zeros, ones, channel = tally.sums[0], tally.sums[1], tally.sums[2]
    for part in range(width):
        take_part(work.bits, width, part, layout.length, work.flips)
        tally.failures[part] = read_message(plan.tree, layout, work.flips, work.message)
        for i in range(0 if tally.at_codeword else count):
            put(work.bits, i * width + part, work.message[unsigned(i)])
    for frame in range(len(rows)):
        if not wanted >> frame & 1:
            continue
        row, first, vectors = out[rows[frame]], frame * paths.room, -(-count // LANES)
        unlisted, row[-1] = _weigh(paths, tally, frame, floor)
        for i in range(vectors):
            store(zeros, i, 0.0)
            store(ones, i, 0.0)
            store(channel, i, 0.0)
        for i in range(count if tally.at_codeword or layout.systematic_rounds else 0):
            position = i if tally.at_codeword else signed(layout.info[unsigned(i)])
            put(channel, i, tally.channel[unsigned(position * LANES + skipped + frame)])
        for lane in range(first, first + paths.size):
            if lane == first or lane % LANES == 0:
                take_part(work.bits, width, lane >> 4, count, work.flips)
            if tally.weights[lane] > floor:
                paths.spare[0] = tally.weights[lane]
                _add_word(work.flips, 1 << lane % LANES, paths.spare, zeros, ones[:count])
        for i in range(vectors):
            llr = load(channel, i)
            base = softplus_tail(llr) - math.log(unlisted)
            of_zero = _cost(load(zeros, i), base + cost_of_zero(llr), floor)
            of_one = _cost(load(ones, i), base + maximum(llr, 0.0), floor)
            store(ones, i, smaller(of_zero - of_one, full(llr, certain(out))))
        for i in range(len(row) - 1):
            put(row, i, ones[unsigned(layout.sent[unsigned(i)] if tally.at_codeword else np.uint32(i))])
