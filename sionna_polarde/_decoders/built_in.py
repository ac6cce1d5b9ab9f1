"""What the decoders that run on the engine share."""

from abc import abstractmethod
from functools import partial
from typing import Any

import numpy as np

from .._channels import Observation, Symbols
from .._codes import Code
from .._engine import DECODED, HAS_NAN, Arithmetic, Run
from .._support import Array, checks
from .decoder import Decoder, check_pair, frames_for, logits_of
from .interface import ONLY_BITS, Decoded, Request, check_request


class BuiltIn(Decoder):
    """A decoder that writes straight into its caller's arrays."""

    check_node: Any
    quantization: Any = None
    _is_built_in = True

    def __init_subclass__(cls) -> None:
        if "." in cls._name():  # the engine would not call its methods
            raise TypeError(f"derive {cls.__name__} from Decoder, and call a built-in decoder from its decide method")
        super().__init_subclass__()

    @abstractmethod
    def _run(self, code: Code, frames: Array, bits: Array, threads: int | None) -> Array:
        """As `_decode_into`, from the frames as the engine reads them."""

    def _run_with_metric(self, code: Code, frames: Array, bits: Array, request: Request) -> tuple[Array, Any]:
        return self._run(code, frames, bits, request.threads), None

    def decode_frames(self, code: Code, received: Observation, request: Request = ONLY_BITS) -> Decoded:
        check_pair(self, code, from_symbols=isinstance(received, Symbols))
        check_request(self, request)
        frames = np.asarray(received._for_engine(code))
        frames = frames if code.constellation else frames_for(self, frames, code.n)
        bits = np.empty((len(frames), len(code.info_pos)), frames.dtype if frames.dtype.kind == "f" else np.int8)
        status, metric = self._run_with_metric(code, frames, bits, request)
        checks.refuse_nan(status == HAS_NAN)
        if not request.logits:
            return Decoded(bits, status == DECODED, metric)
        frames = received._side_by_side() if isinstance(received, Symbols) else frames
        logits = logits_of(self, code, frames, request.logits == "payload", request.threads)[0]
        return Decoded(bits, status == DECODED, metric, logits)

    _respond = decode_frames

    def _decode_into(self, code: Code, received: Observation, bits: Array, threads: int | None) -> Array:
        return self._run(code, received._for_engine(code), bits, threads)

    def _bound_to(self, code: Code, dtype: Any) -> Run:
        return partial(self._run, code)

    @property
    def arithmetic(self) -> Arithmetic:
        return Arithmetic(self.check_node == "exact", self.quantization)
