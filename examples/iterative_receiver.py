"""Iterative detection and decoding on a 4x4 MIMO link: 16-QAM, Rayleigh fading, and Sionna's MMSE-PIC detector."""

import argparse
from functools import partial
from typing import Any

import numpy as np
import tensorflow as tf
from matplotlib.figure import Figure
from report import add_options, count_errors
from sionna.phy import config
from sionna.phy.channel import FlatFadingChannel
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.mapping import BinarySource, LLRs2SymbolLogits, Mapper, SymbolLogits2Moments
from sionna.phy.mimo import MMSEPICDetector
from sionna.phy.utils import ebnodb2no, sim_ber

import sionna_polarde as pde
from sionna_polarde import layers

ANTENNAS, BITS_PER_SYMBOL, TARGET = 4, 4, 1e-2
LIST = pde.SCL(8)
SOFT = {"hard_out": False, "return_infobits": False, "return_state": True}


def schemes(k: int, n: int) -> dict[str, tuple[Any, Any, Any]]:
    """The encoder, the decoder between two detections, and the last decoder. Nothing else depends on the code."""
    ldpc = LDPC5GEncoder(k, n)
    found = {
        "5G LDPC, 20 iterations a pass": (ldpc, LDPC5GDecoder(ldpc, **SOFT), LDPC5GDecoder(ldpc, return_state=True))
    }
    for name, construct in (("polar", pde.construct_polar), ("concatenated", pde.construct_concatenated)):
        code = construct(k, n, pde.AWGN(2), decoder=LIST)
        soft, last = layers.Decoder(code, LIST, **SOFT), layers.Decoder(code, LIST, return_state=True)
        found[f"{name}, list of {LIST.list_size}"] = layers.Encoder(code), soft, last
    return found


def mimo_link(encoder: Any, soft_decoder: Any, decoder: Any, passes: int) -> Any:
    source, mapper = BinarySource(), Mapper("qam", BITS_PER_SYMBOL)
    channel = FlatFadingChannel(ANTENNAS, ANTENNAS, return_channel=True)
    detector = MMSEPICDetector("bit", "app", constellation_type="qam", num_bits_per_symbol=BITS_PER_SYMBOL)
    order = np.random.default_rng(0).permutation(encoder.n)

    def link(batch_size: Any, ebno_db: Any) -> Any:
        no = ANTENNAS * ebnodb2no(ebno_db, BITS_PER_SYMBOL, encoder.coderate)  # Eb is that of all streams together
        bits = source([batch_size, encoder.k])
        y, h = channel(tf.reshape(mapper(tf.gather(encoder(bits), order, axis=1)), [-1, ANTENNAS]), no)
        covariance = tf.cast(no, y.dtype) * tf.eye(ANTENNAS, batch_shape=tf.shape(y)[:1], dtype=y.dtype)

        def detect(prior: tf.Tensor) -> tf.Tensor:
            prior = tf.reshape(tf.gather(prior, order, axis=1), [-1, ANTENNAS, BITS_PER_SYMBOL])
            return tf.gather(tf.reshape(detector(y, h, covariance, prior), [-1, encoder.n]), np.argsort(order), axis=1)

        llr, state = detect(tf.zeros([batch_size, encoder.n])), None
        for _ in range(passes - 1):
            posterior, state = soft_decoder(llr, msg_v2c=state)
            llr = detect(posterior)
        return bits, decoder(llr, msg_v2c=state)[0]

    return tf.function(link, jit_compile=True)


def equalized(y: Any, h: Any, no: Any, logits: Any) -> tuple[Any, Any]:
    """MMSE-PIC without its demapper: each stream's symbol and noise variance, with the others cancelled."""
    chances = LLRs2SymbolLogits(BITS_PER_SYMBOL)(tf.reshape(logits, [-1, ANTENNAS, BITS_PER_SYMBOL]))
    mean, variance = SymbolLogits2Moments("qam", BITS_PER_SYMBOL)(chances)
    weighted, noise = h * tf.cast(variance, h.dtype)[:, None], tf.cast(no, h.dtype) * tf.eye(ANTENNAS, dtype=h.dtype)
    filters = tf.linalg.adjoint(
        tf.linalg.cholesky_solve(tf.linalg.cholesky(weighted @ tf.linalg.adjoint(h) + noise), h)
    )
    gain = tf.linalg.diag_part(filters @ h)
    return mean + tf.linalg.matvec(filters, y - tf.linalg.matvec(h, mean)) / gain, tf.math.real(1 / gain) - variance


