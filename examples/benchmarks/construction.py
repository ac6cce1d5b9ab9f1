"""Time and memory of code construction, and the gain over the paper's direct algorithms.

To time the first release too, set RELEASE_CHECKOUT to a folder that holds commit ea31288.
"""

import os
from functools import partial

import numba
import numpy as np
from harness import CHANNEL, in_new_process, is_quick, race, report

import sionna_polarde as pde

CASES = [  # kind, n, grid, seconds, MB
    ("polar", 2**10, "pde.Grid()", 0.2, None),
    ("polar", 100_000, "pde.Grid()", None, None),
    ("polar", 2**18, "pde.Grid()", 20, None),
    ("polar", 2**20, "pde.Grid()", 60, 1000),
    ("concatenated", 2**13, "pde.Grid()", 5, None),
    ("concatenated", 2**16, "pde.Grid()", 60, 1000),
    ("polar", 2**10, "pde.Grid(Q=2**13, A=60)", 5, None),
]
SHARE_OF_RELEASE = {100_000: 1 / 3, 2**20: 1 / 2}


@numba.njit
def direct_node(density: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Algorithms 2 and 1 as double sums, with every box-plus looked up in a table."""
    q = len(density) // 2
    worse, better = np.zeros_like(density), np.zeros_like(density)
    for i in range(2 * q + 1):
        for j in range(2 * q + 1):
            worse[cells[i, j]] += density[i] * density[j]
            better[min(max(i + j - q, 0), 2 * q)] += density[i] * density[j]
    return worse, better


def direct_evolution(density: np.ndarray, cells: np.ndarray, n: int) -> list[float]:
    if n == 1:
        q = len(density) // 2
        return [density[:q].sum() + density[q] / 2]
    return [error for child in direct_node(density, cells) for error in direct_evolution(child, cells, n // 2)]


def compare_with_direct(n: int) -> None:
    grid = pde.Grid()
    x = grid.step * np.arange(-grid.Q, grid.Q + 1)
    box_plus = np.logaddexp(0, x[:, None] + x) - np.logaddexp(x[:, None], x)
    cells = (np.rint(box_plus / grid.step) + grid.Q).astype(np.uint16)
    density = np.exp(-((x * CHANNEL.sigma**2 - 2) ** 2) / (8 * CHANNEL.sigma**2))
    tasks = {
        "direct": lambda: direct_evolution(density / density.sum(), cells, n),
        "fast": lambda: pde.bit_error_probabilities(n, CHANNEL),
    }
    pde.set_num_threads(1)
    times = race(tasks, 1)
    report(f"direct sums / ours, n = {n}, one thread", times["direct"] / times["fast"], "x")


def bounds_beside_one_evolution(n: int) -> None:
    times = race({f: partial(f, n, CHANNEL) for f in (pde.bit_error_bounds, pde.bit_error_probabilities)}, 3)
    bounds, plain = times.values()
    report(f"bounds in {bounds:.1f} s / one density evolution, n = {n}", bounds / plain, "x", at_most=100)


def main() -> None:
    quick = is_quick(__doc__)
    bounds_beside_one_evolution(4 if quick else 1024)
    for kind, n, grid, limit, memory_limit in CASES[:1] if quick else CASES:
        warm_up = f"pde.construct_{kind}(32, 60, pde.AWGN(2.5))"
        call = f"pde.construct_{kind}({n // 2}, {n}, pde.AWGN(2.5), grid={grid})"
        elapsed, memory = in_new_process(warm_up, call)
        report(f"{kind}, n = {n}, {grid}", elapsed, "s", at_most=limit)
        if memory_limit:
            report("    peak memory of the process", memory, "MB", at_most=memory_limit)
        if (release := os.environ.get("RELEASE_CHECKOUT")) and n in SHARE_OF_RELEASE:
            before = in_new_process(warm_up, call, release)[0]
            report(f"    over the first release's {before:.1f} s", elapsed / before, "x", at_most=SHARE_OF_RELEASE[n])
    compare_with_direct(4 if quick else 1024)


if __name__ == "__main__":
    main()
