"""The flags that choose a decoder."""

import ast
from argparse import Namespace
from contextlib import suppress
from dataclasses import fields
from typing import Any

from .._decoders import BY_NAME, Decoder, as_decoder
from .._engine import FixedPoint

_FLAGS = ("check_node", "quantization", "list_size", "adaptive", "num_iter")


def declare(group: Any, *, with_list: str | None = None, with_arithmetic: bool = True) -> None:
    """with_list is the help of --list-size."""
    meaning = f"{', '.join(_classes())}; settings may follow, as in scl:32 or scan:num_iter=2, or come as flags"
    group.add_argument("--decoder", metavar="NAME", help=meaning)
    if with_list:
        group.add_argument("--list-size", type=int, metavar="L", help=with_list)
    if with_arithmetic:
        group.add_argument("--check-node", choices=["exact", "minsum"], help="default: exact, or minsum in fixed point")
        meaning = "fixed point: the channel's bits, how many are fractional, and optionally 8 or 16 inside"
        group.add_argument("--quantization", type=int, nargs="+", metavar="BITS", help=meaning)


def read(args: Namespace) -> Any:
    given = {name: value for name in _FLAGS if (value := getattr(args, name, None)) is not None}
    if len(given.get("quantization", ())) > 3:
        raise ValueError("--quantization takes the bits, the fractional bits and the internal bits, as in 6 1 8")
    if "quantization" in given:
        given["quantization"] = FixedPoint(*given["quantization"])
    if getattr(args, "decoder", None) is None:
        if "num_iter" in given:
            raise ValueError("--num-iter goes with --decoder scan or bp")
        return as_decoder(None, given)
    name, _, settings = args.decoder.partition(":")
    if (cls := _classes().get(name.lower())) is None:
        raise ValueError(f"--decoder must be one of {', '.join(_classes())}; got {name!r}")
    known = [field.name for field in fields(cls)]
    for place, setting in enumerate(filter(None, settings.split(","))):
        field, _, text = setting.rpartition("=")
        if (field := field.replace("-", "_") or known[min(place, len(known) - 1)]) in given:
            raise ValueError(f"the decoder's {field} is given twice")
        given[field] = text
        with suppress(ValueError, SyntaxError):
            given[field] = ast.literal_eval(text)
    if unknown := given.keys() - set(known):
        raise ValueError(f"--decoder {name} has no {min(unknown)}; its settings are {', '.join(known)}")
    return cls(**given)


def _classes() -> dict[str, type[Decoder]]:
    """Ours, without their common bases."""
    return {name.lower(): cls for name, cls in sorted(BY_NAME.items()) if "." not in name and not cls.__subclasses__()}
