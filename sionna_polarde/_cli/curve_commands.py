"""The commands that give error rates over noise levels."""

import inspect
from argparse import ArgumentParser, Namespace
from concurrent.futures import CancelledError
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from .._codes import Code, has_formulas
from .._decoders import SC, for_prediction, to_identity
from .._evaluation import (
    RareSweep,
    Sweep,
    bler_bound,
    normal_approximation,
    plots,
    predict_bler,
    rare_sweep,
    sweep,
    warn_of_doubts,
)
from .._support import progress_bar
from . import decoder_flags, options

_PLOT = "the curve, with the limits of any code,"
_LIMITS = {False: ("max_blocks", "target_errors"), True: ("seconds", "precision", "max_replicas")}  # by --rare


def declare_predict(parser: ArgumentParser, with_list: str | None = None) -> Any:
    options.declare_code(parser)
    options.declare_channel(parser, several=True)
    decoder_flags.declare(group := parser.add_argument_group("the decoder"), with_list=with_list)
    options.declare_output(parser, _PLOT)
    return group


def predict(args: Namespace) -> None:
    """Predict a code's block error rate under SC decoding, without simulation."""
    code = options.read_code(args)
    levels = options.levels(args, code.rate)
    rows, decoder = [], for_prediction(decoder_flags.read(args), {})
    with progress_bar("predicting", None) as bar:
        for value, channel in [(value, levels.channel(value)) for value in levels.values]:
            bler, bound = predict_bler(code, channel, decoder=decoder), bler_bound(code, channel, decoder=decoder)
            limit = normal_approximation(code.k, code.n, channel)
            rows.append({levels.name: value, "predicted_sc_bler": bler, "bound": bound, "limit": limit})
            if code.is_shaped:
                rows[-1]["gaussian_limit"] = normal_approximation(code.k, code.n, channel, gaussian_input=True)
            bar.update(1 / len(levels.values) - 1e-12)
    options.emit(rows, _about(args, code), args.format, args.output)
    _plot(args, code, levels, plots.Curve(_name(args), levels.values, (), [row["predicted_sc_bler"] for row in rows]))


def declare_simulate(parser: ArgumentParser) -> None:
    group = declare_predict(parser, "up to 1024 (default: 1, which is SC; 8 with --decoder scl)")
    group.add_argument("--adaptive", action="store_const", const=True, help="use the list only where SC fails the CRC")
    modes = {"doubling": "double the list until the CRC holds", "full": "grow the list as far as each frame needs"}
    for mode, meaning in modes.items():
        group.add_argument(f"--adaptive={mode}", dest="adaptive", action="store_const", const=mode, help=meaning)
    group.add_argument("--num-iter", type=int, metavar="N", help="of scan (default: 4) and bp (20)")
    group = parser.add_argument_group("simulation")
    group.add_argument("--max-blocks", type=float, metavar="N", help="per level (default: 1e6)")
    group.add_argument("--target-errors", type=float, metavar="N", help="per level (default: 200)")
    group.add_argument("--seed", type=int, default=0, help="default: 0")
    group.add_argument("--checkpoint", metavar="FILE", help="keep the counts here, and go on from them")
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    group = parser.add_argument_group("rare errors")
    group.add_argument("--rare", action="store_true", help="estimate the error rates that are too low to count")
    group.add_argument("--seconds", type=float, help="for all levels together (default: 60)")
    group.add_argument("--precision", type=float, metavar="SHARE", help="stop at intervals so narrow (default: 0.1)")
    group.add_argument("--max-replicas", type=int, metavar="N", help="stop after so many independent estimates")


