"""A transport block: equal code blocks with a CRC each, whose symbols take turns, under 5G's scrambler."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .._channels import Logits, Observation, Symbols
from .._codes import Code, check_bits_per_symbol, check_whole_symbols, flipped_logits
from .._decoders import Decoder
from .._engine import encode_into
from .._support import Array, checks

RV_ORDER = (0, 2, 3, 1)  # in which 5G usually sends its redundancy versions
_LONGEST_BLOCK, _MOST_BITS = 2**14, 2**22  # sent bits; the first is near 5G's, which Sionna's abstraction assumes
_MOST_FOR_CRC16 = 3824  # TS 38.212, 6.2.1
_GOLD_DEGREE, _GOLD_SKIPPED = 31, 1600  # TS 38.211, 5.2.1


@dataclass(frozen=True)
class TransportBlock:
    """All but its codes. A row of any array here is one user's, and the users take turns."""

    k: int
    n: int  # of one round
    bits_per_symbol: int
    scramblers: tuple[int | None, ...] = (None,)  # each user's c_init

    def __post_init__(self) -> None:
        vars(self).update(
            k=checks.integer("target_tb_size", self.k, 1),
            n=checks.integer("num_coded_bits", self.n, 1, _MOST_BITS),
            bits_per_symbol=check_bits_per_symbol(self.bits_per_symbol),
            scramblers=tuple(self.scramblers),
        )
        check_whole_symbols(self.n, self.bits_per_symbol)

    @property
    def symbols(self) -> int:
        return self.n // self.bits_per_symbol

    @property
    def blocks(self) -> int:
        return -(-self.n // (_LONGEST_BLOCK - _LONGEST_BLOCK % self.bits_per_symbol))

    @property
    def block_k(self) -> int:
        """The last block ends with zeros."""
        return -(-self.k // self.blocks)

    @property
    def block_n(self) -> int:
        """Fewer symbols than there are blocks are left over, and show the scrambler alone."""
        return self.symbols // self.blocks * self.bits_per_symbol

    @property
    def crc(self) -> str:
        return "CRC24B" if self.blocks > 1 else "CRC24A" if self.k > _MOST_FOR_CRC16 else "CRC16"

    def encode(self, code: Code, bits: Array, out: Array, threads: int | None) -> Array:
        """Into out [rows, rounds, n]. Returns for each row whether it was binary."""
        padded = np.pad(bits, ((0, 0), (0, self.blocks * self.block_k - self.k))).reshape(-1, self.block_k)
        words, rounds = np.empty((len(padded), code.n), out.dtype), out.shape[1]
        binary = encode_into(code, padded, words, threads, self._flips(len(bits), rounds))
        out[:] = np.resize(self._scrambling, (len(bits), 1, self.n))
        out[:, :, self._places] = words.reshape(len(bits), self.blocks, rounds, self.block_n).transpose(0, 2, 1, 3)
        return binary.reshape(-1, self.blocks).min(axis=1)

    def decode(self, code: Code, decoder: Decoder, received: Observation, out: Array, threads: int | None) -> Array:
        """received has the rounds of a row side by side. Returns for each row the worst status of its blocks."""
        rows, rounds = len(received), code.n // self.block_n
        flips, size = self._flips(rows, rounds), self.bits_per_symbol
        if isinstance(received, Symbols):
            parts = (own.take(self._places[:, ::size] // size, 1) for own in (received.y, received.no))
            y, no = (own.reshape(-1, code.n // size) for own in parts)
            blocks: Observation = Symbols(y, no, flips)
        else:
            places = self._places[:, None] + self.n * np.arange(rounds)[:, None]
            blocks = Logits(flipped_logits(received.values.take(places, 1).reshape(-1, code.n), flips))
        bits = np.empty((len(blocks), self.block_k), out.dtype)
        status = decoder._decode_into(code, blocks, bits, threads)
        out[:] = bits.reshape(rows, self.blocks * self.block_k)[:, : self.k]
        return status.reshape(rows, self.blocks).max(axis=1)

    def _flips(self, rows: int, rounds: int) -> Array:
        """Of each block of so many rows. Every round is scrambled alike."""
        own = np.tile(self._scrambling[:, self._places], rounds)
        return np.resize(own, (rows * self.blocks, rounds * self.block_n))

    @cached_property
    def _places(self) -> Array:
        """[blocks, block_n]. The turns rotate, so that no block keeps to one layer."""
        size, symbols = self.bits_per_symbol, np.arange(self.block_n // self.bits_per_symbol)
        turns = symbols * self.blocks + (symbols + np.arange(self.blocks)[:, None]) % self.blocks
        return (turns[:, :, None] * size + np.arange(size)).reshape(self.blocks, -1)

    @cached_property
    def _scrambling(self) -> Array:
        return np.array([np.zeros(self.n) if own is None else _gold(own, self.n) for own in self.scramblers], np.int8)


def _gold(c_init: int, length: int) -> Array:
    return _register(1, (0, 3), length) ^ _register(c_init, (0, 1, 2, 3), length)


def _register(start: int, taps: tuple[int, ...], length: int) -> Array:
    """Over GF(2) a recursion also holds with all its distances doubled, so the steps can grow with the sequence."""
    bits = (start >> np.arange(_GOLD_DEGREE) & 1).astype(np.int8)
    while len(bits) < _GOLD_SKIPPED + length:
        scale = 1 << (len(bits) // _GOLD_DEGREE).bit_length() - 1
        window = bits[-_GOLD_DEGREE * scale :]
        terms = [window[tap * scale :][: (_GOLD_DEGREE - taps[-1]) * scale] for tap in taps]
        bits = np.append(bits, np.bitwise_xor.reduce(terms))
    return bits[_GOLD_SKIPPED:][:length]
