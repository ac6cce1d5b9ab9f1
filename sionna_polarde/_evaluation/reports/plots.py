"""Figures. They use no pyplot state, and users' text is never read as markup."""

import io
from collections.abc import Mapping, Sequence
from operator import itemgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..._channels import BEC, BSC, Channel, GaussianChannel
from ..._codes import Code
from ..._support import Array, FilePath, checks, files
from ..prediction.limits import limits_to_plot
from ..rare.estimate import RareResult
from ..simulation.counts import SimulationResult, SweepResult
from .tables import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "pdf", "svg")
_MARKERS: dict[str, dict[str, Any]] = {
    "counted": {"marker": "o"},
    "estimated": {"marker": "D", "mfc": "white"},
    "not to be trusted": {"marker": "x", "ms": 7},
}


class Curve(NamedTuple):
    label: str
    x: Sequence[float]
    simulated: Sequence[SimulationResult | RareResult] = ()
    predicted: Sequence[float] = ()


def check_path(path: FilePath) -> None:
    if Path(path).suffix.lower()[1:] not in _FORMATS:
        raise ValueError(f"a plot's name must end in .png, .pdf or .svg, got {path}")
    files.check_writable(path)


def save(figure: "Figure", path: FilePath) -> None:
    check_path(path)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=Path(path).suffix.lower()[1:], dpi=110)
    files.write_atomically(path, buffer.getvalue())


def _new(title: str, xlabel: str, ylabel: str) -> tuple["Figure", Any]:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 5.2), layout="constrained")
    axes = figure.subplots()
    axes.set_title(printable(title), parse_math=False)
    axes.set(xlabel=xlabel, ylabel=ylabel, axisbelow=True)
    axes.grid(which="both", alpha=0.25)
    return figure, axes


def plot_sweeps(k: int, n: int, sweeps: Mapping[str, SweepResult[Any]], path: FilePath | None = None) -> "Figure":
    """Draw the block error rates of codes of one size, with their intervals and the limits of any code.

    Counted points are dots. Those that `rare_sweep` estimated are open diamonds, above a dotted `error_floor`.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        sweeps: The results of `sweep` or `rare_sweep` by their labels, all on one kind of channel.
        path: A .png, .pdf or .svg file to save the figure in.

    Returns:
        A Matplotlib figure. Its x axis is Eb/N0, or p, or for any other channel the capacity.

    Raises:
        ValueError: If there is no sweep, the kinds of channel differ, or the path has another ending.
    """
    k, n = checks.dimensions(k, n)
    places = {channel: _place(channel, k / n) for sweep in sweeps.values() for channel in sweep.channels}
    if len(kinds := {place[:2] for place in places.values()}) != 1:
        raise ValueError(f"a plot needs sweeps on one kind of channel, got {sorted(kind for kind, _ in kinds)}")
    curves = []
    for label, sweep in sweeps.items():
        points = sorted(zip((places[own][2] for own in sweep.channels), sweep, strict=True), key=itemgetter(0))
        curves.append(Curve(label, *zip(*points, strict=True)))
    (kind, xlabel), limits = kinds.pop(), limit_curves(k, n, {x: channel for channel, (*_, x) in places.items()})
    figure = bler_curves(f"({n},{k}) on {kind}", xlabel, curves, limits)
    if path is not None:
        save(figure, path)
    return figure


def _place(channel: Channel, rate: float) -> tuple[str, str, float]:
    """The channel's kind, the axis for it, and its place on that."""
    if isinstance(channel, GaussianChannel):
        return channel._title, "Eb/N0 (dB)", channel.ebno_db(rate)
    name = type(channel).__name__
    return (name, "p", channel.p) if isinstance(channel, BSC | BEC) else (name, "capacity", channel.capacity)


def limit_curves(k: int, n: int, channels: Mapping[float, Channel]) -> list[Curve]:
    x = sorted(channels)
    limits = limits_to_plot(n, channels[x[0]])
    return [Curve(label, x, (), [limit(k, n, channels[value]) for value in x]) for label, limit in limits.items()]


