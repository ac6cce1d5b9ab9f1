"""Reading the code that a layer or block is given."""

from contextlib import suppress
from typing import Any, TypeVar

import numpy as np

from .._codes import Code, ConcatenatedCode, PolarCode
from .._design import channel_type_of, construct_5g
from .rate_match import code_of_sionnas, stated_channel_type

_AnyCode = TypeVar("_AnyCode", bound=Code)


def code_of(given: Any) -> Any:
    """The code of one of our encoders or of Sionna's; anything else as it is."""
    if isinstance(getattr(given, "code", None), Code):
        return given.code
    if hasattr(given, "n_target") and hasattr(given, "enc_crc"):
        return code_of_sionnas(given)
    if not isinstance(given, Code) and hasattr(given, "frozen_pos"):
        return PolarCode(np.asarray(given.frozen_pos), given.n)
    return given


def polar_code(code: Any, n: int | None, frozen_pos: Any) -> PolarCode:
    """From a PolarCode, an encoder, or Sionna's (frozen_pos, n)."""
    if (code is None) == (frozen_pos is None):
        raise TypeError("give either a code, or frozen_pos and n")
    code = code_of(frozen_pos if code is None else code)
    if isinstance(code, ConcatenatedCode):
        raise TypeError(
            "a ConcatenatedCode needs ConcatenatedPolarEncoder and ConcatenatedPolarDecoder, or Encoder and Decoder"
        )
    if isinstance(code, PolarCode):
        return _of_length(code, n)
    if n is None:
        raise TypeError("frozen positions need the length too: pass (frozen_pos, n), or a PolarCode")
    return PolarCode(np.asarray(code)[()], n)


def concatenated_code(code: Any) -> ConcatenatedCode:
    if not isinstance(code := code_of(code), ConcatenatedCode):
        hint = "; a PolarCode needs PolarEncoder and PolarSCDecoder, or Encoder and Decoder"
        raise TypeError(f"expected a ConcatenatedCode, got {type(code).__name__}{hint * isinstance(code, PolarCode)}")
    return code


def any_code(code: Any, n: int | None, frozen_pos: Any) -> Code:
    is_concatenated = frozen_pos is None and isinstance(code_of(code), ConcatenatedCode)
    return _of_length(code_of(code), n) if is_concatenated else polar_code(code, n, frozen_pos)


def _of_length(code: _AnyCode, n: int | None) -> _AnyCode:
    if n not in (None, code.n):
        raise ValueError(f"n = {n} differs from the code's n = {code.n}; after a code, give options by name")
    return code


def code_5g(encoder: Any) -> PolarCode:
    code = code_of(encoder)
    if isinstance(code, PolarCode):
        with suppress(ValueError):
            if stated_channel_type(code) or code == construct_5g(code.k, code.n, channel_type_of(code)):
                return code
    raise TypeError(
        f"expected a Polar5GEncoder or a code from construct_5g, got {code!r:.60}; "
        "PolarSCDecoder, PolarSCLDecoder and PolarBPDecoder take any polar code"
    )
