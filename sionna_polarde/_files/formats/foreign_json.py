"""A vector from another program's JSON. Its variables are named by their paths, such as code.frozen or codes.0.mask."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from ..._support import Array, files
from . import text as plain
from .selection import Selection

_FIELDS_OF_OURS = ('"method"', '"kernels"', '"punctured"', '"shortened"')
_LIST_AS_TEXT = re.compile(r"[01]{4,}|\d+[ ,][\d ,]+")
_MAX_VARIABLES, _MAX_DEPTH = 10_000, 32


def is_ours(text: str) -> bool:
    """Also when it is damaged, so that no part of it passes for a whole code."""
    return bool(re.search(r'"format"\s*:\s*"sionna-polarde', text)) or all(name in text for name in _FIELDS_OF_OURS)


def has_names(text: str) -> bool:
    """A bare list of numbers is read as Python's is. Comments are no JSON, which the parser is left to say."""
    return bool(re.match(r'\s*(?:(?://|#|```).*\n\s*){0,100}(?:\[\s*)?[{\[]\s*"', text))


def read_vector(data: bytes, selection: Selection, n: int | None, is_mask: bool) -> Array:
    found = dict(islice(_variables(files.parse_json(data, "it"), ()), _MAX_VARIABLES))
    if not found:
        raise ValueError("it is JSON, but neither a code file of ours nor one that holds a list of numbers")
    endings = [path for path in found if path.endswith(f".{selection.name}")]
    if len(endings) == 1 and selection.name not in found:
        selection = replace(selection, variable=endings[0])
    value = found[name := selection.among(dict.fromkeys(found, (2,)))]
    if isinstance(value, str):
        return plain.read_vector(value, Selection(), n, is_mask).values
    try:
        array = np.array(value, float)
    except (ValueError, TypeError, OverflowError):
        array = np.array(np.nan)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be a list of numbers, or rows of equal length, with none missing")
    return selection.vector(array)


def _variables(value: Any, path: tuple[str, ...]) -> Iterator[tuple[str, Any]]:
    if len(path) > _MAX_DEPTH:
        raise ValueError("its brackets are nested too deeply")
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        columns = [key for key, cell in value[0].items() if isinstance(cell, int | float)]
        if all(not isinstance(cell, list | dict) for cell in value[0].values()):  # a table, with a record for each row
            value = {key: [record.get(key) for record in value] for key in columns[:100]}
        else:
            value = dict(enumerate(value))
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _variables(item, (*path, str(key)))
    elif isinstance(value, list):
        if not value or not all(isinstance(item, str) and not item.strip().isdecimal() for item in value):
            yield ".".join(path) or "list", value
    elif isinstance(value, str) and _LIST_AS_TEXT.fullmatch(value):
        yield ".".join(path), value
