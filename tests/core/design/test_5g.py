"""5G codes and the two mechanisms under them, without a framework. tests/adapters compares them with Sionna's."""

import json
from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde

SIZES = [(100, 200, "uplink"), (40, 200, "uplink"), (40, 135, "uplink"), (12, 1000, "uplink"), (50, 140, "downlink")]
every_size = pytest.mark.parametrize("size", SIZES, ids=str)  # shortened, punctured, repeated, thrice, interleaved


@every_size
@pytest.mark.parametrize("list_size", [1, 4])
def test_decoding_is_that_of_the_mother_code(size, list_size):
    code = pde.construct_5g(*size)
    logits = naive.noisy_logits(code, 70, (0.42 * code.n / code.k) ** 0.5, dtype=np.float64)[1]
    options = {"crc": code.crc, "interleaver": np.argsort(code.message_pos)}
    mother = pde.PolarCode(code.frozen_pos, code.mother_length, **options)
    bits, holds = pde.decode(code, logits, list_size=list_size, return_crc_status=True)
    np.testing.assert_array_equal(bits, pde.decode(mother, naive.at_the_mother_code(code, logits), list_size=list_size))
    assert holds.any() and (list_size > 1 or not holds.all())


@pytest.mark.parametrize(
    ("size", "channel"),
    [
        *zip(SIZES, [pde.AWGN(3.5), pde.AWGN(0), pde.BSC(0.06), pde.AWGN(-11.5), pde.BEC(0.24)], strict=True),
        ((20, 300, "uplink"), pde.ParallelChannels([pde.AWGN(-9), pde.BEC(0.8), pde.AWGN(-1)])),
        ((100, 200, "uplink"), pde.ParallelChannels([pde.AWGN(1), pde.AWGN(6)])),
    ],
    ids=str,
)
def test_prediction(size, channel):
    code = pde.construct_5g(*size)
    result = pde.simulate(code, channel, target_errors=1000)
    assert 1e-3 < result.bler < 0.1 and naive.agrees(result, pde.predict_bler(code, channel), 0.12)


def test_a_list_is_simulated_on_the_same_code():
    code, channel = pde.construct_5g(50, 140, "downlink"), pde.AWGN(1)
    u = np.random.default_rng(0).integers(0, 2, (4000, 50))
    wrong = (pde.decode(code, channel.transmit(code.encode(u), 1), list_size=4) != u).any(axis=1).mean()
    assert naive.agrees(pde.simulate(code, channel, list_size=4, adaptive=True), wrong, 0.1)


@given(st.data())
def test_any_map_and_interleaver(data):
    order = data.draw(st.permutations(range(10)))
    sent = data.draw(st.permutations([*range(1, 16), *data.draw(st.lists(st.integers(1, 15), max_size=30))]))
    frozen, systematic = [0, 1, 2, 3, 4, 8], data.draw(st.booleans())
    options = {"systematic": systematic, "crc": "CRC6", "interleaver": order, "sent": sent, "punctured": [0]}
    code, u = pde.PolarCode(frozen, len(sent), **options), naive.all_words(4)
    with_crc = pde.PolarCode(frozen, 16, systematic=True, crc="CRC6").encode(u)[:, code.info_pos]
    expected = pde.PolarCode(frozen, 16, systematic=systematic).encode(with_crc[:, order])[:, sent]
    np.testing.assert_array_equal(code.encode(u), expected)
    bits, holds = pde.decode(code, 2.0 * expected - 1, return_crc_status=True)
    assert np.array_equal(bits, u) and holds.all()


def test_sending_twice_doubles_the_snr():
    once = pde.construct_concatenated(30, 64, pde.AWGN(3), 8)
    twice = pde.ConcatenatedCode(once.column_codes, sent=np.arange(128) % 64)
    half = pde.AWGN(3 - 10 * np.log10(2))
    assert pde.bler_bound(twice, half) == pytest.approx(pde.bler_bound(once, pde.AWGN(3)), rel=0.01)


@every_size
def test_saving(size, tmp_path):
    pde.construct_5g(*size).save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == pde.construct_5g(*size)
    assert json.loads((tmp_path / "code.json").read_text())["version"] == 2


def test_the_sample_file_is_the_code_that_sionna_sent():
    assert pde.load(Path(__file__).parents[2] / "samples/code-v2-downlink.json") == pde.construct_5g(12, 70, "downlink")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.construct_5g(11, 64), "k of a 5G uplink code must be between 12 and 1013"),
        (lambda: pde.construct_5g(100, 577, "downlink"), "between 25 and 576"),
        (lambda: pde.construct_5g(100, 110), "CRC11 exceed"),
        (lambda: pde.construct_5g(64, 32), "argument order"),
        (lambda: pde.construct_5g(20, 64, "sidelink"), "channel_type"),
        (lambda: pde.PolarCode([0], 3, sent=[0, 1]), "n = 3 positions"),
        (lambda: pde.PolarCode([0], 3, sent=[0, 1, 1], punctured=[1, 2]), "exactly one of"),
        (lambda: pde.PolarCode([0], 601, sent=[0] + [1] * 600), "limit of 256"),
        (lambda: pde.PolarCode([0], 4, interleaver=[0, 2, 2]), "duplicate"),
        (lambda: pde.PolarCode(16, 32), "construct_polar"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()


@pytest.mark.parametrize("dtype", [bool, np.uint8])
def test_code_bits_as_llrs_get_a_warning(dtype):
    with pytest.warns(UserWarning, match="2c - 1"):
        pde.decode(pde.PolarCode([0], 2), np.ones(2, dtype))


def test_the_all_zero_word_flatters_the_bec():
    """The figures in the table of differences from Sionna."""
    code, channel = pde.construct_polar(128, 256, pde.BEC(0.53)), pde.BEC(0.53)
    assert not pde.decode(code, channel.transmit(np.zeros((1000, 256)), 0)).any()
    assert naive.agrees(pde.simulate(code, channel, 10**4, None), 0.99, 0.005)
