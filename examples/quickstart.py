"""Design two (1024,512) codes and run them in a Sionna link beside the 5G frozen set."""

import argparse
import os
from types import ModuleType
from typing import Any

os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")  # or XLA reports each of Sionna's asserts that it leaves out

from link import awgn_link
from report import add_options, measured_points, show
from sionna.phy import config
from sionna.phy.fec.polar.utils import generate_5g_ranking
from sionna.phy.utils import sim_ber

import sionna_polarde as pde


def options(plot: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=1024, help="code length")
    add_options(parser, plot, errors=1500)
    return parser


def run(blocks: ModuleType, args: argparse.Namespace, **sim_ber_options: Any) -> None:
    """blocks is sionna_polarde.layers or sionna_polarde.torch."""
    config.seed = 1
    k, n, design = args.n // 2, args.n, pde.AWGN(snr_db=2.5)
    codes = {
        "5G frozen set": pde.PolarCode(generate_5g_ranking(k, n)[0], n),
        "polar": pde.construct_polar(k, n, design),
        "concatenated": pde.construct_concatenated(k, n, design),
    }
    curves, batches = {}, max(args.errors // 16, 4)
    for name, code in codes.items():
        link = awgn_link(blocks.Encoder(code), blocks.Decoder(code, decoder=pde.SC()))
        curves[name] = measured_points(sim_ber, link, code, args.errors, batches=batches, **sim_ber_options)
    show(curves, f"({n},{k}) designed for 2.5 dB, QPSK over AWGN", args.plot)


if __name__ == "__main__":
    from sionna_polarde import layers

    parser = options("quickstart.png")
    parser.add_argument("--graph-mode", choices=["graph", "xla"], default="xla")
    args = parser.parse_args()
    run(layers, args, graph_mode=args.graph_mode)
