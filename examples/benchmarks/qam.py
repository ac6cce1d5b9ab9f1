"""The Eb/N0 at which our codes and Sionna's LDPC code reach a BLER of 1e-3 on QAM. It takes half an hour."""

from functools import partial
from typing import Any

import harness
import numpy as np
from harness import Count, is_quick, report
from ldpc import LDPC
from scipy.optimize import brentq

import sionna_polarde as pde

QUICK = is_quick(__doc__)
BLER, ERRORS, BUDGET = (0.2, 20, {"seconds": 0.3}) if QUICK else (1e-3, 100, {})
SIZES = {4: 48} if QUICK else {4: 1024, 6: 1536, 8: 1024}  # n for each number of bits per symbol
LINKS = {"AWGN, rate 1/2": (0.5, False), "Rayleigh fading, rate 1/2": (0.5, True), "AWGN, rate 3/4": (0.75, False)}
TARGETS = {4: (3.9, 3.6, 4.0), 6: (5.9, 5.65, 6.5), 8: (8.4, 8.15, 9.5)}  # of our three codes on the first link
LIST = pde.SCL(32, adaptive="full")
crossing = partial(harness.crossing, BLER)


def ours(code: pde.Code, decoder: pde.Decoder = LIST) -> Count:
    return partial(pde.simulate, code, max_blocks=10**8, target_errors=ERRORS, seed=1, decoder=decoder)


def column(k: int, n: int, bits: int, fading: bool, targets: tuple[Any, ...]) -> None:
    """Each code is designed a fixed distance above the normal approximation for its labels."""
    at = partial(pde.QAM.from_ebno, rate=k / n, num_bits_per_symbol=bits, fading=fading)
    limit, bicm_limit = (
        brentq(lambda db, view=view: pde.normal_approximation(k, n, view(at(db))) - BLER, -5, 30, xtol=0.002)
        for view in (lambda channel: channel, lambda channel: channel.bit_levels)
    )
    report("normal approximation", limit, "dB")
    for iterations in (20,) if QUICK else (20, 50):
        count = partial(LDPC(k, n, iterations, bits).simulate, errors=ERRORS)
        report(f"Sionna's LDPC, {iterations} iterations", crossing(count, at, bicm_limit + 0.6), "dB")
    multilevel = pde.construct_multilevel(k, n, at(limit + 0.7), decoder=LIST)
    report("construct_multilevel, list of 32", crossing(ours(multilevel), at, limit), "dB", at_most=targets[0])
    longest, search = pde.SCL(256, adaptive="full"), partial(pde.find_best_code, k, n, **BUDGET)
    best = search(at(limit + 0.4), decoder=longest)
    report("find_best_code, list of 256", crossing(ours(best, longest), at, limit), "dB", at_most=targets[1])
    mapped = pde.construct_concatenated(k, n, design := at(bicm_limit + 0.7), decoder=LIST, choose_mapping=True)
    ebno_db = crossing(ours(mapped), at, bicm_limit)
    report("BICM with choose_mapping, list of 32", ebno_db, "dB", at_most=targets[2])
    other_mappings(mapped, at(ebno_db - 0.3), design)
    if targets[2]:
        searched = ours(search(design, decoder=LIST, choose_mapping=True))
        report("the same from find_best_code", crossing(searched, at, bicm_limit), "dB", at_most=targets[2])


def other_mappings(mapped: pde.Code, channel: pde.Channel, design: pde.Channel) -> None:
    """Behind a random interleaver, the code is designed for the mix of all bit levels."""
    k, n, rng = mapped.k, mapped.n, np.random.default_rng(0)
    bits = rng.integers(0, 2, (1000, n))
    blind = pde.construct_concatenated(k, n, pde.EmpiricalChannel(design.transmit(bits, rng), bits), decoder=LIST)
    unsent = {"punctured": blind.punctured, "shortened": blind.shortened}
    shuffled = pde.ConcatenatedCode(blind.column_codes, crc=blind.crc, sent=rng.permutation(blind.sent), **unsent)
    count = partial(pde.simulate, channel=channel, target_errors=3 * ERRORS, seed=2, decoder=LIST)
    chosen = count(mapped).bler
    for name, code in (("a random one", shuffled), ("none", pde.construct_concatenated(k, n, design, decoder=LIST))):
        report(f"    0.3 dB lower: BLER with {name} / with that mapping", count(code).bler / chosen, "x", at_least=1)


def main() -> None:
    for place, (name, (rate, fading)) in enumerate(list(LINKS.items())[: 1 if QUICK else None]):
        for bits, n in SIZES.items():
            print(f"\n{name}, {2**bits}-QAM, n = {n}")
            column(round(rate * n), n, bits, fading, (None,) * 3 if place else TARGETS[bits])


if __name__ == "__main__":
    main()
