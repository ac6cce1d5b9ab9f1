"""Import of a polar code from another program's file."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from .._codes import ARIKAN, PolarCode, crc, mother_length_of, product_size, stages
from .._density import MotherCode
from .._support import Array, FilePath, checks, files
from . import orders
from .formats import aff3ct, arrays, foreign_json, octave, parity_checks, subcodes, text, words
from .formats.selection import MAX_VALUES, Selection
from .plausibility import is_far_better, is_far_more_regular

CONTENTS = ("frozen", "info", "frozen-mask", "info-mask", "order", "aff3ct", "constraints", "errors", "parity-check")
_TABLES = {"errors": "figure for each position", "parity-check": "matrix of 0 and 1"}
_UNSENT = ("punctured", "shortened")


def import_code(
    path: FilePath,
    n: int | None = None,
    k: int | None = None,
    *,
    content: str | None = None,
    index_base: int | None = None,
    bit_reversed: bool = False,
    column: str | int | None = None,
    row: int | None = None,
    variable: str | None = None,
    **options: Any,
) -> PolarCode:
    """Read a polar code from a .npy, .mat, text, CSV, JSON, source, AFF3CT, alist or constraint file.

    Args:
        path: The file to read. A file that `code.save` wrote is for `load`.
        n: Positions and packed masks need the length; elsewhere it is checked. An order serves shorter powers of 2.
        k: A reliability order needs the dimension; elsewhere it is checked.
        content: The file holds "frozen" or "info" positions, a "frozen-mask" or an "info-mask" (what a 1 marks), an
            "order", an "aff3ct" order, the "constraints" of a polar subcode, each position's "errors" as a rate or a
            count, or a "parity-check" matrix. By default the last four are known by their form, and a permutation of
            all positions is an order, in either direction. Else a frozen set is assumed, and a file that does not look
            like one is refused.
        index_base: Positions count from 0 or from 1. It must be given if they include neither 0 nor n, except for
            information positions that end at n - 1 and make a proper polar code only when counted from 0.
        bit_reversed: The file counts positions in bit-reversed order.
        column: This column of a table or a matrix is read. It counts from 1, or is a name.
        row: This row is read. It counts from 1.
        variable: This array of a .mat, JSON or source file is read.
        options: Further arguments of `PolarCode`, such as kernel, systematic and crc. With shortened, punctured or
            sent, the file describes the mother code.

    Returns:
        The `PolarCode` that the file describes.

    Raises:
        ValueError: If the file is damaged, past a size limit, or ambiguous. The message names the argument that helps.
        OSError: If the file cannot be opened.

    Warns:
        UserWarning: If another bit order would give a far better code, position 0 carries information, an order is
            just 0 to n - 1, or equal figures leave the choice open.

    References:
        A. Cassagne et al., "AFF3CT: a fast forward error correction toolbox!", SoftwareX 10, 2019.

        P. Trifonov and V. Miloslavskaya, "Polar subcodes", IEEE Journal on Selected Areas in Communications 34(2),
        2016.
    """
    n, k = None if n is None else checks.length(n), None if k is None else checks.integer("k", k, 0)
    content = None if content is None else checks.choice("content", content, CONTENTS)
    base = None if index_base is None else checks.integer("index_base", index_base, 0, 1)
    reverse, is_rate_matched = checks.flag("bit_reversed", bit_reversed), {*_UNSENT, "sent"} & set(options)
    carried = None if k is None else k + crc.degree(options.get("crc"))
    row = None if row is None else checks.integer("row", row, 1)
    selection, remark, word_width = Selection(variable, row, None if column is None else str(column)), "", 0
    data, suffix = files.read_bytes(path, subcodes.MAX_FILE_BYTES), Path(path).suffix.lower()
    try:
        if _holds_constraints(data, suffix, content, selection):
            if base or reverse or selection != Selection():
                raise ValueError("a constraint file has one layout: no index base, bit reversal, row or column")
            return _as_asked(subcodes.read(data, Path(path).parent, options), k, n)
        files.check_length(data, "it")
        if content is None and suffix == ".alist" and len(data[:200].split(b"\n")[0].split()) > 1:
            content = "parity-check"  # release 0.2 wrote frozen positions under that ending, one on each line
        wanted = _Wanted(_mother_length(n, options), carried, base, reverse, options)
        try:
            if content in _TABLES:
                raise ValueError(f"it holds no {_TABLES[content]}")
            (values, remark, word_width), listed = _read(data, suffix, content, selection, wanted.length)
            frozen = wanted.of_vector(values, listed)
        except ValueError as error:
            if content not in (None, *_TABLES) or "past the limit" in str(error):
                raise
            frozen = wanted.of_table(data, suffix, content, selection, error)
        code = wanted.code(frozen)
        _as_asked(code, k, code.n if n == code.mother_length else n)
    except ValueError as error:
        raise ValueError(f"{path}{remark and ', ' + remark}: {error}") from None
    # A shortened code freezes its last bit, and one that is rate-matched in any way has another order of reliability.
    if set(code.kernels) == {ARIKAN} and not is_rate_matched:
        if not frozen[-1] and is_far_better(frozen[orders.reversal(code.n)], frozen):
            flag = "without --bit-reversed" if reverse else "--bit-reversed"
            checks.warn(f"{path}: bit_reversed={not reverse} ({flag}) gives a far better code")
        elif word_width and is_far_better(frozen.reshape(-1, min(word_width, code.n))[:, ::-1].ravel(), frozen):
            checks.warn(
                f"{path}: each word was read from its lowest bit, which gives a poor code. Either the highest bit is "
                "meant to come first, or content (--content) has the wrong meaning of a 1"
            )
    return code


@dataclass(frozen=True)
class _Wanted:
    """What the caller has said of the code. Each reading gives the mask of the mother code's frozen positions."""

    length: int | None  # of the mother code
    carried: int | None  # the payload and the CRC
    base: int | None
    bit_reversed: bool
    options: dict[str, Any]

    def of_vector(self, values: Array, content: str | None) -> Array:
        is_empty_code = content == "info" and self.carried == 0
        if values.size == 0 and content != "frozen" and not is_empty_code:
            advice = "one, give k (-k) 0" if content == "info" else "frozen set, give content (--content) frozen"
            raise ValueError(f"it holds no numbers; for an empty {advice}")
        if content in orders.ORDERS or orders.is_order(values, content, self.length, self.carried):
            reading = self.length, self.carried, self.base, self.bit_reversed, self._unusable
            return orders.frozen_by_order(values, content, *reading)
        return self._in_natural_order(_frozen_mask(values, content, self.length, self.base))

    def of_table(
        self, data: bytes, suffix: str, content: str | None, selection: Selection, refusal: ValueError
    ) -> Array:
        """refusal says why it is no vector, and stands by default."""
        try:
            table, chosen = _read_table(data, suffix, content, selection)
        except ValueError as error:
            is_a_table = "not a whole number" in str(refusal) or (self.carried and "columns;" in str(refusal))
            raise (error if content or (is_a_table and "line" in str(error)) else refusal) from None
        is_matrix = chosen is None and content != "errors" and np.isin(table, (0, 1)).all()
        if is_matrix and (content or 1 < len(table) < table.shape[1]):
            return self._of_parity_checks(table, "" if content else f"; as masks, {refusal}")
        table = table.T if selection.row or (len(table) < table.shape[1] and not selection.column) else table
        figures = None if content == "parity-check" else orders.figures_in(table, chosen, self.length, bool(content))
        if figures is None or (not content and self._mother(len(figures), False) is None):
            may_be_counts = not content and len(table) == self.length and self.carried is not None
            advice = "; if these are each position's error counts, give content (--content) errors" * may_be_counts
            raise ValueError(f"{refusal}{advice}") from None
        order = orders.order_of_figures(self._in_natural_order(figures), self._mother(len(figures)), self.carried)
        return orders.frozen_by_order(order, None, self.length, self.carried, 0, False, self._unusable)

    def _of_parity_checks(self, matrix: Array, advice: str) -> Array:
        own: dict[str, Any] = {name: self.options.get(name) for name in ("kernel", "crc", "interleaver")}
        length = matrix.shape[1]
        if self.length in (None, length) and (mother := self._mother(length, False)):
            frozen, rank = parity_checks.frozen_mask(matrix := self._in_natural_order(matrix.T).T, mother.kernels)
            if rank == np.count_nonzero(frozen) + crc.degree(own["crc"]):
                words = PolarCode(np.flatnonzero(frozen), length, **own).generator_matrix if own["crc"] else matrix[:0]
                if not (words.astype(np.float32) @ matrix.T.astype(np.float32) % 2).any():
                    return frozen
        raise ValueError(
            f"as a parity-check matrix of {length} columns it is no polar code's, with this n, kernel and crc{advice}"
        )

    def code(self, frozen: Array) -> PolarCode:
        self._mother(len(frozen))
        sent = self.options.get("sent")
        n = len(frozen) - _count_unsent(self.options) if sent is None else np.size(sent)
        return PolarCode(np.flatnonzero(frozen), n, **self.options)

    def _in_natural_order(self, values: Array) -> Array:
        return values[orders.reversal(len(values))] if self.bit_reversed else values

    def _mother(self, length: int, must_exist: bool = True) -> Any:
        kernels = stages(self.options.get("kernel"), length)
        if product_size(kernels) != length and must_exist:
            raise ValueError(f"its length {length} needs the code's kernels: give kernel (--kernel)")
        return MotherCode(kernels) if product_size(kernels) == length else None

    def _unusable(self, length: int) -> Array:
        """Positions that `sent` alone leaves out are shortened if the last is among them, and else punctured."""
        unsent = {name: checks.positions(name, self.options.get(name, ()), length) for name in _UNSENT}
        if self.options.get("sent") is not None:
            rest = np.setdiff1d(np.arange(length), [*self.options["sent"], *np.concatenate(list(unsent.values()))])
            name = "shortened" if length - 1 in rest else "punctured"
            unsent[name] = np.union1d(unsent[name], rest)
        mother = replace(self._mother(length), **unsent)
        return np.ravel(mother.zeroed | mother.hidden)


