"""What SCAN and belief propagation share. Each is one algorithm in plain operations, which also becomes a circuit."""

from abc import abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from .._codes import Code
from .._engine import DECODED, Circuit, crc_status
from .._support import Array, checks
from .built_in import BuiltIn
from .interface import Capabilities
from .operations.backend import Ops, Tensor
from .operations.llr_rules import mother_llrs
from .outputs.decisions import write_outputs
from .outputs.differentiable import DifferentiableJob, circuit_of
from .outputs.job import Steps

_MAX_LENGTH = 2**18  # the circuit then takes about 1 GB
_MAX_ITERATIONS = 10**6


@dataclass(frozen=True)
class Iterative(BuiltIn):
    num_iter: int
    check_node: str | None = "exact"

    def __post_init__(self) -> None:
        num_iter = checks.integer("num_iter", self.num_iter, 1, _MAX_ITERATIONS)
        vars(self).update(num_iter=num_iter, check_node=checks.check_node(self.check_node))

    def check(self, code: Code) -> None:
        name = type(self).__name__
        if code.dynamic_constraints:
            raise ValueError(f'{name} does not take dynamic frozen bits; SC and SCL (method="list") do')
        if code.mother_length > _MAX_LENGTH:
            raise ValueError(f"the length {code.mother_length} is past {name}'s limit of 2^18; a list goes further")

    @abstractmethod
    def _beliefs(self, ops: Ops, code: Code, channel: Tensor, at_codeword: bool) -> Tensor:
        """From the mother code's LLRs to the beliefs in its bits, or in the information bits of u."""

    @property
    def _needs_engine(self) -> str:
        return ""

    @property
    def capabilities(self) -> Capabilities:
        return Capabilities(uses_crc=False, soft_outputs=True, iterations=self.num_iter)

    def _run(self, code: Code, frames: Array, bits: Array, threads: int | None) -> Array:
        beliefs = np.empty((len(frames), len(code.info_pos)), frames.dtype)
        has_nan = Beliefs(code, self, len(code.info_pos)).run(frames, beliefs, threads)
        return write_outputs(decided := beliefs > 0, crc_status(code, decided) == DECODED, has_nan, bits)

    def _in_plain_operations(self, ops: Ops, code: Code, logits: Tensor) -> Tensor:
        beliefs = ops.stop_gradient(Beliefs(code, self, len(code.info_pos)).in_plain_operations(ops, logits))
        return ops.where(beliefs > 0, 1.0, 0.0, beliefs) + 0 * beliefs  # NaN stays NaN

    def _soft_steps(self, code: Code, width: int | None) -> Steps:
        return Steps(Beliefs(code, self, width))


@dataclass(frozen=True)
class Beliefs(DifferentiableJob):
    decoder: Iterative
    width: int | None  # so many of the payload and CRC bits; None for the sent bits

    @property
    def widths(self) -> tuple[int, int]:
        return self.code.n, self.code.n if self.width is None else self.width

    @property
    def suits_gpu(self) -> bool:
        return self.decoder.capabilities.gpu

    def _circuit(self) -> tuple[Circuit, int]:
        """The first and the last iteration are written out, and one between them is repeated."""
        rounds = self.decoder.num_iter
        return circuit_of(replace(self, decoder=replace(self.decoder, num_iter=min(rounds, 3)))), max(rounds - 2, 0)

    def _llrs(self, ops: Ops, inputs: Tensor) -> Tensor:
        code = self.code
        at_codeword = self.width is None or code.systematic
        beliefs = self.decoder._beliefs(ops, code, mother_llrs(ops, code, inputs), at_codeword)
        return ops.take(beliefs, code.sent if self.width is None else code.message_pos[: self.width])
