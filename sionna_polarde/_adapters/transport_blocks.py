"""What the transport block's encoder and decoder of both hosts share. Their arguments are those of Sionna's classes."""

from typing import Any

import numpy as np

from .._codes import Code, Constellation, round_lengths
from .._decoders import Decoder, Steps, Tensor, as_decoder, check_pair
from .._support import Array, checks
from .._transport import DEFAULT_DECODER, RV_ORDER, TransportBlock, TransportDecodeJob, TransportEncodeJob, block_codes
from .blocks import HasCode, HasDecoder, HasEncoder
from .decoder_settings import Decoding


class _HasTransportBlock(HasCode):
    _block: TransportBlock
    _ops: Any

    def _take_block(self, block: TransportBlock) -> None:
        """First of all, and so past the host's tracking of attributes, which is not set up yet."""
        vars(self)["_block"] = block

    def _round_lengths(self, codes: Any) -> tuple[int, ...]:
        return (self._block.n,) * len(codes)

    def _steps_of(self, code: Code, decoding: Decoding | None) -> Steps:
        if decoding is None:
            return Steps(TransportEncodeJob(code, self._block))
        if not decoding.hard_out or not decoding.return_infobits:
            raise ValueError("a transport block gives only the decisions on its payload")
        check_pair(decoding.decoder, self._code, from_symbols=None)
        return Steps(TransportDecodeJob(code, self._block, decoding.decoder))

    def _run(self, *arguments: Any, **named: Any) -> Tensor:
        """A job takes the rows of all users at once."""
        step, rows, *more = arguments
        frames = self._ops.math.reshape(rows, (-1, self.num_tx * rows.shape[1]))
        out = super()._run(step, frames, *more, **named)  # type: ignore[misc]
        return self._ops.math.reshape(out, (-1, out.shape[1] // self.num_tx))

    def _check_users(self, shape: Any, axis: int) -> None:
        if self.num_tx > 1 and (len(shape) < -axis or shape[axis] not in (None, self.num_tx)):
            raise ValueError(
                f"axis {axis} of the input must hold the {self.num_tx} users, got the shape {tuple(shape)}"
            )

    @property
    def k(self) -> int:
        """The number of payload bits."""
        return self._block.k

    tb_size = k

    @property
    def n(self) -> int:
        """The number of sent bits in a round."""
        return self._block.n

    @property
    def num_tx(self) -> int:
        """The number of users."""
        return len(self._block.scramblers)

    @property
    def coderate(self) -> float:
        """The rate k / n."""
        return self.k / self.n

    @property
    def num_cbs(self) -> int:
        """The number of code blocks. They all have the code `code`."""
        return self._block.blocks

    @property
    def cw_lengths(self) -> Array:
        """The number of sent bits of each code block."""
        return np.full(self.num_cbs, self._block.block_n)

    @property
    def constellation(self) -> Constellation:
        """The points that the sent bits are labels of."""
        return self._code.constellation or Constellation.qam(self._block.bits_per_symbol)


class TBEncoder(_HasTransportBlock, HasEncoder):
    k_padding = 0

    def __init__(
        self,
        target_tb_size: int,
        num_coded_bits: int,
        target_coderate: float,
        num_bits_per_symbol: int,
        num_layers: int = 1,
        n_rnti: Any = 1,
        n_id: Any = 1,
        channel_type: str = "PUSCH",
        codeword_index: int = 0,
        use_scrambler: bool = True,
        verbose: bool = False,
        precision: Any = None,
        *,
        decoder: Decoder = DEFAULT_DECODER,
        multilevel: bool = False,
        gains: Any = None,
        shaping: bool = False,
        codes: Any = None,
        rv_order: Any = RV_ORDER,
        **options: Any,
    ) -> None:
        """Design the codes of a transport block.

        Args:
            target_tb_size: The number of payload bits. Any number serves, so there is no padding.
            num_coded_bits: The number of sent bits in a round, up to 2^22.
            target_coderate: It is not used, since the two sizes give the rate.
            num_bits_per_symbol: It is 2, 4, 6, 8 or 10.
            num_layers: It is not used, since every code block has symbols on all layers.
            n_rnti: The scrambler's RNTI, or a list with one for each user.
            n_id: The scrambler's identity, from 0 to 1023, or such a list.
            channel_type: It is "PUSCH" or "PDSCH", which may scramble a second codeword.
            codeword_index: It is 0, or 1 for that codeword.
            use_scrambler: Whether to scramble as in TS 38.211, 6.3.1.1.
            verbose: Whether to print the number of code blocks, and their code.
            precision: It is "single" or "double"; by default Sionna's global setting.
            decoder: The `SC` or `SCL` to design for, which `TBDecoder` takes too unless it is given another.
            multilevel: Whether to use a `MultilevelCode` from 16-QAM on, for AWGN or for the gains. `TBDecoder` then
                takes symbols, and all rounds are the same.
            gains: Measured power gains of the symbols to design for, as in `SymbolChannel`.
            shaping: Whether to use a multilevel code that also shapes its symbols. Map its bits with `constellation`.
            codes: In place of a design, the code of a block after each round, as in the attribute `codes`.
            rv_order: The redundancy version of each round.
            options: Those of the host, which its `Encoder` lists.

        Raises:
            ValueError: If an argument is out of range, or the payload and its CRC do not fit.
        """
        last_codeword = int(checks.choice("channel_type", channel_type, ("PUSCH", "PDSCH")) == "PDSCH")
        word = checks.integer(f"codeword_index on {channel_type}", codeword_index, 0, last_codeword)
        rntis, ids = (np.ravel(own).tolist() for own in (n_rnti, n_id))
        if len(rntis) != len(ids) or not ids:
            raise ValueError(f"n_rnti and n_id must have one entry for each user, got {len(rntis)} and {len(ids)}")
        starts = [
            checks.integer("n_rnti", rnti, 0, 2**16 - 1) << 15 | word << 14 | checks.integer("n_id", own, 0, 1023)
            for rnti, own in zip(rntis, ids, strict=True)
        ]
        scramblers = starts if checks.flag("use_scrambler", use_scrambler) else [None] * len(ids)
        block = TransportBlock(target_tb_size, num_coded_bits, num_bits_per_symbol, tuple(scramblers))
        codes = block_codes(block, as_decoder(decoder, {}), multilevel, gains, shaping) if codes is None else codes
        lengths, first = round_lengths(codes), codes[0]
        fits = not first.labels or first.labels.constellation == Constellation.qam(block.bits_per_symbol)
        if first.k != block.block_k or set(lengths) != {block.block_n} or not first.crc or not fits:
            raise ValueError(
                f"codes must have k = {block.block_k}, a CRC, and rounds of {block.block_n} bits on this QAM"
            )
        self._take_block(block)
        super().__init__(codes, precision, rv_order=rv_order, **options)
        self._design_decoder = decoder
        sizes = block.k, block.n, block.k / block.n, block.bits_per_symbol, 1
        self._arguments = [*sizes, rntis, ids, channel_type, word, use_scrambler]
        if checks.flag("verbose", verbose):
            print(f"The transport block has {block.blocks} code blocks of {codes[0]}.")


class TBDecoder(_HasTransportBlock, HasDecoder):
    _takes_symbols = None

    def __init__(
        self,
        encoder: TBEncoder,
        num_bp_iter: int = 20,
        cn_update: Any = None,
        vn_update: Any = None,
        precision: Any = None,
        *,
        decoder: Decoder | None = None,
        **options: Any,
    ) -> None:
        """Make the decoder of a transport block.

        Args:
            encoder: One of our `TBEncoder`s.
            num_bp_iter: This setting of the LDPC decoder is not used.
            cn_update: Nor is this.
            vn_update: Nor is this.
            precision: It is "single" or "double"; by default Sionna's global setting.
            decoder: The way to decode each code block; by default that which the encoder designed for.
            options: Those of the host, which its `Decoder` lists.

        Raises:
            TypeError: If the encoder is another one, such as Sionna's.
            ValueError: If the decoder does not take the code.
        """
        if not isinstance(encoder, TBEncoder):
            raise TypeError(
                f"expected sionna_polarde's TBEncoder, got {type(encoder).__module__}.{type(encoder).__name__}"
            )
        self._take_block(encoder._block)
        super().__init__(encoder, decoder or encoder._design_decoder, precision, return_crc_status=True, **options)
        self._arguments, self._is_multilevel = encoder._arguments, encoder.code.labels is not None

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """A receiver passes y and no as one pair."""
        inputs = (*inputs, *(named.pop(name) for name in ("inputs", "llr", "y", "no") if name in named))
        inputs = tuple(inputs[0]) if self._is_multilevel and isinstance(inputs[0], tuple | list) else inputs
        if len(inputs) != 1 + self._is_multilevel:
            wanted = (
                "the symbols y and the noise variance no, since its code is multilevel"
                if self._is_multilevel
                else "logits"
            )
            raise TypeError(f"this TBDecoder takes {wanted}")
        return inputs
