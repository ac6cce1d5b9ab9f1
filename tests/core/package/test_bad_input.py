import itertools
import subprocess
import sys

import numpy as np
import pytest

import sionna_polarde as pde

CHANNEL = pde.AWGN(2)
CODE = pde.PolarCode([0, 1, 2, 4], 8)

CASES = [
    (lambda: pde.construct_polar(9, 8, CHANNEL), "k = 9 exceeds n = 8"),
    (lambda: pde.construct_polar(-1, 8, CHANNEL), "k must be at least 0"),
    (lambda: pde.construct_polar(2.5, 8, CHANNEL), "whole number"),
    (lambda: pde.construct_polar(4, 2**40, CHANNEL), "limit"),
    (lambda: pde.construct_polar(4, 8, 2.5), "expected a channel"),
    (lambda: pde.bit_error_probabilities(12, CHANNEL), "power of 2"),
    (lambda: pde.PolarCode([1, 1], 8), "duplicate position 1"),
    (lambda: pde.PolarCode([-1], 8), "negative"),
    (lambda: pde.PolarCode([8], 8), "out of range"),
    (lambda: pde.PolarCode([0.5], 8), "integers"),
    (lambda: pde.PolarCode([np.nan], 8), "integers"),
    (lambda: pde.PolarCode([1, 1, 1, 0, 1, 0, 0, 0], 8), "mask"),
    (lambda: pde.PolarCode([True, False], 2), "mask"),
    (lambda: pde.PolarCode([0], 12), "power of 2"),
    (lambda: CODE.encode([0, 1, 2, 0]), "binary.*got 2"),
    (lambda: CODE.encode([0, 1, np.nan, 0]), "binary"),
    (lambda: CODE.encode(np.zeros((4, 8))), "last dimension.*k = 4"),
    (lambda: pde.decode(CODE, np.zeros((8, 4))), "last dimension.*n = 8"),
    (lambda: pde.decode(CODE, 1.0), "last dimension"),
    (lambda: pde.decode(CODE, np.zeros(8, complex)), "real"),
    (lambda: pde.decode(CODE, [[0] * 8, [np.nan] + [0] * 7]), "NaN, first in frame 1"),
    (lambda: pde.decode(CODE, np.zeros(8), "fast"), "check_node"),
    (lambda: pde.decode([0, 1], np.zeros(8)), "expected a PolarCode"),
    (lambda: pde.BSC(1.2), r"\[0, 1\]"),
    (lambda: pde.BEC(np.nan), "finite"),
    (lambda: pde.AWGN(2, sigma=1), "exactly one"),
    (lambda: pde.AWGN(sigma=-1), "sigma"),
    (lambda: pde.AWGN.from_ebno(2, rate=0), "rate"),
    (lambda: pde.Grid(Q=2**16, A=4), "limit"),
    (lambda: pde.ColumnCode([[1, 1, 0], [0, 1, 1], [1, 0, 1]]), "dependent"),
    (lambda: pde.ColumnCode([[1, 2]]), "binary"),
    (lambda: pde.ColumnCode(np.eye(30, 60)), "limit"),
    (lambda: pde.ConcatenatedCode([[[1, 1]], [[1, 1, 1]]]), "one length"),
    (lambda: pde.construct_concatenated(9, 32, CHANNEL, palette="paper"), "no assignment.*k = 9"),
    (lambda: pde.construct_concatenated(9, 24, CHANNEL, 12), "no built-in palette"),
    (lambda: pde.simulate(CODE, CHANNEL, max_blocks=0), "max_blocks"),
    (lambda: pde.Kernel(["11", "11"]), "singular"),
    (lambda: pde.Kernel(["11", "01"]), "does not polarise"),
    (lambda: pde.Kernel(["010", "001", "100"]), "does not polarise"),
    (lambda: pde.Kernel(np.tril(np.ones((9, 9)))), "8x8"),
    (lambda: pde.construct_polar(4, 9, CHANNEL, kernel=[["10", "11"]] * 3), "less than n = 9"),
    (lambda: pde.construct_polar(4, 2**20, CHANNEL, kernel=["100", "110", "101"]), "limit"),
    (lambda: pde.construct_polar(4, 9, CHANNEL, kernel=["111", "101", "011"], systematic=True), "triangular"),
    (lambda: pde.construct_polar(4, 8, CHANNEL, crc="CRC6"), "exceed n = 8"),
    (lambda: pde.construct_polar(4, 64, CHANNEL, crc="CRC7"), "CRC24A"),
    (lambda: pde.PolarCode([0], 3, shortened=[3]), "cannot be shortened"),
    (lambda: pde.DiscreteChannel([[1, 0], [0.2, 0.8]]), "not symmetric"),
    (lambda: pde.DiscreteChannel([[0.5, 0.4], [0.4, 0.5]]), "sum to 1"),
    (lambda: pde.EmpiricalChannel(np.ones(200), np.ones(201)), "same shape"),
    (lambda: pde.EmpiricalChannel(np.ones(200), np.full(200, 0.3)), "argument order"),
    (lambda: pde.EmpiricalChannel([1.0], [1]), "at least 100"),
    (lambda: pde.predict_bler(CODE, pde.ParallelChannels([CHANNEL] * 9)), "9 channels"),
    (lambda: pde.construct_polar(9, 2**19 + 1, CHANNEL, list_size=64), "times the length 1048576"),
    (lambda: pde.construct_concatenated(9, 2**20, CHANNEL, list_size=64), "limit of 2.25"),
    (lambda: pde.construct_concatenated(1, 2, CHANNEL, palette=itertools.repeat([[1, 1]])), "limit of 4096"),
    (lambda: pde.ColumnCode(["1" * 65]), "limit of 64"),
    (lambda: pde.find_design_snr(4, 8, 0), "target_bler"),
    (lambda: pde.simulate(CODE, CHANNEL, seed=-1), "seed"),
]


@pytest.mark.parametrize(("call", "cause"), CASES, ids=[cause for _, cause in CASES])
def test_error_names_the_cause(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


def test_core_imports_no_framework():
    script = (
        "import sys, sionna_polarde; print({'tensorflow', 'keras', 'torch', 'sionna', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