def _count_unsent(options: dict[str, Any]) -> int:
    return sum(len(options.get(name, ())) for name in _UNSENT)


def _mother_length(n: int | None, options: dict[str, Any]) -> int | None:
    """n counts the sent bits. Where that cannot be, it is taken as the mother code's length."""
    kernel, sent, unsent = options.get("kernel"), options.get("sent"), _count_unsent(options)
    if n is None or (sent is not None and np.size(sent) != n):
        return n
    length = mother_length_of(n, kernel, sent, unsent, *(options.get(name, ()) for name in _UNSENT))
    return length if product_size(stages(kernel, length)) == length else n


def _read_table(data: bytes, suffix: str, content: str | None, selection: Selection) -> tuple[Array, int | None]:
    """The whole matrix, and the row or column that is chosen, from 0."""
    names: list[str] = []
    if (table := _of_arrays(data, suffix, replace(selection, as_table=True), None, False)) is None:
        bare = text.without_comments(files.decode_text(data))
        if (table := parity_checks.read_alist(bare) if content == "parity-check" else None) is None:
            table, names = text.read_table(bare)
    number = selection.row or selection.column_number
    if selection.name and selection.name.lower() in (names := [name.lower() for name in names]):
        number = names.index(selection.name.lower()) + 1
    elif selection.name and names:
        raise ValueError(f"it has no column {selection.name!r}; its header is {names}")
    name, count = ("row", len(table)) if selection.row else ("column", table.shape[1])
    return table, None if number is None else checks.integer(name, number, 1, count) - 1


