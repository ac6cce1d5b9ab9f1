"""Timing, the search for a threshold, and reporting for the benchmarks."""

import argparse
import math
import platform
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core.registry import cpu_target

import sionna_polarde as pde

CHANNEL = pde.AWGN(snr_db=2.5)
Count = Callable[[pde.Channel], pde.SimulationResult]


def instruction_set() -> str:
    """That of our compiled code, which NUMBA_CPU_NAME and NUMBA_CPU_FEATURES can lower. A peer uses the machine's."""
    features = cpu_target.target_context.codegen().magic_tuple()[2].split(",")
    known = {"+avx512bw": "AVX-512", "+avx2": "AVX2", "+neon": "NEON"}
    return next((name for feature, name in known.items() if feature in features), f"plain {platform.machine()}")


def is_quick(description: str | None) -> bool:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="tiny sizes: checks that the script runs, nothing more")
    quick = bool(parser.parse_args().quick)
    print(f"instruction set: {instruction_set()}", flush=True)
    return quick


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def race(tasks: dict[Any, Callable[[], object]], rounds: int) -> dict[Any, float]:
    """Median seconds of each task. They take turns, so that a busy machine slows all alike."""
    times: dict[Any, list[float]] = {name: [] for name in tasks}
    for _ in range(rounds):
        for name, task in tasks.items():
            repeats = min(max(int(0.05 / seconds(task)), 1), 20)
            times[name] += [seconds(task) for _ in range(repeats)]
    return {name: statistics.median(values) for name, values in times.items()}


def frames(code: pde.Code, batch: int, channel: pde.Channel = CHANNEL) -> tuple[np.ndarray, np.ndarray]:
    bits = np.random.default_rng(0).integers(0, 2, (batch, code.k)).astype(np.float32)
    return bits, channel.transmit(code.encode(bits), seed=1)


def crossing(bler: float, count: Count, at: Callable[[float], pde.Channel], db: float, slope: float = -6) -> float:
    """Secant steps until two near points lie on either side of the target. slope is a guess, in ln BLER per dB."""
    points = {}  # ln(BLER / target) at each SNR
    while True:
        points[db] = height = math.log(count(at(db)).bler / bler)
        last, *others = sorted(points, key=lambda other: abs(other - db))
        beside = [other for other in others if points[other] * height <= 0 and abs(points[other] - height) < 2]
        if beside:
            return last + (beside[0] - last) * height / (height - points[beside[0]])
        if far := [other for other in others if (points[other] - height) * math.copysign(1, other - last) < -0.7]:
            slope = (points[far[0]] - height) / (far[0] - last)
        aim = max(height / 4, 0.6) if height > 1.3 else -math.copysign(0.25, height)
        db += min((aim - height) / slope, 0.5)


def tdl_gains(model: str, delay_spread: float, subcarriers: int, antennas: int, rows: int) -> np.ndarray:
    """Of Sionna's channel at 30 kHz, with the antennas combined and a mean of 1 in each row."""
    from sionna.phy import channel

    if rows > 4096:  # for the memory
        return np.vstack([tdl_gains(model, delay_spread, subcarriers, antennas, 4096) for _ in range(rows // 4096)])
    paths = channel.tr38901.TDL(model, delay_spread, 3.5e9, num_rx_ant=antennas)(rows, 1, 1.0)
    response = channel.cir_to_ofdm_channel(channel.subcarrier_frequencies(subcarriers, 30e3), *paths, True)
    return (np.abs(np.asarray(response)) ** 2).reshape(rows, antennas, subcarriers).mean(axis=1)


def in_new_process(setup: str, statement: str, checkout: str | None = None, prelude: str = "") -> tuple[float, float]:
    """Seconds that the statement takes, and the process's peak memory in MB (Linux). prelude precedes imports."""
    script = f"""
{prelude}
import time, numpy as np, sionna_polarde as pde
{setup}
began = time.perf_counter()
{statement}
print(time.perf_counter() - began, *[line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line])
"""
    elapsed, kilobytes = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=checkout).split()[-2:]
    return float(elapsed), int(kilobytes) / 1000


def report(label: str, value: float, unit: str, *, at_least: float | None = None, at_most: float | None = None) -> None:
    verdict = ""
    if at_least is not None:
        verdict = f"target >= {at_least:g}: {'met' if value >= at_least else 'MISSED'}"
    if at_most is not None:
        verdict = f"target <= {at_most:g}: {'met' if value <= at_most else 'MISSED'}"
    print(f"{label:<62}{value:10.4g} {unit:<6}{verdict}", flush=True)
