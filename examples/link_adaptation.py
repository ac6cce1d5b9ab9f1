"""Throughput of a PUSCH link with link adaptation and HARQ: our transport block beside Sionna 2.2's LDPC code.

The MCS follows the SINR of an earlier slot, through each code's own tables. Every round meets a new TDL-C channel,
which the receiver knows, as those tables assume.
"""

import argparse
from functools import cache
from typing import Any

import numpy as np
import torch
from matplotlib.figure import Figure
from sionna import phy, sys
from sionna.phy import nr

import sionna_polarde as pde
from sionna_polarde import torch as ours

RV, PRBS, ANTENNAS = [0, 2, 3, 1], 4, 2


def config(mcs: int) -> nr.PUSCHConfig:
    own = nr.PUSCHConfig()
    own.carrier.subcarrier_spacing, own.carrier.n_size_grid, own.dmrs.additional_position = 30, PRBS, 1
    own.tb.mcs_index = mcs
    return own


class Slots:
    """From symbols [slots, n] over Sionna's resource grid, channel and equaliser."""

    def __init__(self) -> None:
        grid = nr.PUSCHTransmitter(config(3)).resource_grid
        model = phy.channel.tr38901.TDL("C", 300e-9, 3.5e9, num_rx_ant=ANTENNAS)
        self.size, self.to_grid = int(grid.num_data_symbols), phy.ofdm.ResourceGridMapper(grid)
        self.channel = phy.channel.OFDMChannel(model, grid, normalize_channel=True, return_channel=True)
        self.equalize = phy.ofdm.LMMSEEqualizer(grid, phy.mimo.StreamManagement(np.ones([1, 1]), 1))

    def __call__(self, x: torch.Tensor, no: torch.Tensor) -> list[torch.Tensor]:
        y, h = self.channel(self.to_grid(x[:, None, None]), no)
        return [part[:, 0, 0] for part in self.equalize(y, h, torch.tensor(0.0), no)]


def sizes(mcs: int) -> tuple[int, int, int]:
    own = config(mcs)
    return int(own.tb_size), int(own.num_coded_bits), int(own.tb.num_bits_per_symbol)


@cache
def polar(mcs: int) -> tuple[Any, Any]:
    k, n, bits = sizes(mcs)
    return (encoder := ours.TBEncoder(k, n, k / n, bits)), ours.TBDecoder(encoder)


@cache
def ldpc(mcs: int) -> tuple[Any, Any]:
    """Sionna's TBEncoder sends one round only, so this is its chain for one code block."""
    (k, n, bits), fec = sizes(mcs), phy.fec
    crc, encoder = fec.crc.CRCEncoder("CRC16"), fec.ldpc.LDPC5GEncoder(k + 16, n, bits)
    check, decoder = fec.crc.CRCDecoder(crc), fec.ldpc.LDPC5GDecoder(encoder, harq_mode=True)
    return (lambda u, rv: encoder(crc(u), rv=rv)), (lambda llr, rv: check(decoder(llr, rv=rv)))


def delivered_and_slots(scheme: Any, mcs: int, blocks: int, slots: Slots, no: torch.Tensor) -> tuple[int, int]:
    (encode, decode), (k, n, bits) = scheme(mcs), sizes(mcs)
    mapper, demapper = phy.mapping.Mapper("qam", bits), phy.mapping.Demapper("maxlog", "qam", bits)
    u, llr, delivered, used = phy.mapping.BinarySource()([blocks, k]), torch.zeros(blocks, 0, n), 0, 0
    for count, rv in enumerate(RV, 1):
        llr = torch.cat([llr, demapper(*slots(mapper(encode(u, rv=[rv])[:, 0]), no))[:, None]], 1)
        decided, holds = decode(llr, rv=RV[:count])
        delivered, used = delivered + k * int(((holds := holds.flatten()) & (decided == u).all(1)).sum()), used + len(u)
        u, llr = u[~holds], llr[~holds]
        if not len(u):
            break
    return delivered, used


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", default="pusch-tables.json", help="of `polarde tables`; what it lacks is added")
    parser.add_argument("--blocks", type=int, default=250, help="transport blocks at each SNR")
    parser.add_argument("--plot", default="link-adaptation.png")
    parser.add_argument("--quick", action="store_true", help="tiny sizes: checks that the script runs, nothing more")
    args = parser.parse_args()
    few = {"mcs": [3], "block_sizes": [64, 512], "decoder": pde.SC()}
    pde.write_bler_tables(args.tables, **few if args.quick else {})
    own = sys.PHYAbstraction(load_bler_tables_from=args.tables, sinr_effective_fun=sys.EESM(args.tables))
    schemes = {"ours, list up to 32": (polar, own), "Sionna's LDPC, 20 iterations": (ldpc, sys.PHYAbstraction())}
    phy.config.seed, slots, figure = 1, Slots(), Figure(figsize=(7, 4.8), layout="constrained")
    axes = figure.subplots(subplot_kw={"xlabel": "Es/N0 (dB)", "ylabel": "delivered bits per data symbol"})
    blocks, dbs = (4, [-3.0]) if args.quick else (args.blocks, np.arange(-7, 18, 4.0).tolist())
    for name, (scheme, abstraction) in schemes.items():
        adapt, rates = sys.InnerLoopLinkAdaptation(abstraction, bler_target=0.1), []
        for db in dbs:
            no = torch.tensor(10 ** (-db / 10))
            sinr = 1 / slots(torch.zeros(blocks, slots.size, dtype=torch.complex64), no)[1]
            # Sionna's LDPC code and its tables start at MCS 3, so both links do.
            mcs = adapt(sinr=sinr[:, None, :, None, None], mcs_table_index=1, mcs_category=0).flatten().clamp(3, 27)
            counts = zip(*np.unique(mcs.numpy(), return_counts=True), strict=True)
            bits, used = np.sum([delivered_and_slots(scheme, int(i), int(count), slots, no) for i, count in counts], 0)
            rates.append(bits / used / slots.size)
            print(
                f"{name:<30}{db:5.1f} dB: {rates[-1]:.3f} bits a symbol, {used / blocks:.2f} rounds a block", flush=True
            )
        axes.plot(dbs, rates, "o-", label=name)
    axes.set_title(f"PUSCH, {PRBS} PRBs, TDL-C, {ANTENNAS} antennas, up to {len(RV)} rounds")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(args.plot, dpi=100)
    print(f"Saved {args.plot}")


if __name__ == "__main__":
    main()