def multilevel_link(k: int, n: int, passes: int) -> Any:
    """Its decoder takes symbols, and the code is designed for the noise that the first pass leaves."""
    source, channel = BinarySource(), FlatFadingChannel(ANTENNAS, ANTENNAS, return_channel=True)

    def receiver(x: Any, ebno_db: Any) -> Any:
        y, h = channel(tf.reshape(x, [-1, ANTENNAS]), no := ANTENNAS * ebnodb2no(ebno_db, BITS_PER_SYMBOL, k / n))
        return lambda logits: [tf.reshape(part, tf.shape(x)) for part in equalized(y, h, no, logits)]

    _, no_eff = receiver(tf.zeros([200, n // BITS_PER_SYMBOL], tf.complex64), 10.0)(tf.zeros([200, n]))
    measured = pde.QAM(BITS_PER_SYMBOL, 0, gains=1 / no_eff)
    code = pde.construct_multilevel(k, n, measured, decoder=LIST, labelling="gray", crc="CRC11")
    encoder, last = layers.MultilevelEncoder(code), layers.MultilevelDecoder(code, LIST)
    soft = layers.MultilevelDecoder(code, LIST, hard_out=False, return_infobits=False)

    def link(batch_size: Any, ebno_db: Any) -> Any:
        bits, logits = source([batch_size, k]), tf.zeros([batch_size, n])
        detect = receiver(encoder(bits), ebno_db)
        for _ in range(passes - 1):
            logits = soft(*detect(logits))
        return bits, last(*detect(logits))

    return tf.function(link, jit_compile=True)


def curve(link: Any, k: int, errors: int) -> dict[float, pde.SimulationResult]:
    """Until the BLER is below the target, in shorter steps near it."""
    points, ebno_db, bler = {}, 7.0, 1.0
    while bler > TARGET:
        points[ebno_db] = count_errors(sim_ber, link, k, [ebno_db], errors, batch=128)[0]
        bler = points[ebno_db].bler
        ebno_db += 0.25 if bler < 0.1 else 0.5
    return points


def crossing(points: dict[float, pde.SimulationResult]) -> float:
    blers = np.log([max(result.bler, 1e-9) for result in points.values()])
    return float(np.interp(np.log(TARGET), blers[:-3:-1], list(points)[:-3:-1]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=1024, help="code length, a multiple of 16")
    parser.add_argument("--skip", type=int, default=0, help="leave out so many of the first codes")
    add_options(parser, "iterative-receiver.png", errors=100)
    args = parser.parse_args()
    config.seed = 1
    k, figure = args.n // 2, Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "Eb/N0 (dB)", "ylabel": "block error rate", "yscale": "log"})
    links = {name: partial(mimo_link, *blocks) for name, blocks in schemes(k, args.n).items()}
    links[f"multilevel, list of {LIST.list_size}"] = partial(multilevel_link, k, args.n)
    for number, (name, link) in enumerate(list(links.items())[args.skip :]):
        once, thrice = (curve(link(passes), k, args.errors) for passes in (1, 3))
        for points, style, label in ((once, "o--", None), (thrice, "o-", name)):
            blers = np.array([result.bler for result in points.values()])
            spread = abs(np.array([result.interval for result in points.values()]).T - blers)
            axes.errorbar(list(points), blers, spread, fmt=style, ms=3, capsize=2, color=f"C{number}", label=label)
        a, b = crossing(once), crossing(thrice)
        print(
            f"{name:<31}BLER {TARGET:g} at {a:.2f} dB in one pass, {b:.2f} dB in three: gain {a - b:.2f} dB", flush=True
        )
    axes.set_title(f"({args.n},{k}), 4x4 MIMO, 16-QAM, MMSE-PIC")
    axes.grid(visible=True, which="both", alpha=0.3)
    axes.legend(title="dashed one pass, solid three", loc="lower left")
    figure.savefig(args.plot, dpi=100)
    print(f"Saved {args.plot}")


if __name__ == "__main__":
    main()
