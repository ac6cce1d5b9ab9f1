"""The blocks of a transport block."""

from typing import Any

from .._adapters import combined_symbols, transport_blocks
from .._decoders import BAD_SYMBOLS
from ._backend import OPS
from ._base import as_tensor
from ._decoders import Decoder
from ._encoders import Encoder


class TBEncoder(transport_blocks.TBEncoder, Encoder):
    """A transport block with polar codes, in the place of Sionna's TBEncoder. 5G itself uses LDPC codes here.

    Input:
        bits [..., num_tx, k]: The payload of each user. With one user that axis may be left out.
        rv, optional and by name: A list of Python integers, the redundancy versions of the rounds to send.

    Output:
        [..., num_tx, n], or with rv [..., num_tx, len(rv), n]: The scrambled bits, as labels of `constellation`.
    """


class TBDecoder(transport_blocks.TBDecoder, Decoder):
    """The decoder for a `TBEncoder`, in the place of Sionna's TBDecoder.

    Input:
        llr [..., num_tx, n]: The logits. A multilevel code takes y and no in their place, as `MultilevelDecoder` does.
        rv, optional and by name: The redundancy versions of the rounds to combine, on the input's last axis but one.

    Output:
        [..., num_tx, k]: The payload.
        [..., num_tx]: Booleans that are true where the CRC of every code block holds.
    """

    def call(self, llr: Any, no: Any = None, *, rv: Any = None) -> Any:  # type: ignore[override]
        if not self._is_multilevel:
            return super().call(llr, rv=rv)
        frames = self._symbol_frames(y := as_tensor(llr), as_tensor(no), self._block.symbols)
        self._check_users(y.shape, -2 if rv is None else -3)
        if rv is not None:
            self._rounds.usable(self._rounds.numbers(rv), y.shape, False)
            frames = combined_symbols(OPS, frames, len(rv))
        return self._decoded(
            self._run, self._described, tuple(y.shape[: -1 if rv is None else -2]), frames, BAD_SYMBOLS
        )
