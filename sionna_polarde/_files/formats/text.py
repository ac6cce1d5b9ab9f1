"""A list of whole numbers from text or CSV, however it was typed or saved. Only titles and comments are skipped."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._support import Array, checks, files
from . import expressions
from .numbers import NUMBER, real_numbers, whole_numbers
from .selection import MAX_VALUES, Selection, check_size

MAX_KERNEL_FILE = 2**20  # bytes
_DECIMAL_COMMA = r"[0-9]+,(?:0+|[0-9]+[eE][+-]?[0-9]+)"
_SPREADSHEET_ERROR = r"(?:N/A|[A-Z/0]+[!?])"
_VALUE_LIKE = re.compile(
    rf"[-+~<>$*]?\d|([-+]?(nan|inf|infinity)|n/?a|null|none|#{_SPREADSHEET_ERROR})$", re.IGNORECASE
)
_BLOCK_COMMENT = re.compile(  # C's and MATLAB's. A line comment is matched too, since no block opens inside it
    r"(?://|#).*|(?<![\w*.])/\*(?s:.*?)(?:\*/|\Z)|^[ \t]*%\{[ \t]*$(?s:.*?)(?:^[ \t]*%\}|\Z)|%.*", re.MULTILINE
)
_REWRITES = (  # what must be there for a pattern to match, the pattern, and its replacement
    ("#", rf"#(?!{_SPREADSHEET_ERROR}).*", ""),
    ("%", r"%.*", ""),
    ("//", r"//.*", ""),
    ("...", r"\.\.\.[ \t]*$", ""),
    ("sep=", r"\A\s*sep=.", ""),
    ("np.", r"np\.\w+\(([0-9.]+)\)", r"\1"),  # as NumPy 2 prints a list of its numbers
    ("true", r"\btrue\b", "1"),
    ("false", r"\bfalse\b", "0"),
)
_LINE_WITH_A_LIST = re.compile(r"(?m)^.{0,100}?(?<![=~<>])=[ \t]*(?:[\w \t(+-]{0,40}[\[{]|\(?\w{1,40}[ \t]*:)")
_THOUSANDS = re.compile(r"^[ \t]*[0-9]{1,2}(?:[,' ][0-9]{3})*[,' ]0[0-9]{2}\b", re.MULTILINE)
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\"'", " "))
_WITHOUT_BRACKETS = str.maketrans("[{,", "   ")
_IN_WORD = ~np.isin(np.arange(256), list(b" \t\n,;|"))
_LINE_ENDS = "\r\v\f\x85\u2028\u2029"
_MAX_TITLES, _GLANCE = 1000, 300


class Vector(NamedTuple):
    values: Array
    remark: str = ""  # what was done to the file's numbers, for an error about them
    word_width: int = 0  # of the words that a mask was packed into


class Line(NamedTuple):
    number: int
    start: int
    text: str

    @property
    def words(self) -> list[str]:
        """Of a long line, those at its ends."""
        ends = self.text if len(self.text) < 2 * _GLANCE else f"{self.text[:_GLANCE]} {self.text[-_GLANCE:]}"
        return re.findall(r"""[^\s,;|\[\](){}"']+""", ends)

    @property
    def is_data(self) -> bool:
        """Not a title or header. A damaged first value counts as data, so that it is reported and not skipped."""
        numeric = [bool(NUMBER.fullmatch(word)) for word in self.words]
        if len(numeric) <= 1:
            return any(numeric) or any(map(_VALUE_LIKE.match, self.words))
        if len(numeric) > 3 and all(numeric[-3:]):
            return True
        return numeric[0] or (2 * sum(numeric) >= len(numeric) and not re.search("[=:]", self.text))


def without_comments(text: str, most_values: int = MAX_VALUES, limit: str = "2^20 entries, or 2^23 in a table") -> str:
    """Lines keep their numbers. A file past the limits is refused before any slow work."""
    text = text.replace("\r\n", "\n").replace("\u2212", "-")
    for end in _LINE_ENDS:
        text = text.replace(end, "\n")
    in_word = _IN_WORD[np.frombuffer(text.encode(errors="replace"), np.uint8)]
    if text.count("\n") > 4 * checks.MAX_LENGTH or np.count_nonzero(in_word[1:] > in_word[:-1]) > most_values:
        raise ValueError(f"it is past the limit of {limit}")
    if "/*" in text or "%{" in text:
        text = _BLOCK_COMMENT.sub(_without_block, text)
    lowered = text.lower()
    for needle, pattern, replacement in _REWRITES:
        if needle in lowered:
            text = re.sub(pattern, replacement, text, flags=re.MULTILINE | re.IGNORECASE * needle.isalpha())
    return text


def _without_block(comment: re.Match[str]) -> str:
    is_block = comment[0].startswith("/*") and comment[0].endswith("*/")
    is_block |= comment[0].lstrip().startswith("%{") and comment[0].endswith("%}")
    return " " + "\n" * comment[0].count("\n") if is_block else comment[0]


