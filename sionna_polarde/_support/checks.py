"""Argument checks. Compiled code trusts its input, so everything passes through here first."""

import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import wraps
from operator import length_hint
from typing import Any, TypeVar, cast

import numpy as np

from .types import Array

MAX_LENGTH = 2**20
MAX_LIST_SIZE = 1024
MAX_LIST_POSITIONS = 2**25
MAX_KERNEL_SIZE = 8
MAX_STAGES = 20
MAX_COLUMN_LENGTH = 64
MAX_PALETTE_SIZE = 4096
SYMBOLS = "n / num_bits_per_symbol"
_Function = TypeVar("_Function", bound=Callable[..., Any])


def integer(name: str, value: Any, low: int, high: int | None = None) -> int:
    if type(value) is int and low <= value and (high is None or value <= high):  # the usual case, quickly
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name} must be an integer, got {value!r}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise ValueError(f"{name} must be a whole number, got {value!r}")
    whole = int(value)  # type: ignore[call-overload]
    if whole < low or (high is not None and whole > high):
        allowed = f"at least {low}" if high is None else f"between {low} and {high}"
        raise ValueError(f"{name} must be {allowed}, got {whole}")
    return whole


def real(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    array = np.asarray(value)
    if array.ndim or array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number, got {value!r}")
    number = float(array)
    if not math.isfinite(number):
        raise ValueError(f"{name} must be finite, got {number}")
    if not low <= number <= high:
        raise ValueError(f"{name} must lie in [{low:g}, {high:g}], got {number:g}")
    return number


def probability(name: str, value: Any) -> float:
    return real(f"the probability {name}", value, 0.0, 1.0)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}")
    return bool(value)


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, options))}; got {value!r}")
    return value


