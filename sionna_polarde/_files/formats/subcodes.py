"""The constraint files that polar-subcode authors publish, as described with Trofimiuk's SCLKernelDecoder.

The header is n and k, and may go on with the distance, the stages, and the numbers of shortened and of punctured bits.
Then come the kernels' names or not, those two lists, and for each frozen bit a count and the positions that sum to 0.
"""

import re
from functools import cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ..._codes import ARIKAN, MAX_TERMS, Kernel, PolarCode, product_size, stages
from ..._support import Array, checks, files, gf2
from . import text as plain
from .numbers import NUMBER, whole_numbers

MAX_FILE_BYTES = 256 * 2**20
_NAMES_OF_ARIKAN = ("a", "arikan")
_NAME_WITH_ROWS = re.compile(r"K(_[01]{2,8}){2,8}")  # our own spelling of any other kernel


def is_constraint_file(text: str) -> bool:
    """By the first lines alone, which no list of positions, order or mask has."""
    lines = [line.words for line in islice(plain.first_lines(text), 5)]
    if len(lines) < 2 or not 2 <= len(lines[0]) <= 6 or not all(map(str.isdecimal, lines[0])):
        return False
    n, k = float(lines[0][0]), float(lines[0][1])
    if len(lines[0]) > 3 and _is_a_name(lines[1][:1]):
        return k <= n
    counted = all(words[:1] == [str(len(words) - 1)] for words in lines[1:4] if len(" ".join(words)) < 500)
    return counted and k < n and n > 1 and lines[1] == ["1", "0"]


def read(data: bytes, folder: Path, options: dict[str, Any]) -> PolarCode:
    """options are the PolarCode's. A kernel among them stands in for the file's names, and for its files in folder."""
    text = plain.without_comments(files.decode_text(data), MAX_TERMS + 4 * checks.MAX_LENGTH, "2^25 terms")
    first, second, *_ = *islice(plain.first_lines(text), 2), None, None
    header = [] if first is None else whole_numbers(first.words, lambda _: first.number).astype(int).tolist()
    if first is None or not 2 <= len(header) <= 6:
        raise ValueError("its first line must hold n and k, and may go on with d, stages, shortened and punctured")
    k, n = checks.dimensions(header[1], header[0])
    counts = [checks.integer("a count in the header", count, 0, checks.MAX_LENGTH) for count in (*header[3:], 0, 0, 0)]
    layers, shortened, punctured = counts[:3]
    names: list[str] = second.words if second and _is_a_name(second.words[:1]) else []
    length, last = checks.length(n + shortened + punctured), second if second and names else first
    options = options | {"kernel": _kernels(options.get("kernel"), names, layers, length, folder)}
    numbers = _numbers(text[last.start + len(last.text) :], last.number)
    if len(numbers) < shortened + punctured:
        raise ValueError("it ends in the lists of shortened and punctured positions")
    known, erased, rest = np.split(numbers, [shortened, shortened + punctured])
    frozen, dynamic = _constraints(rest, length - k, length)
    options = {"shortened": known, "punctured": erased, **options}
    return PolarCode(frozen, n, dynamic=dynamic, **options)


def write(code: PolarCode) -> bytes:
    """A CRC becomes constraints like any other, which can take the code past a limit."""
    if code.crc_offset or code.code_blocks:
        raise ValueError("a constraint file holds neither an RNTI nor code blocks; save the code as .json")
    sums = dict(code.dynamic_constraints + code.crc_constraints)
    if code.crc and (code.systematic or any((sources > position).any() for position, sources in sums.items())):
        raise ValueError("this code's CRC is no sum of earlier bits of u, so it does not fit; save the code as .json")
    names = ["A" if k == ARIKAN else "_".join(["K", *gf2.to_strings(k._rows, k.size)]) for k in code.kernels]
    removed = code.shortened.tolist(), code.punctured.tolist()
    header = [code.mother_length - sum(map(len, removed)), code.k, 0, len(names), *map(len, removed)]
    rows: list[Any] = [header, names, *removed]
    for position in sorted({*code.frozen_pos.tolist(), *sums}):
        terms = [*np.sort(sums[position]).tolist(), position] if position in sums else [position]
        rows.append([len(terms), *terms])
    data = "".join(" ".join(map(str, row)) + "\n" for row in rows if row).encode()
    try:
        files.check_length(data, "it", MAX_FILE_BYTES)
        read(data, Path(), {})
    except ValueError as error:
        raise ValueError(f"this constraint file could not be read back, so it is not written: {error}") from None
    return data


