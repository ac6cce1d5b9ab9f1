"""Parse the command line, run a command, and turn every failure into one line."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from .. import __version__
from .._support import parallel
from . import code_commands, compare_command, curve_commands, options, tables_command, vectors, warm_up

_EXAMPLES = """examples:
  polarde construct 512 1024 --ebno-db 2.5 -o code.json
  polarde predict code.json --ebno-db 1:0.5:4
  polarde simulate code.json --ebno-db 2 2.5 3 --plot bler.png
  polarde simulate code.json --ebno-db 2 --decoder scan
  polarde export code.json frozen.mat --to-index-base 1"""


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when a later release adds a similar flag.
        super().__init__(**settings, allow_abbrev=False, formatter_class=argparse.RawDescriptionHelpFormatter)
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -2:1:3 is a value

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="polarde", description="Design, analyse and simulate polar codes.", epilog=_EXAMPLES)
    parser.add_argument("--version", action="version", version=f"polarde {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, declare, run in (
        ("construct", code_commands.declare_construct, code_commands.construct),
        ("predict", curve_commands.declare_predict, curve_commands.predict),
        ("simulate", curve_commands.declare_simulate, curve_commands.simulate),
        ("compare", compare_command.declare_compare, compare_command.compare),
        ("show", code_commands.declare_show, code_commands.show),
        ("export", code_commands.declare_export, code_commands.export),
        ("vectors", vectors.declare_vectors, vectors.vectors),
        ("tables", tables_command.declare_tables, tables_command.tables),
        ("warm-up", warm_up.declare_warm_up, warm_up.warm_up),
    ):
        command = commands.add_parser(name, help=run.__doc__, description=run.__doc__)
        declare(command)
        command.add_argument("--threads", type=int, help="number of threads (default: all cores)")
        command.set_defaults(run=run, usage_error=command.error)
    return parser


def _say(kind: str, message: object) -> None:
    print(f"polarde: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    for i, word in enumerate(words):  # as an optional value, a mode would let --adaptive swallow a file's name
        if word == "--adaptive" and words[i + 1 : i + 2] in (["doubling"], ["full"]):
            words[i : i + 2] = [f"--adaptive={words[i + 1]}"]
    args = _parser().parse_args(words)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            options.check_paths(args)
            parallel.set_num_threads(args.threads)
            return args.run(args) or 0
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _say("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except (ValueError, TypeError, ImportError, MemoryError, RuntimeError) as error:
        _say("error", error)
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return options.INTERRUPTED
    return 1
