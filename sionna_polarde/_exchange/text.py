"""A list of whole numbers from text or CSV, however it was typed or saved."""

import csv
import re
from decimal import Decimal
from typing import NamedTuple

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,3})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"\d+,(0+|\d+[eE][+-]?\d+)")
_SPREADSHEET_ERROR = r"#(N/A|[A-Z/0]+[!?])"
_VALUE_LIKE = re.compile(rf"[-+~<>$*]?\d|([-+]?(nan|inf|infinity)|n/?a|null|none|{_SPREADSHEET_ERROR})$", re.IGNORECASE)
_LABEL = (
    r"([^=:#%]*[=:]\s*)?[\w.]*(?=\(?[\[{]\s*($|[\d\[]))|[^=:#%]*[=:](?=(\s*\d+[\s,;]){2})"  # as in x = np.array([0, 1,
)
_NOT_CONTENT = re.compile(rf"^\s*(sep=.|(?=[^\W\d])({_LABEL}))|(?!{_SPREADSHEET_ERROR})[#%].*|\.\.\.\s*$")
_TRUTH = {"true": "1", "false": "0"}
_MAX_DIGITS = 40


class Line(NamedTuple):
    number: int
    text: str

    @property
    def tokens(self) -> list[str]:
        return [_TRUTH.get(token.lower(), token) for token in re.split(r"""[\s,;|\[\](){}"']+""", self.text) if token]

    @property
    def cells(self) -> list[str]:
        delimiter = next((mark for mark in "\t;|," if mark in self.text), None)
        if delimiter is None:
            return self.tokens
        try:
            cells = next(csv.reader([self.text.rstrip(delimiter)], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise ValueError(f"line {self.number}: {error}") from None
        return [cell.strip(" '") for cell in cells]

    @property
    def is_data(self) -> bool:
        """Not a title or header. A damaged first value counts as data, so that it is reported and not skipped."""
        numeric = [bool(_NUMBER.fullmatch(token)) for token in self.tokens]
        if len(numeric) == 1:
            return numeric[0] or bool(_VALUE_LIKE.match(self.tokens[0]))
        if len(numeric) > 3 and all(numeric[-3:]):
            return True
        return numeric[0] or (2 * sum(numeric) >= len(numeric) and not re.search("[=:]", self.text))


def content_lines(text: str) -> list[Line]:
    """Without comments, blank lines, Excel's sep= line, and a label in front of a list."""
    lines: list[Line] = []
    empty_cells = []
    for number, raw in enumerate(text.replace("\u2212", "-").splitlines(), 1):
        line = Line(number, _NOT_CONTENT.sub("", raw).strip(" "))
        if line.text == '""':  # how CSV writers mark an empty row of a single column
            empty_cells.append((number, len(lines)))
        if line.tokens:
            lines.append(line)
    for number, place in empty_cells:
        if any(line.is_data for line in lines[max(place - 1, 0) : place + 1]):
            raise ValueError(f"line {number}: the value is missing")
    return lines


def read_numbers(lines: list[Line], column: str | None, count_is_known: bool) -> list[int]:
    for i, line in enumerate(lines if column and not column.isdigit() else ()):
        if str(column).lower() in (names := [name.lower() for name in line.cells]):
            return _column(lines[i + 1 :], names.index(str(column).lower()))
    start = next((i for i, line in enumerate(lines) if line.is_data), len(lines))
    names, data = lines[start - 1].cells if start else [], _with_decimal_points(lines[start:])
    widths = [len(line.tokens) for line in data]
    if column is not None:
        if not column.isdigit() or int(column) < 1:
            raise ValueError(f"it has no column {column!r}; its header is {names}")
        return _column(data, int(column) - 1)
    if 1 in widths[:-1] and max(widths) > 1:
        line = data[widths.index(max(widths))]
        raise ValueError(f"line {line.number} ({line.text!r:.40}) holds several values where other lines hold one")
    if len(data) > 1 and (width := max(widths)) > 1:  # a table, or one list that was wrapped
        if width == len(names) == 2 and not names[0]:  # the row numbers that pandas writes
            return _column(data, 1)
        if len(names) == len(data[0].cells) or (width == 2 and len(data) > 2):
            raise ValueError(
                f"it has {len(data[0].cells)} columns; choose one with column (--column), by name or from 1"
            )
    values = [whole_number(line, token) for line in data for token in line.tokens]
    if len(data) > 1 and max(widths) > 1 and set(values) <= {0, 1} and not count_is_known:
        raise ValueError(f"its {len(data)} rows could be one mask or several: give n (-n) if they are one")
    return values


def _column(data: list[Line], index: int) -> list[int]:
    values = []
    for line in data:
        cell = "".join(line.cells[index : index + 1])
        cell = cell.replace(",", ".") if _DECIMAL_COMMA.fullmatch(cell) and cell[-4:] != ",000" else cell
        values.append(whole_number(line, _TRUTH.get(cell.lower(), cell)))
    return values


def whole_number(line: Line, token: str) -> int:
    if len(token) > _MAX_DIGITS or not _NUMBER.fullmatch(token):
        raise ValueError(f"line {line.number}: {token!r:.40} is not a number")
    value = Decimal(token.lower().replace("d", "e"))
    if value != value.to_integral_value() or abs(value) > 2**53:
        raise ValueError(f"line {line.number}: {token} is not a whole number of a usable size")
    if value >= 10**5 and int(value.as_tuple().exponent) > 0:
        raise ValueError(f"line {line.number}: {token} has too few digits to name one position; save it in full")
    if re.fullmatch(r"0\d\d", token) and re.search(rf"\d[,' ]{token}", line.text) and len(line.tokens[0]) < 3:
        raise ValueError(f"line {line.number}: {line.text!r:.40} seems to group thousands; remove the separator")
    return int(value)


def _with_decimal_points(data: list[Line]) -> list[Line]:
    """3,0 means 3 when every value is written so, unless it could as well be two columns of a mask."""
    fields = [field for line in data for field in re.split(r"""[\s;"]+""", line.text) if field]
    could_be_columns = len(fields) == len(data) and set(fields) <= {"0,0", "1,0"}
    if len(fields) > 1 and all(map(_DECIMAL_COMMA.fullmatch, fields)) and not could_be_columns:
        return [Line(line.number, line.text.replace(",", ".")) for line in data]
    return data
