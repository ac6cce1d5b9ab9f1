import itertools
import math

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._design.construction import placement as choice

MIN_SUM, FIVE_BITS = {"check_node": "minsum"}, {"quantization": pde.FixedPoint(5, 1)}
UNEVEN = pde.ParallelChannels([pde.AWGN(4), pde.AWGN(-1)])


@pytest.mark.parametrize(
    ("k", "n", "channel", "rule"),
    [
        (512, 1024, pde.AWGN(1), {}),
        (512, 1024, pde.AWGN(1.75), MIN_SUM),
        (64, 128, pde.Rayleigh(3), {}),
        (100, 300, pde.BEC(0.55), {}),
        (150, 200, pde.AWGN(5), FIVE_BITS),
        (60, 256, pde.BSC(0.13), MIN_SUM),
        (90, 200, UNEVEN, {"quantization": pde.FixedPoint(3)}),
        (48, 64, pde.BSC(0.004), {}),  # in these, few flips tie several bits at once
        (230, 256, pde.BSC(0.002), MIN_SUM),
        (180, 200, pde.AWGN(7), {"quantization": pde.FixedPoint(2, -2)}),
    ],
    ids=str,
)
def test_polar_codes_within_five_percent(k, n, channel, rule):
    code = pde.construct_polar(k, n, channel, **rule)
    result = pde.simulate(code, channel, 3 * 10**6, 10**4, **rule)
    assert result.block_errors >= 10**4  # which leaves ±2% of chance
    assert pde.predict_bler(code, channel, **rule) == pytest.approx(result.bler, rel=0.05)


