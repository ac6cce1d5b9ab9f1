import itertools
import json

import naive
import numpy as np
import pytest
from scipy.special import expit, ndtr
from scipy.stats import binom, multinomial

import sionna_polarde as pde
from sionna_polarde._cli.main import main


@pytest.mark.parametrize("levels", [8, 20, 600])
@pytest.mark.parametrize("row", [[0.9, 0.1], [0.6, 0.25, 0.1, 0.05]], ids=str)
@pytest.mark.slow
def test_the_bounds_enclose_an_enumeration(row, levels):
    row, bits, exact = np.array(row), len(row) // 2, []
    outputs = naive.all_words(16).reshape(2**16, -1, bits) @ 2 ** np.arange(bits)
    chances = row[outputs].prod(axis=1)

    def genie(_, llr):
        exact.append(chances @ np.where(abs(llr[:, 0]) < 1e-9, 0.5, llr[:, 0] < 0))
        return np.zeros(llr.shape, int)

    naive.successive_cancellation(np.log(row / row[::-1])[outputs], range(16 // bits), genie)
    lower, upper = pde.bit_error_bounds(16 // bits, pde.DiscreteChannel([row, row[::-1]]), levels=levels)
    assert (lower <= exact).all() and (upper >= exact).all()
    assert levels < 600 or (upper < 1.001 * lower).all()


@pytest.mark.parametrize("kernel", [None, [naive.TERNARY] * 2 + [naive.ARIKAN] * 2])
def test_the_bounds_meet_on_the_bec(kernel):
    n = 36 if kernel else 256
    for bound in pde.bit_error_bounds(n, pde.BEC(0.4), kernel=kernel):
        np.testing.assert_allclose(bound, pde.bit_error_probabilities(n, pde.BEC(0.4), kernel=kernel), rtol=1e-8)


@pytest.mark.parametrize("levels", [12, 200])
def test_the_first_and_last_bits_have_formulas(levels):
    mean = (1 - (1 / 3) ** 0.5) / 2  # of a wrong sign under Rayleigh fading with sigma = 1
    for channel, wrong, last in (
        (pde.AWGN(0), ndtr(-1), ndtr(-4)),
        (pde.Rayleigh(0), mean, binom.sf(15, 31, mean)),
        (pde.BSC(0.1), 0.1, binom.sf(7, 15, 0.1)),
    ):
        lower, upper = pde.bit_error_bounds(16, channel, levels=levels)
        assert lower[0] <= (1 - (1 - 2 * wrong) ** 16) / 2 <= upper[0] and lower[-1] <= last <= upper[-1]


@pytest.mark.parametrize(
    ("n", "channel"),
    [
        (64, pde.AWGN(2.5)),
        (32, pde.ParallelChannels([pde.AWGN(4), pde.BSC(0.1)])),
        *(pytest.param(1024, own, marks=pytest.mark.slow) for own in (pde.AWGN(-8), pde.BSC(0.06), pde.Rayleigh(4))),
    ],
    ids=repr,
)
def test_the_bounds_are_close_and_confirm_the_default_grid(n, channel):
    (lower, upper), errors = pde.bit_error_bounds(n, channel), pde.bit_error_probabilities(n, channel)
    seen = upper >= 1e-15
    assert (upper[seen] <= 1.02 * lower[seen]).all()
    assert (errors[seen] >= 0.99 * lower[seen]).all() and (errors[seen] <= 1.01 * upper[seen]).all()


@pytest.mark.slow
def test_show_proves_a_good_frozen_set_and_not_a_bad_one(tmp_path, capsys):
    good = pde.construct_polar(30, 60, pde.AWGN(2))
    moved = np.setdiff1d(np.arange(64), [0, *pde.construct_polar(32, 64, pde.AWGN(2)).info_pos[:-1]])
    for code, unproven in ((good, 0), (pde.PolarCode(moved, 64), 2)):
        code.save(path := tmp_path / "code.json")
        assert main(["show", str(path), "--snr-db", "2", "--prove", "--format", "json"]) == 0
        summary = json.loads(capsys.readouterr().out)["code"]
        assert (summary["positions_proven_optimal"], summary["positions_not_proven"]) == (64 - unproven, unproven)
    assert main(["show", str(path), "--prove"]) != 0


@pytest.mark.parametrize(
    ("k", "n", "snr_db", "expected"), [(64, 128, 2.5, 2.81e-4), (512, 1024, 1.75, 2.52e-8), (512, 1024, 1.5, 2.87e-6)]
)
def test_meta_converse_against_reference_values(k, n, snr_db, expected):
    assert pde.meta_converse(k, n, pde.AWGN(snr_db)) == pytest.approx(expected, rel=0.005, abs=0)


def test_perfect_codes_meet_the_converse():
    assert pde.meta_converse(12, 23, pde.BSC(0.05)) == pytest.approx(binom.sf(3, 23, 0.05))  # Golay's
    erasures = np.arange(2, 9)
    single_parity = binom.pmf(erasures, 8, 0.2) @ (1 - 2.0 ** (1 - erasures))
    assert pde.meta_converse(7, 8, pde.BEC(0.2)) == pytest.approx(single_parity)


@pytest.mark.parametrize("limit", [pde.meta_converse, pde.rcu_bound])
@pytest.mark.parametrize("p", [0.001, 0.08])
def test_a_table_has_the_limits_of_the_channel_that_it_spells(limit, p):
    for named, rows in ((pde.BSC(p), [[1 - p, p], [p, 1 - p]]), (pde.BEC(p), [[1 - p, p, 0], [0, p, 1 - p]])):
        for channel in (pde.DiscreteChannel(rows), pde.ParallelChannels([named] * 2)):
            assert limit(12, 24, channel) == pytest.approx(limit(12, 24, named), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("channel", "slack"),
    [(pde.AWGN(2), 0.05), (pde.Rayleigh(4), 0.05), (pde.BSC(0.05), 0), (pde.BEC(0.3), 0)],
    ids=repr,
)
def test_rcu_bound_against_its_definition(channel, slack):
    llrs = -channel.transmit(np.zeros((4000, 24)), seed=0).astype(float).clip(-1e3, 1e3)
    halves = [np.sort(part @ naive.all_words(12).T, axis=1) for part in np.split(llrs, 2, axis=1)]
    as_likely = np.array([np.searchsorted(b, 1e-6 - a[::-1]).sum() for a, b in zip(*halves, strict=True)]) / 2**24
    terms = np.minimum((2**12 - 1) * as_likely, 1)
    assert abs(pde.rcu_bound(12, 24, channel) - terms.mean()) < slack * terms.mean() + 3.3 * terms.std() / 4000**0.5


def rcu_given(k, sizes, counts):
    """By counting the error patterns of a frame with so many LLRs of each magnitude."""
    flips = np.array(list(itertools.product(*(range(count + 1) for count in counts))))
    flips = flips[np.argsort(flips @ sizes)]
    weights, shares = flips @ sizes, binom.pmf(flips, counts, 0.5).prod(axis=1)
    as_likely = np.cumsum(shares)[np.searchsorted(weights, weights + 1e-9) - 1]
    return binom.pmf(flips, counts, expit(-np.array(sizes))).prod(axis=1) @ np.minimum((2.0**k - 1) * as_likely, 1)


@pytest.mark.parametrize("k", [2, 7, 12])
@pytest.mark.parametrize("sizes", [(0, 3, 9), (1, 2, 3), (0.7, 2.9, 6.1)], ids=str)
def test_rcu_bound_of_a_table_against_an_enumeration(k, sizes):
    shares, llrs = np.array([0.05, 0.15, 0.8]), np.array(sizes, float)
    row = np.append(shares * expit(llrs), (shares * expit(-llrs))[::-1])
    frames = [(a, b, 14 - a - b) for a in range(15) for b in range(15 - a)]
    exact = multinomial.pmf(frames, 14, shares) @ [rcu_given(k, sizes, counts) for counts in frames]
    assert pde.rcu_bound(k, 14, pde.DiscreteChannel([row, row[::-1]])) == pytest.approx(exact, rel=0.02, abs=0)


@pytest.mark.parametrize(("k", "n"), [(12, 24), (20, 24), (200, 400)])
@pytest.mark.parametrize("sizes", [(4.6, 4.61), (2, 4), (2, 4.001), (1.3, 5.1)], ids=str)
def test_rcu_bound_tells_ties_from_near_ties(k, n, sizes):
    channel = pde.ParallelChannels(pde.BSC(expit(-size)) for size in sizes)
    assert pde.rcu_bound(k, n, channel) == pytest.approx(rcu_given(k, sizes, (n // 2, n // 2)), rel=0.04, abs=0)


@pytest.mark.slow
def test_rcu_bound_of_a_long_code_on_many_channels():
    chances, erasures = np.linspace(0.2, 0.5, 7), np.ones(1)
    for p in chances:
        erasures = np.convolve(erasures, binom.pmf(np.arange(257), 256, p))
    exact = erasures @ 2.0 ** np.minimum(np.arange(len(erasures)) + 1360 - 2048, 0)
    channel = pde.ParallelChannels([*map(pde.BEC, chances), pde.AWGN(15)])  # the last is as good as noiseless
    assert pde.rcu_bound(1360, 2048, channel) == pytest.approx(exact, rel=0.03, abs=0)


@pytest.mark.parametrize("snr_db", [3, 6, 10])
def test_rcu_bound_of_two_words_has_a_formula(snr_db):
    distances = np.arange(1, 25)
    exact = 2.0**-24 + binom.pmf(distances, 24, 0.5) @ ndtr(-np.sqrt(distances) / pde.AWGN(snr_db).sigma)
    assert pde.rcu_bound(1, 24, pde.AWGN(snr_db)) == pytest.approx(exact, rel=0.02, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize("kind", [pde.AWGN, pde.Rayleigh])
@pytest.mark.parametrize(("k", "n"), [(8, 16), (60, 64), (512, 1024)])
def test_the_limits_fall_with_the_snr_and_rcu_to_its_floor(kind, k, n):
    channels = [kind(snr_db) for snr_db in (-30, -20, *range(-10, 20, 2), 40, 200)]
    lower, upper = (np.array([limit(k, n, own) for own in channels]) for limit in (pde.meta_converse, pde.rcu_bound))
    assert (np.diff(lower) <= 0).all() and (np.diff(upper) <= 0).all() and (lower <= upper).all()
    assert upper[-1] == (2**k - 1) / 2**n


@pytest.mark.parametrize(("k", "n"), [(0, 4), (1, 1), (1, 8), (64, 64), (100, 2000)])
def test_the_limits_are_ordered_at_the_extremes(k, n):
    for channel in (*map(pde.AWGN, (-100, -10, 3, 100)), *map(pde.BSC, (0, 0.5, 0.9)), *map(pde.BEC, (0, 1))):
        assert 0 <= pde.meta_converse(k, n, channel) <= pde.rcu_bound(k, n, channel) * (1 + 1e-9) <= 1 + 1e-9, channel
