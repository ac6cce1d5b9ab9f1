"""What dynamic frozen bits cost a list decoder, and what early stops add to its errors, far down the curve."""

import time
from functools import partial

import numpy as np
from harness import frames, is_quick, race, report

import sionna_polarde as pde

QUICK = is_quick(__doc__)
MODES = "full", True, "doubling"


def cost_of_constraints(name: str, code: pde.Code, ebno_db: float) -> None:
    if isinstance(code, pde.PolarCode):
        plain: pde.Code = pde.PolarCode(code.frozen_pos, code.n, crc=code.crc)
    else:
        plain = pde.ConcatenatedCode(code.column_codes, crc=code.crc)
    for size in (8, 32, 1024):
        batch = 1 if QUICK else max(2**22 // (code.n * size), 8)
        logits = {c: frames(c, batch, pde.AWGN(ebno_db))[1] for c in (code, plain)}
        times = race({c: partial(pde.decode, c, llr, pde.SCL(size), threads=1) for c, llr in logits.items()}, 7)
        report(
            f"{name}, list of {size}: time with / without constraints", times[code] / times[plain], "x", at_most=1.25
        )


def early_stops(code: pde.Code, ebno_db: float, blocks: int) -> None:
    """Only the frames that an adaptive list gets wrong are given to the full one."""
    channel, rng = pde.AWGN(ebno_db), np.random.default_rng(0)
    bits = rng.integers(0, 2, (64 if QUICK else 2**22 // code.n, code.k)).astype(np.float32)
    sent, errors, added = code.encode(bits) > 0, dict.fromkeys(MODES, 0), dict.fromkeys(MODES, 0)
    times = dict.fromkeys(MODES, 0.0)
    for _ in range(rounds := 1 if QUICK else blocks // len(bits)):
        llr = channel.transmit(sent, rng)
        for adaptive in errors:
            began = time.perf_counter()
            decided = pde.decode(code, llr, decoder=pde.SCL(32, adaptive=adaptive))
            times[adaptive] += time.perf_counter() - began
            wrong = (decided != bits).any(axis=1)
            errors[adaptive] += wrong.sum()
            added[adaptive] += (pde.decode(code, llr[wrong], decoder=pde.SCL(32)) == bits[wrong]).all(axis=1).sum()
    own = errors["full"] - added["full"]
    print(f"{code}, {ebno_db} dB: in {rounds * len(bits)} blocks, {own} errors that the full list of 32 makes too")
    for mode in MODES:
        label = f"    adaptive={mode!r} adds {added[mode]}, in {times[mode] / rounds / len(bits) * 1e6:.2f} µs a frame"
        report(label, 100 * added[mode] / max(own, 1), "%", at_most=10 if mode == "full" else None)


def main() -> None:
    cost_of_constraints("PAC (128,64)", pde.construct_pac(64, 128), 2.5)
    for family in ("polar", "concatenated"):
        code = pde.find_best_code(512, 1024, pde.AWGN(1.75), families=family, seconds=0)
        cost_of_constraints(f"{family} (1024,512)", code, 1.75)
    short = pde.construct_polar(128, 256, pde.AWGN(2.5), decoder=pde.SCL(32))
    shorter = pde.construct_polar(64, 128, pde.AWGN(3), crc="CRC11", decoder=pde.SCL(32))
    long = pde.construct_concatenated(512, 1024, pde.AWGN(1.75), decoder=pde.SCL(32))
    for code, ebno_db, blocks in [(short, 2.25, 1e6), (short, 3.25, 8e6), (shorter, 3, 1e6), (shorter, 4.2, 1.2e7)]:
        early_stops(code, ebno_db, int(blocks))
    early_stops(long, 1.75, 5 * 10**5)
    early_stops(long, 2.1, 2 * 10**6)


if __name__ == "__main__":
    main()
