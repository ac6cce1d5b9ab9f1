"""Decoders that the package knows nothing about."""

from dataclasses import dataclass

import naive
import numpy as np
from scipy.special import logsumexp

import sionna_polarde as pde


@dataclass(frozen=True)
class Exhaustive(pde.Decoder):
    """Maximum likelihood over all words, on LLRs that are cut to a range."""

    limits: tuple[float, float] = (-np.inf, np.inf)

    def check(self, code):
        if len(code.info_pos) > 12 or not isinstance(code, pde.PolarCode):
            raise ValueError("Exhaustive takes polar codes with up to 12 information bits")

    def decide(self, code, llr):
        messages = naive.all_words(len(code.info_pos))  # it ignores the CRC
        words = pde.PolarCode(code.frozen_pos, code.n).encode(messages)
        return messages[np.argmax(llr.clip(*self.limits) @ words.T, axis=1)]


@dataclass(frozen=True)
class Wrapping(pde.Decoder):
    inner: pde.Decoder

    def decide(self, code, llr):
        return self.inner.decide(code, llr)


@dataclass(frozen=True)
class Named(pde.Decoder):
    name: object

    def decide(self, code, llr):
        return pde.SC().decide(code, llr)


@dataclass(frozen=True)
class Posteriors(pde.Decoder):
    """Exact logits and odds, from a sum over all words."""

    capabilities = pde.Capabilities(soft_outputs=True, metric=True, symbols=True)

    def decode_frames(self, code, received, request):
        messages = naive.all_words(code.k)
        words = code.encode(messages)
        if isinstance(received, pde.Symbols):
            distances = abs(received.y[:, None] - code.constellation.modulate(words)) ** 2
            scores = -(distances / received.no[:, None]).sum(axis=2)
        else:
            scores = received.values.astype(float) @ words.T
        best, bits = scores.argmax(axis=1), words if request.logits == "codeword" else messages
        ones, zeros = (logsumexp(scores[:, :, None], axis=1, b=bits == bit) for bit in (1, 0))
        odds = scores.max(axis=1) - logsumexp(scores, axis=1, b=np.arange(len(words)) != best[:, None])
        return pde.Decoded(messages[best], metric=odds, logits=ones - zeros)
