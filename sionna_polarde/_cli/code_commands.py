"""The commands that make, describe and convert a code."""

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .._channels import Channel, SymbolChannel
from .._codes import CHAINS, LABELLINGS, Code, ControlCode, crc
from .._decoders import for_design
from .._density import METHODS, Grid, MotherCode, choose_model, reliability
from .._design import (
    CHANNEL_TYPES,
    FAMILIES,
    SECONDS,
    construct_5g,
    construct_concatenated,
    construct_multilevel,
    construct_pac,
    construct_polar,
    find_best_code,
)
from .._evaluation import (
    column_error_probabilities,
    floor_within,
    minimum_distance,
    plots,
    predict_bler,
    proven_positions,
    tables,
)
from .._files import EXPORTED, export_code
from .._support import checks, gf2
from . import decoder_flags, options

_FLOOR_SECONDS = 2  # without --distance
_PLOT = "the polarization of the bits, or the column assignment,"
_OF_THE_SEARCH = ("families", "rare", "seconds", "seed")


def declare_construct(parser: ArgumentParser) -> None:
    parser.add_argument("k", type=int, help="payload bits")
    parser.add_argument("n", type=int, help="code length, any from 1 to 2^20")
    parser.add_argument("-o", "--output", metavar="FILE", help="save the code here, as .json")
    options.declare_channel(parser, required=False)
    group = parser.add_argument_group("a 5G code, which needs no channel")
    group.add_argument("--5g", dest="is_5g", action="store_true", help="what Sionna's Polar5GEncoder sends")
    group.add_argument("--channel-type", choices=CHANNEL_TYPES, help="default: uplink")
    group.add_argument("--nr", choices=CHAINS, help="the chain of TS 38.212, bit for bit")
    group.add_argument("--rnti", type=partial(int, base=0), help="of --nr dci, such as 0xffff (default: 0)")
    _declare_design(parser.add_argument_group("a designed code"))
    options.declare_output(parser, _PLOT, to_file=False)


def _declare_design(group: Any) -> None:
    group.add_argument("--concatenated", action="store_true", help="the paper's concatenated code")
    group.add_argument(
        "--multilevel", action="store_true", help="one code across the levels of --qam or --constellation"
    )
    meaning = "of a multilevel code (default: auto, but partition for --qam without --gains)"
    group.add_argument("--labelling", choices=["auto", *LABELLINGS], help=meaning)
    group.add_argument("--shaping", action="store_true", help="a multilevel code sends inner points more often")
    group.add_argument("--choose-mapping", action="store_true", help="also choose which bit goes to which QAM level")
    group.add_argument("--column-length", type=int, metavar="M", help="of a concatenated code (default: 32)")
    group.add_argument("--palette", choices=["full", "paper"], help="of a concatenated code (default: full)")
    options.declare_kernel(group)
    group.add_argument("--systematic", action="store_true", help="the payload appears in the codeword")
    group.add_argument(
        "--crc",
        default="auto",
        help=f"on top of the payload: {', '.join(crc.NAMED)}, a normal form and degree such as 0x1021:16, none, "
        "or auto (the default), which adds one only for a list",
    )
    group.add_argument("--rate-matching", choices=["auto", "shorten", "puncture"], default="auto", help="default: auto")
    group.add_argument("--method", choices=METHODS, default="density", help="default: density")
    group.add_argument("--grid", nargs=2, type=float, metavar=("Q", "A"), help="default: 1024 40")
    decoder_flags.declare(group, with_list="design for this list (default: 1; 32 with --best)")
    group.add_argument("--best", action="store_true", help="search for the best code for the list")
    group.add_argument(
        "--families",
        "--family",
        choices=list(FAMILIES),
        help="of the search (default: polar and concatenated, or on QAM multilevel)",
    )
    group.add_argument("--rare", action="store_true", help="search for a channel with errors too rare to count")
    group.add_argument("--seconds", type=float, default=SECONDS, help=f"of the search, at most (default: {SECONDS:g})")
    group.add_argument("--seed", type=int, default=0, help="of the search (default: 0)")
    group.add_argument("--pac", action="store_true", help="a PAC code with the Reed-Muller profile")
    group.add_argument("--polynomial", default="133", help="of a PAC code: octal, or taps as 1,0,1,1 (default: 133)")


def construct(args: Namespace) -> None:
    """Design a code for a channel, or take 5G's."""
    k, n = checks.dimensions(args.k, args.n)
    if args.output and Path(args.output).suffix.lower() != ".json":
        raise ValueError("a code is saved as .json; polarde export converts it to other formats")
    channel = options.one_channel(args, k / n)
    code = _constructed(k, n, channel, args)
    if args.output:
        code.save(args.output)
    _describe(code, channel, args, None)


