"""Decoding arrays of LLRs, or of symbols."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike
from typing_extensions import Unpack

from .._channels import Symbols
from .._codes import Code, MultilevelCode, flipped_logits, flips_of
from .._engine import DECODED, HAS_NAN, Run, Stages
from .._support import Array, checks, parallel
from .decoder import BAD_LLR, BAD_SYMBOLS, Decoder, check_pair, frames_for, logits_of
from .keywords import Keywords, SoftKeywords, as_decoder, as_soft_decoder
from .sc import SC
from .scl import SCL


@overload
def decode(
    code: Code, llr: ArrayLike, decoder: Any = ..., *, return_crc_status: Literal[False] = ..., **more: Any
) -> Array: ...
@overload
def decode(
    code: Code, llr: ArrayLike, decoder: Any = ..., *, return_crc_status: Literal[True], **more: Any
) -> tuple[Array, Array]: ...
def decode(  # type: ignore[misc]
    code: Code,
    llr: ArrayLike,
    decoder: Decoder | str | None = None,
    *,
    syndrome: ArrayLike | None = None,
    return_crc_status: bool = False,
    threads: int | None = None,
    **keywords: Unpack[Keywords],
) -> Array | tuple[Array, Array]:
    """Decide the payload of each frame.

    Args:
        code: Any code that the decoder takes.
        llr: The logits ln P(1)/P(0), as [..., n]. For a decoder in fixed point, integers are taken as quantised
            already.
        decoder: By default it is `SC()`. The strings "exact" and "minsum" stand for SC's check_node.
        syndrome: The `Code.syndrome` of each frame's word, [..., n - k], if that is no codeword. `code.encode` with
            the same syndrome turns the result into that word.
        return_crc_status: Whether to also return the result of each frame's CRC.
        threads: The number of threads; by default `get_num_threads()`.
        keywords: In place of a decoder, check_node, list_size, adaptive and quantization give the fields of an `SCL`.
            Here list_size is 1 by default.

    Returns:
        The payload bits [..., k] in the precision of llr, or as int8 for quantised integers. With return_crc_status,
        also booleans [...] that are true where the CRC holds.

    Raises:
        ValueError: If the decoder does not take the code, llr has another length or holds NaN, or both a decoder and
            keywords are given.

    Examples:
        >>> from sionna_polarde import SCL, PolarCode
        >>> decode(PolarCode([0, 1, 2], 4), [3.0, -1.0, 2.0, 0.5], decoder=SCL(2))
        array([1.])
    """
    chosen, given = _checked(as_decoder, decoder, "check_node", keywords, code), np.asarray(llr)
    check_status_request(code, return_crc_status)
    frames = flipped_logits(frames_for(chosen, given, code.n), flips_of(code, syndrome, given.shape[:-1]))
    return _decided(code, chosen._bound_to(code, frames.dtype), frames, given, threads, return_crc_status, BAD_LLR)


def prepare_decoder(
    code: Code, decoder: Decoder | None = None, *, return_crc_status: bool = False, threads: int | None = None
) -> Callable[[ArrayLike], Any]:
    """Make a function of llr that does what `decode` does, without checking the other arguments at every call.

    That saves some microseconds, which count where frames come one at a time. Several threads may call it at once.

    Args:
        code: Any code that the decoder takes.
        decoder: By default it is `SC()`.
        return_crc_status: Whether the function also returns the result of each frame's CRC.
        threads: The number of threads; by default `get_num_threads()` at the time of each call.

    Returns:
        A function that takes llr, and returns and raises what `decode` would.

    Raises:
        ValueError: If the decoder does not take the code.

    Examples:
        >>> from sionna_polarde import SC, PolarCode
        >>> decode_frame = prepare_decoder(PolarCode([0, 1, 2], 4), SC("minsum"))
        >>> decode_frame([3.0, -1.0, 2.0, 0.5])
        array([1.])
    """
    check_pair(chosen := as_decoder(decoder, {}), code)
    check_status_request(code, return_crc_status)
    parallel.resolve(threads)
    direct: dict[Any, Stages] = {}  # by the types that the engine takes as they are
    frame_shape, payload_shape = (code.n,), (1, code.k)

    def prepared(llr: ArrayLike) -> Any:
        given = np.asarray(llr)
        if (stages := direct.get(given.dtype)) and given.shape == frame_shape and given.flags.carray:
            bits = np.empty(payload_shape, stages.out_type)
            if (status := stages.decode_one(given[None], bits)) != HAS_NAN:
                return (bits[0], np.array(status == DECODED)) if return_crc_status else bits[0]
        frames = frames_for(chosen, given, code.n)
        if isinstance(run := chosen._bound_to(code, frames.dtype), Stages):
            direct[frames.dtype] = run
        return _decided(code, run, frames, given, threads, return_crc_status, BAD_LLR)

    return prepared


def decode_symbols(
    code: MultilevelCode,
    y: ArrayLike,
    no: ArrayLike,
    decoder: Decoder | None = None,
    *,
    syndrome: ArrayLike | None = None,
    return_crc_status: bool = False,
    threads: int | None = None,
    **keywords: Unpack[Keywords],
) -> Any:
    """Decide the payload of a multilevel code from its received symbols, by multistage decoding.

    Each level is demapped exactly, with the bits of the levels before it. A list is carried across the levels, so each
    of its paths demaps with its own bits.

    Args:
        code: A MultilevelCode.
        y: The complex symbols [..., n / num_bits_per_symbol]. Divide out any gain first, as Sionna's equalisers do.
        no: The variance of the complex noise, as a scalar or an array that broadcasts to y. Infinity erases a symbol.
            0 means no noise, and so does a value that rounding has taken below 0 by less than 1e-3.
        decoder: One that takes symbols, as `SC`, `SCL` and `SCFlip` do in floating point; by default `SC()`.
        syndrome: That of the labels, as in `decode`.
        return_crc_status: Whether to also return the result of each frame's CRC.
        threads: The number of threads; by default `get_num_threads()`.
        keywords: These may stand in place of a decoder, as in `decode`.

    Returns:
        The payload bits [..., k] in the precision of y. With return_crc_status, also booleans [...] that are true where
        the CRC holds.

    Raises:
        TypeError: If the code is no MultilevelCode, or y is not complex.
        ValueError: If the decoder is of another kind, a shape does not fit, there is a NaN, or no is negative.

    References:
        M. Seidl, A. Schenk, C. Stierstorfer and J. B. Huber, "Polar-coded modulation", IEEE Transactions on
        Communications 61(10), 2013.

    Examples:
        >>> code = MultilevelCode([[[1, 1]], [[1, 0], [0, 1]]], num_bits_per_symbol=4)
        >>> decode_symbols(code, code.modulate([1, 0, 1]) + 0.1j, 0.05)
        array([1., 0., 1.], dtype=float32)
    """
    check_pair(chosen := as_decoder(decoder, keywords), code, from_symbols=True)
    check_status_request(code, return_crc_status)
    received = _symbols(code, y := np.asarray(y), np.asarray(no), syndrome)

    def run(_: Array, bits: Array, threads: int | None) -> Array:
        return chosen._decode_into(code, received, bits, threads)

    return _decided(code, run, received.y.real, y, threads, return_crc_status, BAD_SYMBOLS)


@overload
def soft_decode(
    code: Code, llr: ArrayLike, decoder: Any = ..., *, return_error_probability: Literal[False] = ..., **more: Any
) -> Array: ...
@overload
def soft_decode(
    code: Code, llr: ArrayLike, decoder: Any = ..., *, return_error_probability: Literal[True], **more: Any
) -> tuple[Array, Array]: ...
def soft_decode(  # type: ignore[misc]
    code: Code,
    llr: ArrayLike,
    decoder: Decoder | str | None = None,
    *,
    syndrome: ArrayLike | None = None,
    return_infobits: bool = False,
    return_error_probability: bool = False,
    threads: int | None = None,
    **keywords: Unpack[SoftKeywords],
) -> Array | tuple[Array, Array]:
    """Give the a posteriori logits of the sent bits. Subtract llr from them to get extrinsic logits.

    Args:
        code: Any code that the decoder takes.
        llr: The logits ln P(1)/P(0), as [..., n].
        decoder: By default it is `SCL(8)`. A string stands for the keyword method.
        syndrome: That of each frame's word, as in `decode`.
        return_infobits: Whether to give the logits of the payload instead.
        return_error_probability: Whether to also return the chance that the decision is wrong. That takes a list, or
            a decoder of your own with a metric.
        threads: The number of threads; by default `get_num_threads()`.
        keywords: In place of a decoder, method is "list", "scan" or "bp", and check_node, list_size, adaptive and
            num_iter give the fields of that `SCL`, `SCAN` or `BP`.

    Returns:
        The logits [..., n], or [..., k] for the payload, in the precision of llr. They are finite, also where llr is
        not. With return_error_probability, also that chance [...].

    Raises:
        ValueError: If the decoder does not take the code or has no soft outputs, llr has another length or holds NaN,
            or both a decoder and keywords are given.

    Examples:
        >>> from sionna_polarde import PolarCode
        >>> soft_decode(PolarCode([0, 1, 2], 4), [3.0, -1.0, 2.0, 0.5]).round(6)
        array([4.5, 4.5, 4.5, 4.5])
    """
    chosen, given = _checked(as_soft_decoder, decoder, "method", keywords, code), np.asarray(llr)
    checks.warn_of_bits_as_llrs(given.dtype)
    flips = flips_of(code, syndrome, given.shape[:-1])
    logits = flipped_logits(checks.frames("llr", given, "n", code.n), flips)
    return _soft(chosen, code, logits, flips, given.shape[:-1], return_infobits, return_error_probability, threads)


def soft_decode_symbols(
    code: MultilevelCode,
    y: ArrayLike,
    no: ArrayLike,
    decoder: Decoder | None = None,
    *,
    syndrome: ArrayLike | None = None,
    return_infobits: bool = False,
    return_error_probability: bool = False,
    threads: int | None = None,
    **keywords: Unpack[SoftKeywords],
) -> Any:
    """Give the a posteriori logits of a multilevel code's label bits, from its received symbols.

    They are those of `code.encode`, so they give the soft symbols of `code.constellation` that an iterative detector
    cancels.

    Args:
        code: A MultilevelCode.
        y: The complex symbols, as in `decode_symbols`.
        no: The variance of their noise, as in `decode_symbols`.
        decoder: An `SCL` or `SC` in floating point, or one of your own; by default `SCL(8)`.
        syndrome: That of the labels, as in `decode`. SC then gives the logits of a list of one path.
        return_infobits: Whether to give the logits of the payload instead.
        return_error_probability: Whether to also return the chance that the decision is wrong, as in `soft_decode`.
        threads: The number of threads; by default `get_num_threads()`.
        keywords: These may stand in place of a decoder, as in `soft_decode`.

    Returns:
        The logits [..., n], or [..., k] for the payload, in the precision of y. With return_error_probability, also
        that chance [...].

    Raises:
        TypeError: If the code is no MultilevelCode, or y is not complex.
        ValueError: If the decoder has no soft outputs from symbols, or as in `decode_symbols`.

    Examples:
        >>> code = MultilevelCode([[[1, 1]], [[1, 0], [0, 1]]], num_bits_per_symbol=4)
        >>> soft_decode_symbols(code, code.modulate([1, 0, 1]) + 0.1j, 0.05) > 0
        array([False,  True,  True, False])
    """
    check_pair(chosen := as_soft_decoder(decoder, keywords), code, from_symbols=True)
    received = _symbols(code, y := np.asarray(y), np.asarray(no), syndrome)
    if syndrome is not None and isinstance(chosen, SC):
        chosen = SCL(1, chosen.check_node)
    return _soft(
        chosen,
        code,
        received._side_by_side(),
        received.flips,
        y.shape[:-1],
        return_infobits,
        return_error_probability,
        threads,
    )


def _soft(
    decoder: Decoder,
    code: Code,
    frames: Array,
    flips: Any,
    leading: Any,
    of_payload: bool,
    with_error: bool,
    threads: int | None,
) -> Any:
    of_payload = checks.flag("return_infobits", of_payload)
    with_error = checks.flag("return_error_probability", with_error)
    out, wrong = logits_of(decoder, code, frames, of_payload, threads, with_error)
    out = np.ascontiguousarray(out if of_payload else flipped_logits(out, flips)).reshape(*leading, out.shape[1])
    return (out, wrong.reshape(leading).copy()) if with_error else out


def _symbols(code: MultilevelCode, y: Array, no: Array, syndrome: ArrayLike | None) -> Symbols:
    check_symbols(y.dtype.kind == "c", y.shape, no.dtype.kind in "iuf", no.shape)
    rows = checks.symbols(y, code.n // code.num_bits_per_symbol)
    no = np.broadcast_to(no, y.shape).reshape(rows.shape) if no.ndim else no
    return Symbols(rows, no, flips_of(code, syndrome, y.shape[:-1]))


def check_symbols(is_complex: bool, shape: Sequence[Any], is_no_real: bool, no_shape: Sequence[Any]) -> None:
    """The shapes of y and no, in which None is a size that is not known yet."""
    if not is_complex:
        raise TypeError("y must hold complex symbols, and not real numbers or LLRs; a MultilevelCode needs no demapper")
    if not is_no_real:
        raise TypeError("no must hold real numbers: the variance of the complex noise")
    checks.broadcasts("no", no_shape, "y", shape)


def check_status_request(code: Code, return_crc_status: bool) -> bool:
    if checks.flag("return_crc_status", return_crc_status) and code.crc is None:
        raise ValueError("return_crc_status needs a code with a CRC")
    return bool(return_crc_status)


def _checked(read: Callable[..., Decoder], decoder: Any, name: str, keywords: Any, code: Code) -> Decoder:
    """A string in the decoder's place is the keyword of this name."""
    if isinstance(decoder, str) and name not in keywords:
        decoder, keywords = None, {name: decoder, **keywords}
    check_pair(chosen := read(decoder, keywords), code)
    return chosen


def _decided(
    code: Code, run: Run, frames: Array, given: Array, threads: int | None, with_status: bool, complaint: str
) -> Any:
    """The payloads with the leading dimensions of what was given, and perhaps where their CRC holds."""
    messages = np.empty((len(frames), code.k), frames.dtype if frames.dtype.kind == "f" else np.int8)
    status = run(frames, messages, threads)
    if HAS_NAN in status.tobytes():
        checks.refuse_nan(status == HAS_NAN, complaint)
    bits = messages[0] if given.ndim == 1 else messages.reshape(*given.shape[:-1], code.k)
    return (bits, (status == DECODED).reshape(given.shape[:-1])) if with_status else bits
