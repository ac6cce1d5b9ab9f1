"""Our blocks beside Sionna 2's eager decoders: (1024,512), 2.5 dB."""

from functools import partial

import numpy as np
import torch
from harness import CHANNEL, frames, is_quick, race, report
from sionna.phy.fec import polar as sionna_polar

import sionna_polarde as pde
import sionna_polarde.torch as ours


def main() -> None:
    quick = is_quick(__doc__)
    n = 32 if quick else 1024
    code = pde.construct_polar(n // 2, n, CHANNEL)
    for name, batch, rounds, target in (("PolarSCDecoder", 2048, 15, 30), ("PolarSCLDecoder", 100, 5, 100)):
        bits, llr = frames(code, 16 if quick else batch)
        tasks = {
            who: partial(getattr(module, name)(np.array(code.frozen_pos), n), torch.tensor(llr))
            for who, module in (("Sionna", sionna_polar), ("ours", ours))
        }
        times = race(tasks, 1 if quick else rounds)
        for who, elapsed in times.items():
            report(f"{name}, batch {len(bits)}, {who}", bits.size / elapsed / 1e6, "Mb/s")
        report("    ours / Sionna", times["Sionna"] / times["ours"], "x", at_least=target)


if __name__ == "__main__":
    main()
