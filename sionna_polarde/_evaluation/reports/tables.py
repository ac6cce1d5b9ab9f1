"""Rows of results as an aligned table, JSON or CSV."""

import csv
import io
import json
from typing import Any

Row = dict[str, Any]
FORMATS = ("table", "json", "csv")
_VERSION = 1


def render(rows: list[Row], form: str, about: Row) -> str:
    """about describes the run; only JSON has room for it."""
    if form == "json":
        document = {"format": "sionna-polarde-table", "version": _VERSION, **about, "rows": rows}
        return json.dumps(document, indent=1, allow_nan=False) + "\n"
    names = list(rows[0]) if rows else []
    if form == "csv":
        buffer = io.StringIO()
        csv.writer(buffer, lineterminator="\n").writerows([names, *([_inert(v) for v in row.values()] for row in rows)])
        return buffer.getvalue()
    cells = [names, *([readable(value) for value in row.values()] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    align = [str.ljust if isinstance(rows[0][name], str) else str.rjust for name in names]
    lines = ("  ".join(pad(cell, width) for pad, cell, width in zip(align, row, widths, strict=True)) for row in cells)
    return "".join(line.rstrip() + "\n" for line in lines)


def readable(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.2e}" if 0 < abs(value) < 0.01 else f"{value:.4g}"
    return "-" if value is None else printable(value)


def printable(value: Any) -> str:
    """With ? for control characters, and for the bytes of a file's name that could not be decoded."""
    return "".join(c if c.isprintable() else "?" for c in str(value))


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, and UTF-8 cannot hold an undecodable name."""
    is_formula = isinstance(value, str) and (value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r"))
    return ("'" * is_formula + value).encode(errors="replace").decode() if isinstance(value, str) else value
