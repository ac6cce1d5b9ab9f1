"""Lists as they are written in MATLAB, Python and C: brackets, ranges, offsets and casts. Nothing is executed."""

import re
from itertools import accumulate
from typing import NoReturn

import numpy as np

from ..._support import Array, checks
from .numbers import UNSIGNED, whole_numbers
from .selection import MAX_VALUES, check_size

LABEL = r"""["']?[^\W\d](?:[^=:(),;\n\[\]]|\[[\w ]*\]){0,100}[=:](?!=)"""
FUNCTION = re.compile(
    r"^[ \t]*function\b[ \t]*(?P<results>\w+|\[[\w, ]+\])[ \t]*=[ \t]*\w+[ \t]*"
    r"(?:\((?P<arguments>[\w\s,~]*)\))?[ \t;]*$",
    re.MULTILINE,
)
_FUNCTION_END = r"(?:return\b[\s;]*)?(?:end(?:function)?[\s;]*)?\Z"
_COMPARISONS = {"<=": np.less_equal, "<": np.less, ">=": np.greater_equal, ">": np.greater}
_CASTS = (
    r"(?:(?:np|numpy|torch|tf)\.)?(?:array|asarray|tensor|constant|list|tuple|u?int\d*|float\d*|double|single|logical)"
)
_RANGES = r"range|(?:(?:np|numpy|torch)\.)?arange"
_KEYWORD = r"""\s*,\s*(?:(?:dtype|device)\s*=\s*[\w.:'"<>]+|shape\s*=\s*\([\d, ]*\))"""
_PLAIN_RUN = rf"(?:{UNSIGNED}(?:\s*[,;]\s*|\s+)(?=[0-9])){{1,4096}}"  # numbers that no operator follows
_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_MAX_TERMS = 50_000


def starts_here(line: str) -> bool:
    """Whether a line opens a list in one of these spellings, and is not a title or a row of plain numbers."""
    label = re.match(rf"\s*(?:{LABEL})?\s*", line)[0]  # type: ignore[index]
    rest = line[len(label) :]
    if re.match(r"(?:\w+\s*[-+]\s*)?(?:[\w.]+\(\s*)*[\[{]\s*(?:$|[-\d\[\]{.]|[\w.]+\()|\(\s*\d+\s*,\s*\d+\s*,", rest):
        return True
    if label.rstrip().endswith(":") or re.fullmatch(r"\(\s*\d+\s*,\s*\d+\s*\)\W*", rest):  # as in a code's (n, k)
        return False
    is_assignment = re.fullmatch(r"\s*[\w.]+\s*=\s*", label) and re.search(r"[\[{]|\w\(", rest)
    return bool(is_assignment or re.match(rf"\(?\s*\d+\s*:\s*[\w(]|(?:{_CASTS}|{_RANGES})\(|\w+\.\w+[(\[]", rest))