def _as_asked(code: PolarCode, k: int | None, n: int | None) -> PolarCode:
    if n not in (None, code.n) or k not in (None, code.k):
        raise ValueError(f"it gives k = {code.k}, n = {code.n}, which is not what was asked for")
    return code


def _holds_constraints(data: bytes, suffix: str, content: str | None, selection: Selection) -> bool:
    is_unsaid = content is None and suffix not in (".mpec", ".npy", ".mat", ".alist")
    is_open = is_unsaid or (content, suffix) == ("frozen", ".mpec")
    if not is_open or selection != Selection():
        return content == "constraints" or (content, suffix) == (None, ".mpec")
    try:
        return subcodes.is_constraint_file(text.without_comments(files.decode_text(data[:20_000])))
    except ValueError:  # not text
        return False


def _read(
    data: bytes, suffix: str, content: str | None, selection: Selection, n: int | None
) -> tuple[text.Vector, str | None]:
    is_mask = str(content).endswith("mask")
    if (values := _of_arrays(data, suffix, selection, n, is_mask)) is not None:
        return text.Vector(values), content
    most = MAX_VALUES if selection != Selection() else 3 * checks.MAX_LENGTH
    bare = text.without_comments(files.decode_text(data), most)
    if found := words.read(bare, selection):
        return _of_words(found, selection, n, is_mask), content
    if (order := aff3ct.read_order(bare)) is None:
        return text.read_vector(bare, selection, n, is_mask), content
    if content not in (None, *orders.ORDERS):
        raise ValueError(f"it is an AFF3CT reliability file, not {content}")
    return text.Vector(order), "aff3ct"


