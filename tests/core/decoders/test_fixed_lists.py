import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde

CHANNEL, Q = pde.AWGN(2), pde.FixedPoint(6, 1)
POLAR = pde.construct_polar(58, 128, CHANNEL, crc="CRC6")
CODES = {
    "polar": POLAR,
    "systematic": pde.construct_polar(30, 75, CHANNEL, systematic=True, rate_matching="shorten", crc="CRC6"),
    "dynamic": naive.with_dynamic_bits(POLAR),
    "pac": pde.construct_pac(32, 64),
    "uci": pde.nr.uci(14, 300),
    "dci": pde.nr.dci(40, 108, rnti=77),
}


def noisy(code, frames):
    return naive.noisy_logits(code, frames, (0.5 * code.n / len(code.info_pos)) ** 0.5)


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize(
    ("size", "form"), [(8, (6, 1, 8)), (3, (2, 0, 8)), (32, (8, 5, 8)), (4, (16, 13, 16)), (20, (4, 0, 16))], ids=str
)
@pytest.mark.kernels
def test_bit_for_bit_the_naive_integer_list(name, size, form):
    code = CODES[name]
    u, logits = noisy(code, 20)
    logits[0] *= np.inf
    expected, holds = naive.list_in_integers(code, logits, size, *form)
    assert (expected != u).any()
    decoder = pde.SCL(size, quantization=pde.FixedPoint(*form))
    np.testing.assert_array_equal(pde.decode(code, logits, decoder), expected)
    if code.crc:
        np.testing.assert_array_equal(pde.decode(code, logits, decoder, return_crc_status=True)[1], holds)


@given(st.integers(0, 6), st.integers(2, 32), st.sampled_from([8, 16]), st.integers(0, 2**32))
def test_any_frozen_set_with_many_ties_and_saturation(stages, size, width, seed):
    rng, top = np.random.default_rng(seed), 2 ** (width - 1) - 1
    code = pde.PolarCode(rng.permutation(2**stages)[: rng.integers(2**stages + 1)], 2**stages)
    llr = rng.choice([-top - 1, -top, -top // 2, -2, -1, 0, 1, 2, top // 2, top], (3, code.n))
    decoded = pde.decode(code, llr, pde.SCL(size, quantization=pde.FixedPoint(width)))
    assert decoded.dtype == np.int8
    np.testing.assert_array_equal(decoded, naive.list_in_integers(code, llr, size, width, 0, width)[0])


def test_a_frame_is_decided_whatever_frames_share_its_vector():
    logits, decoder = noisy(POLAR, 150)[1], pde.SCL(2, quantization=Q)
    together = pde.decode(POLAR, logits, decoder, threads=2)
    np.testing.assert_array_equal(together, [pde.decode(POLAR, frame, decoder) for frame in logits])


def test_other_kernels_and_code_blocks_are_min_sum_where_nothing_ties_or_saturates():
    ternary = pde.construct_polar(20, 54, CHANNEL, kernel=[naive.TERNARY] * 3 + [naive.ARIKAN], crc="CRC6")
    for code in (ternary, pde.nr.uci(401, 1101)):
        u, logits = naive.noisy_logits(code, 60, 1.0)
        whole = np.rint(20 * logits)
        floating = pde.decode(code, whole, pde.SCL(4, "minsum"), return_crc_status=True)
        fixed = pde.decode(code, whole, pde.SCL(4, quantization=pde.FixedPoint(12)), return_crc_status=True)
        assert (floating[0] != u).any() and (floating[0] == fixed[0]).all(axis=1).mean() > 0.9
        np.testing.assert_array_equal(fixed[0][fixed[1] & floating[1]], floating[0][fixed[1] & floating[1]])


def test_early_stops_pass_the_same_frames():
    logits = np.vstack([noisy(code := CODES["dci"], 40)[1], np.random.default_rng(0).normal(0, 3, (40, 108))])
    plain, holds = pde.decode(code, logits, pde.SCL(8, quantization=Q), return_crc_status=True)
    stopped = pde.decode(code, logits, pde.SCL(8, quantization=Q, early_stop=True), return_crc_status=True)
    assert 0 < holds.sum() < 40
    np.testing.assert_array_equal(stopped[1], holds)
    np.testing.assert_array_equal(stopped[0], plain * holds[:, None])


def test_lists_that_grow_and_simulation_err_about_as_floating_point():
    code = pde.construct_polar(53, 128, CHANNEL, crc="CRC11")
    floating = pde.simulate(code, pde.AWGN(0.5), 6000, None, decoder=pde.SCL(8, "minsum")).block_errors
    assert floating > 200
    for adaptive in (False, True, "full"):
        fixed = pde.simulate(code, pde.AWGN(0.5), 6000, None, decoder=pde.SCL(8, None, adaptive, Q))
        assert fixed.block_errors == pytest.approx(floating, rel=0.12)


def test_the_search_refuses_it_by_name():
    with pytest.raises(ValueError, match="no list in fixed point"):
        pde.find_best_code(8, 16, CHANNEL, decoder=pde.SCL(4, quantization=Q))
