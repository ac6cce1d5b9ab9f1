import itertools

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde
from sionna_polarde._design.construction.allocation import allocate

DESIGN = pde.AWGN(2.5)


def test_bit_order():
    assert pde.construct_polar(4, 8, pde.BEC(0.5)).frozen_pos.tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize(
    ("k", "n", "design", "channel", "bound"),
    [  # direct sums with the paper's algorithms 1 and 2
        (512, 1024, DESIGN, pde.AWGN(2), 8.62e-2),
        (512, 1024, DESIGN, DESIGN, 1.13e-2),
        (512, 1024, DESIGN, pde.AWGN(3), 1.14e-3),
        (512, 1024, DESIGN, pde.AWGN(3.5), 1.06e-4),
        (512, 1024, pde.BSC(0.06), pde.BSC(0.06), 4.34e-2),
        (4096, 8192, pde.AWGN(2), pde.AWGN(2), 2.7e-3),
        (6144, 8192, pde.AWGN(4.8), pde.AWGN(4.8), 9.9e-3),
    ],
)
def test_reference_bounds(k, n, design, channel, bound):
    assert pde.bler_bound(pde.construct_polar(k, n, design), channel) == pytest.approx(bound, rel=0.02)


@given(st.integers(0, 2**32), st.integers(1, 5), st.integers(0, 16), st.sampled_from([0, -5000]))
def test_dynamic_programme_against_brute_force(seed, columns, total, offset):
    rng = np.random.default_rng(seed)
    logs = np.where(rng.random((columns, 4)) < 0.3, np.inf, rng.uniform(-12, 0, (columns, 4)))
    costs = [
        np.exp(logs[range(columns), choice]).sum()
        for choice in itertools.product(range(4), repeat=columns)
        if sum(choice) == total
    ]
    choice = allocate(logs + offset, total)
    if min(costs, default=np.inf) == np.inf:
        assert choice is None
    else:
        assert choice.sum() == total
        assert np.exp(logs[range(columns), choice]).sum() == pytest.approx(min(costs))


@pytest.mark.parametrize("total", [0, 37, 450, 901, 1200])
def test_band_loses_nothing_against_the_full_table(total):
    costs = np.random.default_rng(total).random((300, 5)) ** 3
    costs[:, 2] = np.inf
    best = np.r_[0, np.full(1200, np.inf)]
    for row in costs:
        best = np.min([np.r_[np.full(d, np.inf), best[: len(best) - d]] + cost for d, cost in enumerate(row)], axis=0)
    assert costs[range(300), allocate(np.log(costs), total)].sum() == pytest.approx(best[total])


def test_construction_minimises_the_bound():
    codes = pde.palette(column_length=4)
    choices = [choice for choice in itertools.product(codes, repeat=4) if sum(code.k for code in choice) == 9]
    best = min(pde.bler_bound(pde.ConcatenatedCode(choice), DESIGN) for choice in choices)
    assert pde.bler_bound(pde.construct_concatenated(9, 16, DESIGN, 4), DESIGN) == pytest.approx(best)


def test_column_length_one_is_the_polar_code():
    polar, same = pde.construct_polar(100, 256, DESIGN), pde.construct_concatenated(100, 256, DESIGN, column_length=1)
    u, logits = naive.noisy_logits(polar, 50, 1.0)
    np.testing.assert_array_equal(same.encode(u), polar.encode(u))
    np.testing.assert_array_equal(pde.decode(same, logits), pde.decode(polar, logits))
    assert pde.predict_bler(same, DESIGN) == pytest.approx(pde.predict_bler(polar, DESIGN))


@pytest.mark.parametrize(
    "channel", [pde.AWGN(-20), pde.AWGN(40), pde.BSC(0), pde.BSC(0.5), pde.BEC(0), pde.BEC(1)], ids=repr
)
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
def test_extreme_channels_and_rates(construct, channel):
    for k in (0, 1, 77, 128):
        code = construct(k, 128, channel)
        assert (code.k, code.n) == (k, 128)
        assert 0 <= pde.predict_bler(code, channel) <= min(1, pde.bler_bound(code, channel) * (1 + 1e-12))


def test_own_palette_takes_the_better_of_two_codes_of_one_dimension():
    weak, strong = [[1, 1, 0, 0, 0]], [[1, 1, 1, 1, 1]]
    code = pde.construct_concatenated(6, 10, DESIGN, palette=[weak, strong, np.eye(5)])
    assert [(column.k, column.d) for column in code.column_codes] == [(1, 5), (5, 1)]


@pytest.mark.parametrize("options", [{}, {"palette": "paper"}, {"palette": "paper", "estimate": "fitted"}])
@pytest.mark.slow
def test_concatenated_code_meets_its_error_rate(options):
    code = pde.construct_concatenated(512, 1024, DESIGN, **options)
    result = pde.simulate(code, DESIGN, target_errors=600)
    assert result.interval[0] < 2.7e-3
    assert naive.agrees(result, pde.predict_bler(code, DESIGN, estimate=options.get("estimate", "weights")), 0.1)


@pytest.mark.parametrize("column_length", [1, 2, 4, 8, 16, 32])
def test_prediction_is_within_fifteen_percent(column_length):
    channel = pde.AWGN(3.2)
    code = pde.construct_concatenated(128, 256, channel, column_length)
    result = pde.simulate(code, channel, 10**7, 2000)
    assert pde.predict_bler(code, channel) == pytest.approx(result.bler, rel=0.15)