def _refuse_others(args: Namespace, reason: str, *allowed: str) -> None:
    _declare_design(parser := ArgumentParser())
    defaults = vars(parser.parse_args([]))
    if given := [name for name, value in defaults.items() if getattr(args, name) != value and name not in allowed]:
        raise ValueError(f"{reason} does not go with --{given[0].replace('_', '-')}")


def _constructed(k: int, n: int, channel: Channel | None, args: Namespace) -> Code:
    if args.nr:
        _refuse_others(args, "the standard fixes a 5G code, so --nr")
        if args.is_5g or args.channel_type:
            raise ValueError("--nr gives the standard's code and --5g Sionna's; choose one")
        return ControlCode(args.nr, k, n, args.rnti)
    if args.rnti is not None:
        raise ValueError("--rnti goes with --nr dci")
    if args.is_5g:
        _refuse_others(args, "the standard fixes a 5G code, so --5g")
        return construct_5g(k, n, args.channel_type or "uplink")
    if args.channel_type:
        raise ValueError("--channel-type goes with --5g")
    if args.pac:
        _refuse_others(args, "--pac", "pac", "polynomial", "crc")
        return construct_pac(k, n, channel, args.polynomial, crc=None if args.crc in ("none", "auto") else args.crc)
    if channel is None:
        args.usage_error("one of --ebno-db, --snr-db, --sigma, --p and --samples is required, or --5g or --nr")
    assert channel is not None
    named_crc = None if args.crc == "none" else args.crc
    if args.best:
        search = {name: getattr(args, name) for name in (*_OF_THE_SEARCH, "choose_mapping", "labelling", "shaping")}
        _refuse_others(args, "the search chooses, so --best", "best", *search, "decoder", "list_size", "crc")
        decoder = decoder_flags.read(args) if args.decoder or args.list_size is not None else None
        return find_best_code(k, n, channel, decoder=decoder, crc=named_crc, **search)
    _refuse_others(args, "a design without --best or --pac", *set(vars(args)) - {*_OF_THE_SEARCH, "polynomial"})
    design: dict[str, Any] = {name: getattr(args, name) for name in ("rate_matching", "method")}
    design |= {"crc": named_crc, "decoder": decoder_flags.read(args)}
    design |= {"kernel": options.kernel(args), "grid": Grid(*args.grid or ())}
    if args.multilevel:
        _refuse_others(args, "--multilevel", *set(vars(args)) - {"systematic", "choose_mapping"})
        if not isinstance(channel, SymbolChannel):
            raise ValueError("--multilevel needs --qam, such as --qam 16, or --constellation")
        design |= {"palette": args.palette or "full", "labelling": args.labelling, "shaping": args.shaping}
        return construct_multilevel(k, n, channel, args.column_length, **design)
    if args.labelling or args.shaping:
        raise ValueError("--labelling and --shaping go with --multilevel")
    design["choose_mapping"] = args.choose_mapping
    if not (args.concatenated or args.column_length is not None or args.palette):
        return construct_polar(k, n, channel, systematic=args.systematic, **design)
    if args.systematic:
        raise ValueError("--systematic is for polar codes, not concatenated ones")
    return construct_concatenated(k, n, channel, args.column_length, palette=args.palette or "full", **design)


def declare_show(parser: ArgumentParser) -> None:
    options.declare_code(parser)
    parser.add_argument("--details", action="store_true", help="one row for each bit or column")
    parser.add_argument("--distance", action="store_true", help="the minimum distance, and how many words have it")
    parser.add_argument("--seconds", type=float, default=30, help="after which it settles for a bound (default: 30)")
    parser.add_argument("--prove", action="store_true", help="how many positions are proven optimal on the channel")
    options.declare_channel(parser, required=False)
    options.declare_output(parser, _PLOT)


def show(args: Namespace) -> None:
    """Describe a code; with a channel, its error probabilities and its floor too."""
    code = options.read_code(args)
    if (args.distance or args.prove) and args.details and (args.format or Path(args.output or "").suffix[1:]) != "json":
        flag = "--distance" if args.distance else "--prove"
        raise ValueError(f"{flag} is part of the summary, which --details shows only with --format json")
    if (channel := options.one_channel(args, code.rate)) is None and args.prove:
        raise ValueError("--prove needs a channel, such as --ebno-db 2.5")
    _describe(code, channel, args, args.output)


