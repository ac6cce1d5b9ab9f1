"""The error of SC's prediction on measured gains, over seeded links that the method was not developed on."""

from functools import partial

import numpy as np
from harness import is_quick, report, tdl_gains
from scipy.optimize import brentq
from sionna import phy

import sionna_polarde as pde

CONSTRUCTIONS = pde.construct_polar, pde.construct_concatenated, pde.construct_multilevel


def error_in_percent(seed: int, rows: int, errors: int) -> float:
    rng, phy.config.seed = np.random.default_rng(seed), seed
    link = (
        str(rng.choice(list("ABDE"))),
        float(rng.choice([30e-9, 100e-9, 1e-6])),
        *map(int, rng.choice([(12, 2), (72, 1), (300, 3)])),
    )
    bits, symbols = int(rng.choice([2, 4, 6, 8])), int(rng.integers(48, 400))
    k, n = round(bits * symbols * rng.uniform(0.3, 0.75)), bits * symbols
    at = partial(pde.QAM, bits, gains=tdl_gains(*link, rows))
    esno_db = brentq(lambda db: pde.normal_approximation(k, n, at(db)) - 0.01, -10, 45, xtol=0.05) + rng.uniform(1, 1.8)
    code = CONSTRUCTIONS[seed % 3](k, n, at(esno_db))
    result = pde.simulate(code, at(esno_db), target_errors=errors)
    error = 100 * (pde.predict_bler(code, at(esno_db)) / result.bler - 1)
    print(f"{error:+6.1f}% at {result.bler:.1e} ({result.block_errors} errors), TDL {link}, {2**bits}-QAM, {code}")
    return abs(error)


if __name__ == "__main__":
    seeds, *sizes = (range(3, 4), 64, 50) if is_quick(__doc__) else (range(24), 2000, 2000)
    found = np.array([error_in_percent(seed, *sizes) for seed in seeds])
    report(f"median error of {len(found)}", np.median(found), "%")
    report(f"worst; {(found > 25).sum()} are past the target", found.max(), "%", at_most=25)
