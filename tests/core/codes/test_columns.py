import math

import naive
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import sionna_polarde as pde

# Table I of the paper
PAPER = {0: math.inf, 1: 32, 2: 21, 3: 18, 4: 16, 5: 16, 6: 16, 7: 14, 8: 13, 11: 12, 13: 10, 14: 8, 15: 8, 16: 8}
PAPER |= {21: 6, 22: 5, 23: 4, 24: 4, 25: 4, 26: 4, 27: 2, 28: 2, 29: 2, 30: 2, 31: 2, 32: 1}
ALL = [code for length in (2, 4, 8, 16, 32) for code in pde.palette(column_length=length)]


def least_cost(code, llr):
    generator = code.generator.astype(int)
    if code.k <= code.length // 2:
        return (naive.exhaustive_ml(generator, llr) * llr).sum(axis=1)
    return naive.viterbi_cost(generator, llr)


def check_maximum_likelihood(code, llr):
    single = pde.ConcatenatedCode([code])
    words = single.encode(pde.decode(single, -llr))
    np.testing.assert_allclose((words * llr).sum(axis=1), least_cost(code, llr.astype(float)), atol=1e-4)


def test_palettes():
    assert {code.k: code.d for code in pde.palette("paper")} == PAPER
    assert [code.k for code in pde.palette()] == list(range(33))
    assert [pde.palette()[k].d for k in (9, 10, 12, 17, 18, 19, 20)] == [12, 12, 10, 8, 6, 6, 6]
    assert [code.d for code in pde.palette(column_length=16)[1:]] == [16, 10, 8, 8, 8, 6, 6, 5, 4, 4, 4, 2, 2, 2, 2, 1]


@pytest.mark.parametrize("code", [code for code in ALL if code.k], ids=repr)
def test_distance_by_search(code):
    if code.k <= 17:
        weights = (naive.all_words(code.k) @ code.generator % 2).sum(axis=1)
        assert tuple(np.bincount(weights, minlength=code.length + 1)) == code.weight_distribution
    else:  # reward one coordinate, so that the cheapest word is the lightest one through it
        assert naive.viterbi_cost(code.generator.astype(int), 1 - 100 * np.eye(32)).min() + 100 == code.d
        assert sum(code.weight_distribution) == 2**code.k


@pytest.mark.parametrize("code", ALL, ids=repr)
def test_decoding_is_maximum_likelihood(code):
    rng = np.random.default_rng(code.k)
    near_a_word = 1 - 2.0 * (rng.integers(0, 2, (20, code.k)) @ code.generator % 2)
    check_maximum_likelihood(code, near_a_word + 0.6 * rng.standard_normal(near_a_word.shape))
    check_maximum_likelihood(code, rng.standard_normal((20, code.length)).astype(np.float32))
    check_maximum_likelihood(code, rng.integers(-1, 2, (20, code.length)).astype(np.float32))


@given(st.integers(0, 2**32), st.integers(2, 64), st.integers(1, 8), st.floats(0.1, 0.6))
def test_any_generator_decodes_by_maximum_likelihood(seed, length, k, density):
    rng = np.random.default_rng(seed)
    generator = (rng.random((k, length)) < density).astype(int)
    words = naive.all_words(k) @ generator % 2
    assume(words[1:].any(axis=1).all())
    llr = rng.standard_normal((17, length))
    code = pde.ConcatenatedCode([generator])
    np.testing.assert_array_equal(code.encode(pde.decode(code, -llr)), naive.exhaustive_ml(generator, llr))


@pytest.mark.parametrize(("check_node", "check"), [("exact", naive.box_plus), ("minsum", naive.min_sum)])
def test_rows_alternate_with_columns(check_node, check):
    code = pde.construct_concatenated(60, 128, pde.AWGN(2), column_length=8)
    u, logits = naive.noisy_logits(code, 200, 1.0, dtype=np.float64)
    v, _ = naive.successive_cancellation(
        -logits, code.column_codes, lambda column, llr: naive.exhaustive_ml(column.generator, llr), check
    )
    assert (v[:, code.info_pos] != u).any()
    np.testing.assert_array_equal(pde.decode(code, logits, check_node), v[:, code.info_pos])


def test_encoder_is_the_papers_matrix_product():
    code = pde.construct_concatenated(130, 256, pde.AWGN(2))
    u = np.random.default_rng(0).integers(0, 2, (20, code.k))
    parts = np.split(u, np.cumsum([column.k for column in code.column_codes])[:-1], axis=1)
    v = np.hstack([part @ column.generator for part, column in zip(parts, code.column_codes, strict=True)])
    np.testing.assert_array_equal(code.encode(u), v @ naive.transform_matrix(code) % 2)
