"""Every numerical experiment of Bonik, Goreinov and Zamarashkin's paper. Needs no framework."""

import argparse
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from report import Point, show

import sionna_polarde as pde

SNR = "SNR (dB)"
LONG_BSC_CODES = ((13, 0.065, 0.004), (16, 0.08, 0.002), (18, 0.088, 0.0015))  # log2 n, design p, step in p


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="shorter long codes and few blocks")
    parser.add_argument("--folder", type=Path, default=Path("results"), help="where to save the plots")
    args = parser.parse_args()
    args.folder.mkdir(parents=True, exist_ok=True)
    bits_per_point = 2e6 if args.quick else 3e9

    def curve(code: pde.Code, channel: Callable[[float], pde.Channel], levels: Iterable[float]) -> list[Point]:
        """A point is simulated if the budget promises at least 20 errors."""
        points, blocks = [], int(bits_per_point / code.n)
        for level in levels:
            predicted = pde.predict_bler(code, channel(level))
            affordable = predicted * blocks >= 20
            result = pde.simulate(code, channel(level), blocks, 400) if affordable else pde.SimulationResult(code.k)
            points.append(Point(level, result, predicted))
        return points

    code = pde.construct_polar(512, 1024, pde.BSC(0.06))
    curves = {"polar": curve(code, pde.BSC, np.arange(0.025, 0.081, 0.005))}
    show(curves, "(1024,512) built for BSC(0.06)", args.folder / "paper-bsc.png", "p")

    curves = {"polar": curve(pde.construct_polar(512, 1024, pde.AWGN(3)), pde.AWGN, np.arange(1, 4.1, 0.5))}
    show(curves, "(1024,512) built for AWGN at 3 dB", args.folder / "paper-awgn.png", SNR)

    curves = {}
    for stages, p, step in ((9, 0.04, 0.01), (11, 0.055, 0.01)) if args.quick else LONG_BSC_CODES:
        code = pde.construct_polar(2 ** (stages - 1), 2**stages, pde.BSC(p))
        curves[f"n = 2^{stages}, built for {p}"] = curve(code, pde.BSC, p + step * np.arange(-3, 4))
    show(curves, "Rate 1/2 on the BSC; the Shannon limit is p = 0.11", args.folder / "paper-lengths.png", "p")

    for k, n, design, step in ((512, 1024, 2.5, 0.25), (4096, 8192, 2.0, 0.125), (6144, 8192, 4.8, 0.125)):
        k, n = (k // 8, n // 8) if args.quick else (k, n)
        channel, levels = pde.AWGN(design), design + step * np.arange(-3, 5)
        codes = {
            "polar": pde.construct_polar(k, n, channel),
            "concatenated": pde.construct_concatenated(k, n, channel, palette="paper"),
        }
        curves = {name: curve(code, pde.AWGN, levels) for name, code in codes.items()}
        show(curves, f"({n},{k}) built for AWGN at {design} dB", args.folder / f"paper-{n}-{k}.png", SNR)

    code = pde.construct_concatenated(512, 1024, pde.AWGN(2.5), palette="paper", estimate="fitted")
    points = curve(code, pde.AWGN, np.arange(1.5, 3.6, 0.25))
    fitted = [p._replace(predicted=pde.bler_bound(code, pde.AWGN(p.level), estimate="fitted")) for p in points]
    curves = {"the paper's sum of m·P(f, d)": fitted, "predict_bler": points}
    show(curves, "Concatenated (1024,512) with fitted multipliers", args.folder / "paper-estimate.png", SNR)


if __name__ == "__main__":
    main()
