"""Octave's text format, which its `save` writes by default. The comments in it say what the numbers are."""

import re

import numpy as np

from ..._support import Array
from . import text as plain
from .numbers import real_numbers, whole_numbers
from .selection import Selection, check_size

_NUMERIC = re.compile(r"(u?int\d+ |float |bool )?(matrix|scalar)|bool|(double_)?range")


def is_octaves(text: str) -> bool:
    return bool(re.search(r"^# name: .*\n# type: ", text[:1000].replace("\r", ""), re.MULTILINE))


def read_vector(text: str, selection: Selection) -> Array:
    parts = re.split(r"# name: (.*)\n# type: (.*)\n", text.replace("\r", ""), maxsplit=1000)
    blocks = {
        name.strip(): (kind.strip(), body)
        for name, kind, body in zip(parts[1::3], parts[2::3], parts[3::3], strict=True)
        if _NUMERIC.fullmatch(kind.strip())
    }
    shapes = {name: (2,) if "matrix" in kind or "range" in kind else () for name, (kind, _) in blocks.items()}
    kind, body = blocks[selection.among(shapes)]
    if sizes := re.match(r"# rows: (\d{1,9})\s*# columns: (\d{1,9})", body):
        check_size(max(int(sizes[1]), int(sizes[2])))
    words = plain.without_comments(body).split()
    read = real_numbers if selection.as_table else whole_numbers
    values = read(words, lambda i: text.count("\n", 0, text.find(words[i])) + 1)
    if "range" in kind and len(values) == 3 and values[2]:
        base, limit, increment = map(int, values)
        check_size(len(steps := range(base, limit + (1 if increment > 0 else -1), increment)))
        return selection.vector(np.array(steps))
    if sizes and int(sizes[1]) * int(sizes[2]) == len(values):
        return selection.vector(values.reshape(int(sizes[1]), int(sizes[2])))
    if re.match(r"# ndims: 2\s", body) and len(values) >= 2 and values[0] * values[1] == len(values) - 2:
        return selection.vector(values[2:].reshape(values[:2].astype(int), order="F"))
    if "matrix" not in kind and len(values) == 1:
        return values
    raise ValueError(f"its {kind} is damaged, or has more than two dimensions")
