"""Design two (1024,512) codes and run them in a Sionna link beside the 5G frozen set."""

import argparse
from typing import Any

from report import add_options, measured_points, show
from sionna.phy import config
from sionna.phy.channel import AWGN
from sionna.phy.fec.polar.utils import generate_5g_ranking
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import ebnodb2no, sim_ber

import sionna_polarde as pde
from sionna_polarde.layers import ConcatenatedPolarDecoder, ConcatenatedPolarEncoder, PolarEncoder, PolarSCDecoder


def awgn_link(encoder: Any, decoder: Any) -> Any:
    kind, width = ("pam", 1) if encoder.n % 2 else ("qam", 2)  # QPSK or BPSK, for which max-log is exact
    source, mapper, channel, demapper = BinarySource(), Mapper(kind, width), AWGN(), Demapper("maxlog", kind, width)

    def link(batch_size: Any, ebno_db: Any) -> Any:
        no = ebnodb2no(ebno_db, width, encoder.k / encoder.n)
        bits = source([batch_size, encoder.k])
        return bits, decoder(demapper(channel(mapper(encoder(bits)), no), no))

    return link


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--graph-mode", choices=["graph", "xla"], default="xla")
    parser.add_argument("--n", type=int, default=1024, help="code length")
    add_options(parser, plot="quickstart.png")
    args = parser.parse_args()
    config.seed = 1
    k, n, design = args.n // 2, args.n, pde.AWGN(snr_db=2.5)
    polar, concatenated = pde.construct_polar(k, n, design), pde.construct_concatenated(k, n, design)
    standard = pde.PolarCode(generate_5g_ranking(k, n)[0], n)
    links = {
        "5G frozen set": (PolarEncoder(standard), PolarSCDecoder(standard)),
        "polar": (PolarEncoder(polar), PolarSCDecoder(polar)),
        "concatenated": (ConcatenatedPolarEncoder(concatenated), ConcatenatedPolarDecoder(concatenated)),
    }
    curves = {
        name: measured_points(sim_ber, awgn_link(*blocks), blocks[0].code, args.errors, graph_mode=args.graph_mode)
        for name, blocks in links.items()
    }
    show(curves, f"({n},{k}) designed for 2.5 dB, QPSK over AWGN", args.plot)


if __name__ == "__main__":
    main()
