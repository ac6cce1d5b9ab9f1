"""What a decoder declares, what it is asked, and what it answers."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._codes import Code
from .._engine import DECODED, FixedPoint, crc_status
from .._support import Array, checks


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a decoder can do. The rest of the package asks only this, and refuses by name what is not declared.

    Attributes:
        uses_crc: Whether its decisions can depend on the code's CRC.
        soft_outputs: Whether it can give logits.
        metric: Whether it can say how sure it is of each frame.
        symbols: Whether it can decode a `MultilevelCode` from `Symbols`.
        integers: A format in which it takes its logits as integers, or None for floats.
        gpu: Whether it is best left on a GPU, in a layer's own operations. That is so for `BP`. A decoder of your own
            gets NumPy arrays in any case.
        paths: The number of paths that it keeps. `compare` gives Sionna's code a list of this size.
        iterations: The number of its iterations, if it has any. With paths, it tells how costly a frame is.
        first_pass: An `SC` whose decision it takes wherever the CRC holds, or None. Simulation is faster with one.
    """

    uses_crc: bool = True
    soft_outputs: bool = False
    metric: bool = False
    symbols: bool = False
    integers: FixedPoint | None = None
    gpu: bool = False
    paths: int = 1
    iterations: int = 0
    first_pass: Any = None


@dataclass(frozen=True, kw_only=True)
class Request:
    """What `Decoder.decode_frames` is asked for, beside the bits.

    Attributes:
        logits: It is "codeword" for those of the sent bits, "payload" for those of the payload, or None.
        metric: Whether the metric is wanted.
        is_final: False says that another decoder will take the frames whose CRC fails, so they need no care.
        threads: The number of threads that it may use, or None for `get_num_threads()`.
    """

    logits: Literal["codeword", "payload"] | None = None
    metric: bool = False
    is_final: bool = True
    threads: int | None = None


@dataclass(frozen=True, eq=False)
class Decoded:
    """What `Decoder.decode_frames` returns. What was not asked for may be None.

    Attributes:
        bits: For each frame, the payload and then the bits of the code's CRC, as 0 and 1.
        crc_holds: For each frame, whether the CRC holds, or there is none. If it is None, it is worked out from bits.
        metric: For each frame whose CRC holds, about ln of the odds that the decision is right.
        logits: The a posteriori logits ln P(1)/P(0), as [frames, n] for the codeword, or [frames, k] for the payload.
    """

    bits: Array
    crc_holds: Any = None
    metric: Any = None
    logits: Any = None


ONLY_BITS = Request()


def check_request(decoder: Any, request: Request) -> None:
    if request.logits is not None:
        checks.choice("logits", request.logits, ("codeword", "payload"))
    for output, is_asked in (("soft_outputs", request.logits), ("metric", request.metric)):
        if is_asked and not getattr(decoder.capabilities, output):
            raise ValueError(f"{decoder} has no {output.replace('_', ' ')}")


def validated(decoder: Any, code: Code, frames: int, request: Request, found: Decoded) -> Decoded:
    if not isinstance(found, Decoded):
        raise TypeError(f"{decoder}.decode_frames must return a Decoded, got {type(found).__name__}")
    bits, shape = np.asarray(found.bits), (frames, len(code.info_pos))
    if bits.shape != shape or ((bits != 0) & (bits != 1)).any():
        raise ValueError(f"{decoder} must return the payload and CRC as 0 and 1, in the shape {shape}")
    holds = crc_status(code, bits) == DECODED if found.crc_holds is None else found.crc_holds
    shapes = {"crc_holds": (frames,), "metric": (frames,) * request.metric}
    shapes["logits"] = (frames, code.n if request.logits == "codeword" else code.k) * bool(request.logits)
    outputs = {name: np.asarray((vars(found) | {"crc_holds": holds})[name], float) for name in shapes if shapes[name]}
    for name, output in outputs.items():
        if output.shape != shapes[name] or np.isnan(output).any():
            raise ValueError(f"{decoder}.decode_frames must return {name} in the shape {shapes[name]}, without NaN")
    return Decoded(bits, **outputs | {"crc_holds": outputs["crc_holds"] > 0})