def first_lines(text: str) -> Iterator[Line]:
    """Those with content."""
    number, counted = 1, 0
    for found in islice(re.finditer(r"""[^\s,;|"'].*""", text), _MAX_TITLES):
        start = text.rfind("\n", 0, found.start()) + 1
        number, counted = number + text.count("\n", counted, start), start
        yield Line(number, start, text[start : found.end()])


def read_vector(text: str, selection: Selection, n: int | None, is_mask: bool) -> Vector:
    if function := expressions.FUNCTION.search(text[: 100 * _GLANCE]):
        return _returned(text, function, selection, n)
    header = None
    for line in first_lines(text):
        if expressions.starts_here(line.text[:_GLANCE]):
            return _chosen(expressions.Statements(text, line.start, n), selection)
        if selection.name and selection.name.lower() in (names := [name.lower() for name in _cells(line)]):
            rows = _Rows(text, line.start + len(line.text), line.number)
            return Vector(rows.column(names.index(selection.name.lower()), line.text))
        label = re.match(rf"\s*{expressions.LABEL}(?=(?:\s*\d+(?:[\s,;]|$)){{2}})", line.text[:_GLANCE])
        if label or line.is_data:
            if selection.name:
                break
            start = line.start + (label.end() if label else 0)
            if re.search(r'^""\n\Z', text[max(start - 4, 0) : start], re.MULTILINE):
                raise ValueError(f"line {line.number - 1}: the value is missing")
            return Vector(_Rows(text, start, line.number).vector(selection, header, n, is_mask))
        header = line
    else:
        if header and text[header.start + len(header.text) :].translate(_SEPARATORS).strip():
            raise ValueError(f"its first {_MAX_TITLES} lines hold no numbers")
    if selection.name:
        raise ValueError(f"it has no column {selection.name!r}; its header is {_cells(header) if header else []}")
    return Vector(np.zeros(0))


def read_list(text: str, first: Line, most: int = checks.MAX_LENGTH) -> Array:
    """All numbers from this line on, however they are wrapped."""
    return _Rows(text, first.start, first.number).values(None, False, most)[0]


def read_table(text: str) -> tuple[Array, list[str]]:
    """Real numbers as a matrix, and the names of its columns. It may be in brackets, or have rows such as 0110."""
    text = re.sub(r"(?m)^```.*", "", text)
    if listed := re.search(r"(?m)(?:^|=)[^\S\n]*(?:[\w.]+\()?[\[{](?=[\s\[{]*[-+.\d])", text):
        inside = text[listed.end() : max(map(text.rfind, "]}"))]
        text = "\n" * text.count("\n", 0, listed.end()) + re.sub(r"[;\]}]", "\n", inside).translate(_WITHOUT_BRACKETS)
    header = None
    for line in first_lines(text):
        if line.is_data:
            return _Rows(text, line.start, line.number).table(), _cells(header) if header else []
        header = line
    raise ValueError("it holds no numbers")


def read_numbers(data: bytes) -> list[int]:
    """All numbers of a small file, after any titles."""
    text = without_comments(files.decode_text(data))
    first = next((line for line in first_lines(text) if line.is_data), None)
    return read_list(text, first).astype(int).tolist() if first else []


def _chosen(found: expressions.Statements, selection: Selection, default: str | None = None) -> Vector:
    names = [default] if default and default in found.lists and not selection.name else found.lists
    values = found.lists[selection.among(dict.fromkeys(names, (2,)))]
    return Vector(selection.vector(values), f"after {', '.join(found.offsets[:3])}" if found.offsets else "")


def _returned(text: str, function: re.Match[str], selection: Selection, n: int | None) -> Vector:
    """What a MATLAB function returns. The lines before its first list check its arguments, and are passed over."""
    first = _LINE_WITH_A_LIST.search(text, function.end())
    start = first.start() if first else function.end()
    try:
        found = expressions.Statements(text, start, n, re.findall(r"\w+", function["arguments"] or ""))
    except ValueError as error:
        raise ValueError(
            f"{error}. It is a MATLAB function, of which only lists, offsets and a filter such as q(q <= n) are "
            "evaluated; call it in MATLAB or Octave, and save its result as a .mat file"
        ) from None
    return _chosen(found, selection, function["results"].strip("[] \t"))


def _cells(line: Line) -> list[str]:
    return [cell.strip(" '") for cell in next(_split([line.text.rstrip(" \t;|,")], line.text), [])]


def _split(lines: list[str], model: str) -> Iterator[list[str]]:
    """Into cells, at the delimiter that the model line uses."""
    delimiter = next((mark for mark in "\t;|," if mark in model.rstrip()), None)
    if delimiter is None:
        yield from (line.translate(_SEPARATORS).split() for line in lines)
        return
    try:
        yield from csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    except csv.Error as error:
        raise ValueError(f"it is not a table: {error}") from None


