"""Measure the OFDM uplink of mimo_ofdm.py on 64-QAM, design codes for it, and run them beside LDPC."""

import argparse

from matplotlib.figure import Figure
from mimo_ofdm import bicm, uplink
from report import add_options, count_errors, draw_counts
from sionna.phy import config
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.utils import sim_ber

import sionna_polarde as pde
from sionna_polarde.layers import Decoder, Encoder, MultilevelDecoder, MultilevelEncoder

BITS, LIST, EBNO_DBS, DESIGN_DB = 6, pde.SCL(32, adaptive="full"), (1.5, 3.0, 4.5, 6.0), 4.5


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=1536, help="code length, a multiple of 96")
    add_options(parser, plot="qam_ofdm.png", errors=300)
    args = parser.parse_args()
    k, n = args.n // 2, args.n
    ldpc = LDPC5GEncoder(k, n, BITS)
    send, _ = bicm(ldpc, None, BITS)
    _, no_eff = uplink(send, lambda y, no_eff: no_eff, k, n, BITS)(min(4 * args.errors, 1000), DESIGN_DB)
    measured = pde.QAM(BITS, esno_db=0, gains=1 / no_eff)  # each symbol's SNR after the equaliser
    mapped = pde.construct_concatenated(k, n, measured, decoder=LIST)
    schemes = {
        "Sionna's LDPC, 20 iterations": bicm(ldpc, LDPC5GDecoder(ldpc, num_iter=20), BITS),
        "BICM, for the measured gains": bicm(Encoder(mapped), Decoder(mapped, decoder=LIST), BITS),
    }
    for name, channel in (("the measured gains", measured), ("Rayleigh fading", pde.QAM(BITS, 13.3, fading=True))):
        code = pde.construct_multilevel(k, n, channel, decoder=LIST)
        schemes[f"multilevel, for {name}"] = MultilevelEncoder(code), MultilevelDecoder(code, decoder=LIST)

    figure, title = Figure(figsize=(7, 4.8), layout="constrained"), f"({n},{k}), 64-QAM, 2x4 OFDM over CDL-B"
    axes = figure.subplots(subplot_kw={"xlabel": "Eb/N0 (dB)", "ylabel": "block error rate", "title": title})
    for name, scheme in schemes.items():
        config.seed = 1
        link = uplink(*scheme, k, n, BITS)
        results = count_errors(sim_ber, link, k, EBNO_DBS, args.errors, batch=128, graph_mode="xla")
        points = list(zip(EBNO_DBS, results, strict=False))
        for ebno_db, result in points:
            print(f"{name:<36}Eb/N0 {ebno_db:4.1f} dB  {result}", flush=True)
        (line,) = axes.semilogy(*zip(*((db, result.bler) for db, result in points), strict=True), label=name)
        draw_counts(axes, points, line.get_color())
    axes.legend()
    figure.savefig(args.plot, dpi=100)
    print(f"Saved {args.plot}")


if __name__ == "__main__":
    main()
