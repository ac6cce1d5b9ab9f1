"""The one place where keywords such as list_size=8 become a decoder."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypedDict

from .._engine import Adaptive, FixedPoint
from .._support import checks
from .bp import BP
from .decoder import Decoder, check_decoder
from .sc import SC
from .scan import SCAN
from .scl import SCL

_DEFAULT = SC()


class Keywords(TypedDict, total=False):
    """The fields of `SCL`, which a function takes in place of its decoder. Here list_size is 1 by default."""

    check_node: str | None
    list_size: int
    adaptive: Adaptive
    quantization: FixedPoint | None


class SoftKeywords(TypedDict, total=False):
    method: str
    check_node: str | None
    list_size: int | None
    adaptive: Adaptive
    num_iter: int | None


def as_decoder(decoder: Any, keywords: Mapping[str, Any]) -> Decoder:
    if not (given := _given(decoder, keywords, Keywords)):
        return _DEFAULT if decoder is None else check_decoder(decoder)
    listed = SCL(given.pop("list_size", 1), **given)
    return listed if listed.list_size > 1 or listed.adaptive else listed._sc


def as_soft_decoder(decoder: Any, keywords: Mapping[str, Any]) -> Decoder:
    given = _given(decoder, keywords, SoftKeywords)
    if decoder is not None:
        return check_decoder(decoder)
    if (method := checks.choice("method", given.pop("method", "list"), ("list", "scan", "bp"))) == "list":
        if "num_iter" in given:
            raise ValueError('a list does not iterate: num_iter goes with method="scan" or "bp"')
        return SCL(**given)
    if given.pop("adaptive", False) is not False or "list_size" in given:
        raise ValueError(f'list_size and adaptive go with method="list"; method="{method}" takes num_iter')
    return (SCAN if method == "scan" else BP)(**given)


def for_design(decoder: Any, keywords: Mapping[str, Any]) -> tuple[SC, int]:
    """The arithmetic that density evolution follows, and the size of the list."""
    if not isinstance(decoder := as_decoder(decoder, keywords), SC | SCL):
        raise ValueError(f"density evolution knows SC and SCL, and not {decoder}; design for SC, and simulate")
    return (decoder, 1) if isinstance(decoder, SC) else (decoder._sc, decoder.list_size)


def for_prediction(decoder: Any, keywords: Mapping[str, Any]) -> SC:
    if isinstance(decoder := as_decoder(decoder, keywords), SCL) and decoder.list_size == 1:
        return decoder._sc
    if not isinstance(decoder, SC):
        raise ValueError(f"predictions are for SC, and there is none for {decoder}; simulate it")
    return decoder


def with_setting(decoder: Decoder, name: str, value: Any) -> Decoder:
    """For an attribute that is assigned on a layer. A decoder without that setting stays as it is."""
    if isinstance(decoder, SC) and name == "list_size":
        return as_decoder(None, vars(decoder) | {name: value})
    return replace(decoder, **{name: value}) if name in vars(decoder) else decoder


def _given(decoder: Any, keywords: Mapping[str, Any], known: Any) -> dict[str, Any]:
    if unknown := keywords.keys() - known.__annotations__:
        raise TypeError(f"got an unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in keywords.items() if value is not None}
    if given and decoder is not None:
        raise ValueError(f"give either decoder or {min(given)}, and not both; a decoder holds all its settings")
    return given
