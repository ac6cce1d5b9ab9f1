import naive
import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binom

import sionna_polarde as pde
from sionna_polarde._density.models import convolution


def random_symmetric(grid, seed):
    rng = np.random.default_rng(seed)
    return convolution.project(grid, rng.uniform(0, 1.2 * grid.A, 400), rng.dirichlet(np.ones(400)))


@pytest.mark.parametrize("grid", [pde.Grid(8, 20), pde.Grid(64, 10), pde.Grid(300, 4), pde.Grid(256, 40)])
def test_fast_check_node_is_the_direct_algorithm(grid):
    g, h = np.random.default_rng(1).dirichlet(np.ones(2 * grid.Q + 1), (2, 1))
    for a, b in ((g, h), (g, g)):
        fast = convolution.check_node(grid, a, b, small_llr=0)[0]
        np.testing.assert_allclose(fast, naive.direct_check_node(a[0], b[0], grid.step), rtol=1e-9, atol=1e-18)


def test_check_node_keeps_the_power_of_llrs_below_one_step():
    grid = pde.Grid()
    power = np.tanh(grid.step * np.arange(-grid.Q, grid.Q + 1) / 2) ** 2
    g = convolution.project(grid, np.array([0.01]), np.ones(1))[None]
    assert convolution.check_node(grid, g, g)[0] @ power == pytest.approx(np.tanh(0.005) ** 4, rel=1e-6)


@pytest.mark.parametrize("grid", [pde.Grid(64, 10), pde.Grid(500, 40)])
def test_fft_variable_node_is_the_direct_algorithm(grid):
    g, h = random_symmetric(grid, 1)[None], random_symmetric(grid, 2)[None]
    for a, b in ((g, h), (g, g)):
        fast, direct = convolution.variable_node(grid, a, b)[0], naive.direct_variable_node(a[0], b[0])
        np.testing.assert_allclose(fast, direct, atol=1e-8)
        np.testing.assert_allclose(fast[: grid.Q], direct[: grid.Q], rtol=1e-4)


def test_reference_bit_error_probabilities():
    # Direct sums with the paper's algorithms 1 and 2
    expected = [0.4765, 0.3346, 0.2984, 0.09819, 0.2479, 0.06536, 0.04447, 0.002339]
    np.testing.assert_allclose(pde.bit_error_probabilities(8, pde.AWGN(sigma=1)), expected, rtol=2e-3)


@pytest.mark.parametrize("p", [0.01, 0.11, 0.3])
def test_bsc_against_enumeration(p):
    errors = naive.all_words(8)
    weights = np.prod(np.where(errors, p, 1 - p), axis=1)
    expected = []

    def genie(_, llr):
        expected.append(weights @ np.where(abs(llr[:, 0]) < 1e-9, 0.5, llr[:, 0] < 0))
        return np.zeros(llr.shape, int)

    naive.successive_cancellation((1 - 2 * errors) * np.log((1 - p) / p), range(8), genie)
    np.testing.assert_allclose(pde.bit_error_probabilities(8, pde.BSC(p)), expected, rtol=0.01)


@pytest.mark.parametrize(("snr_db", "n"), [(-20, 4096), (-10, 512), (0, 32), (5, 16), (14, 2), (10, 64)])
def test_last_bit_is_a_repetition_code(snr_db, n):
    channel = pde.AWGN(snr_db)
    assert pde.bit_error_probabilities(n, channel)[-1] == pytest.approx(
        ndtr(-(n**0.5) / channel.sigma), rel=0.02, abs=0
    )


def test_last_bit_on_the_bsc_is_a_majority_vote():
    expected = binom.sf(16, 32, 0.06) + binom.pmf(16, 32, 0.06) / 2
    assert pde.bit_error_probabilities(32, pde.BSC(0.06))[-1] == pytest.approx(expected, rel=0.01, abs=0)


@pytest.mark.parametrize(
    "channel", [*map(pde.AWGN, (-20, -8, 0, 4, 10, 16, 40)), *map(pde.BSC, (0, 1e-9, 0.06, 0.4, 0.5, 1))], ids=repr
)
def test_default_grid_is_within_three_percent_of_a_fine_one(channel):
    coarse = pde.bit_error_probabilities(512, channel)
    fine = pde.bit_error_probabilities(512, channel, grid=pde.Grid(Q=4096, A=60))
    assert coarse.dtype == np.float64 and ((coarse >= 0) & (coarse <= 0.5)).all()
    np.testing.assert_allclose(coarse, fine, rtol=0.03, atol=3e-14)


def test_bec_closed_form():
    erasures = np.array([0.4])
    for _ in range(7):
        erasures = np.column_stack([2 * erasures - erasures**2, erasures**2]).ravel()
    np.testing.assert_allclose(pde.bit_error_probabilities(128, pde.BEC(0.4)), erasures / 2, rtol=1e-10)
    assert not pde.bit_error_probabilities(8, pde.BEC(0)).any()
    assert (pde.bit_error_probabilities(8, pde.BEC(1)) == 0.5).all()


@pytest.mark.parametrize("channel", [pde.BEC(0.5), pde.AWGN(5), pde.BSC(0.01)], ids=repr)
def test_best_bits_rank_far_below_the_smallest_float(channel):
    n = 2**14  # after the last bit comes the one whose only check node is its last stage
    assert pde.construct_polar(3, n, channel).info_pos.tolist() == [n - 3, n - 2, n - 1]
    assert n // 2 - 1 + n // 4 not in pde.construct_polar(6, n, channel).info_pos


def test_worst_bits_rank_on_the_bec():
    assert pde.construct_polar(2**16 - 4, 2**16, pde.BEC(0.5)).frozen_pos.tolist() == [0, 1, 2, 4]