def simulate(args: Namespace) -> int:
    """Simulate a code, with 95 percent confidence intervals. Ctrl-C prints the counts so far."""
    code = options.read_code(args)
    levels = options.levels(args, code.rate)
    channels = [levels.channel(value) for value in levels.values]
    decoder = decoder_flags.read(args)
    settings = _limits(args) | {"seed": args.seed}
    run = (RareSweep if args.rare else Sweep)(code, decoder, channels, checkpoint=args.checkpoint, **settings)
    sc = SC(decoder.check_node, decoder.capabilities.integers) if all(map(has_formulas, code.kernels)) else SC()
    predicted = [predict_bler(code, channel, decoder=sc) for channel in channels]
    chosen = {name: value for name, value in to_identity(decoder).items() if value}
    settings |= {"list_size": 1, "adaptive": False} | chosen
    settings["decoder"] = settings.pop("name")
    failure = _run(run, args.scheduler, args.threads)
    results = run.result
    rows = [
        {levels.name: value, **result._row(), "predicted_sc_bler": prediction}
        | ({} if args.rare else {"ml_bound": result.ml_bound})
        | ({"undetected_errors": result.undetected_errors} if code.crc and not args.rare else {})
        for value, result, prediction in zip(levels.values, results, predicted, strict=True)
        if result.blocks or args.rare
    ]
    options.emit(rows, _about(args, code) | settings | {"interrupted": results.interrupted}, args.format, args.output)
    _plot(args, code, levels, plots.Curve(_name(args), levels.values, results.results, predicted))
    if args.rare:
        warn_of_doubts(results)
    if failure:
        saved = f"saved in {args.checkpoint}; run the same command to go on" if args.checkpoint else "in the output"
        raise RuntimeError(f"{failure}; the counts so far are {saved}")
    return options.INTERRUPTED if results.interrupted else 0


def _limits(args: Namespace) -> dict[str, Any]:
    if others := [name.replace("_", "-") for name in _LIMITS[not args.rare] if getattr(args, name) is not None]:
        raise ValueError(f"--{others[0]} {'does not go' if args.rare else 'goes only'} with --rare")
    usual = inspect.signature(rare_sweep if args.rare else sweep).parameters  # type: ignore[arg-type]
    return {name: usual[name].default if vars(args)[name] is None else vars(args)[name] for name in _LIMITS[args.rare]}


def _run(run: Sweep, scheduler: str | None, threads: int | None) -> str | None:
    """Here, or on a Dask cluster. The cluster's failure is returned, so that the counts so far can still be shown."""
    if scheduler is None:
        run.simulate(None, threads, None)
        return None
    if find_spec("distributed") is None:
        raise ImportError("--scheduler needs Dask: install sionna-polarde[dask]")
    import distributed

    with distributed.Client(scheduler, timeout=15) as client:
        try:
            run.simulate(client, threads, None)
        except (distributed.KilledWorker, distributed.comm.CommClosedError, CancelledError) as error:
            died = isinstance(error, distributed.KilledWorker)
            cause = "a Dask worker kept dying" if died else "the Dask cluster was lost"
            return f"{cause} ({str(error) or type(error).__name__:.150})"
    return None


def _name(args: Namespace) -> str:
    return Path(args.code).name


def _about(args: Namespace, code: Code) -> dict[str, object]:
    about = {"code": _name(args), "k": code.k, "n": code.n, "channel": args.samples or args.channel}
    return about | options.about_symbols(args)


def _plot(args: Namespace, code: Code, levels: options.Levels, curve: plots.Curve) -> None:
    if args.plot:
        name = levels.symbols._title if levels.symbols else args.channel.upper()
        kind = "the measured channel" if args.samples else name
        title = f"({code.n},{code.k}) on {kind}"
        is_esno = levels.symbols and levels.name == "snr_db"
        label = "Es/N0 (dB)" if is_esno else options.LABELS.get(levels.name, levels.name)
        plots.save(plots.bler_curves(title, label, [curve], _limit_curves(code, levels)), args.plot)


def _limit_curves(code: Code, levels: options.Levels) -> list[plots.Curve]:
    """The limits lie at worse channels than a code's curve, so they are followed there, up to BLER 1/2."""
    low, high = min(levels.values), max(levels.values)
    if levels.name == "capacity":  # a measured channel is one point
        x = np.array([low])
    elif levels.name.endswith("_db"):
        x = np.linspace(max(low - 4, min(low, -30)), high, 200)
    else:
        x = np.linspace(low, min(2 * high, 1) if levels.name == "p" else 2 * high, 200)
    points = [(value, normal_approximation(code.k, code.n, levels.channel(value))) for value in x.tolist()]
    end = next((i for i, (value, bler) in enumerate(points) if value > high and bler > 0.5), len(points))
    shown = [value for value, bler in points[:end] if value >= low or bler <= 0.5]
    shown = shown[: -1 : 1 + len(shown) // 50] + shown[-1:]
    return plots.limit_curves(code.k, code.n, {value: levels.channel(value) for value in shown})
