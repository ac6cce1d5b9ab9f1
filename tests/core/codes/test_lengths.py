import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde

CHANNEL = pde.AWGN(3)
SIZES = st.integers(1, 150).flatmap(lambda n: st.tuples(st.integers(0, n), st.just(n)))
WAYS = st.sampled_from(["auto", "shorten", "puncture"])


def check_round_trip(code, k, n):
    u = np.random.default_rng(0).integers(0, 2, (9, k))
    x = code.encode(u)
    assert x.shape == (9, n)
    np.testing.assert_array_equal(pde.decode(code, 40.0 * x - 20), u)
    return u, x


@given(SIZES, WAYS, st.booleans(), st.sampled_from([None, ["100", "110", "101"]]))
def test_any_polar_code(size, rate_matching, systematic, kernel):
    code = pde.construct_polar(*size, CHANNEL, rate_matching=rate_matching, systematic=systematic, kernel=kernel)
    u, x = check_round_trip(code, *size)
    sent = np.setdiff1d(np.arange(code.mother_length), [*code.punctured, *code.shortened])
    if systematic:
        np.testing.assert_array_equal(x[:, np.searchsorted(sent, code.info_pos)], u)
    else:
        mother = u @ naive.transform_matrix(code)[code.info_pos] % 2
        np.testing.assert_array_equal(x, mother[:, sent])
        assert not mother[:, code.shortened].any()


@given(SIZES, st.sampled_from([2, 8, 32]))
def test_any_concatenated_code(size, column_length):
    check_round_trip(pde.construct_concatenated(*size, CHANNEL, column_length), *size)


@given(st.integers(0, 2**32), st.integers(0, 32))
def test_systematic_form_of_any_frozen_set(seed, frozen):
    frozen_pos = np.random.default_rng(seed).permutation(32)[:frozen]
    code, plain = pde.PolarCode(frozen_pos, 32, systematic=True), pde.PolarCode(frozen_pos, 32)
    u, x = check_round_trip(code, 32 - frozen, 32)
    np.testing.assert_array_equal(x[:, code.info_pos], u)
    assert not (x @ naive.transform_matrix(plain) % 2)[:, frozen_pos].any()


def test_systematic_form_lowers_the_bit_error_rate():
    plain, systematic = (
        pde.simulate(pde.construct_polar(128, 256, CHANNEL, systematic=s), CHANNEL) for s in (False, True)
    )
    assert systematic.ber < plain.ber / 2 and naive.agrees(systematic, plain.bler, 0.15)


@pytest.mark.parametrize(("k", "n"), [(30, 200), (100, 200), (170, 200), (70, 140)])
def test_auto_takes_the_better_way(k, n):
    channel = pde.AWGN.from_ebno(4, k / n)
    auto, *others = (
        pde.predict_bler(pde.construct_polar(k, n, channel, rate_matching=way), channel)
        for way in ("auto", "shorten", "puncture")
    )
    assert auto == min(others) < max(others)


@pytest.mark.parametrize("rate_matching", ["shorten", "puncture"])
@pytest.mark.parametrize(
    ("construct", "n", "channel"),
    [
        (pde.construct_polar, 200, pde.AWGN(3.7)),
        (pde.construct_polar, 200, pde.BEC(0.25)),
        (pde.construct_concatenated, 1000, pde.AWGN(2.4)),
        (pde.construct_concatenated, 150, pde.AWGN(3.5)),
    ],
)
@pytest.mark.slow
def test_prediction(construct, n, channel, rate_matching):
    code = construct(n // 2, n, channel, rate_matching=rate_matching)
    assert pde.predict_bler(code, channel) == pytest.approx(pde.simulate(code, channel, 10**7, 2000).bler, rel=0.15)


@pytest.mark.slow
def test_long_code_of_odd_length():
    code = pde.construct_polar(20_000, 40_001, pde.AWGN(2))
    assert code.n == 40_001 and pde.predict_bler(code, pde.AWGN(2)) < 1e-3
