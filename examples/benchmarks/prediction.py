"""The prediction's error over a seeded random set of codes, channels and decoders, and its cost."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from harness import CHANNEL, is_quick, race, report
from scipy.optimize import brentq

import sionna_polarde as pde

ERRORS, MOST_BITS = 10_000, 1e9  # of each simulation
SEEDS = range(1000, 1100)  # the method was developed on the cases of seeds 0 to 99, which would flatter it
DECODERS = [pde.SC()] * 3 + [pde.SC("minsum"), pde.SC(quantization=pde.FixedPoint(5, 1))]


def measured(snr_db: float) -> pde.Channel:
    bits = np.zeros(100_000)
    return pde.EmpiricalChannel(pde.Rayleigh(snr_db + 2).transmit(bits, seed=0), bits)


def four_levels(snr_db: float) -> pde.Channel:
    row = np.diff([0, *(0.5 + 0.5 * math.erf((x - 1) * 10 ** (snr_db / 20) / 2**0.5) for x in (-0.5, 0, 0.5)), 1])
    return pde.DiscreteChannel([row, row[::-1]])


CHANNELS: dict[str, Callable[[float], pde.Channel]] = {  # each improves with its argument
    "AWGN": pde.AWGN,
    "Rayleigh": lambda db: pde.Rayleigh(2 * db + 2 if db > 0 else db + 2),
    "BSC": lambda db: pde.BSC(math.erfc(10 ** (db / 20) / 2**0.5) / 2),
    "BEC": lambda db: pde.BEC(math.exp(-(10 ** (db / 10)) / 2)),
    "discrete": four_levels,
    "parallel": lambda db: pde.ParallelChannels([pde.AWGN(db + 2), pde.AWGN(db - 2)]),
    "measured": measured,
}


def case(seed: int) -> tuple[str, pde.Code, pde.Channel, pde.SC]:
    """Length, rate and BLER are drawn at random. The code is designed near the point where it runs."""
    rng = np.random.default_rng(seed)
    n = 2 ** int(rng.integers(6, 13)) if rng.random() < 0.5 else round(64 * 64 ** rng.random())
    k, name = round(n * rng.uniform(0.1, 0.9)), str(rng.choice(list(CHANNELS)))
    construct = pde.construct_polar if rng.random() < 0.6 else pde.construct_concatenated
    decoder = DECODERS[rng.integers(len(DECODERS))]
    lowest = ERRORS / 4 * n / MOST_BITS
    target, family = 0.9 * (lowest / 0.9) ** rng.random(), CHANNELS[name]

    def level(bler_at: Callable[[pde.Channel], float], bler: float) -> float:
        return brentq(lambda db: math.log(bler_at(family(db)) / bler + 1e-9), -15, 14, xtol=0.02)

    code = construct(k, n, family(level(partial(pde.normal_approximation, k, n), target) + rng.uniform(0.5, 1.5)))
    return name, code, family(level(partial(pde.predict_bler, code, grid=pde.Grid(128)), target)), decoder


def multilevel_case(seed: int, fading: bool) -> tuple[str, pde.Code, pde.Channel, pde.SC]:
    rng = np.random.default_rng([seed, fading])
    bits = int(rng.choice([4, 6, 8, 10]))
    n = bits * round(256 * 16 ** rng.random() / bits)
    k, target = round(n * rng.uniform(0.25, 0.8)), 0.3 * (ERRORS / 4 * n / MOST_BITS / 0.3) ** rng.random()
    family, decoder = partial(pde.QAM, bits, fading=fading), DECODERS[rng.integers(4)]
    construct = partial(pde.construct_multilevel, column_length=int(rng.choice([1, 32])))
    limit = brentq(lambda db: pde.normal_approximation(k, n, family(db)) - target, -10, 45, xtol=0.05)
    code = construct(k, n, channel := family(limit + 1.0 + 0.3 * fading))
    return repr(channel), code, channel, decoder


def saturating_case(seed: int) -> tuple[str, pde.Code, pde.Channel, pde.SC]:
    """Sums saturate at an LLR of 2, 4 or 8."""
    name, code, channel, _ = case(seed)
    return name, code, channel, pde.SC(quantization=pde.FixedPoint(8, 4 + seed % 3))


def accuracy(name: str, cases: Iterable[tuple[str, pde.Code, pde.Channel, pde.SC]], errors: int) -> None:
    found = defaultdict(list)
    for label, code, channel, decoder in cases:
        result = pde.simulate(code, channel, int(MOST_BITS / code.n), errors, decoder=decoder)
        error = 100 * (pde.predict_bler(code, channel, decoder=decoder) / result.bler - 1)
        print(f"{error:+6.1f}% at {result.bler:.1e} ({result.block_errors} errors), {label}, {code}, {decoder}")
        found[type(code).__name__].append(abs(error))
    for kind, own in found.items():
        target = 10 if kind == "ConcatenatedCode" else 5
        report(f"{kind}{name}: median error of {len(own)}", np.median(own), "%")
        report(f"    worst; {(np.array(own) > target).sum()} are past the target", max(own), "%", at_most=target)


def main() -> None:
    quick = is_quick(__doc__)
    code = pde.construct_polar(512, 1024, CHANNEL)
    tasks = {
        "one": partial(pde.bit_error_probabilities, 1024, CHANNEL),
        "all": partial(pde.predict_bler, code, CHANNEL),
    }
    times = race(tasks, 1 if quick else 7)
    report("a prediction / one density evolution, (1024,512)", times["all"] / times["one"], "x", at_most=5)
    seeds, errors = (SEEDS[:1], 100) if quick else (SEEDS, ERRORS)
    accuracy("", map(case, seeds), errors)
    accuracy(", saturating", map(saturating_case, seeds[:20]), errors)
    for name, fading in ((" on AWGN", False), (" under fading", True)):
        accuracy(name, (multilevel_case(seed, fading) for seed in seeds[:20]), errors)


if __name__ == "__main__":
    main()
