"""Write a whole MCS table for Sionna's PHYAbstraction, and hold its Es/N0 for a BLER of 0.1 to that of PUSCH links."""

import tempfile
from pathlib import Path

import numpy as np
import tensorflow as tf
from harness import crossing, is_quick, report, seconds
from pusch_link import Link, config
from sionna import phy, sys

import sionna_polarde as pde
from sionna_polarde import layers

QUICK = is_quick(__doc__)
# Resource blocks, MCS, antennas, the delay spread, and where to start. The fit saw none of these links.
# The receiver knows the channel, as the SINR of sionna.sys assumes.
LINKS = [
    (4, 4, 2, 300e-9, -4.6),
    (4, 20, 2, 300e-9, 9),
    (16, 14, 2, 300e-9, 4.4),
    (12, 8, 1, 100e-9, 2.6),
    (40, 24, 4, 300e-9, 9.4),
]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = str(Path(folder, "tables.json"))
        few = {"mcs": [4], "block_sizes": [64, 128], "decoder": pde.SC()}
        report(
            "writing the tables", seconds(lambda: pde.write_bler_tables(path, **few if QUICK else {})), "s", at_most=600
        )
        wide = {"snr_db_interp_min_max_delta": (-10, 30, 0.05)}
        abstraction = sys.PHYAbstraction(load_bler_tables_from=path, sinr_effective_fun=sys.EESM(path), **wide)
    phy.config.seed, errors = 1, 3 if QUICK else 100
    for prbs, mcs, antennas, spread, db in [(1, 4, 2, 300e-9, -2)] if QUICK else LINKS:
        link = Link(layers.PUSCHTransmitter(config(prbs, mcs)), antennas, spread, is_known=True)
        db = crossing(0.1, link.counter(layers.PUSCHReceiver(link.transmitter, link.estimator), errors), float, db, -2)  # type: ignore[arg-type]
        sinr, shifts = link.sinr(db, 10 * errors)[:, None, :, None, None], np.linspace(-1.5, 1.5, 31)
        indices = tf.fill([len(sinr), 1], mcs)
        blers = [np.mean(abstraction(indices, sinr=sinr * 10 ** (shift / 10))[3]) for shift in shifts.tolist()]
        error = float(np.interp(-0.1, np.negative(blers), shifts))
        print(f"{prbs} PRBs, MCS {mcs}, {antennas} antennas, {spread * 1e9:.0f} ns: {db:.2f} dB")
        report(f"    the abstraction less the link is {error:+.2f} dB", abs(error), "dB", at_most=0.3)


if __name__ == "__main__":
    main()
