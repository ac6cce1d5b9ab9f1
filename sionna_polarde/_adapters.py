"""What the framework adapters share: reading their arguments, and describing their code."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import _checks
from ._codes.base import Code
from ._codes.concatenated import ConcatenatedCode
from ._codes.loading import with_crc
from ._codes.polar import PolarCode
from ._decoding import Decoder, check_status_request
from ._jobs import DecodeJob
from ._types import Array

BAD_MESSAGE = "the message must be binary, or probabilities between 0 and 1; it is not"
BAD_LLR = "llr holds NaN"
BAD_LLR_OR_BITS = "llr holds NaN or bits are not binary"


def _polar_code(code: Any, n: int | None, frozen_pos: Any) -> PolarCode:
    """A PolarCode, or one from Sionna's (frozen_pos, n)."""
    if (code is None) == (frozen_pos is None):
        raise TypeError("give either a code, or frozen_pos and n")
    if isinstance(code, ConcatenatedCode):
        raise TypeError("a ConcatenatedCode needs ConcatenatedPolarEncoder and ConcatenatedPolarDecoder")
    if isinstance(code, PolarCode):
        if n not in (None, code.n):
            raise ValueError(f"n = {n} differs from the code's n = {code.n}; after a code, give options by name")
        return code
    if n is None:
        raise TypeError("frozen positions need the length too: pass (frozen_pos, n), or a PolarCode")
    return PolarCode(np.asarray(frozen_pos if code is None else code), n)


def decoder_job(
    code: Code,
    hard_out: bool,
    *,
    check_node: str = "exact",
    list_size: int = 1,
    adaptive: bool = False,
    return_crc_status: bool = False,
    crc_degree: str | None = None,
) -> DecodeJob:
    """crc_degree has Sionna's meaning: the last information bits are a CRC, and they stay in the output."""
    width = code.k if _checks.flag("hard_out", hard_out) else len(code.info_pos)
    if crc_degree is not None and code.crc not in (None, crc_degree):
        raise ValueError(f"crc_degree = {crc_degree!r} differs from the code's {code.crc}")
    if crc_degree is not None and code.crc is None:
        code = with_crc(code, crc_degree)
    job = DecodeJob(
        Decoder(code, check_node, list_size, adaptive), width, check_status_request(code, return_crc_status)
    )
    if not hard_out and needs_kernels(job):
        raise ValueError("hard_out=False is for plain SC: it does not go with a list or the CRC status")
    return job


def needs_kernels(job: DecodeJob) -> bool:
    return job.decoder.list_size > 1 or job.with_status


def take_decoder_options(options: dict[str, Any]) -> dict[str, Any]:
    """Remove from options, and return, what `decoder_job` takes."""
    return {name: options.pop(name) for name in decoder_job.__kwdefaults__ or () if name in options}


def check_precision(precision: Any) -> str:
    return _checks.choice("precision", precision, ("single", "double"))


def check_teacher(hard_out: bool, llr_shape: Sequence[int | None], bits_shape: Sequence[int | None]) -> None:
    if hard_out:
        raise ValueError("the true bits are for teacher forcing, which needs hard_out=False")
    pairs = zip(llr_shape[:-1], bits_shape[:-1], strict=False)
    if len(llr_shape) != len(bits_shape) or any(a is not None and b is not None and a != b for a, b in pairs):
        raise ValueError(f"llr {tuple(llr_shape)} and bits {tuple(bits_shape)} differ in their leading dimensions")


def refuse_nan_frames(first_column: Any, complaint: str) -> None:
    if (spoilt := np.flatnonzero(np.isnan(first_column))).size:
        raise ValueError(f"{complaint}, first in frame {spoilt[0]}")


class _Arguments:
    """Base of the public signatures, which hand (code, precision, **options) on to a framework's class."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)


class TakesPolarCode(_Arguments):
    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **options: Any
    ) -> None:
        super().__init__(_polar_code(code, n, frozen_pos), precision, **options)


class TakesConcatenatedCode(_Arguments):
    def __init__(self, code: Code, precision: Any = None, **options: Any) -> None:
        if not isinstance(code, ConcatenatedCode):
            hint = "; a PolarCode needs PolarEncoder and PolarSCDecoder" if isinstance(code, PolarCode) else ""
            raise TypeError(f"expected a ConcatenatedCode, got {type(code).__name__}{hint}")
        super().__init__(code, precision, **options)


class TakesListArguments(TakesPolarCode):
    def __init__(
        self, code: Any = None, n: int | None = None, list_size: int = 8, crc_degree: str | None = None, **options: Any
    ) -> None:
        for name in ("use_fast_scl", "cpu_only", "use_scatter"):  # these choose among Sionna's implementations
            options.pop(name, None)
        if options.pop("ind_iil_inv", None) is not None:
            raise ValueError("ind_iil_inv, the 5G downlink's CRC interleaver, is not supported")
        if options.pop("use_hybrid_sc", False):
            options["adaptive"] = True
        super().__init__(code, n, list_size=list_size, crc_degree=crc_degree, **options)


class HasCode:
    """The attributes that Sionna's encoders and decoders have."""

    _code: Code

    @property
    def code(self) -> Code:
        return self._code

    @property
    def k(self) -> int:
        return self._code.k

    @property
    def n(self) -> int:
        return self._code.n

    @property
    def coderate(self) -> float:
        return self._code.rate

    @property
    def info_pos(self) -> Array:
        return self._code.info_pos

    @property
    def frozen_pos(self) -> Array:
        """Positions that carry no information before the transform; of a concatenated code, the parity bits."""
        return np.delete(np.arange(self._code.mother_length), self._code.info_pos)