class Statements:
    """The lists of text from start on, by name. `offsets` holds the text of each sum that was applied to one.

    If text is a function's, its only argument, or the one called n, is the length.
    """

    def __init__(self, text: str, start: int, n: int | None, arguments: list[str] | None = None) -> None:
        scalars = re.findall(r"\b([^\W\d]\w*)\s*=\s*([0-9]{1,9})\s*(?:;|$)", text[:start], re.MULTILINE)
        self._known = {name: np.array(float(value)) for name, value in scalars}
        self._lengths = [name for name in arguments or [] if name in "nN" or arguments == [name]]
        self._text, self._at, self._n = text, start, n
        self._terms = self._values = 0
        self.lists: dict[str, Array] = {}
        self.offsets: list[str] = []
        end = r"\Z" if arguments is None else _FUNCTION_END
        try:
            while self._take(r"[\s;]*") is not None and self._take(end) is None:
                self._statement()
        except RecursionError:
            self._fail("its brackets are nested too deeply")

    def _statement(self) -> None:
        if deletion := self._filter(r"[ \t]*=[ \t]*\[[ \t]*\]"):
            name, is_deleted = deletion
            self._known[name] = self.lists[name] = self._known[name][~is_deleted]
            return
        label, began = self._take(rf"{LABEL}\s*"), self._at
        value = self._range(in_list=False)
        if self._take(r"[ \t]*(?:[;\n]|,?[ \t]*$)") is None:
            self._fail()
        name = re.findall(r"[^\W\d][\w.]*", label)[-1] if label else f"list{len(self.lists) + 1}"
        if name in self.lists and not re.search(rf"\b{re.escape(name)}\b", self._text[began : self._at]):
            self._fail(f"{name} is given twice", began)
        self._known[name] = value
        if value.ndim:
            self.lists[name] = value
        elif not label:
            self._fail("a number stands outside the list", began)

    def _range(self, in_list: bool) -> Array:
        began, parts = self._at, [self._sum(in_list)]
        while len(parts) < 3 and self._take(r"[ \t]*:[ \t]*"):
            parts.append(self._sum(in_list))
        if len(parts) == 1:
            return parts[0]
        step = parts[1] if len(parts) == 3 else np.array(1.0)
        return self._count([parts[0], parts[-1] + np.sign(step), step], began)  # MATLAB includes the end

    def _sum(self, in_list: bool) -> Array:
        value = self._term()
        # Inside MATLAB's brackets, "1 -2" is two numbers.
        while sign := self._take(r"[ \t]*[-+][ \t]+|[-+]" if in_list else r"[ \t]*[-+][ \t]*"):
            began = self._at - len(sign)
            other = self._term()
            if value.ndim and other.ndim:
                self._fail("MATLAB adds two lists, where Python joins them", began)
            value = self._spend(value - other if "-" in sign else value + other)
            self.offsets += [self._text[began : self._at].strip()[:20]] * bool(value.ndim)
        return value

    def _term(self) -> Array:
        began, self._terms = self._at, self._terms + 1
        if self._terms > _MAX_TERMS:
            self._fail(f"it is past the limit of {_MAX_TERMS} terms that are not plain numbers")
        if number := self._take(rf"-?{UNSIGNED}(?![\w.])"):
            return self._numbers([number], began)[0, ...]
        if opener := self._take(r"[\[{(]"):
            value = self._list(_CLOSERS[opener])
        elif self._take(rf"(?:{_RANGES})\("):
            value = self._count(self._arguments(), began)
        elif self._take(rf"{_CASTS}\("):
            value, *more = self._arguments()
            if more:
                self._fail(at=began)
        elif kept := self._filter():
            value = self._known[kept[0]][kept[1]]
        elif (name := self._take(r"[^\W\d][\w.]*(?![\w.(\[])")) in self._known:
            value = self._known[name]
        else:
            self._fail(at=began)
        return value.T if self._take(r"\.?'|\.T\b") else value

    def _filter(self, followed_by: str = "") -> tuple[str, Array] | None:
        """The name and the mask of q(q <= n), which cuts an order to a shorter length. Without n, nothing is cut."""
        pattern = rf"(\w+)\((find\()?\s*\1\s*([<>]=?)\s*(\w{{1,40}})\s*(?:([-+])\s*1\s*)?(?(2)\))\){followed_by}"
        found = re.compile(pattern).match(self._text, self._at)
        if not found or found[1] not in self.lists or min(np.atleast_2d(self.lists[found[1]]).shape) > 1:
            return None
        name, _, comparison, word, sign = found.groups()
        known = dict.fromkeys(self._lengths, self._n or np.inf) | self._known
        bound = float(word) if word.isdecimal() else known.get(word)
        if bound is None or np.ndim(bound):
            return None
        self._at = found.end()
        return name, self._spend(_COMPARISONS[comparison](self.lists[name], bound + (int(f"{sign}1") if sign else 0)))

    def _arguments(self) -> list[Array]:
        values: list[Array] = []
        while self._take(r"\s*,\s*" if values else r"\s*") is not None:
            values.append(self._range(in_list=False))
            if self._take(rf"(?:{_KEYWORD})*\s*\)"):
                return values
        self._fail()

    def _list(self, closer: str) -> Array:
        began, size = self._at, 0
        parts, nested = [np.zeros(0)], 0
        row_ends: list[int] = []
        self._take(r"\s*")
        while not self._take(re.escape(closer)):
            at = self._at
            if run := self._take(_PLAIN_RUN):
                spaced = run.replace(",", " ")
                parts.append(self._numbers(spaced.replace(";", " ").split(), at))
                row_ends += list(accumulate(map(len, map(str.split, spaced.split(";")[:-1])), initial=size))[1:]
            else:
                parts.append(self._range(in_list=closer != ")"))
                nested += self._text[at] in "[{"
                if (separator := self._take(rf"\s*[,;]\s*|\s+|(?={re.escape(closer)})")) is None:
                    self._fail()
                row_ends += [size + parts[-1].size] * (";" in separator)
            size += parts[-1].size
            check_size(size, most=MAX_VALUES if nested or row_ends else checks.MAX_LENGTH)
        source = self._text[began : self._at - 1]
        if len(parts) == 2 and (nested or (closer == ")" and "," not in source)):
            return parts[1]
        if any(part.ndim > 1 and min(part.shape) > 1 for part in parts):
            self._fail("a matrix stands inside a list", began)
        values = self._spend(np.concatenate(parts, axis=None))
        if nested == len(parts) - 1:  # Python's list of rows
            row_ends = list(accumulate(part.size for part in parts[1:]))
        elif not row_ends and "," not in source and size != self._n and np.isin(values, (0, 1)).all():
            # A new line is a new row in MATLAB, and no more than a wrap in NumPy. Only for masks could it be both.
            lengths = [len(line.split()) for line in source.strip().split("\n")]
            row_ends = list(accumulate(lengths)) if len(set(lengths)) == 1 and sum(lengths) == size else []
        widths = np.diff(np.unique([0, *row_ends, size]))
        if (widths != widths[:1]).any():
            self._fail("its rows differ in length", began)
        return values.reshape(len(widths), -1) if len(widths) > 1 else values

    def _count(self, bounds: list[Array], began: int) -> Array:
        if len(bounds) > 3 or any(bound.ndim for bound in bounds) or (len(bounds) == 3 and bounds[2] == 0):
            self._fail(at=began)
        steps = range(*map(int, bounds))
        check_size(len(steps), "a range")
        return self._spend(np.arange(steps.start, steps.stop, steps.step, dtype=float))

    def _spend(self, value: Array) -> Array:
        self._values += value.size
        check_size(self._values, "what it computes", 4 * MAX_VALUES)
        return value

    def _numbers(self, tokens: list[str], at: int) -> Array:
        return whole_numbers(tokens, lambda i: self._line(self._text.index(tokens[i], at)))

    def _take(self, pattern: str) -> str | None:
        if (found := re.compile(pattern, re.MULTILINE).match(self._text, self._at)) is None:
            return None
        self._at = found.end()
        return found[0]

    def _line(self, at: int) -> int:
        return self._text.count("\n", 0, at) + 1

    def _fail(self, cause: str = "", at: int | None = None) -> NoReturn:
        at = self._at if at is None else at
        rest = self._text[at : at + 30].partition("\n")[0].strip()
        cause = cause or (f"{rest!r} is not understood" if rest else "it ends too early")
        raise ValueError(f"line {self._line(at)}: {cause}")
