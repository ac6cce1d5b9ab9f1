"""The Es/N0 at which each round of HARQ reaches a BLER of 1e-2, beside a new design of its length."""

from functools import partial
from typing import Any

from harness import crossing, is_quick, report
from scipy.optimize import brentq

import sionna_polarde as pde

QUICK = is_quick(__doc__)
BLER, ERRORS, LIST = 0.1 if QUICK else 1e-2, 20 if QUICK else 200, pde.SCL(32, adaptive="full")
CASES: list[Any] = [  # k, the rounds, the channel, and the targets
    (256, [384] * 4, pde.AWGN(0), (3.85, -0.5, -2.5, -3.9)),
    (100, [144, 72, 72], pde.AWGN(0), ()),
    (400, [512, 100, 300, 700], pde.AWGN(0), ()),
    (1000, [1200, 1200, 600], pde.AWGN(0), ()),
    (500, [720, 360, 720], pde.QAM(6, 0), ()),
    (300, [400] * 3, pde.QAM(4, 0, fading=True), ()),
]


def limit(k: int, n: int, channel: pde.Channel) -> float:
    return brentq(lambda db: pde.normal_approximation(k, n, channel.at(db)) - BLER, -20, 30, xtol=0.02)


def needs(code: pde.Code, channel: pde.Channel, db: float) -> float:
    return crossing(BLER, partial(pde.simulate, code, target_errors=ERRORS, decoder=LIST), channel.at, db, -4)


def main() -> None:
    for k, rounds, channel, targets in [(40, [64, 32], pde.AWGN(0), ())] if QUICK else CASES:
        print(f"\nk = {k}, rounds of {rounds}, {channel}")
        for number, code in enumerate(pde.construct_harq(k, rounds, channel, decoder=LIST, crc="CRC11")):
            db = needs(code, channel, limit(k, code.n, channel) + 0.6)
            report(f"round {number + 1}", db, "dB", at_most=targets[number] if targets else None)
            new = pde.construct_polar(k, code.n, channel.at(db), decoder=LIST, crc="CRC11")
            report("    over a new design", db - needs(new, channel, db), "dB", at_most=0.3)
    k, rounds = (40, [64, 32]) if QUICK else CASES[0][:2]
    for crc in ("CRC11", "CRC16"):
        codes, decoder = pde.construct_harq(k, rounds, decoder=LIST, crc=crc), pde.SCL(32, adaptive=True)
        print(f"\nThe protocol at -2 dB, with {crc}")
        print(pde.simulate_harq(codes, pde.AWGN(-2), 100 if QUICK else 10**5, None, decoder=decoder))


if __name__ == "__main__":
    main()
