"""Decoder blocks."""

from functools import partial, wraps
from typing import Any

import numpy as np
import torch

from .._adapters import HasDecoder, Run, check_teacher, complaint_about, multilevel_blocks, public, sionna, sionna_5g
from .._codes import AnyCRC
from .._decoders import BAD_SYMBOLS, check_symbols
from .._support import checks
from ._backend import OPS
from ._base import CodeBlock, as_tensor
from ._encoders import parts_of


@public
class Decoder(HasDecoder, CodeBlock):
    """The block that decodes any code with any decoder, such as `Decoder(code, decoder=SCL(32))`.

    Beside the constructor's arguments it takes these:

    - device is where an input that is no tensor goes. A tensor stays on its device.
    - backend is "auto" or "kernel", which are the same here.

    Input:
        llr [..., n]: The logits ln P(1)/P(0).
        bits [..., k], optional: For SC with hard_out=False, the true bits, for teacher forcing.
        num_iter, optional and by name: For SCAN and BP, the iterations of this call.
        rnti [...], optional and by name: For `nr.dci`, each frame's RNTI, in place of the code's.
        rv, optional and by name: The redundancy versions of the rounds to combine. llr is then [..., len(rv), n].

    Output:
        [..., k], or [..., n] with return_infobits=False: The bits, or with hard_out=False their logits.
        [...], with return_crc_status=True: Booleans that are true where the CRC holds.
    """

    def call(self, llr: Any, bits: Any = None, *, num_iter: int | None = None, rnti: Any = None, rv: Any = None) -> Any:
        numbers, steps = None if rv is None else self._round_numbers(rv, rnti), self._described
        frames, leading = self._flatten(
            "llr", llr := as_tensor(llr), "n", self._rounds.width(numbers) if numbers else self.n
        )
        self._check_users(llr.shape, -3 if numbers else -2)
        if numbers:
            count = self._rounds.usable(numbers, llr.shape, not torch.compiler.is_compiling())
            leading, frames = leading[:-1], self._rounds.combined(OPS, frames, numbers, count)
            steps = self._steps_by_round[count - 1]
        if not torch.compiler.is_compiling():
            checks.warn_of_bits_as_llrs(llr.dtype)
        frames = self._decoding.as_logits(frames, is_integer=not llr.is_floating_point())
        run = partial(self._run, num_iter=self._iterations(num_iter))
        bits, flips = self._teacher(bits, frames, leading), None if rnti is None else self._flips(rnti, frames, leading)
        return self._decoded(run, steps, leading, frames, complaint_about(bits, flips), bits, flips)

    def _teacher(self, bits: Any, frames: torch.Tensor, leading: tuple[int, ...]) -> Any:
        if bits is None:
            return None
        bits, given = self._flatten("bits", bits, "k", self.k)
        check_teacher(self._described, (*leading, self.n), (*given, self.k))
        return bits.to(frames.device)

    def _decoded(
        self, run: Run, steps: Any, leading: tuple[int, ...], frames: Any, complaint: str, *others: Any
    ) -> Any:
        found, status = self._decoding.outputs(OPS, run, steps, frames, complaint, *others)
        outputs = found.reshape(*leading, found.shape[1])
        status = None if status is None else status.reshape(leading)
        return self._decoding.results(outputs, status, lambda: outputs.new_zeros((*leading, 0)))

    def _symbol_frames(self, y: torch.Tensor, no: torch.Tensor, symbols: int) -> torch.Tensor:
        check_symbols(y.is_complex(), y.shape, not no.is_complex(), no.shape)
        parts = y.real, y.imag, no.to(y.device).expand(y.shape)
        return torch.cat([self._flatten("y", part, checks.SYMBOLS, symbols)[0] for part in parts], 1)

    def _iterations(self, num_iter: Any) -> int | None:
        """The operator checks the range, since a compiler may not know the value."""
        if num_iter is None or not self._decoding.iterates:
            return None
        if isinstance(num_iter, torch.Tensor | np.ndarray | np.generic):  # Sionna makes a tensor of a NumPy number
            num_iter = as_tensor(num_iter).item()
        if isinstance(num_iter, bool) or not isinstance(num_iter, int | torch.SymInt):
            raise TypeError(f"num_iter must be an integer, got {num_iter!r}")
        return num_iter


