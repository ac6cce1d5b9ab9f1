"""A decoder as JSON, for checkpoints, saved models and graphs: the name of its class, and its fields."""

import json
from contextlib import suppress
from dataclasses import asdict, fields, is_dataclass
from inspect import isabstract
from typing import Any

import numpy as np

from .._engine import FixedPoint
from .decoder import BY_NAME, Decoder

_FIELD_CALLED_NAME, _DECODER = "@name", "@decoder"  # keys that no field can have


def to_identity(decoder: Decoder, to_rebuild: bool = True) -> dict[str, Any]:
    """A checkpoint only compares it, so there a field may also hold any dataclass."""
    identity = {"name": decoder._name()}
    for field in fields(decoder):
        try:
            stored = _stored(getattr(decoder, field.name), to_rebuild)
            identity[_FIELD_CALLED_NAME if field.name == "name" else field.name] = stored
        except TypeError as error:
            if field.init:  # else it follows from the others
                cause = f"the field {field.name} of {type(decoder).__name__} cannot be stored: {error}"
                raise TypeError(cause) from None
    if decoder._is_built_in and not identity.get("early_stop", True):  # as in the files that lack it
        del identity["early_stop"]
    return identity


def from_identity(identity: dict[str, Any]) -> Decoder:
    if not isinstance(name := identity["name"], str) or name not in BY_NAME:
        raise ValueError(f"the decoder {name} is unknown here; import the module that defines it first")
    derived = {"name"} | {field.name for field in fields(BY_NAME[name]) if not field.init}
    if BY_NAME[name]._is_built_in and "check_node" not in identity:
        raise ValueError(f"a field called name has taken the place of this decoder's class, {name!r}; build it again")
    return BY_NAME[name](**{key.lstrip("@"): _value(own) for key, own in identity.items() if key not in derived})


def needs_new_format(identity: dict[str, Any]) -> bool:
    """Whether it has one of the keys that release 0.2 cannot read."""
    return any(f'"{key}":' in json.dumps(identity) for key in (_FIELD_CALLED_NAME, _DECODER))


def is_stored_as(decoder: Decoder, stored: dict[str, Any]) -> bool:
    """Also as 0.2 had it, without the classes of inner decoders, if their fields leave no doubt about those."""
    own = to_identity(decoder, to_rebuild=False)
    if stored == own or json.dumps(stored) == json.dumps(own):  # NaN equals only as text
        return True
    with suppress(TypeError, ValueError):
        earlier = json.loads(json.dumps({"name": decoder._name(), **asdict(decoder)}))
        return stored == earlier and all(_value(stored[name]) == getattr(decoder, name) for name in asdict(decoder))
    return False


def _stored(value: Any, to_rebuild: bool) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, Decoder):
        return {_DECODER: to_identity(value, to_rebuild)}
    if isinstance(value, FixedPoint) or (is_dataclass(value) and not isinstance(value, type) and not to_rebuild):
        return {field.name: _stored(getattr(value, field.name), to_rebuild) for field in fields(value)}
    if isinstance(value, tuple | list):
        return [_stored(item, to_rebuild) for item in value]
    if isinstance(value, dict) and (not to_rebuild or all(isinstance(key, str) for key in value)):
        return json.loads(json.dumps({key: _stored(item, to_rebuild) for key, item in value.items()}))
    if isinstance(value, int | float | str | None):
        return json.loads(json.dumps(value))  # an Enum becomes its value
    raise TypeError(
        f"its type is {type(value).__name__}; use a number, a string, None, a FixedPoint, a decoder or a tuple of those"
    )


def _value(stored: Any) -> Any:
    if isinstance(stored, list):
        return tuple(map(_value, stored))
    if not isinstance(stored, dict):
        return stored
    if _DECODER in stored:
        return from_identity(stored[_DECODER])
    values = {key: _value(item) for key, item in stored.items()}
    if values.keys() == {field.name for field in fields(FixedPoint)}:
        return FixedPoint(**values)
    known = [cls for cls in BY_NAME.values() if values and {field.name for field in fields(cls)} == values.keys()]
    if len(known := [cls for cls in known if not isabstract(cls)]) > 1:
        raise ValueError(f"an inner decoder was saved without its class, and may be {known[0].__name__} or another")
    return known[0](**values) if known else values
