"""What every decoder is. All else in the package knows a decoder only by this class."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._channels import Logits, Observation
from .._codes import Code, check_code
from .._engine import HAS_NAN, LANES, Run
from .._support import Array, checks, clock, parallel
from .interface import ONLY_BITS, Capabilities, Decoded, Request, check_request, validated
from .operations.backend import Ops, Tensor
from .operations.modulation import Modem
from .outputs.decisions import RequestedLogits, with_bits, write_outputs
from .outputs.job import Steps

BAD_LLR = "llr holds NaN"
BAD_SYMBOLS = "y or no holds NaN, or no is not positive and lies below 0 by more than rounding (1e-3)"
BY_NAME: dict[str, type["Decoder"]] = {}  # a user's class goes by its module's name too
_abstract_without_decode_frames: Any = abstractmethod


@dataclass(frozen=True)
class Decoder(ABC):  # noqa: B024
    """A way to decode. It is an immutable, hashable value, and holds no code.

    `SC`, `SCL`, `SCFlip`, `SCAN` and `BP` are built in. For a decoder of your own, derive a frozen dataclass from this
    class and give it `decide`; for soft outputs or symbols, give it `capabilities` and `decode_frames` instead. It then
    runs in `decode`, in simulations and in the `Decoder` layers. Its fields are saved in checkpoints and models, so
    each must be a number, a string, None, a `FixedPoint`, another decoder, or a tuple of those.

    Examples:
        >>> from dataclasses import dataclass
        >>> from sionna_polarde import SC, PolarCode, decode
        >>> @dataclass(frozen=True)
        ... class Clipped(Decoder):
        ...     limit: float = 1.0
        ...
        ...     def decide(self, code, llr):
        ...         return SC().decide(code, llr.clip(-self.limit, self.limit))
        >>> decode(PolarCode([0, 1, 2], 4), [9.0, -1.0, -1.0, -1.0], decoder=Clipped())
        array([0.])
    """

    _is_built_in = False

    def __init_subclass__(cls) -> None:
        if cls.decide is Decoder.decide and cls.decode_frames is not Decoder.decode_frames:
            cls.decide = _decide_by_frames  # type: ignore[method-assign, assignment]
        BY_NAME[cls._name()] = cls

    @classmethod
    def _name(cls) -> str:
        return cls.__name__ if cls.__module__.startswith(str(__package__)) else f"{cls.__module__}.{cls.__qualname__}"

    @property
    def capabilities(self) -> Capabilities:
        """What it can do; by default, decide from logits. Override it with a property, or with a plain value."""
        return Capabilities()

    def check(self, code: Code) -> None:  # noqa: B027
        """Refuse a code that this decoder does not take. By default it takes all.

        Args:
            code: The code that is about to be decoded.

        Raises:
            ValueError: If the decoder does not take the code. The message names the cause.
        """

    @_abstract_without_decode_frames
    def decide(self, code: Code, llr: Array) -> Array:
        """Decode a batch of frames. A class that has `decode_frames` gets this method from it.

        Args:
            code: A code that `check` accepts.
            llr: The logits ln P(1)/P(0), as a read-only array [frames, n] without NaN.

        Returns:
            For each frame, the payload bits and then the bits of the code's CRC, if it has one.
        """
        raise NotImplementedError

    def decode_frames(self, code: Code, received: Observation, request: Request = ONLY_BITS) -> Decoded:
        """Decode a batch of frames, with all outputs that are asked for. Several threads may call this at once.

        Args:
            code: A code that `check` accepts.
            received: The frames' `Logits`, or for a `MultilevelCode` their `Symbols`. They hold no NaN.
            request: What to return beside the bits. It asks only for what `capabilities` declares.

        Returns:
            The outputs. By default these are the bits of `decide`, and where their CRC holds.
        """
        if not isinstance(received, Logits) or request.logits or request.metric:
            raise ValueError(f"{self} needs a decode_frames method for symbols, soft outputs and a metric")
        return validated(self, code, len(received), request, Decoded(self.decide(code, received.values)))

    def _respond(self, code: Code, received: Observation, request: Request) -> Decoded:
        """Before a deadline it gets the frames in pieces, since it does not look at the clock."""

        def decode(start: int, stop: int) -> None:
            own = received[start:stop]._without_nan()
            parts.append(validated(self, code, len(own), request, self.decode_frames(code, own, request)))

        check_request(self, request)
        if (fixed := self.capabilities.integers) and isinstance(received, Logits) and received.values.dtype.kind == "f":
            received = Logits(fixed._quantized(received._without_nan().values)[0])
        parts: list[Decoded] = []
        if clock.deadline() < math.inf and len(received):
            parallel.split(decode, len(received), LANES, 1)
        else:
            decode(0, len(received))
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return Decoded(*(None if own[0] is None else np.concatenate(own) for own in columns))  # type: ignore[arg-type]

    def _decode_into(self, code: Code, received: Observation, bits: Array, threads: int | None) -> Array:
        """bits may be as wide as the payload, or take the CRC too. Returns each frame's status."""
        found = self._respond(code, received, Request(threads=threads))
        return write_outputs(found.bits, found.crc_holds, received._has_nan, bits)

    def _bound_to(self, code: Code, dtype: Any) -> Run:
        """`_decode_into` for many calls with one code and one type of logits."""
        return lambda logits, bits, threads: self._decode_into(code, Logits(logits), bits, threads)

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        """The jobs for the logits of so many of the payload and CRC bits, or for None of the sent bits."""
        if not self.capabilities.soft_outputs:
            raise ValueError(f"{self} has no soft outputs; SC, SCL, SCAN and BP do")
        if width not in (None, code.k):
            raise ValueError(f"{self} uses the CRC and gives no logits of its bits; put crc_degree into the code")
        return Steps(RequestedLogits(code, self, code.n if width is None else width, at_codeword=width is None))

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        """The payload and CRC bits, for a decoder whose `_needs_engine` is empty."""
        raise NotImplementedError

    @property
    def _needs_engine(self) -> str:
        """As in a Job."""
        return repr(self)

    def _most_threads(self, code: Code) -> int | None:
        return None

    @property
    def _label(self) -> str:
        """For a table or a legend: the class, and the settings that say something."""
        shown = ((name, str(value)) for name, value in vars(self).items())
        changed = (f"{name}={text}" for name, text in shown if text not in ("None", "False", "0", "0.0", "exact"))
        return ", ".join([type(self).__name__, *changed])


