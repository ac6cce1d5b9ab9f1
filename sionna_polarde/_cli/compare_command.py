"""The compare command."""

import os
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from typing import Any

from .._channels import NOISY_BPSK
from .._codes import load
from .._design import comparing as comparison
from . import decoder_flags, options


def declare_compare(parser: ArgumentParser) -> None:
    parser.add_argument("k", type=int, help="payload bits")
    parser.add_argument("n", type=int, help="code length")
    parser.add_argument("--channel", choices=list(NOISY_BPSK), default="awgn", help="default: awgn")
    options.declare_symbols(parser)
    parser.add_argument("--target-bler", type=float, default=1e-3, metavar="P", help="default: 1e-3")
    parser.add_argument("--rare", action=BooleanOptionalAction, help="estimate, and do not count (default: below 1e-5)")
    decoder_flags.declare(parser, with_list="for all list decoders (default: 8)", with_arithmetic=False)
    parser.add_argument(
        "--target-errors", "--errors", type=int, default=100, metavar="N", help="block errors a point (default: 100)"
    )
    parser.add_argument("--seconds", type=float, default=300, help="skip slower curves of Sionna's (default: 300)")
    usual = f"default: {' '.join(comparison.USUAL_FAMILIES)}, and on symbols multilevel"
    parser.add_argument("--families", "--family", nargs="+", choices=list(comparison.FAMILIES), help=usual)
    parser.add_argument("--code", nargs="+", default=[], metavar="FILE", help="your own .json codes, to take part")
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    options.declare_output(parser, "the curves")


def compare(args: Namespace) -> int:
    """Compare our codes with Sionna's 5G polar, Reed-Muller and 5G LDPC codes (needs Sionna)."""
    os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
    names = ("target_bler", "target_errors", "seconds", "families", "seed", "rare")
    decoder: dict[str, Any] = {"decoder": decoder_flags.read(args)} if args.decoder else {"list_size": args.list_size}
    codes = {path: load(path) for path in args.code}
    settings = {name: getattr(args, name) for name in names}
    symbols = options.symbols(args)
    settings["num_bits_per_symbol"] = symbols and symbols.num_bits_per_symbol
    is_named = symbols is None or (symbols.constellation.is_square_qam and symbols.gains is None)
    result = comparison.compare(
        args.k, args.n, args.channel if is_named else symbols, codes=codes, **decoder, **settings
    )
    curves = {row.label: [{"ebno_db": db, **counts._row()} for db, counts in row.points] for row in result.rows}
    about = {"k": args.k, "n": args.n, "channel": args.channel, "target_bler": args.target_bler, "curves": curves}
    options.emit(result._table(), about | options.about_symbols(args), args.format, args.output)
    if args.plot:
        result.plot(args.plot)
    return options.INTERRUPTED if result.interrupted else 0
