"""The Es/N0 for a BLER of 0.1 on PUSCH, with Sionna's LDPC code and with ours, and the receivers' speeds."""

from functools import partial
from typing import Any

import numpy as np
import tensorflow as tf
from harness import crossing, is_quick, race, report, seconds
from pusch_link import Link, config
from sionna import phy

import sionna_polarde as pde
from sionna_polarde import layers

QUICK = is_quick(__doc__)
ERRORS = 3 if QUICK else 100
# Resource blocks, MCS, antennas under TDL-C or 0 for AWGN, and where to start. The large one shows where the gain ends.
ROWS = [
    (4, 4, 0, -1),
    (4, 14, 0, 7.3),
    (4, 20, 0, 11.9),
    (16, 14, 0, 7),
    (4, 4, 2, -2),
    (4, 20, 2, 10.6),
    (16, 14, 2, 6.2),
]
LARGE = [(52, 20, 0, 11.7)]
OPTIONS = {"multilevel": True, "decoder": pde.SCL(128, adaptive="doubling")}


def needs(link: Link, receiver: Any, db: float, slope: float) -> float:
    return crossing(0.1, link.counter(receiver, ERRORS // (1 + (link.k > 10**4))), float, db, slope)  # type: ignore[arg-type]


def speed(own: phy.nr.PUSCHConfig, encoders: list[Any], decoders: list[Any], dbs: list[float]) -> float:
    """Of the decoders alone under XLA, each at its own BLER of 0.1 on AWGN."""
    bits = (
        np.random.default_rng(0)
        .integers(0, 2, (4 if QUICK else 2**19 // own.tb_size, 1, own.tb_size))
        .astype(np.float32)
    )
    tasks = {}
    for encoder, decoder, db in zip(encoders, decoders, dbs, strict=True):
        llr = tf.constant(pde.QAM(own.tb.num_bits_per_symbol, db).transmit(encoder(bits), seed=1))
        tasks[decoder] = partial(tf.function(lambda llr, decoder=decoder: decoder(llr), jit_compile=True), llr)
    theirs, ours = race(tasks, 1 if QUICK else 3).values()
    return theirs / ours


def row(prbs: int, mcs: int, antennas: int, db: float, is_large: bool) -> None:
    own = config(prbs, mcs)
    print(f"\n{prbs} PRBs, MCS {mcs}, {'TDL-C' if antennas else 'AWGN'}: {own.tb_size} bits")
    slope = -2.0 if antennas else -0.2 * min(own.tb_size, 8000) ** 0.5
    theirs, ours, peer = Link(phy.nr.PUSCHTransmitter(own), antennas), Link(layers.PUSCHTransmitter(own), antennas), {}
    for iterations in (20, 50)[: 1 + (prbs == 4 and not antennas)]:
        decoder = phy.nr.TBDecoder(theirs.transmitter._tb_encoder, iterations)
        receiver = phy.nr.PUSCHReceiver(theirs.transmitter, theirs.estimator, tb_decoder=decoder)
        peer[iterations] = needs(theirs, receiver, peer[20] - 0.3 if peer else db, slope)
        report(f"Sionna's LDPC, {iterations} iterations", peer[iterations], "dB")
    default = needs(ours, layers.PUSCHReceiver(ours.transmitter, ours.estimator), peer[20] - 0.3, slope)
    report(f"ours, at {default:.2f} dB, gains", peer[20] - default, "dB", at_least=None if is_large else 0.25)
    if not antennas:
        encoders = [theirs.transmitter._tb_encoder, ours.transmitter.tb_encoder]
        decoders = [phy.nr.TBDecoder(encoders[0]), layers.TBDecoder(encoders[1])]
        report(
            "    speed over Sionna's TBDecoder", speed(own, encoders, decoders, [peer[20], default]), "x", at_least=5
        )
    if own.tb.num_bits_per_symbol > 2 and not is_large:
        gains = ours.sinr(default, 10 * ERRORS) if antennas else None
        best = Link(layers.PUSCHTransmitter(own, gains=gains, **OPTIONS), antennas)
        db = needs(best, layers.PUSCHReceiver(best.transmitter, best.estimator), default - 0.3, slope)
        report(f"with the options, at {db:.2f} dB", peer[20] - db, "dB", at_least=0.6)


def main() -> None:
    phy.config.seed = 1
    for case in [(1, 10, 2, 5.0)] if QUICK else ROWS + LARGE:
        row(*case, case in LARGE)
    print()
    for size in [(1, 0)] if QUICK else [(273, 0), (273, 20), (273, 27, 4, 2)]:
        took = seconds(lambda size=size: layers.PUSCHReceiver(layers.PUSCHTransmitter(config(*size))))
        report(f"setting up both ends for (PRBs, MCS, layers, table) {size}", took, "s", at_most=10)


if __name__ == "__main__":
    main()
