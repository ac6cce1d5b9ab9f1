"""Lists that double, on the twelve sizes of the ISTC 2025 contest: their time near BLER 1e-3, and the SNR they need.

This is our side of the comparison in docs/performance.md. All is min-sum in float32, and timed on one thread.
"""

from dataclasses import replace
from functools import partial

from contest import SIZES, Size
from harness import crossing, frames, is_quick, race, report

import sionna_polarde as pde

QUICK = is_quick(__doc__)
BATCH, ROUNDS, ERRORS = (16, 1, 5) if QUICK else (4096, 7, 60)


def times(size: Size) -> None:
    polar, concatenated, decoder = size.polar(), size.concatenated(), size.decoder
    llr, prepared = frames(polar, BATCH, size.channel)[1], pde.prepare_decoder(polar, decoder)
    rows, batch = list(llr), partial(pde.decode, threads=1)

    def one_by_one() -> None:
        for row in rows:
            prepared(row)

    tasks = {
        "polar, in a batch": partial(batch, polar, llr, decoder),
        "concatenated, in a batch": partial(batch, concatenated, frames(concatenated, BATCH, size.channel)[1], decoder),
        "polar, one frame at a time": one_by_one,
        "polar, adaptive=True": partial(batch, polar, llr, replace(decoder, adaptive=True)),
        "polar, adaptive='full'": partial(batch, polar, llr, replace(decoder, adaptive="full")),
    }
    for name, seconds in race(tasks, ROUNDS).items():
        report(f"({size.n},{size.k}) {name}", seconds / BATCH * 1e6, "µs")


def needed_snr(size: Size, bler: float, guess: float) -> None:
    def count(channel: pde.Channel) -> pde.SimulationResult:
        results.append(pde.simulate(code, channel, 10**9, ERRORS, decoder=size.decoder))
        return results[-1]

    code, results = size.concatenated(), list[pde.SimulationResult]()
    ebno_db = crossing(bler, count, partial(pde.AWGN.from_ebno, rate=code.rate), guess)
    share = results[-1].undetected_errors / results[-1].block_errors
    report(f"({size.n},{size.k}) concatenated, BLER {bler:g}, {share:.0%} undetected", ebno_db, "dB")


def main() -> None:
    sizes = SIZES[4:5] if QUICK else SIZES
    for size in sizes:
        times(size)
    for bler, above in [(0.1, -2)] if QUICK else [(1e-3, 0), (1e-5, 0.7)]:
        for size in sizes:
            needed_snr(size, bler, size.ebno_db + above)


if __name__ == "__main__":
    main()