def _draw_points(axes: Any, curve: Curve, color: str, key: dict[str, Any]) -> tuple[Any, list[float]]:
    """Returns the legend's handle and the heights to show. key gains the styles that need a word."""
    x, results = np.array(curve.x), curve.simulated
    bler, low, high = np.array([(result.bler, *result.interval) for result in results]).T
    seen, kinds = bler > 0, np.array([_kind_of(result) for result in results])
    (handle,) = axes.plot([], [], "o", ms=4, color=color) if curve.predicted else axes.plot(x, bler, color=color)
    for kind in filter(kinds[seen].__contains__, _MARKERS):
        own, style = seen & (kinds == kind), {"ms": 4, **_MARKERS[kind]}
        axes.errorbar(x[own], bler[own], abs([low, high] - bler)[:, own], ls="", capsize=2, color=color, **style)
        key[kind] = axes.plot([], [], ls="", color="gray", **style)[0]
    axes.plot(x[~seen], high[~seen], "v", color=color, fillstyle="none")
    if any(floors := [getattr(result, "floor", None) or 0 for result in results]):
        axes.plot(x, floors, ":" if len(x) > 1 else "_", color=color)
        key["floor of the lightest words"] = axes.plot([], [], ":", color="gray")[0]
    return handle, [*np.maximum(low, bler / 10)[seen], *high[~seen]]


def _kind_of(result: SimulationResult | RareResult) -> str:
    if isinstance(result, SimulationResult) or not (result.doubt or result.replicas):
        return "counted"
    return "not to be trusted" if result.doubt else "estimated"


def bler_curves(title: str, xlabel: str, curves: Sequence[Curve], limits: Sequence[Curve]) -> "Figure":
    """Points with 95% intervals; a point without errors shows its upper limit as a triangle."""
    figure, axes = _new(title, xlabel, "block error rate")
    axes.set_yscale("log", nonpositive="mask")
    entries, shown = [], [1.0]
    key: dict[str, Any] = {}
    for number, curve in enumerate(curves):
        x, color = np.array(curve.x), f"C{number}"
        if curve.simulated:
            handle, heights = _draw_points(axes, curve, color, key)
            entries.append((handle, curve.label + (", simulated" if curve.predicted else "")))
            shown += heights
        if curve.predicted:
            line = axes.plot(x, curve.predicted, "-" if len(x) > 1 else "x", color=color)[0]
            entries.append((line, f"{curve.label}, predicted for SC"))
            shown += [value for value in curve.predicted if value > 0]
    entries += [(handle, label) for label, handle in key.items() if set(key) != {"counted"}]
    for limit, dashes in zip(limits, ("k--", "k-."), strict=False):
        entries.append((axes.plot(limit.x, limit.predicted, dashes, lw=1)[0], limit.label))
    axes.set_ylim(max(min(shown) / 2, 1e-30), 1.2)
    legend = figure.legend([handle for handle, _ in entries], ["-"] * len(entries), loc="outside lower center", ncols=2)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):  # a legend would drop "_name"
        text.set(text=printable(label), parse_math=False, fontsize=9)
    return figure


def polarization(title: str, code: Code, errors: Array) -> "Figure":
    """errors are the paper's E_i for all bits of the mother code."""
    figure, axes = _new(title, "bit index", "error probability $E_i$ (cut off at $10^{-20}$)")
    for label, positions in (("frozen", np.flatnonzero(code.assignment == 0)), ("information", code.info_pos)):
        size = 4 if len(errors) <= 4096 else 1
        axes.semilogy(positions, np.maximum(errors[positions], 1e-20), ".", ms=size, label=label, rasterized=True)
    axes.legend(loc="lower left")
    return figure


def assignment(title: str, code: Code) -> "Figure":
    figure, axes = _new(title, "column" if code.column_length > 1 else "bit index", "information bits")
    dimensions = code.dimensions
    axes.stairs(dimensions, np.arange(len(dimensions) + 1) - 0.5, fill=True, rasterized=True)
    if code.column_length > 1 and len(dimensions) <= 64:
        axes.set_xlabel("column (above each bar: the distance of its code)")
        for i in np.flatnonzero(dimensions):
            axes.text(i, dimensions[i], code.palette[code.assignment[i]].d, ha="center", va="bottom", fontsize=7)
    return figure