class _Rows:
    """The lines from the first value on, without the empty ones."""

    def __init__(self, text: str, start: int, first_number: int) -> None:
        self._body = body = _with_decimal_points(text[start:])
        if empty := '""' in body and re.search(r'^""$', body, re.MULTILINE):  # how CSV marks an empty row of one column
            raise ValueError(f"line {first_number + body.count(chr(10), 0, empty.start())}: the value is missing")
        self._spaced = body.translate(_SEPARATORS)
        widths = np.fromiter(map(len, map(str.split, self._spaced.split("\n"))), int)
        self._kept = np.flatnonzero(widths)
        self._widths, self._numbers = widths[self._kept], self._kept + first_number

    def column(self, index: int, model: str) -> Array:
        check_size(len(self._kept))
        lines = self._body.split("\n")
        rows = _split([lines[i] for i in self._kept.tolist()], model)
        cells = [row[index].strip(" '") if index < len(row) else "" for row in rows]
        if len(cells) != len(self._kept):
            raise ValueError("a quoted cell runs over the end of its line")
        if "," in "".join(cells):
            is_decimal = re.compile(rf"{_DECIMAL_COMMA}(?<!,000)").fullmatch
            cells = [cell.replace(",", ".") if is_decimal(cell) else cell for cell in cells]
        return whole_numbers(cells, self._numbers.__getitem__)

    def vector(self, selection: Selection, header: Line | None, n: int | None, is_mask: bool) -> Array:
        first, widths = self._line(0), self._widths
        if selection.row is not None:
            row = checks.integer("row", selection.row, 1, len(widths)) - 1
            return _Rows(self._line(row), 0, self._numbers[row]).vector(Selection(), None, n, is_mask)
        if selection.column_number is not None:
            return self.column(checks.integer("column", selection.column_number, 1) - 1, first)
        if (widths[:-1] == 1).any() and widths.max() > 1:
            row = int(widths.argmax())
            raise ValueError(
                f"line {self._numbers[row]} ({self._line(row)!r:.40}) holds several values where other lines hold one"
            )
        if len(widths) > 1 and (width := widths.max()) > 1:  # a table, or one list that was wrapped
            names, cells = _cells(header) if header else [], _cells(Line(0, 0, first))
            if width == len(names) == 2 and not names[0]:  # the row numbers that pandas writes
                return self.column(1, first)
            if len(names) == len(cells) or (width == 2 and len(widths) > 2):
                raise ValueError(f"it has {len(cells)} columns; choose one with column (--column), by name or from 1")
        values, widths = self.values(n, is_mask)
        if len(widths) > 1 and widths.max() > 1 and len(values) != n and np.isin(values, (0, 1)).all():
            raise ValueError(
                f"its {len(widths)} rows could be one mask or several: give n (-n) if they are one, else row (--row)"
            )
        return values

    def values(self, n: int | None, is_mask: bool, most: int = checks.MAX_LENGTH) -> tuple[Array, Array]:
        """And how many each line holds."""
        check_size(int(self._widths.sum()), most=most)
        tokens = self._spaced.split()
        digits = "".join(tokens)
        is_no_position = len(tokens[0]) >= 8 or (len(tokens) == 1 and len(digits) == n)
        if len(digits) > len(tokens) and (is_mask or is_no_position) and not digits.strip("01"):
            check_size(len(digits))  # a mask without separators
            return np.frombuffer(digits.encode(), np.uint8) - float(ord("0")), self._widths * len(tokens[0])
        if grouped := any(f"{mark}0" in self._body for mark in ",' ") and _THOUSANDS.search(self._body):
            number = self._numbers[0] + self._body.count("\n", 0, grouped.start())
            raise ValueError(f"line {number}: {grouped[0]!r} seems to group thousands; remove the separator")
        ends = np.cumsum(self._widths)
        return whole_numbers(tokens, lambda i: self._numbers[np.searchsorted(ends, i, "right")]), self._widths

    def table(self) -> Array:
        lines = [line for line in self._body.split("\n") if line.translate(_SEPARATORS).strip()]
        rows = [[cell for cell in (own.strip(" '\"") for own in row) if cell] for row in _split(lines, lines[0])]
        if len(lines) > 1 and all(len(row) == 1 and re.fullmatch("[01]{4,}", row[0]) for row in rows):
            rows = [list(row[0]) for row in rows]
        for number, row in zip(self._numbers.tolist(), rows, strict=False):
            if len(row) != len(rows[0]):
                raise ValueError(f"line {number} holds {len(row)} values, and the first {len(rows[0])}")
        cells = [cell for row in rows for cell in row]
        return real_numbers(cells, lambda i: self._numbers[i // len(rows[0])]).reshape(len(rows), -1)

    def _line(self, row: int) -> str:
        return self._body.split("\n", self._kept[row] + 1)[self._kept[row]]


def _with_decimal_points(body: str) -> str:
    """3,0 means 3 when every value is written so, unless it could as well be two columns of a mask."""
    if not re.match(rf'[\s"]*{_DECIMAL_COMMA}[\s;"]', body):
        return body
    fields = re.findall(r'[^\s;"]+', body)
    could_be_columns = set(fields) <= {"0,0", "1,0"} and len(fields) == len(body.split())
    is_decimal = len(fields) > 1 and all(map(re.compile(_DECIMAL_COMMA).fullmatch, fields))
    return body.replace(",", ".") if is_decimal and not could_be_columns else body