@public
class PolarSCDecoder(sionna.PolarSCDecoder, Decoder):
    """Successive cancellation for a PolarCode, or for Sionna's (frozen_pos, n). Call it as any `Decoder`."""


def _or_in_the_older_order(constructor: Any) -> Any:
    @wraps(constructor)
    def construct(self: Any, *arguments: Any, **named: Any) -> None:
        is_older = len(arguments) > 4 and isinstance(arguments[4], bool | np.bool_)
        (sionna.PolarSCLDecoder.__init__ if is_older else constructor)(self, *arguments, **named)

    return construct


@public
class PolarSCLDecoder(sionna.PolarSCLDecoder, Decoder):
    """List decoding for a PolarCode, or for Sionna's (frozen_pos, n, list_size, crc_degree).

    Its input and output are those of `Decoder`.
    """

    @_or_in_the_older_order
    def __init__(
        self,
        code: Any = None,
        n: int | None = None,
        list_size: int = 8,
        crc_degree: AnyCRC = None,
        ind_iil_inv: Any = None,
        return_crc_status: bool = False,
        *,
        frozen_pos: Any = None,
        **options: Any,
    ) -> None:
        """Make a `Decoder` with `SCL`. If the fifth argument is a bool, all are taken in the order of Sionna 2.0.

        Args:
            code: A PolarCode, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            list_size: The number of paths to keep.
            crc_degree: The last information bits are this CRC, and stay in the output.
            ind_iil_inv: With crc_degree, the inverse of an input interleaver.
            return_crc_status: Whether to also return the result of each frame's CRC.
            frozen_pos: Sionna's name for the first argument.
            options: Those of `Decoder`, the fields of `SCL`, and Sionna's other keywords. use_hybrid_sc means adaptive.
        """
        options |= {"ind_iil_inv": ind_iil_inv, "return_crc_status": return_crc_status}
        super().__init__(code, n, list_size, crc_degree, frozen_pos=frozen_pos, **options)


@public
class PolarBPDecoder(sionna.PolarBPDecoder, Decoder):
    """Belief propagation for a PolarCode with the 2x2 kernel, or for Sionna's (frozen_pos, n).

    Its input and output are those of `Decoder`.
    """


@public
class PolarSCANDecoder(sionna.PolarSCANDecoder, Decoder):
    """Soft cancellation for a code of either kind, or for Sionna's (frozen_pos, n). Call it as any `Decoder`."""


@public
class ConcatenatedPolarDecoder(sionna.ConcatenatedPolarDecoder, Decoder):
    """SC or list decoding on the rows of a ConcatenatedCode, and maximum likelihood on its columns.

    Its input and output are those of `Decoder`.
    """


@public
class Polar5GDecoder(sionna_5g.Polar5GDecoder, Decoder):
    """The decoder for a Polar5GEncoder. Call it as any `Decoder`."""


@public
class MultilevelDecoder(multilevel_blocks.MultilevelDecoder, Decoder):
    """Multistage decoding of a MultilevelCode. It stands in for Sionna's Demapper and decoder together.

    Input:
        y [..., n / num_bits_per_symbol]: The complex symbols, after any equaliser.
        no: The noise variance, as a scalar or as anything that broadcasts to y.
        bits [..., k], optional: For SC with hard_out=False, the true bits, for teacher forcing.
        points, optional and by name: With those bits, the points that the encoder was given.

    Output:
        [..., k], or [..., n] with return_infobits=False: The bits, or with hard_out=False their logits.
        [...], with return_crc_status=True: Booleans that are true where the CRC holds.
    """

    def call(self, y: Any, no: Any, bits: Any = None, *, points: Any = None) -> Any:  # type: ignore[override]
        frames = self._symbol_frames(y := as_tensor(y), as_tensor(no), self.num_symbols)
        bits = self._teacher(bits, frames, leading := tuple(y.shape[:-1]))
        demap = self._demapper(OPS, self._run, self._described.labels, bits is not None, parts_of(self, points, frames))
        return self._decoded(
            self._run, self._described, leading, frames, complaint_about(bits, None, BAD_SYMBOLS), bits, None, demap
        )
