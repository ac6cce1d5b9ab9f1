"""The command that writes tables for Sionna's system-level simulation."""

from argparse import ArgumentParser, Namespace

from .._transport import write_bler_tables
from . import decoder_flags

_SETTINGS = ("mcs", "block_sizes", "target_errors", "seed")


def declare_tables(parser: ArgumentParser) -> None:
    parser.add_argument("output", metavar="FILE", help="the JSON file; if it exists, the run goes on from it")
    parser.add_argument("--table-index", type=int, default=1, help="the MCS table, 1 to 4 (default: 1)")
    parser.add_argument("--channel-type", choices=["PUSCH", "PDSCH"], default="PUSCH", help="default: PUSCH")
    parser.add_argument("--mcs", type=int, nargs="+", metavar="INDEX", help="default: the whole table")
    parser.add_argument("--block-sizes", type=int, nargs="+", metavar="BITS", help="default: five from 64 to 8448")
    parser.add_argument("--target-errors", type=int, metavar="N", help="at each point (default: 60)")
    parser.add_argument("--seed", type=int, help="default: 0")
    decoder_flags.declare(
        parser.add_argument_group("the decoder, by default scl:32,adaptive=doubling"), with_arithmetic=False
    )


def tables(args: Namespace) -> None:
    """Write the error rates of our transport blocks for Sionna's PHYAbstraction and EESM."""
    settings = {name: value for name in _SETTINGS if (value := getattr(args, name)) is not None}
    settings |= {"decoder": decoder_flags.read(args)} if args.decoder else {}
    write_bler_tables(args.output, args.table_index, args.channel_type, **settings)
