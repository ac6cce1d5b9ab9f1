"""Trials of a code, a decoder and a channel."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import starmap

import numpy as np

from ..._channels import AWGN, Channel, Logits, Observation, check_link, normal_noise
from ..._codes import Code
from ..._decoders import Decoder, Request, respond
from ..._engine import LANES, Workspace, aligned, count_errors, plan_for, sc_rule
from ..._support import Array
from ..link import Link, random_messages
from .counts import SimulationResult
from .trials import Trials


@dataclass(frozen=True)
class Experiment(Trials):
    code: Code
    decoder: Decoder
    channel: Channel

    def __post_init__(self) -> None:
        super().__post_init__()
        check_link(self.code, self.channel)

    @cached_property
    def channel_name(self) -> str:
        """Release 0.2 spread a channel's memory over several frames, so its counts for such a one must not go on."""
        return self.channel._identity() + " with memory" * self.channel._has_memory(self.code.n)

    @property
    def chunk_blocks(self) -> int:
        """Depends on the code alone. Changing it changes every seeded result."""
        return LANES * min(max(2**16 // max(self.code.mother_length, self.code.n), 1), 512)

    def run(self, first: int, stop: int) -> list[SimulationResult]:
        streams = list(self._streams(first, stop))
        counts = self._from_the_zero_word(streams) if self.channel._is_symmetric else starmap(self._on_symbols, streams)
        rows, has_crc = [row.tolist() for row in counts], self.code.crc is not None
        return [
            SimulationResult(self.code.k, blocks, errors, bits, likelier, blocks, passed * has_crc, blocks * has_crc)
            for (_, blocks), (errors, bits, likelier, passed) in zip(streams, rows, strict=True)
        ]

    def _from_the_zero_word(self, streams: list[tuple[np.random.Generator, int]]) -> Iterator[Array]:
        """The channel draws the zero word's LLRs, which the codeword then flips.

        The engine runs the whole link for a decoder's first pass in one go, without leaving its vectors. Only the
        frames that it defers, or all without a first pass, go through `Link`.
        """
        code, first_pass = self.code, self.decoder.capabilities.first_pass
        fixed, link = first_pass and first_pass.quantization, Link(code, self.decoder)
        plan, groups = plan_for(code), self.chunk_blocks // LANES
        work = Workspace(plan, np.float32 if fixed is None else fixed._dtype).get()
        quantizer = (1.0, 0.0) if fixed is None else (fixed._scale, float(fixed._limit))
        noise = aligned(groups * code.n * LANES, np.float32).reshape(groups, code.n, LANES)
        for rng, blocks in streams:
            words = rng.bit_generator.random_raw(-(-groups * code.k // 4))
            messages = words.view(np.uint16)[: groups * code.k].reshape(groups, code.k)
            self.channel._draw(rng, noise)
            deferred, errors = np.ones(0 if first_pass == self.decoder else blocks, bool), np.zeros(4, np.int64)
            if first_pass:
                rows, rule = noise.reshape(groups, -1), sc_rule(code, first_pass.arithmetic)
                errors += count_errors(plan, work, messages, rows, blocks, rule, *quantizer, deferred)
            if deferred.any():
                own, lanes = np.divmod(np.flatnonzero(deferred), LANES)
                sent = (messages[own] >> lanes[:, None].astype(np.uint16) & 1).astype(np.float32)
                errors += _errors(link, sent, link.send(sent, self.channel, noise[own, :, lanes]))
            yield errors

    def _on_symbols(self, rng: np.random.Generator, blocks: int) -> Array:
        """A chunk that is cut short has the first frames of the whole one."""
        link, sent = Link(self.code, self.decoder), random_messages(rng, self.chunk_blocks, self.code.k)
        received = link.send(sent, self.channel, self.channel._noise(rng, len(sent), self.code.n))
        return _errors(link, sent[:blocks], received[:blocks])


def _errors(link: Link, sent: Array, received: Observation) -> Array:
    """Of blocks, of bits, of blocks that maximum likelihood would get wrong too, and of those that pass the CRC."""
    bit_errors, failed, decided, undetected = link.outcome(sent, received)
    likelier = link.is_likelier(decided, sent[failed], received[failed])
    return np.array([len(failed), bit_errors.sum(), likelier.sum(), undetected])


@dataclass(frozen=True)
class NoiseAlone(Experiment):
    """Nothing is sent, and a frame that passes the CRC is an error."""

    channel: AWGN

    @cached_property
    def channel_name(self) -> str:
        return f"noise of {self.channel._identity()}"

    def run(self, first: int, stop: int) -> list[SimulationResult]:
        code, results = self.code, []
        for rng, blocks in self._streams(first, stop):
            noise = normal_noise(rng, self.chunk_blocks * code.n, 2 / self.channel.sigma).reshape(-1, code.n)
            found = respond(self.decoder, code, Logits(noise[:blocks]), Request(threads=1))
            results.append(SimulationResult(code.k, blocks, int(found.crc_holds.sum())))
        return results
