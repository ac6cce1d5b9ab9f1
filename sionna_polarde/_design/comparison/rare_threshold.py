"""Find the Eb/N0 at which a code meets a target that is too rare to count."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._evaluation import Estimator, Ladder, at_once, choose_workers, floors_of, noise_of, spectra_for
from ..._support import Array, clock, progress_bar
from .schemes import Scheme, Setting
from .sionna_host import SionnaLink
from .threshold import OVERTIME, UNREACHED, ComparisonRow, count_at, grid

_RANGE_DB, _LONGEST_STEP_DB = 60, 0.5  # down here a curve bends too much for a line across a longer step
_BATCH = 128  # XLA compiles for each size
_PILOT_SIZE, _PILOT_MARGIN = 128, 30  # a first replica, which may be off by such a factor, tells where the curve ends


def estimate(setting: Setting, scheme: Scheme, progress: bool | None) -> ComparisonRow:
    if (link := scheme.link) is None:
        return ComparisonRow(scheme.code, scheme.decoder, mbps=scheme.mbps, note=scheme.note)
    (first, step), target, began = grid(setting), setting.target_bler, clock.now()
    step, deadline = min(step, _LONGEST_STEP_DB), began + setting.seconds
    is_sionnas = isinstance(link, SionnaLink)
    spectra = [] if is_sionnas else spectra_for(link.code, link.decoder, deadline)
    ebno_dbs = np.arange(first, first + _RANGE_DB, step).round(6).tolist()
    points, results = [noise_of(setting.at_ebno(db), setting.n) for db in ebno_dbs], []
    noises, levels = zip(*points, strict=True)
    with progress_bar(f"{scheme.code}, {scheme.decoder}", progress) as bar, clock.until(deadline):
        own = replace(link, batch=_BATCH) if isinstance(link, SionnaLink) else replace(link, threads=1)
        ladder = Ladder.up_to(own, spectra, noises[0], levels, setting.seed)
        pilot = ladder.replica(2**31, _PILOT_SIZE, lowest=target / _PILOT_MARGIN)
        reached = np.count_nonzero(pilot.bler) + (min(filter(None, pilot.bler), default=1) > target / 3) if pilot else 1
        floors = floors_of(None if is_sionnas else link.code, next(iter(spectra), None), points[:reached], deadline)
        estimator = Estimator(floors, 1.96 / math.sqrt(setting.target_errors))
        submit, window = (at_once, 1) if is_sionnas else choose_workers(None, None)
        for _ in estimator.run(replace(ladder, levels=levels[:reached]), submit, window, deadline):
            results = estimator.results
            bar.update(max(min((clock.now() - began) / setting.seconds, 1) - bar.n, 0))
    curves = np.array([(result.bler, *result.interval) for result in results]).reshape(-1, 3).T
    ebno_db, low, high = (_crossing(ebno_dbs, curve, target) for curve in curves)
    near = [result.doubt for db, result in zip(ebno_dbs, results, strict=False) if abs(db - (ebno_db or -99)) < step]
    doubt = UNREACHED if ebno_db is None else next((f"not to be trusted: {doubt}" for doubt in near if doubt), "")
    mbps = scheme.mbps
    if not scheme.is_stand_in:
        with clock.until(began + OVERTIME * setting.seconds):
            mbps = count_at(setting, link, ebno_db or first, 0)[1]
    interval = None if ebno_db is None or low is None or high is None else (low, high)
    note, curve = "; ".join(filter(None, [scheme.note, doubt])), tuple(zip(ebno_dbs, results, strict=False))
    return ComparisonRow(scheme.code, scheme.decoder, ebno_db, interval, mbps, note, curve)


def _crossing(ebno_dbs: Sequence[float], curve: Array, target: float) -> float | None:
    """On a line through the logarithms of the two points around it, or else of the nearest two."""
    logs = np.log(curve[curve > 0] / target)
    if len(logs) < 2 or not logs[-1] < 1:
        return None
    right = max(int(np.argmax(logs < 0)), 1) if logs[-1] < 0 else len(logs) - 1
    x, fall = np.array(ebno_dbs[: len(curve)])[curve > 0], logs[right - 1] - logs[right]
    return float(x[right] + (x[right] - x[right - 1]) * logs[right] / fall) if fall > 0 else None
