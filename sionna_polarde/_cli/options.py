"""Options that several commands share: the channel, the code file and the output."""

import io
import math
import re
import sys
import zipfile
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._channels import BEC, BSC, NOISY_BPSK, Channel, EmpiricalChannel, SymbolChannel
from .._codes import Code, Constellation, load
from .._evaluation import plots, tables
from .._files import CONTENTS, foreign_json, import_code, load_kernels
from .._support import Array, files

_MAX_POINTS = 10_000
_MAX_ARRAY_BYTES = 2**30
LABELS = {"snr_db": "SNR, 10 log10(1/σ²) (dB)", "ebno_db": "Eb/N0 (dB)", "sigma": "σ", "p": "p"}
INTERRUPTED = 130


class Levels(NamedTuple):
    """Noise levels in the unit the user chose."""

    name: str
    values: list[float]
    channel: Callable[[float], Channel]
    symbols: SymbolChannel | None = None


def numbers(text: str) -> list[float]:
    return [value for piece in text.split(",") for value in _number_or_range(piece)]


def _number_or_range(text: str) -> list[float]:
    try:
        parts = [float(part) for part in text.split(":")]
    except ValueError:
        parts = []
    if len(parts) not in (1, 2, 3) or not all(map(math.isfinite, parts)):
        raise ArgumentTypeError(f"{text!r} is neither a number nor START:STOP or START:STEP:STOP")
    if len(parts) == 1:
        return parts
    start, step, stop = parts if len(parts) == 3 else (parts[0], 1, parts[1])
    steps = (stop - start) / step if step else -1
    if not 1 - 1e-9 <= steps < _MAX_POINTS:
        raise ArgumentTypeError(f"{text!r} must be START:STEP:STOP with 2 to {_MAX_POINTS} points")
    return [round(start + step * i, 12) for i in range(int(steps + 1e-9) + 1)]


def declare_channel(parser: ArgumentParser, *, several: bool = False, required: bool = True) -> None:
    note = "Levels are numbers, lists such as 1,2,3, or ranges START:STOP and START:STEP:STOP." if several else None
    group = parser.add_argument_group("channel", note)
    group.add_argument("--channel", choices=[*NOISY_BPSK, "bsc", "bec"], default="awgn", help="default: awgn")
    declare_symbols(group)
    level = group.add_mutually_exclusive_group(required=required)
    for flag, meaning in (
        ("--ebno-db", "Eb/N0 in dB, per payload bit"),
        ("--snr-db", "the paper's SNR, 10 log10(1/sigma^2)"),
        ("--sigma", "deviation of the noise on +-1"),
        ("--p", "crossover or erasure probability"),
    ):
        level.add_argument(flag, type=numbers, nargs="+" if several else 1, metavar="X", help=meaning)
    level.add_argument("--samples", metavar="FILE", help="a measured channel: an .npz file with llr and bits")
    group.add_argument("--levels", type=int, default=1, help="bits per QAM symbol in --samples (default: 1)")


def declare_symbols(group: Any) -> None:
    kind = group.add_mutually_exclusive_group()
    meaning = "send QAM of this order in place of BPSK; --snr-db is then Es/N0"
    kind.add_argument("--qam", type=int, choices=[4, 16, 64, 256, 1024], help=meaning)
    meaning = "or other symbols: a PSK such as 8psk, or a .npy or .npz file with the complex point of each label"
    kind.add_argument("--constellation", metavar="POINTS", help=meaning)
    meaning = "the symbols' measured power gains [frames, s]: a .npy file, or an .npz file with gains"
    group.add_argument("--gains", metavar="FILE", help=meaning)


def symbols(args: Namespace) -> SymbolChannel | None:
    """At 0 dB. It is None for BPSK."""
    points = vars(args).get("points")  # those of a multilevel code
    if args.qam:
        points = Constellation.qam(args.qam.bit_length() - 1)
    elif psk := re.fullmatch(r"(2|4|8|16|32|64|128|256|512|1024)-?psk", args.constellation or "", re.IGNORECASE):
        points = Constellation.psk(int(psk[1]).bit_length() - 1)
    elif args.constellation:
        (points,) = _arrays(args.constellation, "points")
    if points is None and args.gains:
        raise ValueError("--gains are those of symbols, and go with --qam or --constellation; QPSK is --qam 4")
    gains = _arrays(args.gains, "gains")[0] if args.gains else None
    return None if points is None else SymbolChannel(points, 0, args.channel == "rayleigh", gains)


def about_symbols(args: Namespace) -> tables.Row:
    return {name: vars(args)[name] for name in ("qam", "constellation", "gains") if vars(args)[name]}


def levels(args: Namespace, rate: float) -> Levels:
    if (kind := symbols(args)) and (args.samples or args.p or args.sigma):
        raise ValueError("QAM and other symbols, which a multilevel code needs too, go with --ebno-db or --snr-db")
    if args.samples:
        llr, bits = _arrays(args.samples, "llr", "bits")
        measured = EmpiricalChannel.per_level(llr, bits, args.levels)
        return Levels("capacity", [measured.capacity], lambda _: measured)
    name = next(name for name in LABELS if getattr(args, name))
    values = [value for group in getattr(args, name) for value in group]
    if (name == "p") == (args.channel in NOISY_BPSK):
        raise ValueError("--p goes with --channel bsc or bec; --ebno-db, --snr-db and --sigma with awgn or rayleigh")
    if name == "p":
        return Levels(name, values, BSC if args.channel == "bsc" else BEC)
    if name == "sigma":
        return Levels(name, values, lambda x: NOISY_BPSK[args.channel](sigma=x))
    own = kind or NOISY_BPSK[args.channel](0)
    return Levels(name, values, partial(own._at_ebno, rate=rate) if name == "ebno_db" else own.at, kind)


