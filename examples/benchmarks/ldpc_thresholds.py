"""The Eb/N0 at which Sionna's (1024,512) LDPC code has a BLER of 1e-3 on AWGN, from 400 errors at each point."""

import math

from harness import is_quick, report
from ldpc import LDPC

import sionna_polarde as pde

QUICK = is_quick(__doc__)
N, BLER, ERRORS = (64, 0.1, 5) if QUICK else (1024, 1e-3, 400)

for iterations, ebno_dbs in {20: (2.05, 2.2), 50: (1.85, 2.0)}.items():
    code = LDPC(N // 2, N, iterations)
    worse, better = (code.simulate(pde.AWGN(db), ERRORS) for db in ebno_dbs)
    print(*(f"{db} dB: {result}" for db, result in zip(ebno_dbs, (worse, better), strict=True)), sep="\n")
    slope = (ebno_dbs[1] - ebno_dbs[0]) / (math.log(worse.bler / better.bler) or 1)
    report(f"{iterations} iterations", ebno_dbs[0] + slope * math.log(worse.bler / BLER), "dB")
