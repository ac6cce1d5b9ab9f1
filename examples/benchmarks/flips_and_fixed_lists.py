"""SCFlip and lists in fixed point, on the polar (1024,512) code with CRC16. Speeds are for one thread at 2.5 dB."""

from functools import partial

from harness import CHANNEL, crossing, frames, is_quick, race, report

import sionna_polarde as pde

QUICK = is_quick(__doc__)
N, BATCH, ROUNDS, ERRORS, BLER = (64, 16, 1, 50, 0.2) if QUICK else (1024, 2048, 15, 1000, 1e-3)
CODE = pde.construct_polar(N // 2, N, CHANNEL, crc="CRC16")


def times(decoders: list[pde.Decoder]) -> list[float]:
    llr = frames(CODE, BATCH)[1]
    return list(race({own: partial(pde.decode, CODE, llr, own, threads=1) for own in decoders}, ROUNDS).values())


def count(decoder: pde.Decoder, channel: pde.Channel) -> pde.SimulationResult:
    return pde.simulate(CODE, channel, 10**7, ERRORS, decoder=decoder)


def flips() -> None:
    report("BLER, SC", count(pde.SC(), CHANNEL).bler, "")
    report("BLER, list of 2", listed := count(pde.SCL(2), CHANNEL).bler, "")
    report("BLER, SCFlip with 32 attempts", count(pde.SCFlip(32), CHANNEL).bler, "", at_most=min(listed, 2.9e-3))
    for rule in ("exact", "minsum"):
        sc, flip = times([pde.SC(rule), pde.SCFlip(32, rule)])
        report(f"    time over SC's, {rule}", flip / sc, "x", at_most=1.5 if rule == "exact" else None)


def fixed_lists() -> None:
    """Both lists get the same noise, so most of the chance in their counts cancels."""
    narrow, wide = (pde.FixedPoint(6, 1, width) for width in (8, 16))
    floating, fixed = (
        crossing(BLER, partial(count, pde.SCL(8, "minsum", quantization=own)), pde.AWGN, 2.2) for own in (None, narrow)
    )
    report(f"list of 8, min-sum: Eb/N0 for BLER {BLER:g}", floating, "dB")
    report("    loss with FixedPoint(6, 1)", fixed - floating, "dB", at_most=0.05)
    for size in (8, 32):
        floats, eight, sixteen = times([pde.SCL(size, "minsum", quantization=own) for own in (None, narrow, wide)])
        target = 1.5 if size == 8 else None
        report(f"list of {size}: speed on 8-bit lanes over float", floats / eight, "x", at_least=target)
        report("    on 16-bit lanes over float", floats / sixteen, "x")


if __name__ == "__main__":
    flips()
    fixed_lists()
