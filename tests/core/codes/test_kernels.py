import naive
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.special import logsumexp

import sionna_polarde as pde

G3 = ["100", "110", "101"]


@st.composite
def kernels(draw, largest=8):
    size, rng = draw(st.integers(2, largest)), np.random.default_rng(draw(st.integers(0, 2**32)))
    lower, upper = (np.tril(rng.integers(0, 2, (size, size)), -1) + np.eye(size, dtype=int) for _ in range(2))
    assume(lower.sum() > size)
    return pde.Kernel((upper.T @ lower % 2)[:, rng.permutation(size)])


def brute_force_sc(code, logits, combine=logsumexp):
    matrix, decided = naive.transform_matrix(code), []
    for llr in -logits:
        u = []
        for i in range(code.n):
            u.append(int(i in code.info_pos and naive.bit_llr(matrix, llr, u, combine) < 0))
        decided.append(np.array(u)[code.info_pos])
    return decided


def test_g3_gives_the_papers_formulas():
    assert pde.Kernel(G3).formulas == ("(L0 ⊞ L1) ⊞ L2", "((-1)^(u0)·L0 ⊞ L2) + L1", "(-1)^(u0+u1)·L0 + L2")
    assert None in pde.Kernel(naive.NO_FORMULA).formulas


@given(kernels(largest=4))
def test_kernels_below_five_always_have_formulas(kernel):
    assert None not in kernel.formulas


@given(kernels(), st.integers(0, 255), st.sampled_from([("exact", logsumexp), ("minsum", np.max)]))
def test_any_kernel_against_brute_force(kernel, frozen, rule):
    code = pde.PolarCode([i for i in range(kernel.size) if frozen >> i & 1], kernel.size, kernel=kernel)
    u, logits = naive.noisy_logits(code, 20, 1.2, dtype=np.float64)
    np.testing.assert_array_equal(code.encode(u), u @ kernel.matrix[code.info_pos] % 2)
    np.testing.assert_array_equal(pde.decode(code, logits, rule[0]), brute_force_sc(code, logits, rule[1]))


@pytest.mark.parametrize(
    "stages",
    [
        [G3, G3],
        [naive.ARIKAN, naive.TERNARY, naive.ARIKAN],
        [naive.NO_FORMULA, naive.ARIKAN],
        [naive.ARIKAN, naive.NO_FORMULA],
    ],
)
def test_mixed_stages_against_brute_force(stages):
    n = np.prod([len(kernel) for kernel in stages])
    code = pde.PolarCode([0, 1, 3], n, kernel=stages)
    u, logits = naive.noisy_logits(code, 30, 1.0, dtype=np.float64)
    np.testing.assert_array_equal(code.encode(u), u @ naive.transform_matrix(code)[code.info_pos] % 2)
    np.testing.assert_array_equal(pde.decode(code, logits), brute_force_sc(code, logits))
    np.testing.assert_array_equal(pde.decode(code, (2 * code.encode(u) - 1) * np.inf), u)


@given(kernels())
@pytest.mark.slow
def test_bec_is_exact_for_any_kernel(kernel):
    erased = naive.all_words(kernel.size)
    weights = np.where(erased, 0.3, 0.7).prod(axis=1)
    lost = [
        [abs(naive.bit_llr(kernel.matrix.astype(int), 50.0 * (1 - e), [0] * i)) < 10 for e in erased]
        for i in range(kernel.size)
    ]
    np.testing.assert_allclose(
        pde.bit_error_probabilities(kernel.size, pde.BEC(0.3), kernel=kernel), lost @ weights / 2
    )


def test_sampling_against_enumeration_far_into_the_tail():
    p, matrix, errors = 1e-4, pde.Kernel(naive.NO_FORMULA).matrix.astype(int), naive.all_words(6)
    llrs = np.array(
        [[naive.bit_llr(matrix, (1 - 2 * e) * np.log(1 / p - 1), [0] * i) for e in errors] for i in range(6)]
    )
    expected = np.where(abs(llrs) < 1e-9, 0.5, llrs < 0) @ np.where(errors, p, 1 - p).prod(axis=1)
    np.testing.assert_allclose(pde.bit_error_probabilities(6, pde.BSC(p), kernel=naive.NO_FORMULA), expected, rtol=0.05)


def test_the_method_is_stated_and_sampling_is_seeded():
    assert pde.construct_polar(4, 9, pde.AWGN(2), kernel=G3).method == "density evolution"
    assert pde.construct_polar(3, 6, pde.BEC(0.2), kernel=naive.NO_FORMULA).method == "exact erasure recursion"
    assert "sampling (seed 4)" in pde.construct_polar(3, 6, pde.AWGN(2), kernel=naive.NO_FORMULA, seed=4).method
    first, again, other = (
        pde.bit_error_probabilities(36, pde.AWGN(2), kernel=naive.NO_FORMULA, seed=s) for s in (1, 1, 2)
    )
    assert (first == again).all() and (first != other).any()


@pytest.mark.parametrize(
    ("construct", "n", "kernel"),
    [
        (pde.construct_polar, 216, naive.NO_FORMULA),
        (pde.construct_polar, 243, G3),
        (pde.construct_concatenated, 288, naive.TERNARY),
        (pde.construct_concatenated, 192, naive.NO_FORMULA),
    ],
)
@pytest.mark.slow
def test_prediction(construct, n, kernel):
    channel = pde.AWGN(4)
    code = construct(n // 2, n, channel, kernel=kernel)
    assert naive.agrees(pde.simulate(code, channel, 3 * 10**6, 500), pde.predict_bler(code, channel), 0.08)


def test_ternary_code_against_aff3ct():
    channel = pde.AWGN.from_ebno(3, 364 / 729)
    code = pde.construct_polar(364, 729, channel, kernel=naive.TERNARY)
    assert pde.simulate(code, channel, target_errors=30_000).interval[1] < 4.23e-2  # AFF3CT's error_rate_references
