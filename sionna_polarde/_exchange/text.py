"""A list of whole numbers from text or CSV, however it was typed or saved."""

import re
from decimal import Decimal
from typing import NamedTuple

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d{1,3})?", re.ASCII)
_DECIMAL_COMMA = re.compile(r"\d+,(0+|\d+[eE][+-]?\d+)")
_TRUTH = {"true": "1", "false": "0"}
_MAX_DIGITS = 40


class Line(NamedTuple):
    number: int
    text: str

    @property
    def tokens(self) -> list[str]:
        return [_TRUTH.get(token.lower(), token) for token in re.split(r"""[\s,;|\[\](){}"']+""", self.text) if token]

    @property
    def numbers(self) -> int:
        return sum(bool(_NUMBER.fullmatch(token)) for token in self.tokens)


def content_lines(text: str) -> list[Line]:
    """Without comments, blank lines, Excel's sep= line, and a leading "name =" before a bracket."""
    lines = []
    for number, raw in enumerate(text.replace("\u2212", "-").splitlines(), 1):
        line = Line(number, re.sub(r"^\s*(sep=.|\w+\s*=\s*(?=[\[{(]))|[#%].*|\.\.\.\s*$", "", raw).strip())
        if line.tokens:
            lines.append(line)
    return lines


def read_numbers(lines: list[Line], column: str | None) -> list[int]:
    start = next((i for i, line in enumerate(lines) if 2 * line.numbers > len(line.tokens)), len(lines))
    header, data = lines[start - 1] if start else None, _with_decimal_points(lines[start:])
    widths = [len(line.tokens) for line in data]
    if 1 in widths[:-1] and max(widths) > 1:
        line = data[widths.index(max(widths))]
        raise ValueError(f"line {line.number} ({line.text!r:.40}) holds several values where other lines hold one")
    if len(data) > 1 and (index := _chosen_column(header, widths, column)) is not None:
        if len(set(widths)) > 1:
            raise ValueError(f"line {data[widths.index(min(widths))].number} has fewer columns than the others")
        return [whole_number(line, line.tokens[index]) for line in data]
    return [whole_number(line, token) for line in data for token in line.tokens]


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
    if len(fields) > 1 and all(map(_DECIMAL_COMMA.fullmatch, fields)) and not set(fields) <= {"0,0", "1,0"}:
        return [Line(line.number, line.text.replace(",", ".")) for line in data]
    return data


def _chosen_column(header: Line | None, widths: list[int], column: str | None) -> int | None:
    """None if the lines are one list that was wrapped."""
    names = [name.strip(" \"'") for name in re.split(r"[,;\t|]", header.text)] if header else []
    if header and len(names) == 1:
        names = header.tokens
    while names and not names[-1]:
        names.pop()
    width = max(widths)
    if width == 1:
        return None
    if column in names[:width]:
        return names.index(column)
    if column is not None and column.isdigit() and 1 <= int(column) <= width:
        return int(column) - 1
    if column is None and width == 2 and len(names) == 2 and not names[0]:  # the row numbers that pandas writes
        return 1
    if column is not None or len(names) == width or (width == 2 and len(widths) > 2):
        known = f" ({', '.join(names)})" if len(names) == width else ""
        raise ValueError(f"it has {width} columns{known}; choose one with column (--column), by name or from 1")
    return None