def one_or_more(names: str | Iterable[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def check_node(rule: Any, default: str = "exact") -> str:
    return choice("check_node", default if rule is None else rule, ("exact", "minsum"))


def length(n: Any) -> int:
    whole = integer("n", n, 1)
    if whole > MAX_LENGTH:
        raise ValueError(f"n = {whole} is past the limit of 2^20 = {MAX_LENGTH}")
    return whole


def list_size(size: Any, mother_length: int = 1) -> int:
    paths = integer("list_size", size, 1, MAX_LIST_SIZE)
    if paths * mother_length > MAX_LIST_POSITIONS:
        raise ValueError(f"list_size = {paths} times the length {mother_length} is past the limit of 2^25")
    return paths


def dimensions(k: Any, n: Any) -> tuple[int, int]:
    k, n = integer("k", k, 0), length(n)
    if k > n:
        raise ValueError(f"k = {k} exceeds n = {n}; the argument order is (k, n)")
    return k, n


def indices(name: str, values: Any, n: int) -> Array:
    """Positions below n, in their order and read-only."""
    array = np.asarray(values)
    if array.ndim != 1:
        raise ValueError(f"{name} must be a one-dimensional list of positions, got shape {array.shape}")
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must hold integers, got {array.dtype}")
    if len(array) > MAX_LENGTH:
        raise ValueError(f"{name} has {len(array)} entries, past the limit of 2^20")
    if (fractional := array[array != np.floor(array)]).size:
        raise ValueError(f"{name} must hold integers, got {fractional[0]}")
    if array.min(initial=0) < 0:
        raise ValueError(f"{name} holds the negative position {array.min():.0f}")
    if array.max(initial=0) >= max(n, 1):
        raise ValueError(f"{name} holds {array.max():.0f}, which is out of range 0..{n - 1}")
    return read_only(array.astype(np.int64))


def positions(name: str, values: Any, n: int) -> Array:
    """Distinct indices below n, sorted and read-only."""
    array = np.asarray(sorted(values) if isinstance(values, set | frozenset) else values)
    mask_advice = f"{name} looks like a 0/1 mask; pass positions, such as np.flatnonzero(mask)"
    if array.dtype.kind == "b":
        raise ValueError(mask_advice)
    times = np.bincount(indices(name, array, n))
    if times.max(initial=0) > 1:
        is_mask = array.size == n and len(times) <= 2
        raise ValueError(mask_advice if is_mask else f"{name} holds the duplicate position {np.argmax(times > 1)}")
    return read_only(np.flatnonzero(times))


def permutation(name: str, values: Any, size: int) -> Array:
    order = indices(name, values, size)
    if len(positions(name, order, size)) != size:
        raise ValueError(f"{name} must be a permutation of {size} positions, got {len(order)}")
    return order


def binary_matrix(name: str, values: Any) -> Array:
    """Rows are sequences of 0 and 1, or strings such as "101"."""
    if isinstance(values, list | tuple) and values and max(len(values), *map(length_hint, values)) > MAX_COLUMN_LENGTH:
        raise ValueError(f"{name} is past the limit of {MAX_COLUMN_LENGTH} rows and columns")
    if isinstance(values, list | tuple) and values and all(isinstance(row, str) for row in values):
        values = [[ord(digit) - ord("0") for digit in row] for row in values]
    try:
        matrix = np.asarray(values)
    except ValueError:
        raise ValueError(f"the rows of {name} differ in length") from None
    if matrix.ndim != 2:
        raise ValueError(f"{name} must be a matrix, got shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf" or not np.isin(matrix, (0, 1)).all():
        raise ValueError(f"{name} must be binary: only 0 and 1 are allowed")
    return matrix.astype(np.uint8)


def last_dimension(name: str, shape: Sequence[int | None], symbol: str, size: int) -> None:
    if len(shape) == 0 or shape[-1] not in (size, None):
        raise ValueError(f"the last dimension of {name} must be {symbol} = {size}, got shape {tuple(shape)}")


def broadcasts(name: str, shape: Sequence[Any], target: str, target_shape: Sequence[Any]) -> None:
    """None is a size that is not known yet."""
    sizes = zip(reversed(target_shape), reversed(shape), strict=False)
    if len(shape) > len(target_shape) or any(None not in (a, b) and b not in (1, a) for a, b in sizes):
        raise ValueError(f"{name} must be a scalar or broadcast to {target} {tuple(target_shape)}, got {tuple(shape)}")


def frames(name: str, array: Array, symbol: str, size: int, dtype: Any = None) -> Array:
    """[..., size] as a contiguous matrix, by default of floats, without a copy where possible."""
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers, got {array.dtype}")
    last_dimension(name, array.shape, symbol, size)
    if dtype is None:
        dtype = np.float64 if array.dtype.kind == "f" and array.itemsize >= 8 else np.float32
    array = np.ascontiguousarray(array, dtype)
    return (array if array.flags.aligned else array.copy()).reshape(math.prod(array.shape[:-1]), size)


def bits(name: str, array: Array, symbol: str, size: int) -> Array:
    """[..., size] as a matrix of bytes."""
    if array.dtype.kind in "biuf" and not ((array == 0) | (array == 1)).all():
        raise ValueError(f"{name} must be binary (0 or 1)")
    return frames(name, array, symbol, size, np.uint8)


def symbols(y: Array, size: int) -> Array:
    """[..., size] as a matrix of complex numbers."""
    last_dimension("y", y.shape, SYMBOLS, size)
    return y.astype(np.complex64 if y.itemsize <= 8 else np.complex128, copy=False).reshape(-1, size)


def refuse_nan(has_nan: Any, complaint: str = "llr holds NaN") -> None:
    if (spoilt := np.flatnonzero(has_nan)).size:
        raise ValueError(f"{complaint}, first in frame {spoilt[0]}")


def warn_of_bits_as_llrs(dtype: object) -> None:
    """dtype is any framework's."""
    if isinstance(dtype, np.dtype) and dtype.kind == "f":  # its name is slow to make
        return
    name = str(getattr(dtype, "name", dtype)).rpartition(".")[2]
    if name == "bool" or name.startswith("uint"):
        warn(f"llr is of type {name}, so it cannot be negative. Code bits c are no LLRs: pass 2c - 1, as floats")


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """The warning names the line that called this package, however deep in it the cause was found."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == __name__.partition(".")[0]:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def renamed(**new_names: str) -> Callable[[_Function], _Function]:
    """Keep the earlier name of a keyword as an alias."""

    def decorate(function: _Function) -> _Function:
        @wraps(function)
        def call(*arguments: Any, **named: Any) -> Any:
            for old, new in new_names.items():
                if old in named and new in named:
                    raise TypeError(f"{old} is another name for {new}; give only one")
            return function(*arguments, **{new_names.get(name, name): value for name, value in named.items()})

        return cast(_Function, call)

    return decorate


def array_of(values: Any) -> Array:
    """Also of a tensor that has a gradient, or is on a GPU."""
    return np.asarray(values.detach().cpu() if hasattr(values, "detach") else values)


def read_only(array: Array) -> Array:
    view = array.view()
    view.setflags(write=False)
    return view
