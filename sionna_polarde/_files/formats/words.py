"""Arrays of machine words: C's declarations, and lists in hexadecimal or binary. A mask may be packed into them."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._support import Array
from .selection import Selection, check_size

_DECLARATION = re.compile(  # with the sizes and an attribute, up to the first entry
    r"(?<=[\w>])[ \t]+(?P<name>[^\W\d]\w*)\s*(?:(?:\[[^\]\n]{0,80}\]\s*){1,3}"
    r"(?:[A-Z_]+\s*|__attribute__\S{0,80}\s*)?)?(?:=\s*\{|\{(?=[\s{]*(?:\d|UINT)))"
)
_TYPE = re.compile(r"\b(?:u?int\w*|u\d+|\w+_t|unsigned|char|byte|short|long|bool|float|double|const\w*|auto)\b", re.I)
_BARE_LIST = re.compile(
    r"\s*(?:(?:import|from) .*\s+)*(?:[^\n=]{1,200}=\s*)?(?:[\w.]+\(\s*)*(?:[\[({]\s*)?"
    r"(?P<body>0[xXbB][\w\s,']+)(?:[\])}]+(?:,\s*dtype\s*=\s*[\w.]+\))?[\s;]*)?"
)
_WRAPPER = re.compile(r"UINT\d+_C\((\w+)\)")
_SUFFIX = re.compile(r"(?<=[0-9a-f])(?:_?u(?:8|16|32|64)|[ul]{1,3})\b")
_WIDTHS = {"char": 8, "byte": 8, "short": 16, "long long": 64, "long": None, "int": 32, "unsigned": 32}
_MAX_ARRAYS, _GLANCE = 1000, 200


class Words(NamedTuple):
    values: list[int]
    width: int | None  # as declared


def read(text: str, selection: Selection) -> Words | None:
    """None for text of another kind, and for an array of anything but plain whole numbers in one row."""
    candidates = islice(_DECLARATION.finditer(text), _MAX_ARRAYS) if "{" in text else ()
    declared = [found for found in candidates if _TYPE.search(_type_of(found))]
    if not declared:
        bare = _BARE_LIST.fullmatch(text)
        return bare and _words(bare["body"], text[: bare.start("body")] + text[bare.end("body") :])
    name = selection.among({found["name"]: (2,) for found in declared})
    found, *others = (found for found in declared if found["name"] == name)
    body, _, rest = text[found.end() :].partition(";")
    if others or re.search(rf"\b{name}\[[^\]\n]{{0,80}}\]\s*[-+|&^]?=(?!=)", rest):
        raise ValueError(f"{name} is given twice")
    if not (body := body.strip()).endswith("}"):
        return None
    body = body[:-1].strip(", \t\n")
    body = body[1:-1] if body[:1] + body[-1:] == "{}" else body  # std::array takes two pairs of braces
    return _words(body, _type_of(found))


def unpack(words: Words, n: int | None) -> Array:
    """[words, bits], from each word's lowest bit. Where the type does not tell the width, their number does."""
    if n is None:
        raise ValueError("a mask of packed bits does not tell the length: give n (-n)")
    count = len(words.values)
    width = next((w for w in ([words.width] if words.width else (8, 16, 32, 64)) if -(-n // w) == count), None)
    if width is None or not 0 <= min(words.values) <= max(words.values) < 2**width:
        size = f" of {words.width} bits" * bool(words.width)
        raise ValueError(f"its {count} words{size} are neither n = {n} packed bits nor a mask of 0 and 1")
    bits = np.array(words.values, np.uint64)[:, None] >> np.arange(width, dtype=np.uint64) & np.uint64(1)
    if bits.ravel()[n:].any():
        raise ValueError(f"it has bits set past the first n = {n}, counted from the lowest bit of each word")
    return bits.astype(float)


def _type_of(declaration: re.Match[str]) -> str:
    return re.split(r"[;{}\n]", declaration.string[max(declaration.start() - _GLANCE, 0) : declaration.start()])[-1]


def _words(body: str, declaration: str) -> Words | None:
    tokens = _SUFFIX.sub("", _WRAPPER.sub(r"\1", body).lower().replace("'", "")).replace(",", " ").split()
    check_size(len(tokens))
    try:
        values = [int(token, 8 if token[0] == "0" and token.isdecimal() else 0) for token in tokens]
    except ValueError:
        return None
    if not values or re.search(r"[-+]", body) or max(values) >= 2**64:
        return None
    if sized := re.search(r"(?:\bu|int|int_least|int_fast)(8|16|32|64)(?:_t)?\b", declaration, re.IGNORECASE):
        return Words(values, int(sized[1]))
    return Words(values, next((bits for name, bits in _WIDTHS.items() if re.search(rf"\b{name}\b", declaration)), None))