def _is_a_name(words: list[str]) -> bool:
    return bool(words) and (words[0][0].isalpha() or (words[0][0] in "-<" and not NUMBER.fullmatch(words[0])))


def _kernels(given: Any, names: list[str], layers: int, length: int, folder: Path) -> list[Kernel]:
    if names and layers not in (0, len(names)):
        raise ValueError(f"its header announces {layers} stages, but {len(names)} kernels are named")
    named = cache(partial(_named_kernel, folder))
    kernels = list(stages(list(map(named, names)) if names and given is None else given, length))
    if product_size(tuple(kernels)) != length or layers not in (0, len(kernels)):
        raise ValueError(
            f"its length {length}{f' in {layers} stages' * bool(layers)} needs other kernels than "
            f"{'the 2x2 one' if given is None and not names else 'these'}; give kernel (--kernel), up to 8x8"
        )
    return kernels


def _named_kernel(folder: Path, name: str) -> Kernel:
    if name.lower() in _NAMES_OF_ARIKAN:
        return ARIKAN
    if _NAME_WITH_ROWS.fullmatch(name):
        return Kernel(name.split("_")[1:])
    if name[0] in "-<":
        return _kernel_in_a_file(folder, name[1:])
    raise ValueError(f"it needs the kernel {name!r:.40}, which is not built in; kernel (--kernel) takes any up to 8x8")


def _kernel_in_a_file(folder: Path, name: str) -> Kernel:
    """The name comes from a stranger's file, so neither it nor a link may lead out of the folder."""
    path = folder / name
    if Path(name).name != name.removeprefix("./") or not path.is_file() or path.resolve().parent != folder.resolve():
        raise ValueError(
            f"it needs the kernel file {name!r:.60}, which is read only from the code file's own folder; "
            "put it there under a plain name, or give kernel (--kernel)"
        )
    try:
        size, *entries = plain.read_numbers(files.read_bytes(path, plain.MAX_KERNEL_FILE)) or [0]
        if size < 1 or len(entries) != size**2:
            raise ValueError("it must hold a size, then so many rows of so many entries")
        return Kernel(np.reshape(entries, (size, size)))
    except ValueError as error:
        raise ValueError(f"its kernel file {name!r:.60} is not valid: {error}") from None


def _numbers(text: str, first_line: int) -> Array:
    def line_of(token: int) -> int:
        return first_line + text.count("\n", 0, next(islice(re.finditer(r"\S+", text), token, None)).start())

    if text.strip() and not text.encode(errors="replace").translate(None, b"0123456789 \t\n"):
        return np.fromstring(text, np.int64, sep=" ")  # millions of strings would take gigabytes
    return whole_numbers(text.split(), line_of).astype(np.int64)


def _constraints(numbers: Array, count: int, length: int) -> tuple[list[int], dict[int, Array]]:
    values, at = numbers.data, 0
    frozen: dict[int, Array | None] = {}
    for number in range(1, count + 1):
        if at == len(values) or at + values[at] >= len(values):
            raise ValueError(f"it ends in constraint {number} of the {count} that n and k call for")
        terms, at = sorted(values[at + 1 : at + 1 + max(values[at], 0)]), at + 1 + values[at]
        if not terms or terms[0] < 0 or terms[-1] >= length:
            raise ValueError(f"constraint {number} must list one or more positions from 0 to {length - 1}")
        if (position := terms.pop()) in frozen:
            raise ValueError(f"constraint {number} is the second that ends at position {position}")
        frozen[position] = np.array(terms) if terms else None
    if at < len(values):
        raise ValueError(f"{len(values) - at} numbers follow the {count} constraints that n and k call for")
    return list(frozen), {position: terms for position, terms in frozen.items() if terms is not None}
