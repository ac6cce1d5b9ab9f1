"""Find the Eb/N0 at which a code meets the target: walk down its BLER curve, in even steps, until it crosses."""

import math
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._evaluation import Link, SimulationResult, Trials, advance, at_once
from ..._support import clock, progress_bar
from .schemes import Scheme, Setting

_MAX_POINTS = 1000
_STEPS_DB = (1.0, 0.5, 0.25, 0.2, 0.1, 0.05, 0.02, 0.01, 0.005)
_HOPELESS = 0.95  # of the points above this BLER, a curve keeps only the last
_Z95 = 1.96
OVERTIME = 1.3  # a curve that is planned for `seconds` may take so many times as long
UNREACHED = "stopped before reaching the target"


class Point(NamedTuple):
    ebno_db: float
    result: SimulationResult

    @property
    def log_bler(self) -> float:
        return math.log(max(self.result.block_errors, 0.5) / self.result.blocks)


@dataclass(frozen=True)
class ComparisonRow:
    """What `compare` measured for one code with one decoder.

    Attributes:
        code: The name of the code.
        decoder: The name of the decoder.
        ebno_db: The Eb/N0 at the target block error rate, or None if it was not measured.
        interval: The 95% confidence interval of ebno_db, or None.
        mbps: The decoder's speed in payload Mb/s, or None.
        note: Why something was not measured, or was measured another way.
        points: Each Eb/N0 that was simulated, with its `SimulationResult`, or its `RareResult`.
    """

    code: str
    decoder: str
    ebno_db: float | None = None
    interval: tuple[float, float] | None = None
    mbps: float | None = None
    note: str = ""
    points: tuple[tuple[float, Any], ...] = ()

    @property
    def label(self) -> str:
        """The names of the code and the decoder, as in a plot's legend."""
        return f"{self.code}, {self.decoder}"


def grid(setting: Setting) -> tuple[float, float]:
    """A curve's first Eb/N0, and its step."""
    step = next(step for step in _STEPS_DB if step < 7 / math.sqrt(setting.n))  # longer codes have steeper curves
    return round(setting.limit_db // step * step, 6), step


def measure(setting: Setting, scheme: Scheme, progress: bool | None) -> ComparisonRow:
    if scheme.link is None:
        return ComparisonRow(scheme.code, scheme.decoder, mbps=scheme.mbps, note=scheme.note)
    target, deadline = setting.target_bler, clock.now() + OVERTIME * setting.seconds
    points: list[Point] = []
    (ebno_db, step), crossing, note, mbps = grid(setting), None, scheme.note, None
    with progress_bar(f"{scheme.code}, {scheme.decoder}", progress) as bar, clock.until(deadline):
        while crossing is None and len(points) < _MAX_POINTS and clock.now() < deadline:
            result, mbps = count_at(setting, scheme.link, ebno_db, deadline)
            points = sorted([*points, Point(ebno_db, result)], key=lambda point: point.ebno_db)
            ebno_db, crossing = _next_level(points, step, target, setting.target_errors)
            bar.update(max(min(points[-1].log_bler / math.log(target), 1) - bar.n, 0))
    if crossing is None:
        note = "; ".join(filter(None, [note, UNREACHED]))
    while len(points) > 2 and points[1].result.bler > _HOPELESS:
        del points[0]
    speed = scheme.mbps if scheme.is_stand_in else mbps
    return ComparisonRow(scheme.code, scheme.decoder, crossing and ebno_db, crossing, speed, note, tuple(points))


@dataclass(frozen=True)
class _TimedTrials(Trials):
    """A link on Sionna's channel. It notes how long each batch takes to decode."""

    setting: Setting
    link: Link
    ebno_db: float
    durations: list[float] = field(default_factory=list)
    runs_ahead = False  # the noise is Sionna's one global stream

    @property
    def chunk_blocks(self) -> int:
        return self.setting.batch

    def run(self, first: int, stop: int) -> list[SimulationResult]:
        ((rng, blocks),) = self._streams(first, stop)
        bits = rng.integers(0, 2, (blocks, self.setting.k), np.uint8).astype(np.float32)
        received = self.setting.host.send(self.link, bits, self.setting.at_ebno(self.ebno_db))
        began = time.perf_counter()
        found = self.link.decide(bits, received)
        self.durations.append(time.perf_counter() - began)
        return [self.link.judged(bits, found).counts(self.setting.k)]


def count_at(setting: Setting, link: Link, ebno_db: float, deadline: float) -> tuple[SimulationResult, float]:
    """The counts, and the decoder's median speed."""
    batches = math.ceil(2 * setting.target_errors / setting.target_bler / setting.batch)
    trials = _TimedTrials(setting.seed, batches * setting.batch, setting.target_errors, setting, link, ebno_db)
    counts = advance(trials, SimulationResult(setting.k), at_once, 1)
    result = next(counts)
    with suppress(clock.OutOfTime):  # which leaves the counts of the batches before
        while clock.now() < deadline and (later := next(counts, None)):
            result = later
    return result, setting.batch * setting.k / float(np.median(trials.durations)) / 1e6


def _next_level(
    points: list[Point], step: float, target: float, errors: int
) -> tuple[float, tuple[float, float] | None]:
    """Where to simulate next; or, once two points bracket the target well, the crossing and its interval."""
    goal = math.log(target)
    below = next((i for i, point in enumerate(points) if point.log_bler <= goal), None)
    if not below:
        return round(points[-1].ebno_db + step if below is None else points[0].ebno_db - step, 6), None
    left, right = points[below - 1], points[below]
    width, fall = right.ebno_db - left.ebno_db, left.log_bler - right.log_bler
    if right.result.block_errors < errors / 5 or fall > 3:
        return left.ebno_db + width / 2, None
    share = (left.log_bler - goal) / fall
    variance = (1 - share) ** 2 / left.result.block_errors + share**2 / right.result.block_errors
    crossing, spread = left.ebno_db + share * width, _Z95 * width / fall * math.sqrt(variance)
    return crossing, (crossing - spread, crossing + spread)
