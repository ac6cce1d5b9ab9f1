"""Multilevel codes: their design, prediction, decoding and files."""

import pickle
from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from toy_decoder import Exhaustive

import sionna_polarde as pde

CHANNEL = pde.QAM(4, 7.0)
CODE = pde.construct_multilevel(20, 48, CHANNEL, 8, crc="CRC6")
Y = naive.noisy_symbols(CODE, 5, 0.1)[1]


def working_point(k, n, m, fading=False, above_db=2.5):
    """So far above the SNR at which Shannon's capacity is the rate."""
    return pde.QAM(m, 10 * np.log10(2 ** (m * k / n) - 1) + above_db + 2 * fading, fading)


@pytest.mark.parametrize(("check_node", "check"), [("exact", naive.box_plus), ("minsum", naive.min_sum)])
@pytest.mark.parametrize(
    ("m", "symbols", "column_length", "rate_matching"),
    [
        (2, 16, 1, "auto"),
        (4, 32, 1, "auto"),
        (6, 13, 4, "shorten"),
        (8, 27, 8, "puncture"),
        (10, 16, 1, "auto"),
        (8, 1, 2, "auto"),
    ],
)
def test_sc_decides_as_a_plain_multistage_decoder(m, symbols, column_length, rate_matching, check_node, check):
    n = m * symbols
    channel = working_point(n // 2, n, m)
    code = pde.construct_multilevel(n // 2, n, channel, column_length, rate_matching=rate_matching)
    no = channel.no * np.random.default_rng(0).uniform(0.3, 2, (300, symbols))
    u, y = naive.noisy_symbols(code, 300, no)
    np.testing.assert_allclose(code.modulate(u), naive.qam_symbols(code.encode(u), m), atol=1e-6)
    expected = naive.multistage(code, y, no, check)
    assert (expected != u).any(axis=1).sum() > 10
    differs = (pde.decode_symbols(code, np.complex64(y), no, pde.SC(check_node)) != expected).any(axis=1)
    assert differs.sum() <= 1


@pytest.mark.parametrize(
    ("m", "n", "options"),
    [
        (2, 16, {"column_length": 1}),
        (4, 16, {"column_length": 1}),
        (6, 18, {"column_length": 2, "rate_matching": "shorten"}),
        (8, 24, {"column_length": 4, "rate_matching": "puncture", "crc": [1, 1, 1]}),
        (4, 36, {"column_length": 2, "kernel": naive.TERNARY}),
        (10, 20, {}),
    ],
)
@pytest.mark.parametrize("is_dynamic", [False, True])
def test_a_full_list_is_maximum_likelihood(m, n, options, is_dynamic):
    channel = working_point(7, n, m, above_db=1)
    code = pde.construct_multilevel(7, n, channel, **options)
    code = naive.with_dynamic_bits(code) if is_dynamic else code
    no = channel.no * np.random.default_rng(0).uniform(0.3, 2, (200, n // m))
    u, y = naive.noisy_symbols(code, 200, no)
    best = naive.all_words(7)[naive.log_likelihoods(code, y, no).argmax(axis=1)]
    assert (best != u).any(axis=1).sum() > 10
    np.testing.assert_array_equal(pde.decode_symbols(code, np.complex64(y), no, pde.SCL(2 ** len(code.info_pos))), best)


@pytest.mark.slow
@settings(max_examples=25)
@given(st.integers(0, 2**32))
def test_the_laws_across_features(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    m, symbols = pick(2, 4, 6, 8, 10), int(rng.integers(6, 50))
    k, n = int(m * symbols * rng.uniform(0.25, 0.5)), m * symbols
    channel = working_point(k, n, m, pick(False, False, True))
    options = {"rate_matching": pick("shorten", "puncture"), "crc": pick(None, "CRC6")}
    code = pde.construct_multilevel(k, n, channel, pick(None, 1, 8), **options)
    code = pick(code, naive.with_dynamic_bits(code, seed))
    decoder = pde.SCL(pick(1, 2, 8, 40), pick("exact", "minsum"), pick(False, "full"))
    u, y = naive.noisy_symbols(code, 40, channel.no, seed)
    np.testing.assert_array_equal(
        pde.decode_symbols(code, code.modulate(u), channel.no * pick(1e-30, 1e-3, 0.1), decoder), u
    )
    together = pde.decode_symbols(code, y := np.complex64(y), channel.no, decoder)
    np.testing.assert_array_equal([pde.decode_symbols(code, own, channel.no, decoder) for own in y[:8]], together[:8])
    if not channel.fading:
        assert pde.simulate(code, channel, 8000, None).confidence_interval(0.9999)[0] <= pde.bler_bound(code, channel)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("k", "n", "m", "fading", "column_length", "rule"),
    [(256, 512, 4, False, 1, "minsum"), (300, 600, 4, True, 32, "exact"), (384, 512, 8, False, 16, "exact")],
)
def test_the_prediction_is_within_5_percent(k, n, m, fading, column_length, rule):
    channel, decoder = working_point(k, n, m, fading, 3.0 + 2 * fading), pde.SC(rule)
    code = pde.construct_multilevel(k, n, channel, column_length, decoder=decoder)
    result = pde.simulate(code, channel, target_errors=3000, decoder=decoder)
    assert naive.agrees(result, pde.predict_bler(code, channel, decoder=decoder), 0.05)


def test_the_prediction_under_fading_keeps_falling():
    code = pde.construct_multilevel(32, 64, pde.QAM(4, 12, fading=True), 1)
    blers = [pde.predict_bler(code, pde.QAM(4, esno_db, fading=True)) for esno_db in (15, 20, 30, 50, 100)]
    assert blers == sorted(blers, reverse=True) and blers[-1] < 1e-9


@pytest.mark.slow
def test_it_beats_bicm_and_a_list_beats_sc():
    channel = pde.QAM.from_ebno(9.0, 0.5, 8)
    code, bicm = (own(128, 256, channel, list_size=8) for own in (pde.construct_multilevel, pde.construct_concatenated))
    ours, theirs, sc = (
        pde.simulate(own, channel, target_errors=60, list_size=size) for own, size in ((code, 8), (bicm, 8), (code, 1))
    )
    assert 2 * ours.interval[1] < min(theirs.interval[0], sc.interval[0])
    assert 0 < ours.ml_errors < ours.block_errors


@pytest.mark.slow
def test_the_search():
    channel = pde.QAM.from_ebno(4.0, 0.5, 4)
    code = pde.find_best_code(48, 96, channel, 8, seconds=3)
    assert isinstance(code, pde.MultilevelCode) and code.dynamic
    bicm = pde.find_best_code(48, 96, channel, 8, choose_mapping=True, seconds=3)
    assert not isinstance(bicm, pde.MultilevelCode) and (np.diff(bicm.sent) < 0).any()
    for found, plain in ((code, pde.construct_multilevel), (bicm, pde.construct_polar)):
        ours, theirs = (pde.simulate(own, channel, 10**6, 1000, list_size=8) for own in (found, plain(48, 96, channel)))
        assert ours.interval[1] < theirs.interval[0]


def test_shapes_precision_and_erased_symbols():
    u, y = naive.noisy_symbols(CODE, 6, 0.01)
    bits, holds = pde.decode_symbols(CODE, y.reshape(2, 3, 12), np.full((3, 1), 0.01), return_crc_status=True)
    assert bits.dtype == np.float64 and holds.shape == (2, 3) and holds.all() and np.array_equal(bits.reshape(6, 20), u)
    assert pde.decode_symbols(CODE, np.complex64(y[:0]), 1).shape == (0, 20) and CODE.modulate(u[:0]).shape == (0, 12)
    y[:, 0] = 1e3
    for decoder in (pde.SC(), pde.SCL(4)):
        np.testing.assert_array_equal(pde.decode_symbols(CODE, np.complex64(y), [np.inf] + [0.01] * 11, decoder), u)


def test_files_and_distance(tmp_path):
    code = naive.with_dynamic_bits(CODE)
    code.save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == code == pickle.loads(pickle.dumps(code)) != CODE
    sample = pde.load(Path(__file__).parents[2] / "samples/code-v4-multilevel.json")
    np.testing.assert_allclose(
        sample.modulate(np.arange(20) % 3 == 0)[:3] * 10**0.5, [3 - 1j, -3 - 1j, 1 - 3j], atol=1e-5
    )
    small = pde.construct_multilevel(24, 48, CHANNEL, 4)
    plain = pde.ConcatenatedCode(
        small.column_codes, kernel=small.kernels, shortened=small.shortened, punctured=small.punctured
    )
    assert pde.minimum_distance(small) == pde.minimum_distance(plain)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.construct_multilevel(20, 50, CHANNEL), "not a multiple of the 4"),
        (lambda: pde.construct_multilevel(20, 48, pde.AWGN(3)), "QAM"),
        (lambda: pde.construct_multilevel(20, 48, CHANNEL, quantization=pde.FixedPoint(6)), "floating point"),
        (lambda: pde.decode_symbols(CODE, Y.real, 0.1), "complex"),
        (lambda: pde.decode_symbols(CODE, np.ones((5, 48)), 0.1), "LLRs"),
        (lambda: pde.decode_symbols(CODE, Y[:, 1:], 0.1), "= 12"),
        (lambda: pde.decode_symbols(CODE, Y, -0.01), "not positive"),
        (lambda: pde.decode_symbols(CODE, Y, -np.arange(12) + 10, pde.SCL(2)), "not positive"),
        (lambda: pde.decode_symbols(CODE, Y, np.nan), "NaN"),
        (lambda: pde.decode_symbols(CODE, Y * np.nan, 0.1), "NaN"),
        (lambda: pde.decode_symbols(CODE, Y, np.ones(5)), "broadcast"),
        (lambda: pde.decode_symbols(CODE, Y, 0.1, pde.SCAN()), "SC, SCL or SCFlip"),
        (lambda: pde.decode_symbols(pde.PolarCode([0], 4), Y, 0.1), "demap"),
        (lambda: pde.decode(CODE, np.ones(48)), "decode_symbols"),
        (lambda: pde.soft_decode(CODE, np.ones(48)), "decode_symbols"),
        (lambda: pde.simulate(CODE, pde.AWGN(3)), "QAM of 4 bits"),
        (lambda: pde.simulate(CODE, CHANNEL, decoder=Exhaustive()), "SC, SCL or SCFlip"),
        (lambda: pde.predict_bler(CODE, pde.QAM(6, 9)), "QAM of 4 bits"),
        (lambda: pde.bler_bound(CODE, CHANNEL, quantization=pde.FixedPoint(6)), "floating point"),
        (lambda: pde.find_best_code(20, 48, pde.AWGN(3), families="multilevel"), "QAM"),
        (lambda: pde.find_best_code(20, 48, CHANNEL, families="multilevel", choose_mapping=True), "choose_mapping"),
        (lambda: pde.export_code(CODE, "unused.txt"), "save other codes"),
        (lambda: pde.MultilevelCode([[[1, 1]]] * 3, 4), "equal length"),
        (lambda: pde.MultilevelCode([[[1, 1, 1, 1]]] * 2, 4, punctured=[0, 1]), "same positions"),
        (lambda: pde.MultilevelCode([[[1, 1]]] * 2, 4, sent=[0, 1, 2, 3]), "sent"),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


@pytest.mark.parametrize("no", [0, -1e-7, np.float16(1e-6), np.float16(0), 1e-60, np.resize([0, 0.01], 12)], ids=str)
@pytest.mark.parametrize("bits", [2, 6])
def test_next_to_no_noise_in_any_type(bits, no):
    code = pde.construct_multilevel(6 * bits, 12 * bits, pde.QAM(bits, 3 * bits), crc="CRC6")
    u = np.random.default_rng(0).integers(0, 2, (40, code.k)).astype(np.float32)
    for decoder in (pde.SC(), pde.SCL(4), pde.SCL(8, "minsum", "full"), pde.SCFlip(2)):
        decided, holds = pde.decode_symbols(code, code.modulate(u) + 1e-3, no, decoder, return_crc_status=True)
        assert holds.all() and np.array_equal(decided, u)