def declare_export(parser: ArgumentParser) -> None:
    options.declare_code(parser)
    parser.add_argument("output", help="the file to write: .json, .npy, .mat, .csv, .alist, or another ending for text")
    group = parser.add_argument_group("writing a frozen set")
    group.add_argument("--to", choices=EXPORTED, default="frozen", help="what to list (default: frozen)")
    group.add_argument("--to-index-base", type=int, choices=[0, 1], default=0, help="default: 0")
    group.add_argument("--to-bit-reversed", action="store_true", help="write bit-reversed positions")
    options.declare_channel(parser, required=False)


def export(args: Namespace) -> None:
    """Convert between code files and frozen sets; a channel orders an AFF3CT file."""
    code = options.read_code(args)
    if Path(args.output).suffix.lower() != ".json":
        layout = {"content": args.to, "index_base": args.to_index_base, "bit_reversed": args.to_bit_reversed}
        export_code(code, args.output, channel=options.one_channel(args, code.rate), **layout)
    elif args.to != "frozen" or args.to_index_base or args.to_bit_reversed:
        raise ValueError("a .json code file has one layout; the --to options are for frozen sets")
    else:
        code.save(args.output)


def _describe(code: Code, channel: Channel | None, args: Namespace, path: str | None) -> None:
    summary = {
        "type": code.file_fields()["type"],
        "k": code.k,
        "n": code.n,
        "rate": code.rate,
        "column_length": code.column_length,
        "kernels": " ".join(",".join(gf2.to_strings(kernel._rows, kernel.size)) for kernel in code.kernels),
        "punctured": len(code.punctured),
        "shortened": len(code.shortened),
        "systematic": code.systematic,
        "crc": code.crc and str(code.crc),
        "method": code.method,
        "channel": channel and repr(channel),
        "predicted_sc_bler": channel
        and predict_bler(code, channel, decoder=for_design(decoder_flags.read(args), {})[0]),
    }
    if code.labels:
        summary |= {"num_bits_per_symbol": code.labels.bits, "labelling": code.labels.labelling}
        summary |= {"shaping_bits": len(code.spare)} if code.is_shaped else {}
        summary["bits_of_each_level"] = " ".join(map(str, code.dimensions.reshape(code.levels, -1).sum(axis=1)))
    if isinstance(code, ControlCode):
        summary |= {"rnti": code.rnti, "code_blocks": len(code.code_blocks) or 1}
    if code.dynamic_constraints:
        summary["dynamic_frozen_bits"] = len(code.dynamic_constraints)
    if channel and getattr(args, "prove", False):
        proven = proven_positions(code, channel)
        summary |= {"positions_proven_optimal": proven, "positions_not_proven": code.mother_length - proven}
    if getattr(args, "distance", False):
        summary |= _distance(code, args.seconds / (2 if channel else 1))
    if channel and hasattr(args, "distance"):
        floor = floor_within(code, channel, args.seconds / 2 if args.distance else min(args.seconds, _FLOOR_SECONDS))
        summary["error_floor" + "_at_least" * floor.is_partial] = floor.known
    if getattr(args, "details", False):
        rows = _details(code, channel)
    elif args.format in (None, "table") and path is None:
        rows = [{"property": name, "value": tables.readable(value)} for name, value in summary.items()]
    else:
        rows = [summary]
    options.emit(rows, {"code": summary, "info_pos": code.info_pos.tolist()}, args.format, path)
    if args.plot and channel and code.column_length == 1:
        mother = MotherCode.of(code)
        errors = np.exp(reliability(choose_model(channel, mother), channel, mother).log_pair_errors[:, 0])
        plots.save(plots.polarization(f"{code} on {channel}", code, errors), args.plot)
    elif args.plot:
        plots.save(plots.assignment(repr(code), code), args.plot)


def _distance(code: Code, seconds: float) -> tables.Row:
    """What is only a bound goes by another name."""
    result = minimum_distance(code, seconds)
    return {
        "minimum_distance" + "_at_least" * (not result.exact and not result.found): result.distance if code.k else None,
        "words_at_that_distance" + "_at_least" * (not result.exact): result.found,
    }


def _details(code: Code, channel: Channel | None) -> list[tables.Row]:
    errors = column_error_probabilities(code, channel).tolist() if channel else [None] * len(code.assignment)
    sizes = [{"k": column.k, "d": column.d if column.k else None} for column in code.palette]
    return [{"index": i, **sizes[number], "error_bound": errors[i]} for i, number in enumerate(code.assignment)]
