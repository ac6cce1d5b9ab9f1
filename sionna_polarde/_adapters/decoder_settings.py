"""From what a decoding layer is asked for to the jobs that it runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._codes import Code, crc, flipped, flipped_logits, with_crc
from .._decoders import (
    BAD_LLR,
    SCL,
    DecodeJob,
    Decoder,
    Ops,
    RequestedLogits,
    Steps,
    Tensor,
    check_pair,
    check_status_request,
    with_bits,
)
from .._support import checks
from .rnti import BAD_RNTI
from .training_jobs import EncodeJob

Run = Callable[[Any, Tensor, str], Tensor]  # takes a step, its frames, and what NaN in them means
Demap = Callable[
    [Tensor, Tensor], Tensor
]  # from frames and the bits that SC takes as known to the logits that it reads


@dataclass(frozen=True)
class Decoding:
    """The arguments of the Decoder layer. crc_degree and ind_iil_inv leave the output as it is, as in Sionna."""

    decoder: Decoder
    hard_out: bool = True
    return_infobits: bool = True
    return_state: bool = False
    return_crc_status: bool = False
    quantized_input: bool | None = None  # None leaves it to the input's type
    crc_degree: Any = None
    ind_iil_inv: Any = None

    def __post_init__(self) -> None:
        for name in ("hard_out", "return_infobits", "return_state", "return_crc_status"):
            vars(self)[name] = checks.flag(name, getattr(self, name))
        if self.quantized_input is not None:
            vars(self)["quantized_input"] = checks.flag("quantized_input", self.quantized_input)
        if self.quantized_input and self.decoder.capabilities.integers is None:
            raise ValueError("quantized_input=True needs the input's format: give quantization=FixedPoint(...)")
        vars(self)["crc_degree"] = None if self.crc_degree is None else str(crc.checked(self.crc_degree))

    @property
    def iterates(self) -> bool:
        """Whether there is a setting for a call's num_iter to replace."""
        return "num_iter" in vars(self.decoder)

    def steps(self, code: Code) -> Steps:
        decoder, checked = self.decoder, self._with_crc(code)
        check_pair(decoder, checked, from_symbols=None)
        with_status, interleaved = check_status_request(checked, self.return_crc_status), self._checks_interleaved_bits
        if self.hard_out:
            decide = DecodeJob(checked, decoder, code.k, with_status, interleaved)
            return Steps(decide, codewords=None if self.return_infobits else EncodeJob(code))
        if isinstance(decoder, SCL) and decoder.list_size == 1:  # SC's logits have gradients
            decoder = decoder._sc
        steps = decoder._soft_steps(checked if self._uses_crc else code, code.k if self.return_infobits else None)
        if isinstance(steps.first, RequestedLogits):
            interleaved &= self.return_infobits
            return Steps(replace(steps.first, with_status=with_status, interleaved=interleaved))
        if with_status:
            raise ValueError("the CRC status goes with hard_out=False only for a list")
        return steps._replace(labels=EncodeJob(code)) if code.constellation else steps

    def as_logits(self, frames: Tensor, is_integer: bool) -> Tensor:
        """The jobs quantise their input, so one that is quantised already is scaled back, which is exact."""
        is_quantized = is_integer if self.quantized_input is None else self.quantized_input
        fixed = self.decoder.capabilities.integers if is_quantized else None
        return frames if fixed is None else frames / fixed._scale

    def outputs(
        self,
        ops: Ops,
        run: Run,
        steps: Steps,
        frames: Tensor,
        complaint: str,
        teacher: Tensor = None,
        flips: Tensor = None,
        demap: Demap = lambda frames, bits: frames,
    ) -> tuple[Tensor, Tensor]:
        """[batch, width], and the CRC status or None. flips, if given, is a word that was added to each codeword."""
        if flips is not None:
            found, status = self.outputs(ops, run, steps, flipped_logits(frames, flips), complaint, teacher)
            if not self.return_infobits:
                found = (flipped if self.hard_out else flipped_logits)(found, flips)
            return found, status
        if teacher is not None:
            return run(steps.taught, with_bits(ops, demap(frames, teacher), teacher), complaint), None
        found, status = run(steps.first, frames, complaint), None
        if self.return_crc_status:
            found, status = found[:, :-1], found[:, -1] > 0
        if steps.logits is not None:
            found = run(steps.logits, with_bits(ops, demap(frames, found), found), "")
        return found if steps.codewords is None else run(steps.codewords, found, ""), status

    def results(self, outputs: Any, status: Any, state: Any) -> Any:
        """What a call returns. state is a function, which makes it."""
        extras = [status] if self.return_crc_status else []
        extras += [state()] if self.return_state else []
        return (outputs, *extras) if extras else outputs

    @property
    def _uses_crc(self) -> bool:
        return self.decoder.capabilities.uses_crc or self.return_crc_status

    @property
    def _checks_interleaved_bits(self) -> bool:
        return self._uses_crc and self.crc_degree is not None and self.ind_iil_inv is not None

    def _with_crc(self, code: Code) -> Code:
        interleaver = None
        if self.ind_iil_inv is not None:
            if code.crc is not None:
                raise ValueError("ind_iil_inv goes with crc_degree; a code with a CRC holds its own interleaver")
            interleaver = np.argsort(checks.permutation("ind_iil_inv", self.ind_iil_inv, code.k))
        if self.crc_degree is None or crc.checked(self.crc_degree) == code.crc:
            return code
        if code.crc is not None:
            raise ValueError(f"crc_degree = {self.crc_degree!r} differs from the code's {code.crc}")
        return with_crc(code, crc.checked(self.crc_degree), interleaver if self._checks_interleaved_bits else None)


def complaint_about(teacher: Tensor, flips: Tensor, frames: str = BAD_LLR) -> str:
    return frames + " or bits are not binary" * (teacher is not None) + BAD_RNTI * (flips is not None)


def check_teacher(steps: Steps, llr_shape: Sequence[int | None], bits_shape: Sequence[int | None]) -> None:
    if steps.taught is None:
        raise ValueError(
            "the true bits are for teacher forcing, which needs SC with hard_out=False and return_infobits=True, "
            "on a code without shaping"
        )
    pairs = zip(llr_shape[:-1], bits_shape[:-1], strict=False)
    if len(llr_shape) != len(bits_shape) or any(a is not None and b is not None and a != b for a, b in pairs):
        raise ValueError(f"llr {tuple(llr_shape)} and bits {tuple(bits_shape)} differ in their leading dimensions")
