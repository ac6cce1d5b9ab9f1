"""`soft_decode`."""

from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.types import Array
from .._codes.base import Code, check_code
from .._coding.decoding import Adaptive, Decoder, refuse_nan, resolve_check_node
from .._engine.plan import HAS_NAN
from .lists import SoftList
from .smooth import ITERATIONS, Iterative

_LIST_SIZE = 8


@overload
def soft_decode(
    code: Code,
    llr: ArrayLike,
    method: str = ...,
    *,
    list_size: int | None = ...,
    adaptive: Adaptive = ...,
    num_iter: int | None = ...,
    check_node: str | None = ...,
    return_infobits: bool = ...,
    return_error_probability: Literal[False] = ...,
    threads: int | None = ...,
) -> Array: ...


@overload
def soft_decode(
    code: Code,
    llr: ArrayLike,
    method: str = ...,
    *,
    list_size: int | None = ...,
    adaptive: Adaptive = ...,
    num_iter: int | None = ...,
    check_node: str | None = ...,
    return_infobits: bool = ...,
    return_error_probability: Literal[True],
    threads: int | None = ...,
) -> tuple[Array, Array]: ...


def soft_decode(
    code: Code,
    llr: ArrayLike,
    method: str = "list",
    *,
    list_size: int | None = None,
    adaptive: Adaptive = False,
    num_iter: int | None = None,
    check_node: str | None = None,
    return_infobits: bool = False,
    return_error_probability: bool = False,
    threads: int | None = None,
) -> Array | tuple[Array, Array]:
    """Logits ln P(1)/P(0) [..., n] to the a posteriori logits of the sent bits [..., n], in the precision of llr.

    Subtract llr to get extrinsic logits. The results are finite, also where llr is not.

    Args:
        method: "list" for soft-output list decoding, "scan" for soft cancellation, or "bp" for belief propagation.
        list_size, adaptive: for "list", as in `decode`; 8 paths by default.
        num_iter: for "scan" (4 by default) and "bp" (20).
        check_node: "exact", or "minsum", which also makes SCAN's columns max-log.
        return_infobits: give the logits of the payload [..., k] instead.
        return_error_probability: for "list": also return [...], the chance that the list's decision is wrong.

    Examples:
        >>> from sionna_polarde import PolarCode
        >>> soft_decode(PolarCode([0, 1, 2], 4), [3.0, -1.0, 2.0, 0.5]).round(6)
        array([4.5, 4.5, 4.5, 4.5])
    """
    _check_combination(method, list_size, adaptive, num_iter, return_error_probability)
    at_codeword, given = not checks.flag("return_infobits", return_infobits), np.asarray(llr)
    width = check_code(code).n if at_codeword else code.k
    checks.warn_of_bits_as_llrs(given.dtype)
    logits = checks.frames("llr", given, "n", code.n)
    if method == "list":
        decoder = Decoder(code, check_node, _LIST_SIZE if list_size is None else list_size, adaptive)
        out, wrong, status = SoftList(decoder, at_codeword).posteriors(logits, width, threads)
        refuse_nan(status == HAS_NAN)
    else:
        exact, rounds = (
            resolve_check_node(check_node, None) == "exact",
            ITERATIONS[method] if num_iter is None else num_iter,
        )
        out = np.empty((len(logits), width), logits.dtype)
        refuse_nan(Iterative(code, exact, method, rounds, None if at_codeword else width).run(logits, out, threads))
    out = np.ascontiguousarray(out).reshape(*given.shape[:-1], width)
    return (out, wrong.reshape(given.shape[:-1]).copy()) if return_error_probability else out


def _check_combination(method: str, list_size: object, adaptive: object, num_iter: object, with_error: bool) -> None:
    checks.flag("return_error_probability", with_error)
    if checks.choice("method", method, ("list", *ITERATIONS)) == "list":
        if num_iter is not None:
            raise ValueError('a list does not iterate: num_iter goes with method="scan" or "bp"')
        return
    for name, is_given in (
        ("list_size", list_size is not None),
        ("adaptive", adaptive is not False),
        ("return_error_probability", with_error),
    ):
        if is_given:
            raise ValueError(f'{name} goes with method="list"; method="{method}" takes num_iter')
