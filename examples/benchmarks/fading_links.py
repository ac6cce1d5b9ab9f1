"""Codes that are designed for AWGN or for Rayleigh fading, on OFDM links whose fading is neither."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from harness import is_quick, report
from ldpc import LDPC
from sionna import phy

import sionna_polarde as pde

QUICK = is_quick(__doc__)
K, N, ERRORS, ROWS = (48, 96, 3, 64) if QUICK else (768, 1536, 100, 8192)
BITS, BATCH, LIST = 6, 512, pde.SCL(32, adaptive="full")
LINKS = {(32, 1): 8.5, (256, 1): 8.5, (256, 2): 7.0, (32, 4): 5.8, None: 5.8}  # (subcarriers, antennas): Eb/N0
MAPPER, DEMAPPER = phy.mapping.Mapper("qam", BITS), phy.mapping.Demapper("app", "qam", BITS)


@dataclass
class Link:
    """gains [rows, symbols] are known to the receiver, which divides them out. Each frame draws one row."""

    gains: np.ndarray
    no: float

    def received(self, x: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        no = np.float32(self.no / self.gains[rng.integers(len(self.gains), size=len(x))])
        return x + np.sqrt(no / 2) * rng.standard_normal((*x.shape, 2), np.float32).view(np.complex64)[..., 0], no

    def transmit(self, words: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        parts = np.split(words, range(BATCH, len(words), BATCH))
        return np.concatenate([DEMAPPER(*self.received(MAPPER(part).numpy(), rng)).numpy() for part in parts])


def gains_of(subcarriers: int, antennas: int) -> np.ndarray:
    """TDL-C with 300 ns at 30 kHz. The antennas are combined, and a frame's symbols cycle over the subcarriers."""
    paths = phy.channel.tr38901.TDL("C", 300e-9, 3.5e9, num_rx_ant=antennas)(ROWS, 1, 1.0)
    response = phy.channel.cir_to_ofdm_channel(phy.channel.subcarrier_frequencies(subcarriers, 30e3), *paths, True)
    power = (np.abs(response.numpy()) ** 2).reshape(ROWS, antennas, subcarriers).mean(axis=1)
    return power[:, np.arange(N // BITS) % subcarriers]


def ours(code: pde.Code) -> Callable[[Link], pde.SimulationResult]:
    def count(link: Link) -> pde.SimulationResult:
        rng, blocks, wrong = np.random.default_rng(1), 0, 0
        while wrong < ERRORS:
            bits = rng.integers(0, 2, (BATCH, K)).astype(np.float32)
            if isinstance(code, pde.MultilevelCode):
                decided = pde.decode_symbols(code, *link.received(code.modulate(bits), rng), LIST)
            else:
                decided = pde.decode(code, link.transmit(code.encode(bits), rng), LIST)
            blocks, wrong = blocks + BATCH, wrong + int((decided != bits).any(axis=1).sum())
        return pde.SimulationResult(K, blocks, wrong)

    return count


def main() -> None:
    phy.config.seed, ldpc = 1, LDPC(K, N, 20, BITS)
    awgn, rayleigh = pde.QAM.from_ebno(5.9, K / N, BITS), pde.QAM.from_ebno(8.7, K / N, BITS, fading=True)
    schemes = {
        "Sionna's LDPC, 20 iterations": lambda link: ldpc.simulate(link, ERRORS),
        "BICM for fading": ours(pde.construct_concatenated(K, N, rayleigh, decoder=LIST, choose_mapping=True)),
        "multilevel for AWGN": ours(pde.construct_multilevel(K, N, awgn, decoder=LIST)),
        "multilevel for fading": ours(pde.construct_multilevel(K, N, rayleigh, decoder=LIST)),
    }
    for shape, ebno_db in list(LINKS.items())[: 1 if QUICK else None]:
        print(f"\n{'AWGN' if shape is None else '{} subcarriers, {} antennas'.format(*shape)}, Eb/N0 {ebno_db} dB")
        gains = np.ones((1, N // BITS)) if shape is None else gains_of(*shape)
        for name, count in schemes.items():
            report(f"BLER of {name}", count(Link(gains, pde.QAM.from_ebno(ebno_db, K / N, BITS).no)).bler, "")


if __name__ == "__main__":
    main()
