"""Whichever Sionna is installed, as functions from NumPy to NumPy."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from ..._channels import Logits, Observation, SymbolNoise
from ..._decoders import Decoded
from ..._evaluation import Link
from ..._support import Array, sionna_major, sionna_module

Function = Callable[[Array], Array]


class SionnaCode(NamedTuple):
    """What a link needs of a code that only Sionna has."""

    k: int
    encoder: Function
    constellation: None = None
    labels: None = None

    def encode(self, messages: Array, threads: int | None) -> Array:
        return self.encoder(messages)


@dataclass(frozen=True, eq=False)
class SionnaLink(Link):
    """Its decoder is a function. With a batch, all calls have that size, since XLA compiles for each."""

    batch: int | None = None

    def decide(self, messages: Array, received: Any) -> Decoded:
        if self.batch is None:
            return Decoded(self.decoder(received.values))
        padded = np.pad(received.values, ((0, -len(received) % self.batch), (0, 0)))
        batches = padded.reshape(-1, self.batch, padded.shape[1])
        return Decoded(np.concatenate([messages[:0], *map(self.decoder, batches)])[: len(received)])


class Host:
    def __init__(self, seed: int) -> None:
        major = sionna_major()
        if major is None:
            raise ImportError("the comparison needs Sionna: install sionna-polarde[tf] or sionna-polarde[torch]")
        self.uses_torch = major >= 2
        self._takes_lists = major == 0
        self._framework = import_module("torch" if self.uses_torch else "tensorflow")
        sionna_module("").config.seed = seed
        self._awgn, self._rng = sionna_module("channel").AWGN(), np.random.default_rng(seed)

    def wrap(self, block: Any, *, xla: bool = False) -> Function:
        if self.uses_torch:
            return lambda x: block(self._framework.tensor(x)).detach().cpu().numpy()
        call = self._framework.function(lambda x: block(x), jit_compile=True) if xla else block
        return lambda x: np.asarray(call(self._framework.constant(x)))

    def send(self, link: Link, messages: Array, channel: Any) -> Observation:
        """As the link does, but with the noise of Sionna's AWGN block."""
        if channel._is_symmetric:
            return Logits(self.transmit(link.encode(messages), channel.sigma, channel._fades))
        codewords = link.encode(messages)
        shape = len(codewords), codewords.shape[1] // channel._bits_per_symbol
        gains = self.gains(shape) ** 2 if channel.fading else np.ones(shape, np.float32)
        if channel._gains:
            gains = channel._gains.of_symbols(shape[1], self._rng.integers(len(channel.gains), size=shape[0]))
        noise = SymbolNoise.faded(self.add_noise(np.zeros(shape, np.complex64), channel.no), channel.no, gains)
        return channel._observed(codewords, noise, link.code.constellation)

    def transmit(self, codewords: Array, sigma: float, fading: bool) -> Array:
        """Logits after Sionna's AWGN block. Each complex sample carries two BPSK symbols."""
        symbols = np.resize(2 * codewords.astype(np.float32) - 1, codewords.size + codewords.size % 2)
        gains = self.gains(symbols.shape) if fading else np.float32(1)
        received = self.add_noise((gains * symbols).view(np.complex64), 2 * sigma**2).view(np.float32)
        return (received * (gains * np.float32(2 / sigma**2)))[: math.prod(codewords.shape)].reshape(codewords.shape)

    def gains(self, shape: tuple[int, ...]) -> Array:
        """Of Rayleigh fading."""
        return np.abs(self.add_noise(np.zeros(shape, np.complex64), 1.0))

    def add_noise(self, samples: Array, power: float) -> Array:
        noisy = self.wrap(lambda x: self._awgn([x, power]) if self._takes_lists else self._awgn(x, power))(samples)
        return noisy.astype(np.complex64, copy=False)  # Sionna's global precision may be double
