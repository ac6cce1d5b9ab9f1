import naive
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde
from sionna_polarde._engine.simd import llr_arithmetic, operations, vector

CODES = [pde.construct_polar(70, 128, pde.AWGN(2)), pde.construct_concatenated(70, 128, pde.AWGN(2))]
RULES = {"exact": naive.box_plus, "minsum": naive.min_sum}


@st.composite
def polar_codes(draw):
    n = 2 ** draw(st.integers(0, 7))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return pde.PolarCode(rng.permutation(n)[: draw(st.integers(0, n))], n)


@given(polar_codes())
def test_encoder_is_the_kronecker_power(code):
    u = np.random.default_rng(0).integers(0, 2, (19, code.k))
    np.testing.assert_array_equal(code.encode(u), u @ naive.transform_matrix(code)[code.info_pos] % 2)


@given(polar_codes(), st.sampled_from(list(RULES)))
def test_any_frozen_set_decodes_as_the_naive_decoder(code, check_node):
    _, logits = naive.noisy_logits(code, 35, 0.8, dtype=np.float64)
    np.testing.assert_array_equal(
        pde.decode(code, logits, check_node), naive.decode_polar(code, logits, RULES[check_node])
    )


@given(polar_codes())
def test_shortcuts_keep_the_decisions_at_ties(code):
    logits = np.random.default_rng(0).integers(-2, 3, (35, code.n)).astype(np.float32)
    np.testing.assert_array_equal(pde.decode(code, logits, "minsum"), naive.decode_polar(code, logits, naive.min_sum))


@pytest.mark.parametrize("check_node", RULES)
@pytest.mark.kernels
def test_single_precision_decodes_as_the_naive_decoder(check_node):
    code = pde.construct_polar(512, 1024, pde.AWGN(2.5))
    u, logits = naive.noisy_logits(code, 300, 0.85)
    decoded = pde.decode(code, logits, check_node)
    assert (decoded != u).any(axis=1).sum() > 30
    assert (decoded != naive.decode_polar(code, logits, RULES[check_node])).any(axis=1).sum() <= 1


@pytest.mark.parametrize("scale", [0.3, 1, 3, 10, 1e3, 1e20])
@pytest.mark.kernels
def test_the_exact_rule_at_every_scale_and_in_frames_that_fail(scale):
    """At the larger ones, tanh(L/2) alone would go wrong."""
    code = pde.construct_polar(128, 256, pde.AWGN(2))
    logits = naive.noisy_logits(code, 500, 0.85)[1] * np.float32(scale)
    logits[::7, ::5] *= 50
    assert (pde.decode(code, logits) != naive.decode_polar(code, logits)).any(axis=1).sum() <= 1


def test_the_exact_rule_on_tiny_llrs():
    code = pde.PolarCode([0, 1, 2, 4, 8], 16)
    for dtype, scale in ((np.float32, 1e-3), (np.float64, 1e-30)):
        logits = naive.noisy_logits(code, 500, 0.85, dtype=dtype)[1] * dtype(scale)
        np.testing.assert_array_equal(pde.decode(code, logits), naive.decode_polar(code, logits))


@pytest.mark.parametrize("scale", [0.3, 1, 4, 1e3])
@pytest.mark.kernels
def test_the_exact_rule_before_columns_at_every_scale(scale):
    code = pde.construct_concatenated(64, 128, pde.AWGN(2), column_length=8)
    logits = naive.noisy_logits(code, 500, 0.85)[1] * np.float32(scale)
    columns = [column.generator.astype(int) for column in code.column_codes]
    expected = naive.successive_cancellation(-logits.astype(float), columns, naive.exhaustive_ml)[0][:, code.info_pos]
    assert (pde.decode(code, logits) != expected).any(axis=1).sum() <= 1


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_a_frame_decodes_alike_in_any_company(code):
    logits = naive.noisy_logits(code, 100, 1.0)[1] * 3
    np.testing.assert_array_equal([pde.decode(code, frame) for frame in logits], pde.decode(code, logits))


@numba.njit
def vector_box_plus(a, b, out):
    for i in range(len(a) // vector.LANES):
        operations.store(out, i, llr_arithmetic.box_plus(operations.load(a, i), operations.load(b, i)))


@pytest.mark.parametrize(("dtype", "absolute", "relative"), [(np.float32, 1e-6, 3e-4), (np.float64, 1e-14, 1e-9)])
def test_box_plus_is_accurate_at_every_scale(dtype, absolute, relative):
    rng = np.random.default_rng(0)
    a, b = (rng.choice([-1, 1], (2, 2**16)) * 10 ** rng.uniform(-9, 3, (2, 2**16))).astype(dtype)
    out, expected = np.empty_like(a), naive.box_plus(a.astype(float), b.astype(float))
    vector_box_plus(a, b, out)
    np.testing.assert_allclose(out, expected, rtol=relative)
    np.testing.assert_allclose(out, expected, rtol=absolute, atol=absolute)


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("check_node", RULES)
@pytest.mark.parametrize(
    ("dtype", "size"), [("f4", np.inf), ("f4", 3e38), ("f8", np.inf), ("f8", 1e308), ("f4", 1e-30)]
)
def test_extreme_llrs(code, check_node, dtype, size):
    u, noisy = naive.noisy_logits(code, 40, 0.5, dtype=dtype)
    sure = ((2 * code.encode(u) - 1) * size).astype(dtype)
    if size > 1:
        np.testing.assert_array_equal(pde.decode(code, np.where(np.arange(code.n) % 3, noisy, sure), check_node), u)
    if size > 1 or check_node == "minsum":
        np.testing.assert_array_equal(pde.decode(code, sure, check_node), u)


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("shape", [(), (0,), (1,), (17,), (2, 0, 3), (2, 3, 5)])
@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16, np.float32, np.float64])
def test_shapes_and_dtypes(code, shape, dtype):
    u = np.random.default_rng(0).integers(0, 2, (*shape, code.k)).astype(dtype)
    x = code.encode(u)
    assert x.shape == (*shape, code.n) and x.dtype == dtype
    np.testing.assert_array_equal(pde.decode(code, np.asfortranarray(8.0 * x - 4)), u)


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_threads_change_nothing(code):
    _, logits = naive.noisy_logits(code, 5001, 0.9)
    np.testing.assert_array_equal(pde.decode(code, logits, threads=1), pde.decode(code, logits, threads=3))


def test_longest_code():
    code = pde.construct_polar(2**19, 2**20, pde.BEC(0.4))
    u = np.random.default_rng(0).integers(0, 2, (2, code.k))
    np.testing.assert_array_equal(pde.decode(code, pde.BEC(0.4).transmit(code.encode(u), seed=1)), u)
