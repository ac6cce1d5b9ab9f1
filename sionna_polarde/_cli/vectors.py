"""The command that writes test benches for a hardware decoder."""

from argparse import ArgumentParser, Namespace

from .._files import write_test_bench
from . import decoder_flags, options


def declare_vectors(parser: ArgumentParser) -> None:
    options.declare_code(parser)
    parser.add_argument("folder", help="where the files go: a new or empty folder, or an earlier bench")
    options.declare_channel(parser)
    group = parser.add_argument_group("the decoder", "It is sc or scl, by default with --quantization 6 1.")
    decoder_flags.declare(group, with_list="up to 32 (default: 1, which is SC; 8 with --decoder scl)")
    parser.set_defaults(quantization=[6, 1])
    group = parser.add_argument_group("the frames")
    group.add_argument("--frames", type=int, default=100, metavar="N", help="default: 100")
    group.add_argument("--failing", type=int, metavar="N", help="at least so many are decided wrongly (default: 10%%)")
    group.add_argument("--seed", type=int, default=0, help="default: 0")


def vectors(args: Namespace) -> None:
    """Write a test bench for a hardware decoder, as hex files for Verilog's $readmemh."""
    code, decoder = options.read_code(args), decoder_flags.read(args)
    channel = options.one_channel(args, code.rate)
    assert channel is not None  # the parser requires one
    write_test_bench(args.folder, code, channel, decoder, args.frames, args.failing, args.seed)
