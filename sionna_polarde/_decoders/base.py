"""What every decoder is. All else in the package knows a decoder only by this class."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._basics import checks
from .._basics.types import Array
from .._codes.base import Code, check_code
from .._codes.multilevel import MultilevelCode
from .._coding.encoding import crc_status
from .._coding.fixed_point import FixedPoint
from .._engine.plan import HAS_NAN
from .._ops.backend import Ops, Tensor
from .._ops.job import Steps

Bound = Callable[[Array, Array, int | None], Array]
BY_NAME: dict[str, type["Decoder"]] = {}  # a user's class goes by its module's name too


@dataclass(frozen=True)
class Decoder(ABC):
    """A way to decode. It is an immutable, hashable value, and holds no code.

    `SC`, `SCL`, `SCFlip`, `SCAN` and `BP` are built in. For a decoder of your own, derive a frozen dataclass from this
    class and give it a `decide` method. It then runs in `decode`, in simulations and in the `Decoder` layers. Its
    fields are saved in checkpoints and models, so each must be a number, a string, a tuple of those or a `FixedPoint`.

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

    def __init_subclass__(cls) -> None:
        if "." in (name := cls._name()) and issubclass(cls, BuiltIn):  # the engine would not call its methods
            raise TypeError(f"derive {cls.__name__} from Decoder, and call a built-in decoder from its decide method")
        BY_NAME[name] = cls

    @classmethod
    def _name(cls) -> str:
        return cls.__name__ if cls.__module__.startswith(str(__package__)) else f"{cls.__module__}.{cls.__qualname__}"

    def check(self, code: Code) -> None:  # noqa: B027
        """Refuse a code that this decoder does not take. By default it takes all.

        Args:
            code: The code that is about to be decoded.

        Raises:
            ValueError: If the decoder does not take the code. The message names the cause.
        """

    @abstractmethod
    def decide(self, code: Code, llr: Array) -> Array:
        """Decode a batch of frames. Several threads may call this at once.

        Args:
            code: A code that `check` accepts.
            llr: The logits ln P(1)/P(0), as a read-only float array [frames, n] without NaN.

        Returns:
            For each frame, the payload bits and then the bits of the code's CRC, if it has one.
        """

    def _decode_into(self, code: Code, logits: Array, bits: Array, threads: int | None) -> Array:
        """bits may be as wide as the payload, or take the CRC too. Returns each frame's status."""
        has_nan = np.asarray(np.isnan(logits).any(axis=1))
        decided = np.asarray(self.decide(code, checks.read_only(np.where(has_nan[:, None], 0, logits))))
        if decided.shape != (shape := (len(logits), len(code.info_pos))) or ((decided != 0) & (decided != 1)).any():
            raise ValueError(f"{self}.decide must return the payload and CRC as 0 and 1, in the shape {shape}")
        return write_decisions(code, decided, has_nan, bits)

    def _bound_to(self, code: Code, dtype: Any) -> Bound:
        """`_decode_into` for many calls with one code and one type of logits."""
        return partial(self._decode_into, code)

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        """The payload and CRC bits, for a decoder whose `_needs_engine` is empty."""
        raise NotImplementedError

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        """The jobs for the logits of so many of the payload and CRC bits, or for None of the sent bits."""
        raise ValueError(f"{self} has no soft outputs; SC, SCL, SCAN and BP do")

    def _most_threads(self, code: Code) -> int | None:
        return None

    @property
    def _needs_engine(self) -> str:
        """As in a Job."""
        return repr(self)

    @property
    def _suits_gpu(self) -> bool:
        return False

    @property
    def _is_multistage(self) -> bool:
        """Whether it can decode a MultilevelCode from its symbols."""
        return False

    @property
    def _fixed_point(self) -> FixedPoint | None:
        """The format in which it takes integers."""
        return None

    @property
    def _screen(self) -> Any:
        """An SC whose decision it takes wherever the CRC holds, or None. Simulation has a fast way for that."""
        return None

    @property
    def _label(self) -> str:
        """For a table or a legend: the class, and the settings that say something."""
        changed = (f"{name}={value}" for name, value in vars(self).items() if value not in (None, False, "exact"))
        return ", ".join([type(self).__name__, *changed])

    def _identity(self) -> dict[str, Any]:
        """As JSON, for checkpoints and saved models."""
        return {"name": self._name(), **asdict(self)}


class BuiltIn(Decoder):
    """A decoder that writes straight into its caller's arrays."""

    check_node: Any

    def decide(self, code: Code, llr: ArrayLike) -> Array:
        """Decode a batch of frames, as `decode` does, but keep the CRC bits.

        Args:
            code: Any code that the decoder takes.
            llr: The logits ln P(1)/P(0), as [frames, n].

        Returns:
            For each frame, the payload bits and then the bits of the code's CRC, if it has one.

        Raises:
            ValueError: If the decoder does not take the code, or llr has another length or holds NaN.
        """
        check_pair(self, code)
        logits = checks.frames("llr", np.asarray(llr), "n", code.n)
        bits = np.empty((len(logits), len(code.info_pos)), logits.dtype)
        checks.refuse_nan(self._decode_into(code, logits, bits, None) == HAS_NAN)
        return bits

    @property
    def _is_exact(self) -> bool:
        return bool(self.check_node == "exact")


def write_decisions(code: Code, decided: Array, has_nan: Array, bits: Array) -> Array:
    """Returns each frame's status."""
    bits[:] = decided[:, : bits.shape[1]]
    bits[has_nan] = np.nan
    return np.where(has_nan, HAS_NAN, crc_status(code, decided)).astype(np.uint8)


def check_decoder(decoder: Any) -> Decoder:
    if not isinstance(decoder, Decoder):
        raise TypeError(f"decoder must be a value such as SC() or SCL(8), got {decoder!r:.60}")
    if not isinstance(decoder, BuiltIn) and vars(decoder).keys() - {field.name for field in fields(decoder)}:
        raise TypeError(f"{type(decoder).__name__} must be a frozen dataclass that keeps all its settings in fields")
    return decoder


def check_input(code: Any, from_symbols: bool | None) -> None:
    """from_symbols is what the caller has for the decoder; None if it can give either."""
    is_multilevel = isinstance(check_code(code), MultilevelCode)
    if from_symbols and not is_multilevel:
        raise TypeError(f"only a MultilevelCode is decoded from symbols; for {code}, demap them and decode the logits")
    if from_symbols is False and is_multilevel:
        raise TypeError("a MultilevelCode is decoded from symbols, not logits: use decode_symbols or MultilevelDecoder")


def check_pair(decoder: Decoder, code: Any, from_symbols: bool | None = False) -> None:
    check_input(code, from_symbols)
    if isinstance(code, MultilevelCode) and not decoder._is_multistage:
        raise ValueError(f"a MultilevelCode needs SC, SCL or SCFlip in floating point, and not {decoder}")
    decoder.check(code)


def from_identity(identity: dict[str, Any]) -> Decoder:
    def value_of(stored: Any) -> Any:
        if isinstance(stored, dict):
            return FixedPoint(**stored)
        return tuple(map(value_of, stored)) if isinstance(stored, list) else stored

    if identity["name"] not in BY_NAME:
        raise ValueError(f"the decoder {identity['name']} is unknown here; import the module that defines it first")
    return BY_NAME[identity["name"]](**{name: value_of(value) for name, value in identity.items() if name != "name"})
