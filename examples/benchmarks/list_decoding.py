"""Error rates of list decoding on (1024,512), and the speed of what needs no framework."""

import math
from functools import partial

from harness import CHANNEL, frames, is_quick, race, report

import sionna_polarde as pde

QUICK = is_quick(__doc__)
N, ERRORS, ROUNDS = (128, 5, 1) if QUICK else (1024, 300, 9)
ADAPTIVE = pde.SCL(32, adaptive=True)


def ebno_at_target(code: pde.Code, ebno_db: float, decoder: pde.Decoder) -> float:
    """Where the curve crosses 1e-3, walking up in steps of 0.1 dB."""
    previous = math.nan
    while (bler := pde.simulate(code, pde.AWGN(ebno_db), 10**7, ERRORS, decoder=decoder).bler) > 1e-3:
        previous, ebno_db = bler, ebno_db + 0.1
    return ebno_db - 0.1 * math.log(1e-3 / bler) / math.log(previous / bler)


def error_rates() -> None:
    for construct, ebno_db in (
        (pde.construct_polar, 2.0),
        (pde.construct_concatenated, 2.0),
        (pde.construct_concatenated, 1.75),
    ):
        code, errors = construct(N // 2, N, pde.AWGN(1.75), decoder=ADAPTIVE), ERRORS // 2 if ebno_db == 2 else ERRORS
        result = pde.simulate(code, pde.AWGN(ebno_db), 10**7, errors, decoder=ADAPTIVE)
        print(f"{code}, adaptive list of 32, {ebno_db} dB: {result}")
        report("    BLER", result.bler, "", at_most=1e-3)
    code = pde.construct_concatenated(N // 2, N, CHANNEL)
    gain = ebno_at_target(code, 2.4, pde.SC()) - ebno_at_target(code, 1.9, pde.SCL(8))
    report("concatenated, one code without CRC: gain of L = 8 at 1e-3", gain, "dB", at_least=0.3)


def shorter_columns() -> None:
    """Full lists with min-sum, timed on one thread."""
    channel = pde.AWGN(1.5)
    for column_length, size in ((32, 8), (16, 8), (16, 16), (32, 32), (16, 32), (16, 64)):
        decoder = pde.SCL(size, "minsum")
        code = pde.construct_concatenated(N // 2, N, channel, column_length, decoder=decoder)
        task = partial(pde.decode, code, frames(code, 128, channel)[1], decoder, threads=1)
        result = pde.simulate(code, channel, 10**7, 2 * ERRORS, decoder=decoder)
        label = f"columns of {column_length}, list of {size}, BLER {result.bler:.2e}"
        report(label, race({label: task}, ROUNDS)[label] / 128 * 1e6, "µs")


def speeds() -> None:
    polar, concatenated = pde.construct_polar(N // 2, N, CHANNEL), pde.construct_concatenated(N // 2, N, CHANNEL)
    listed = pde.construct_polar(N // 2, N, CHANNEL, decoder=pde.SCL(8))
    for name, code, blocks, decoder in (
        ("concatenated", concatenated, 2**15, pde.SC()),
        ("SCL-8", listed, 2**12, pde.SCL(8)),
        ("adaptive SCL-32", listed, 2**15, ADAPTIVE),
        ("concatenated, L = 8", concatenated, 2**11, pde.SCL(8)),
    ):
        blocks = 64 if QUICK else blocks
        tasks = {
            "decode": partial(pde.decode, code, frames(code, min(blocks, 2**13))[1], decoder=decoder),
            "simulate": partial(pde.simulate, code, CHANNEL, blocks, None, decoder=decoder),
        }
        times = race(tasks, ROUNDS)
        decoding = min(blocks, 2**13) * code.k / times["decode"]
        report(f"decode, {name}", decoding / 1e6, "Mb/s")
        report("    simulate / decode", blocks * code.k / times["simulate"] / decoding, "x", at_least=0.5)
    ternary = pde.construct_polar(364, 729, CHANNEL, kernel=["111", "101", "011"])
    for check_node in ("exact", "minsum"):
        times = race(
            {str(c.n): partial(pde.decode, c, frames(c, 2048)[1], pde.SC(check_node)) for c in (polar, ternary)}, ROUNDS
        )
        report(
            f"time per bit, 3x3 kernel / 2x2, {check_node}", times["729"] / 729 / (times[str(N)] / N), "x", at_most=3
        )


if __name__ == "__main__":
    speeds()
    shorter_columns()
    error_rates()
