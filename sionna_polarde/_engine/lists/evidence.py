"""Whether a list's decision is sure enough that no larger list need follow. docs/method.md explains the rule."""

import math
from dataclasses import dataclass

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..compiling.structures import Structure
from ..memory import Paths
from ..simd.llr_arithmetic import logarithm, odds
from ..simd.operations import full, load, never_inline, no_unrolling, store, unsigned
from ..simd.vector import LANES, minimum

_LEAST, _SLOPE, _MOST = 11.0, 12.0, 50.0  # of the evidence, in nats
_SUREST = 80.0


@dataclass(frozen=True, eq=False)
class Verdict(Structure):
    """What a list says about a frame beyond its bits."""

    is_last: bool  # no larger list takes the frames that this one leaves
    watches: bool  # it works out the evidence
    weighs: bool  # and leaves the frames that have too little
    unit: float  # of LLRs, in nats; for symbols, the SNR for a weight of 1
    of_crc: float  # the evidence that a CRC gives by holding
    threshold: float  # where good codes start to work: ln of the Bhattacharyya parameter, or for symbols the SNR
    weights: int  # so many end a frame of symbols; 0 for logits


@inline
def evidence_of(paths: Paths, verdict: Verdict, frame: int) -> float:
    """The list's margin, less what the winner lies behind the leader, and the CRC's part."""
    first, winner = frame * paths.room, paths.path_metrics[paths.winners[frame]]
    leader = winner
    for lane in range(first, first + paths.size):
        leader = minimum(leader, paths.path_metrics[lane])
        no_unrolling()
    margin = paths.margins[first] - (winner - leader)
    return margin * (1.0 if verdict.weights else verdict.unit) + verdict.of_crc


@inline
def _quality(verdict: Verdict, frame: Array, limit: float, room: Array) -> float:
    """Of the frame's channel: proportional to a Gaussian SNR, and about 1 where good codes start to work."""
    of_symbols, total = verdict.weights > 0, full(room, 0.0)
    count = verdict.weights if of_symbols else len(frame)
    store(room, (count - 1) // LANES, 0.0 if of_symbols else math.inf)  # lanes that add nothing
    if of_symbols:
        for i in range(count):
            room[unsigned(i)] = -frame[unsigned(len(frame) - count + i)] * verdict.unit
            no_unrolling()
    else:
        unit, largest = room.dtype.type(verdict.unit), room.dtype.type(minimum(limit * verdict.unit, _SUREST))
        for i in range(count):
            room[unsigned(i)] = minimum(abs(room.dtype.type(frame[unsigned(i)])) * unit, largest)
    for i in range(-(-count // LANES)):
        if of_symbols:
            total = total + logarithm(load(room, i) + 1.0)
        else:
            root = odds(load(room, i) * 0.5)
            total = total + (root + root) / (root * root + 1.0)
        no_unrolling()
    store(room, 0, total)
    mean = 0.0
    for lane in range(LANES):
        mean += room[lane]
    return (math.exp(mean / count) - 1 if of_symbols else math.log(mean / count)) / verdict.threshold


@routine
def is_enough(verdict: Verdict, evidence: float, frame: Array, limit: float, room: Array) -> bool:
    """Better channels need more, since the full list errs less on them."""
    never_inline()
    if not _LEAST < evidence <= _MOST:
        return evidence > _MOST
    return evidence > _LEAST + _SLOPE * (_quality(verdict, frame, limit, room) - 1)