def _of_arrays(data: bytes, suffix: str, selection: Selection, n: int | None, is_mask: bool) -> Array | None:
    """From the formats that name and shape their arrays; None for plain text."""
    if suffix == ".npy" or data.startswith(b"\x93NUMPY"):
        return arrays.read_npy(data, selection)
    if data.startswith((b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT")) or (suffix == ".mat" and b"\0\0" in data[:256]):
        return arrays.read_mat(data, selection)
    if octave.is_octaves(whole := files.decode_text(data)):
        return octave.read_vector(whole, selection)
    if foreign_json.is_ours(whole):
        raise ValueError("it is in a format of our own; load reads a code file, as does polarde if it ends in .json")
    return foreign_json.read_vector(data, selection, n, is_mask) if foreign_json.has_names(whole) else None


def _of_words(found: words.Words, selection: Selection, n: int | None, is_mask: bool) -> text.Vector:
    count, largest = len(found.values), max(found.values)
    if is_mask and (largest > 1 or (n is not None and count == -(-n // (found.width or 8)) < n)):
        bits = words.unpack(found, n)
        return text.Vector(selection.vector(bits.ravel()[:n]), word_width=bits.shape[1])
    if largest > max(count, n or checks.MAX_LENGTH):
        raise ValueError(
            f"{largest:#x} is no position; packed bits need n (-n) and content (--content) frozen-mask or info-mask"
        )
    return text.Vector(selection.vector(np.array(found.values)))


def _frozen_mask(values: Array, content: str | None, n: int | None, base: int | None) -> Array:
    if content is None:
        content = _recognise(values, n)
    if content.endswith("mask"):
        if not np.isin(values, (0, 1)).all():
            raise ValueError("a mask may hold only 0 and 1")
        return values == (content == "frozen-mask")
    if n is None:
        raise ValueError("a list of positions does not tell the length: give n (-n)")
    if base is None and values.size and values.min() > 0 and values.max() == n:
        base = 1
    if base is None and content == "info" and values.size and values.min() > 0 and values.max() == n - 1:
        from_zero = ~np.isin(np.arange(n), values)  # counted from 1, the best position would be frozen
        base = 0 if is_far_more_regular(from_zero, np.roll(from_zero, -1)) else None
    if base is None and values.size and values.min() > 0:
        raise ValueError(
            "position 0 is not listed, so the indices may count from 0 or 1: give index_base (--index-base)"
        )
    marked = np.zeros(n, bool)
    marked[checks.positions(f"the list, counted from {base or 0},", values - (base or 0), n)] = True
    if content == "info" and marked[0] and not marked.all():
        checks.warn("the first position, the least reliable, carries information; is it a header?")
    return marked if content == "frozen" else ~marked


def _recognise(values: Array, n: int | None) -> str:
    """Every sensible polar code freezes its first bit and not its last."""
    advice = f"give content (--content): {', '.join(CONTENTS)}"
    if values.size > 2 and np.isin(values, (0, 1)).all():
        if values[0] == 1 and values[-1] == 0:
            return "frozen-mask"
        raise ValueError(f"it is a mask whose ones do not look like frozen bits; {advice}")
    if n is not None and n - 1 + (values.min() == 1) <= values.max() <= n:
        raise ValueError(f"it lists the last position, so it does not look like a frozen set; {advice}")
    return "frozen"
