"""The Eb/N0 for a BLER of 1e-2 on OFDM links, with codes for their measured gains; and other constellations."""

from functools import partial

import numpy as np
from harness import crossing, is_quick, report, seconds, tdl_gains
from ldpc import LDPC
from scipy.optimize import brentq
from sionna import phy

import sionna_polarde as pde

QUICK = is_quick(__doc__)
BLER, ERRORS, ROWS, SYMBOLS = (0.3, 10, 64, 16) if QUICK else (1e-2, 150, 65536, 256)
LIST = pde.SCL(32, adaptive="full")
TARGETS = {(32, 1): 8.4, (256, 1): 8.5, (256, 2): 7.1, (32, 4): 5.85}  # on 64-QAM, by subcarriers and antennas
RING_DEGREES = [45, -45, 135, -135, 15, -15, 165, -165, 75, -75, 105, -105, 45, -45, 135, -135]
APSK = np.repeat([3.15, 1], [12, 4]) * np.exp(1j * np.radians(RING_DEGREES))  # DVB-S2's at rate 2/3


def ours(code: pde.Code, errors: int = ERRORS) -> partial[pde.SimulationResult]:
    return partial(pde.simulate, code, target_errors=errors, seed=1, decoder=LIST)


def limit(k: int, n: int, at: partial[pde.QAM]) -> float:
    return brentq(lambda db: pde.normal_approximation(k, n, at(db)) - BLER, 0, 20, xtol=0.01)


def on_links(bits: int, links: dict[tuple[int, int] | None, tuple[np.ndarray, np.ndarray]]) -> None:
    """A link has rows to design on, and others to measure on."""
    k, n, channel = bits * SYMBOLS // 2, bits * SYMBOLS, partial(pde.QAM.from_ebno, rate=0.5, num_bits_per_symbol=bits)
    ldpc, rayleigh = LDPC(k, n, 20, bits), channel(limit(k, n, partial(channel, fading=True)) + 1.2, fading=True)
    awgn = channel(limit(k, n, channel) + 0.8)
    robust = pde.construct_concatenated(k, n, rayleigh, decoder=LIST, choose_mapping=True)
    brittle = {
        "BICM for AWGN, with choose_mapping": partial(pde.construct_concatenated, choose_mapping=True),
        "partition for AWGN": pde.construct_multilevel,
    }
    others = {name: construct(k, n, awgn, decoder=LIST) for name, construct in brittle.items() if bits == 6}
    errors = ERRORS * (3 if bits == 6 else 1)
    for shape, (seen, unseen) in links.items():
        print(f"\n{2**bits}-QAM, {'AWGN' if shape is None else '{} subcarriers, {} antennas'.format(*shape)}")
        report("normal approximation", best := limit(k, n, at := partial(channel, gains=unseen)), "dB")
        needs = partial(crossing, BLER, at=at, slope=-2.5)
        peer = needs(partial(ldpc.simulate, errors=errors), db=best + 1.4)
        report("Sionna's LDPC, 20 iterations", peer, "dB")
        report("BICM for fading=True", needs(ours(robust, errors), db=peer - 0.7), "dB", at_most=peer)
        design = partial(pde.construct_multilevel, k, n, channel(best + 1, gains=seen), decoder=LIST)
        code, target = design(), TARGETS.get(shape) if bits == 6 else None
        ebno_db = needs(ours(code, errors), db=best + 0.4 * (peer - best))
        report(f"designed with gains=: {code.labelling}", ebno_db, "dB", at_most=target)
        report("    its design", seconds(design), "s", at_most=10)
        for name, other in others.items():
            report(f"{name}: BLER at LDPC's Eb/N0", (found := ours(other)(at(peer), 20000)).bler, "")
            print(f"    from {found.block_errors} errors")


def on_constellation(name: str, points: np.ndarray, target: float) -> None:
    k, n, at = *((32, 48) if QUICK else (512, 768)), partial(pde.SymbolChannel, points)
    for scheme, construct in (("multilevel", pde.construct_multilevel), ("BICM", pde.construct_concatenated)):
        count = ours(construct(k, n, at(target), decoder=LIST))
        esno_db = crossing(3 * BLER, count, at, target - 0.4 - 3 * QUICK)
        report(f"{name}, {scheme}: Es/N0 for BLER 0.03", esno_db, "dB", at_most=target if scheme != "BICM" else None)


def main() -> None:
    phy.config.seed, shapes = 1, list(TARGETS)[: 1 if QUICK else None]
    links = {shape: tuple(tdl_gains("C", 300e-9, *shape, rows) for rows in (ROWS // 8, ROWS)) for shape in shapes}
    for bits in (4,) if QUICK else (6, 4, 8):
        on_links(bits, links | ({} if QUICK or bits != 6 else {None: (np.ones((1, 1)),) * 2}))
    print()
    on_constellation("8-PSK", pde.Constellation.psk(3).points, 7.0)
    on_constellation("16-APSK", APSK, 9.24)


if __name__ == "__main__":
    main()