def _decide_by_frames(self: Decoder, code: Code, llr: ArrayLike) -> Array:
    """Decode logits [frames, n] as `decode` does, but keep the CRC bits after the payload."""
    return respond(self, code, Logits(checks.frames("llr", np.asarray(llr), "n", code.n))).bits


def respond(decoder: Decoder, code: Code, received: Observation, request: Request = ONLY_BITS) -> Decoded:
    """`decode_frames`, with all that a user's decoder is promised, and with its answer checked."""
    return decoder._respond(code, received, request)


def logits_of(
    decoder: Decoder, code: Code, frames: Array, of_payload: bool, threads: int | None, with_error: bool = False
) -> tuple[Array, Any]:
    """From a job's frames. And perhaps the chance that each decision is wrong."""
    complaint = BAD_SYMBOLS if code.constellation else BAD_LLR
    steps = decoder._soft_steps(code, code.k if of_payload else None)
    if isinstance(steps.first, RequestedLogits):
        out, wrong, status = steps.first.posteriors(frames, threads, with_error)
        checks.refuse_nan(status == HAS_NAN, complaint)
        return out, wrong
    if with_error:
        raise ValueError(f'return_error_probability goes with SCL (method="list"), and not with {decoder}')
    out = steps.first.results(frames, threads)
    checks.refuse_nan(np.isnan(out[:, :1] if out.shape[1] else frames).any(axis=1), complaint)
    if code.constellation:
        frames = Modem.of(code.labels).level_logits(Ops(), frames, code.encode(out[:, : code.k], threads=threads), None)
    return steps.logits.results(with_bits(Ops(), frames, out), threads) if steps.logits else out, None


def frames_for(decoder: Decoder, llr: Array, n: int) -> Array:
    checks.warn_of_bits_as_llrs(llr.dtype)
    if llr.dtype.kind in "iu" and (fixed := decoder.capabilities.integers):
        return checks.frames("llr", fixed._narrowed(llr), "n", n, fixed._dtype)
    return checks.frames("llr", llr, "n", n)


def check_decoder(decoder: Any) -> Decoder:
    if not isinstance(decoder, Decoder):
        raise TypeError(f"decoder must be a value such as SC() or SCL(8), got {decoder!r:.60}")
    if not decoder._is_built_in and vars(decoder).keys() - {field.name for field in fields(decoder)}:
        raise TypeError(f"{type(decoder).__name__} must be a frozen dataclass that keeps all its settings in fields")
    return decoder


def check_input(code: Any, from_symbols: bool | None) -> None:
    """from_symbols is what the caller has for the decoder; None if it can give either."""
    is_multilevel = check_code(code).constellation
    if from_symbols and not is_multilevel:
        raise TypeError(f"only a MultilevelCode is decoded from symbols; for {code}, demap them and decode the logits")
    if from_symbols is False and is_multilevel:
        raise TypeError(
            "a MultilevelCode is decoded from symbols, not logits: use decode_symbols, soft_decode_symbols or "
            "MultilevelDecoder"
        )


def check_pair(decoder: Decoder, code: Any, from_symbols: bool | None = False) -> None:
    check_input(code, from_symbols)
    if code.constellation and not decoder.capabilities.symbols:
        raise ValueError(f"a MultilevelCode needs SC, SCL or SCFlip in floating point, and not {decoder}")
    decoder.check(code)
