"""Encode, send, decode and count: the one chain that simulation, rare errors, the search and `compare` all run."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._channels import Channel, Observation
from .._decoders import Decoded, Request, respond
from .._support import Array
from .simulation.counts import SimulationResult


class Outcome(NamedTuple):
    """Of a batch of frames."""

    bit_errors: Array  # for each frame
    failed: Array  # the frames that have some
    decided: Array  # their payloads
    undetected: int  # how many of them pass the CRC

    def counts(self, k: int) -> SimulationResult:
        return SimulationResult(k, len(self.bit_errors), len(self.failed), int(self.bit_errors.sum()))


@dataclass(frozen=True, eq=False)
class Link:
    """A code with its decoder. A subclass may encode or decide in another way."""

    code: Any
    decoder: Any
    threads: int | None = 1

    @property
    def k(self) -> int:
        return int(self.code.k)

    def encode(self, messages: Array) -> Array:
        return self.code.encode(messages, threads=self.threads)

    def send(self, messages: Array, channel: Channel, noise: Any) -> Observation:
        """noise is from the channel's `_noise`."""
        return channel._observed(self.encode(messages), noise, self.code.constellation)

    def decide(self, messages: Array, received: Observation) -> Decoded:
        """Only a search looks at the messages."""
        return respond(self.decoder, self.code, received, Request(threads=self.threads))

    def outcome(self, messages: Array, received: Observation) -> Outcome:
        return self.judged(messages, self.decide(messages, received))

    def judged(self, messages: Array, found: Decoded) -> Outcome:
        failed = np.flatnonzero((wrong := found.bits[:, : self.k] != messages).any(axis=1))
        bit_errors = np.zeros(len(wrong), np.int64)
        bit_errors[failed] = np.count_nonzero(wrong[failed], axis=1)
        undetected = 0 if found.crc_holds is None else np.count_nonzero(found.crc_holds[failed])
        return Outcome(bit_errors, failed, found.bits[failed, : self.k].astype(messages.dtype), int(undetected))

    def is_likelier(self, decided: Array, messages: Array, received: Observation) -> Array:
        """Whether each decided message beats the sent one, so that maximum likelihood would have failed too."""
        words, others = (self.code.encode(own, threads=1) for own in (decided, messages))
        return received._prefers(self.code, words, others)


def random_messages(rng: np.random.Generator, frames: int, k: int) -> Array:
    return np.unpackbits(rng.integers(0, 256, (frames, -(-k // 8)), np.uint8), axis=1, count=k).astype(np.float32)
