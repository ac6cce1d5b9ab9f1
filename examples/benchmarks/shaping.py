"""What shaping gains on AWGN and under fading, what it costs in time and in peak power, and a picture of it."""

from functools import partial
from typing import Any

import numpy as np
from harness import crossing, is_quick, race, report, tdl_gains
from matplotlib.figure import Figure
from scipy.optimize import brentq
from sionna import phy

import sionna_polarde as pde

QUICK = is_quick(__doc__)
BLER, ERRORS, BUDGET = (0.1, 10, {"seconds": 0.3}) if QUICK else (1e-3, 100, {})
CASES = {(6, 768, 1536): (5.25, 5.0), (8, 512, 1024): (7.45, 7.2), (8, 768, 1024): (11.95, 11.7)}  # with their targets
LIST, LONGEST = pde.SCL(32, adaptive="full"), pde.SCL(256, adaptive="full")


def needs(code: pde.Code, decoder: pde.Decoder, at: Any, db: float, bler: float = BLER, slope: float = -8) -> float:
    count = partial(pde.simulate, code, max_blocks=10**8, target_errors=ERRORS, seed=1, decoder=decoder)
    return crossing(bler, count, at, db, slope)


def limit(k: int, n: int, at: Any, bler: float = BLER, **options: bool) -> float:
    return brentq(lambda db: pde.normal_approximation(k, n, at(db), **options) - bler, 0, 30, xtol=0.002)


def symbols_of(code: pde.MultilevelCode) -> np.ndarray:
    return code.modulate(np.random.default_rng(1).integers(0, 2, (20 if QUICK else 10**4, code.k)).astype(np.float32))


def peaks_db(x: np.ndarray) -> str:
    """Of the symbols themselves, and of an OFDM symbol that carries a frame, sampled four times as densely."""
    signal = abs(np.fft.ifft(x, 4 * x.shape[1])) ** 2
    ratios = (abs(x) ** 2).max() / (abs(x) ** 2).mean(), np.quantile(signal.max(axis=1) / signal.mean(), 0.99)
    return "{:.2f} dB for the symbols, {:.2f} dB in 1% of OFDM symbols".format(*10 * np.log10(ratios))


def on_awgn(bits: int, k: int, n: int, targets: tuple[float, float]) -> pde.MultilevelCode:
    print(f"\n{2**bits}-QAM, ({n},{k})")
    at = partial(pde.QAM.from_ebno, rate=k / n, num_bits_per_symbol=bits)
    report("limit of uniform QAM", limit(k, n, at), "dB")
    report("limit of the channel", best := limit(k, n, at, gaussian_input=True), "dB")
    for crc in ("CRC6", "auto"):
        code = pde.construct_multilevel(k, n, channel := at(best + 0.7), decoder=LIST, crc=crc, shaping=True)
        name = f"{len(code.shaping)} shaping bits, {code.crc}, list of 32"
        report(name, needs(code, LIST, at, best + 0.5), "dB", at_most=targets[0])
    found = pde.find_best_code(k, n, at(best + 0.35), decoder=LONGEST, shaping=True, **BUDGET)
    report("find_best_code, list of 256", needs(found, LONGEST, at, best + 0.25), "dB", at_most=targets[1])
    u = np.random.default_rng(0).integers(0, 2, (256, k)).astype(np.float32)
    y = code.modulate(u) + np.random.default_rng(1).normal(0, (channel.no / 2) ** 0.5, (256, n // bits * 2)).view(
        complex
    )
    decode = partial(pde.decode_symbols, code, np.complex64(y), channel.no, pde.SCL(32))
    times = race({"shaping": partial(code.modulate, u), "decoding": decode}, 1 if QUICK else 5)
    report(
        "time to shape a frame, over that of a full list of 32", times["shaping"] / times["decoding"], "x", at_most=1
    )
    print(f"peak over mean power, shaped:  {peaks_db(symbols_of(code))}")
    print(f"peak over mean power, uniform: {peaks_db(symbols_of(pde.construct_multilevel(k, n, channel)))}")
    return code


def under_fading(bits: int, k: int, n: int) -> None:
    print(f"\n{2**bits}-QAM, ({n},{k}), on TDL-C with 256 subcarriers and 2 antennas; BLER {10 * BLER:g}")
    phy.config.seed, at = 1, partial(pde.QAM.from_ebno, rate=k / n, num_bits_per_symbol=bits)
    seen, unseen = (partial(at, gains=tdl_gains("C", 300e-9, 256, 2, rows)) for rows in (ERRORS * 40, ERRORS * 160))
    for shaping in (False, True):
        db = limit(k, n, seen, bler := min(10 * BLER, 0.3)) + 0.9 - 0.4 * shaping
        code = pde.construct_multilevel(k, n, seen(db), decoder=LIST, shaping=shaping)
        report(f"designed with gains=, {shaping=}", needs(code, LIST, unseen, db, bler, -3), "dB")


def draw(code: pde.MultilevelCode, path: str) -> None:
    points, counts = np.unique(symbols_of(code), return_counts=True)
    figure = Figure(figsize=(5.6, 4.6), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "in phase", "ylabel": "quadrature", "aspect": "equal"})
    shares = 100 * counts / counts.sum()
    figure.colorbar(
        axes.scatter(points.real, points.imag, 3 + 120 * shares / shares.max(), shares), label="% of the symbols"
    )
    axes.set_title(f"Shaped {len(code.constellation.points)}-QAM, ({code.n},{code.k}), mean energy 1")
    figure.savefig(path, dpi=100)
    print(f"Saved {path}")


if __name__ == "__main__":
    cases = {(6, 48, 96): (9.0, 9.0)} if QUICK else CASES
    codes = [on_awgn(*case, targets) for case, targets in cases.items()]
    under_fading(*next(iter(cases)))
    draw(codes[len(codes) // 2], "shaping.png")
