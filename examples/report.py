"""Shared by the examples: run Sionna's sim_ber, then print and plot simulation beside prediction."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import sionna_polarde as pde


class Point(NamedTuple):
    level: float
    simulated: pde.SimulationResult
    predicted: float


def add_options(parser: argparse.ArgumentParser, plot: str, errors: int = 500) -> None:
    parser.add_argument("--errors", type=int, default=errors, help="block errors to count at each point, at most")
    parser.add_argument("--plot", default=plot, help="where to save the plot")


def count_errors(
    sim_ber: Callable[..., Any],
    link: Any,
    k: int,
    ebno_dbs: Iterable[float],
    errors: int,
    batch: int = 1024,
    batches: int | None = None,
    progress: bool = False,
    **options: Any,
) -> list[pde.SimulationResult]:
    """sim_ber returns rates only; its callback has the counts that an interval needs."""
    results = {}

    def record(step: Any, i: Any, _dbs: Any, bit_errors: Any, block_errors: Any, _bits: Any, blocks: Any) -> None:
        results[int(i)] = pde.SimulationResult(k, int(blocks[i]), int(block_errors[i]), int(bit_errors[i]))
        if progress and (block_errors[i] >= errors or step + 1 == batches):
            print(f"{levels[i]:8.2f} dB: {int(block_errors[i])} errors in {int(blocks[i])} blocks", flush=True)

    levels, batches = np.array(list(ebno_dbs)), batches or 5 * errors
    sim_ber(link, levels, batch, batches, num_target_block_errors=errors, verbose=False, callback=record, **options)
    return list(results.values())


def measured_points(sim_ber: Callable[..., Any], link: Any, code: pde.Code, errors: int, **options: Any) -> list[Point]:
    """Simulate wherever the prediction says that the errors will come soon enough."""
    predicted = {db: pde.predict_bler(code, pde.AWGN.from_ebno(db, code.rate)) for db in np.arange(1.5, 5, 0.25)}
    levels = [db for db, bler in predicted.items() if bler > 1e-3]
    print(f"Simulating {code} ...", flush=True)
    results = count_errors(sim_ber, link, code.k, levels, errors, progress=True, **options)
    return [Point(db, result, predicted[db]) for db, result in zip(levels, results, strict=True)]


def draw_counts(axes: Any, points: Iterable[tuple[float, pde.SimulationResult]], color: Any) -> None:
    """As dots with 95% intervals."""
    for level, result in points:
        if result.block_errors:
            spread = abs(np.array(result.interval)[:, None] - result.bler)
            axes.errorbar(level, result.bler, spread, fmt="o", ms=4, capsize=3, color=color)
    axes.grid(visible=True, which="both", alpha=0.3)


def draw(axes: Any, name: str, points: list[Point]) -> None:
    """The prediction as a line, beside the simulation."""
    (line,) = axes.semilogy([p.level for p in points], [p.predicted for p in points], label=name)
    draw_counts(axes, [point[:2] for point in points], line.get_color())
    axes.legend(title="lines predicted, dots simulated")


def show(curves: dict[str, list[Point]], title: str, path: str | Path, unit: str = "Eb/N0 (dB)") -> None:
    print(f"\n{title}\n{'code':<32}{unit:>10}{'simulated':>11}{'95% interval':>22}{'predicted':>11}{'ratio':>7}")
    figure = Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": unit, "ylabel": "block error rate", "title": title})
    for name, points in curves.items():
        draw(axes, name, points)
        for level, result, predicted in points:
            interval = "{:.2e} - {:.2e}".format(*result.interval)
            measured = f"{result.bler:11.2e}{interval:>22}" if result.blocks else ""
            ratio = f"{predicted / result.bler:7.2f}" if result.bler else ""
            print(f"{name:<32}{level:10.4g}{measured:33}{predicted:11.2e}{ratio}")
    axes.set_ylim(max(axes.get_ylim()[0], 1e-8), 1)
    figure.savefig(path, dpi=100)
    print(f"Saved {path}", flush=True)
