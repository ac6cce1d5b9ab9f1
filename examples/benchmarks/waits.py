"""Whether each `seconds=` holds where single steps are slow, and whether blind decoding scales with its candidates."""

import warnings
from functools import partial

import numpy as np
from harness import is_quick, race, report, seconds

import sionna_polarde as pde
from sionna_polarde import nr

QUICK = is_quick(__doc__)
N, LIMIT, LIST = (64, 0.2, 4) if QUICK else (1024, 2.0, 512)


def limits() -> None:
    channel, qam = pde.AWGN(3), pde.QAM(6, 18, fading=True)
    short, long = (pde.construct_concatenated(n // 2, n, channel, crc="CRC11") for n in (N, 32 * N))
    wide = pde.construct_polar(N // 4, N // 2, channel, kernel=np.kron([[1, 0], [1, 1]], np.tri(4)), method="gaussian")
    multilevel, points = pde.construct_multilevel(3 * N, 6 * N, qam), [pde.AWGN(2), pde.AWGN(4)]
    calls = {
        f"rare_sweep, a list of {LIST}": partial(pde.rare_sweep, short, points, decoder=pde.SCL(LIST)),
        "rare_sweep, a long code": partial(pde.rare_sweep, long, points, decoder=pde.SCL(8)),
        "rare_sweep, SCAN": partial(pde.rare_sweep, short, points, decoder=pde.SCAN(200)),
        "error_floor, a long code": partial(pde.error_floor, long, channel),
        "error_floor, a kernel of 8": partial(pde.error_floor, wide, channel),
        "error_floor, QAM with fading": partial(pde.error_floor, multilevel, qam),
        "minimum_distance, a long code": partial(pde.minimum_distance, long),
        "minimum_distance, a kernel of 8": partial(pde.minimum_distance, wide),
        f"find_best_code, a list of {LIST}": partial(pde.find_best_code, N, 2 * N, channel, LIST),
        "find_best_code, rare": partial(pde.find_best_code, N // 2, N, channel, rare=True),
        "find_best_code, with a mapping": partial(pde.find_best_code, 3 * N, 6 * N, qam, choose_mapping=True),
    }
    warnings.simplefilter("ignore")
    for name, call in list(calls.items())[:: 4 if QUICK else 1]:
        call(seconds=LIMIT)  # compiles
        report(f"{name}: time over its limit", seconds(partial(call, seconds=LIMIT)) / LIMIT, "x", at_most=1.5)


def blind_decoding() -> None:
    rng, decoder = np.random.default_rng(0), pde.SCL(8, "minsum")
    candidates = [rng.standard_normal(108 << level, np.float32) for level in range(5)]
    cases = [(2, 1), (4, 1), (7, 1), (40, 1), (7, 100), (7, 2**16)][:: 5 if QUICK else 1]
    search = partial(nr.blind_decode, candidates, decoder=decoder, threads=1)
    times = race({(s, r): partial(search, range(40, 40 + s), range(r)) for s, r in cases}, 1 if QUICK else 9)
    for (sizes, rntis), time in times.items():
        report(f"blind_decode, {sizes} sizes and {rntis} RNTIs: each decode", 1e6 * time / (5 * sizes), "µs")


if __name__ == "__main__":
    limits()
    blind_decoding()