def one_channel(args: Namespace, rate: float) -> Channel | None:
    if not any(getattr(args, name) for name in ("samples", *LABELS)):
        return None
    if len((given := levels(args, rate)).values) > 1:
        raise ValueError("this command takes one noise level, not a range")
    return given.channel(given.values[0])


def _arrays(path: str, *names: str) -> list[Array]:
    """Those of an .npz file. A single one may have any name there, or be a .npy file."""
    data = files.read_bytes(path, _MAX_ARRAY_BYTES)
    try:
        if len(names) == 1 and data.startswith(np.lib.format.MAGIC_PREFIX):
            return [np.lib.format.read_array(io.BytesIO(data))]
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MAX_ARRAY_BYTES:
                raise ValueError("it unpacks to more than 1 GiB")
            members = (
                archive.namelist() if len(archive.namelist()) == len(names) == 1 else [f"{own}.npy" for own in names]
            )
            return [np.lib.format.read_array(archive.open(member)) for member in members]
    except Exception as error:  # zipfile, zlib and NumPy's header parser each raise their own kinds
        wanted = f"a .npy file, or an .npz file with the array {names[0]}"
        wanted = wanted if len(names) == 1 else f"an .npz file with numeric arrays {' and '.join(names)}"
        raise ValueError(f"{path} must be {wanted}: {error}") from None


def declare_code(parser: ArgumentParser) -> None:
    parser.add_argument(
        "code", help="a .json code file, or a frozen set as .npy, .mat, text, CSV, JSON, source, AFF3CT or constraints"
    )
    group = parser.add_argument_group("reading a frozen set")
    group.add_argument("-n", type=int, help="code length, for a list of positions")
    group.add_argument("-k", type=int, help="dimension, for a reliability order")
    group.add_argument("--content", choices=CONTENTS, help="what the file lists, or what a 1 in its mask marks")
    group.add_argument("--index-base", type=int, choices=[0, 1], help="the first position's number")
    group.add_argument("--bit-reversed", action="store_true", help="the file's positions are bit-reversed")
    group.add_argument("--column", help="column of a table or a matrix: its name, or its number from 1")
    group.add_argument("--row", type=int, help="row of a table or a matrix, from 1")
    group.add_argument("--variable", help="variable of a .mat, JSON or source file")
    declare_kernel(group)


def declare_kernel(group: Any) -> None:
    meaning = "such as 100,110,101, one for all stages or for each; or AFF3CT's kernel file"
    group.add_argument("--kernel", nargs="+", metavar="ROWS", help=meaning)


def kernel(args: Namespace) -> Any:
    if args.kernel is None:
        return None
    if len(args.kernel) == 1 and not re.fullmatch(r"[\d,]+", args.kernel[0]):
        return load_kernels(args.kernel[0])
    kernels = [rows.split(",") for rows in args.kernel]
    return kernels[0] if len(kernels) == 1 else kernels


def read_code(args: Namespace) -> Code:
    names = ("n", "k", "content", "index_base", "bit_reversed", "column", "row", "variable")
    reading = {name: getattr(args, name) for name in names} | {"kernel": kernel(args)}
    if Path(args.code).suffix.lower() != ".json" or _is_foreign(args.code):
        return import_code(args.code, **reading)
    if given := [name for name, value in reading.items() if value is not None and value is not False]:
        raise ValueError(f"a .json code file is complete; the option {given[0].replace('_', '-')} is for frozen sets")
    if (own := (code := load(args.code)).labels and code.labels.constellation) and not (args.qam or args.constellation):
        args.qam, args.points = len(own.points) if own.is_square_qam else None, own
    return code


def _is_foreign(path: str) -> bool:
    """What is left of our own file, even if that is nothing, is for load to report."""
    try:
        text = files.decode_text(files.read_bytes(path))
    except ValueError:
        return False
    return not foreign_json.is_ours(text) and bool(re.search(r"\d|true|false|\[\s*\]", text))


def declare_output(parser: ArgumentParser, plot: str, *, to_file: bool = True) -> None:
    group = parser.add_argument_group("output")
    group.add_argument("--format", choices=tables.FORMATS, help="default: table, or by the ending of a result file")
    if to_file:
        group.add_argument("-o", "--output", metavar="FILE", help="write the result here instead of printing it")
    group.add_argument("--plot", metavar="FILE", help=f"save {plot} as .png, .pdf or .svg")


def emit(rows: list[tables.Row], about: tables.Row, form: str | None, path: str | None) -> None:
    ending = Path(path or "").suffix.lower()[1:]
    content = tables.render(rows, form or (ending if ending in tables.FORMATS else "table"), about)
    if path:
        files.write_atomically(path, content)
    else:
        encoding = sys.stdout.encoding or "utf-8"  # a terminal may lack the letters of a file's name
        sys.stdout.write(content.encode(encoding, "replace").decode(encoding))
        sys.stdout.flush()


def check_paths(args: Namespace) -> None:
    """Before any work: every result can be written, and replaces neither an input nor another result."""
    given = vars(args)
    codes = given.get("code") or []
    inputs = [*([codes] if isinstance(codes, str) else codes), *(given.get("kernel") or [])]
    inputs += map(given.get, ("samples", "gains", "constellation"))
    taken = [Path(path).resolve() for path in inputs if path]
    for path in filter(None, map(given.get, ("checkpoint", "output", "plot"))):
        files.check_writable(path)
        if Path(path).resolve() in taken:
            raise ValueError(f"{path} is already an input or output of this command; choose another name")
        taken.append(Path(path).resolve())
    if given.get("plot"):
        plots.check_path(args.plot)