@pytest.mark.parametrize("channel", [pde.AWGN(1.5), pde.Rayleigh(4), pde.BSC(0.07), pde.BEC(0.4), UNEVEN], ids=repr)
@pytest.mark.parametrize(("n", "rule"), [(128, {}), (200, MIN_SUM)], ids=str)
@pytest.mark.slow
def test_concatenated_codes_within_ten_percent(channel, n, rule):
    code = pde.construct_concatenated(n // 2, n, channel)
    assert naive.agrees(pde.simulate(code, channel, 10**6, 10**4, **rule), pde.predict_bler(code, channel, **rule), 0.1)


@pytest.mark.parametrize(
    "construct",
    [
        lambda: pde.construct_concatenated(230, 256, pde.BSC(0.003)),
        lambda: pde.construct_polar(60, 81, pde.BSC(0.01), kernel=["111", "101", "011"]),
        lambda: pde.construct_5g(100, 140),
    ],
    ids=["concatenated", "3x3", "5G"],
)
def test_ties_that_coincide_in_other_codes(construct):
    code, channel = construct(), pde.BSC(0.005)
    assert naive.agrees(pde.simulate(code, channel, 10**6, 10**4), pde.predict_bler(code, channel), 0.05)


def test_ties_beyond_the_reach_of_simulation():
    """With distance 4, nearly all errors at p = 1e-7 have two flips. So decode each pair of them."""
    code, p = pde.construct_polar(48, 64, pde.BSC(0.004)), 1e-7
    flips = np.repeat([np.isin(range(64), pair) for pair in itertools.combinations(range(64), 2)], 20, axis=0)
    bits = np.random.default_rng(0).integers(0, 2, (len(flips), 48))
    wrong = (pde.decode(code, 2.0 * (code.encode(bits) ^ flips) - 1, "minsum") != bits).any(axis=1)
    assert pde.predict_bler(code, pde.BSC(p), **MIN_SUM) == pytest.approx(wrong.sum() / 20 * p**2, rel=0.05)


def test_columns_at_the_top_of_the_curve():
    code, channel = pde.construct_concatenated(173, 256, pde.Rayleigh(7)), pde.Rayleigh(7)
    assert naive.agrees(pde.simulate(code, channel, 10**6, 20_000), pde.predict_bler(code, channel), 0.03)


@pytest.mark.slow
def test_columns_whose_estimate_is_far_too_small():
    channel = pde.ParallelChannels([pde.AWGN(7), pde.AWGN(3)])
    code = pde.construct_concatenated(327, 512, channel)
    assert naive.agrees(pde.simulate(code, channel, 10**6, 3000), pde.predict_bler(code, channel), 0.1)


def test_codes_whose_error_rate_has_a_formula():
    assert pde.predict_bler(pde.PolarCode([], 64), pde.BSC(0.01)) == pytest.approx(1 - 0.99**64)
    parity = pde.ConcatenatedCode([pde.palette()[31]])
    for p in (1e-2, 1e-6):  # one flip is found by a guess
        assert pde.predict_bler(parity, pde.BSC(p)) == pytest.approx(1 - (1 - p) ** 32 - p * (1 - p) ** 31, rel=0.05)


def test_errors_that_spoil_only_the_crc_do_not_count():
    code = pde.PolarCode([], 8, crc="CRC6")
    assert naive.agrees(pde.simulate(code, pde.AWGN(5), 10**5, 10**4), pde.predict_bler(code, pde.AWGN(5)), 0.1)


@pytest.mark.parametrize(
    "rule", [MIN_SUM, *({"quantization": pde.FixedPoint(*q)} for q in ((2,), (8, 6), (9, 2)))], ids=str
)
def test_min_sum_evolution_against_enumeration(rule):
    row, fixed = np.array([0.6, 0.25, 0.1, 0.05]), rule.get("quantization")
    outputs = naive.all_words(16).reshape(-1, 8, 2) @ [2, 1]
    llrs, chances, top = np.log(row / row[::-1])[outputs], row[outputs].prod(axis=1), np.inf
    if fixed:
        limit, top = 2 ** (fixed.bits - 1) - 1, 2 ** (fixed.internal_bits - 1) - 1
        llrs = np.rint(llrs * 2**fixed.fraction).clip(-limit, limit)

    def errors(llr):
        if llr.shape[1] == 1:
            return [chances @ np.where(abs(llr[:, 0]) < 1e-9, 0.5, llr[:, 0] < 0)]
        a, b = np.split(llr, 2, axis=1)
        return errors(naive.min_sum(a, b)) + errors((a + b).clip(-top, top))

    found = pde.bit_error_probabilities(8, pde.DiscreteChannel([row, row[::-1]]), **rule)
    np.testing.assert_allclose(found, errors(llrs), rtol=1e-9 if fixed else 3e-3)


@pytest.mark.parametrize(
    "channel", [*map(pde.AWGN, (-20, 0, 8, 100)), pde.Rayleigh(30), *map(pde.BSC, (0, 0.5))], ids=repr
)
@pytest.mark.slow
def test_min_sum_at_the_extremes(channel):
    exact, rough = (pde.bit_error_probabilities(64, channel, **rule) for rule in ({}, MIN_SUM))
    assert (rough >= 0.97 * exact - 1e-16).all() and (rough <= 0.5 + 1e-9).all()
    assert rough[-1] == pytest.approx(exact[-1], rel=0.03, abs=1e-16)  # which meets no check node
    for rule in ({}, MIN_SUM, FIVE_BITS):
        for construct in (pde.construct_polar, pde.construct_concatenated):
            assert 0 <= pde.predict_bler(construct(20, 60, channel, **rule), channel, **rule) <= 1


def test_a_design_for_few_bits_is_better_with_them():
    channel, rule = pde.AWGN(3.5), {"quantization": pde.FixedPoint(2, -1)}
    own, usual = (pde.construct_polar(512, 1024, channel, **given) for given in (rule, {}))
    results = [pde.simulate(code, channel, 10**6, 5000, **rule) for code in (own, usual)]
    assert results[0].interval[1] < results[1].interval[0] and "FixedPoint" in own.method


@pytest.mark.slow
def test_the_searches_take_the_decoder():
    rule = {"quantization": pde.FixedPoint(3)}
    design = pde.find_design_snr(32, 64, 1e-2, **rule)
    assert naive.agrees(pde.simulate(design.code, design.channel, 10**6, 3000, **rule), 1e-2, 0.05)
    assert pde.find_largest_k(256, pde.AWGN(3), 1e-3, **rule).k < pde.find_largest_k(256, pde.AWGN(3), 1e-3).k


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"method": "gaussian", **MIN_SUM}, 'need method="density"'),
        ({"kernel": naive.NO_FORMULA, **MIN_SUM}, "formula"),
        ({"check_node": "exact", **FIVE_BITS}, "min-sum only"),
        ({"quantization": 5}, "must be a FixedPoint"),
    ],
)
def test_decoders_without_a_model(options, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        pde.construct_polar(10, 36, pde.AWGN(2), **options)


@pytest.mark.parametrize(("k", "snr_db"), [(1024, 2), (1024, 7), (1500, -3), (1, 0)])
def test_scouting_on_a_coarse_grid_changes_no_code(k, snr_db, monkeypatch):
    plain = pde.construct_polar(k, 2048, pde.AWGN(snr_db))
    monkeypatch.setattr(choice, "_LONG", 64)
    assert pde.construct_polar(k, 2048, pde.AWGN(snr_db)) == plain


def test_a_prediction_is_reproducible_and_falls_smoothly():
    code = pde.construct_concatenated(64, 128, pde.AWGN(3))
    blers = [pde.predict_bler(code, pde.AWGN(db)) for db in (3, 3, 3.1, 3.2, 7, 12)]
    assert blers[0] == blers[1] and (np.diff(blers[1:]) < 0).all() and math.isfinite(math.log(blers[-1]))


@pytest.mark.parametrize("rule", [MIN_SUM, FIVE_BITS], ids=["min-sum", "5 bits"])
def test_min_sum_on_unequal_rows_with_few_llr_values(rule):
    channel = pde.BSC(0.1)
    code = pde.construct_concatenated(23, 81, channel, rate_matching="puncture")
    result = pde.simulate(code, channel, target_errors=2000, **rule)
    assert naive.agrees(result, pde.predict_bler(code, channel, **rule), 0.1)
    assert result.bler < pde.bler_bound(code, channel, **rule) < 5 * result.bler
