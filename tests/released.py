"""All kinds of object that a user can keep. The samples hold what release 8e97f21 made of these same calls."""

from dataclasses import dataclass

import numpy as np
from toy_decoder import Exhaustive

import sionna_polarde as pde
from sionna_polarde import nr


@dataclass(frozen=True)
class Erasures(pde.Channel):
    p: float

    def llr_magnitudes(self):
        return [0.0, 3.0], [self.p, 1 - self.p]


class OwnCode(pde.PolarCode):
    pass


def codes():
    awgn = pde.AWGN(2)
    return [
        pde.construct_polar(6, 16, awgn, crc=[1, 0, 1, 1]),
        pde.construct_concatenated(10, 30, awgn, 8, crc="CRC6"),
        pde.construct_pac(8, 16),
        pde.construct_multilevel(12, 24, pde.QAM(6, 12), crc="CRC6"),
        nr.dci(20, 108, 0x4601),
        nr.uci(361, 1089),
        OwnCode([0, 1, 2, 4], 8),
    ]


def channels():
    bits = np.zeros(300)
    measured = pde.EmpiricalChannel(pde.AWGN(0).transmit(bits, seed=0), bits)
    plain = [pde.Rayleigh(4), pde.BSC(0.1), pde.BEC(0.2), pde.DiscreteChannel([[0.8, 0.2], [0.2, 0.8]]), measured]
    return [pde.AWGN(1), pde.QAM(2, 5, True), pde.ParallelChannels(plain), Erasures(0.2)]


def decoders():
    fixed = pde.FixedPoint(5, 1)
    ours = [pde.SC(quantization=fixed), pde.SCL(4, adaptive="full"), pde.SCFlip(3), pde.SCAN(2), pde.BP(3)]
    return [*ours, Exhaustive()]


def results():
    code, channel = pde.PolarCode([0, 1, 2, 4], 8), pde.AWGN(1)
    counts = pde.sweep(code, [channel], 500)
    row = pde.ComparisonRow("a", "SC", 3.0, (2.9, 3.1), 1.0, "", ((1.0, counts[0]),))
    return [
        counts,
        pde.rare_sweep(code, [channel], seconds=None),
        pde.minimum_distance(code),
        pde.Design(code, channel, 1.0, 0.1),
        pde.Comparison(4, 8, "awgn", 0.1, 2.0, (row,)),
        pde.Grid(64),
        pde.CRC(3, 4),
        pde.Kernel(["100", "110", "101"]),
        pde.palette(column_length=8),
    ]


def layers(host):
    """Each with an input."""
    polar, columns, pac, multilevel, dci, two_blocks, _ = codes()

    def logits(code):
        return (pde.AWGN(1).transmit(code.encode(np.ones((5, code.k))), seed=0),)

    y = multilevel.modulate(np.ones((5, 12), np.float32)) + np.complex64(0.2j)
    return [
        (host.Encoder(dci), (np.ones((5, 20), np.float32),)),
        (host.MultilevelEncoder(multilevel), (np.ones((5, 12), np.float32),)),
        (host.MultilevelDecoder(multilevel, pde.SCL(2)), (y, np.float32([0.1]))),
        (host.Decoder(polar, Exhaustive((-2, 2))), logits(polar)),
        (host.Decoder(columns, pde.SCFlip(3), return_infobits=False), logits(columns)),
        (host.Decoder(columns, pde.SC(), hard_out=False), logits(columns)),
        (host.Decoder(pac, pde.SCL(4), hard_out=False), logits(pac)),
        (host.Decoder(two_blocks, pde.SCAN(1), hard_out=False), logits(two_blocks)),
        (host.Polar5GDecoder(host.Polar5GEncoder(20, 64), "hybSCL"), logits(pde.construct_5g(20, 64))),
    ]
