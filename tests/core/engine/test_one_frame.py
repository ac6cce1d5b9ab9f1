"""A few frames take the folded tree, and many lie side by side. The decisions must be the same."""

from concurrent.futures import ThreadPoolExecutor

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde
from sionna_polarde._engine.running.planning import folded_plan

CHANNEL = pde.AWGN(2)
POLAR = pde.construct_polar(245, 512, CHANNEL, crc="CRC11")
CODES = {
    "polar": POLAR,
    "shortened": pde.construct_polar(150, 300, CHANNEL, systematic=True, rate_matching="shorten"),
    "repeated": pde.nr.dci(140, 700),
    "concatenated": pde.construct_concatenated(120, 256, CHANNEL),
    "short columns": pde.construct_concatenated(120, 240, CHANNEL, 8),
    "kernels": pde.construct_polar(190, 384, CHANNEL, kernel=[naive.TERNARY] + [naive.ARIKAN] * 7),
}
DECODERS = [pde.SC(), pde.SC("minsum"), *(pde.SC(quantization=pde.FixedPoint(6, 1, width)) for width in (8, 16))]


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("decoder", DECODERS, ids=str)
def test_one_frame_is_decided_as_in_a_batch(name, decoder):
    code = CODES[name]
    assert folded_plan(code, 64)
    u, logits = naive.noisy_logits(code, 80, (0.37 * code.n / len(code.info_pos)) ** 0.5)
    logits[:10], logits[10:20], logits[20] = np.round(logits[:10]), logits[10:20] * 30, logits[20] * np.inf
    together, alone = pde.decode(code, logits, decoder), pde.prepare_decoder(code, decoder)
    assert 0 < (together != u).any(axis=1).mean() < 1
    np.testing.assert_array_equal([alone(frame) for frame in logits], together)
    np.testing.assert_array_equal(alone(logits[:2]), together[:2])


@pytest.mark.parametrize("name", ["polar", "shortened", "repeated"])
@pytest.mark.parametrize(
    "decoder", [pde.SCL(size, rule) for size in (2, 3, 8, 16) for rule in ("exact", "minsum")], ids=str
)
def test_a_list_on_one_frame_is_that_of_a_batch_to_the_last_bit(name, decoder):
    code, request = CODES[name], pde.Request(metric=True)
    logits = naive.noisy_logits(code, 40, (0.42 * code.n / len(code.info_pos)) ** 0.5)[1]
    logits[:5], logits[5:10], logits[10], logits[11] = np.round(logits[:5]), logits[5:10] * 30, logits[10] * np.inf, 0
    together = decoder.decode_frames(code, pde.Logits(logits), request)
    alone = [decoder.decode_frames(code, pde.Logits(frame[None]), request) for frame in logits]
    for field in ("bits", "crc_holds", "metric"):
        np.testing.assert_array_equal([getattr(own, field)[0] for own in alone], getattr(together, field))


@given(st.integers(5, 7), st.integers(0, 2**32), st.integers(2, 16))
def test_a_list_on_one_frame_for_any_frozen_set_with_ties(stages, seed, size):
    rng, decoder = np.random.default_rng(seed), pde.SCL(size, ("exact", "minsum")[seed % 2])
    code = pde.PolarCode(np.unique(rng.integers(0, 2**stages, rng.integers(2 ** rng.integers(10))) & -3), 2**stages)
    logits = rng.integers(-9, 10, (5, code.n)).astype(float)
    np.testing.assert_array_equal([pde.decode(code, own, decoder) for own in logits], pde.decode(code, logits, decoder))


def test_one_frame_of_symbols_is_decided_as_in_a_batch():
    code = pde.construct_multilevel(100, 200, pde.QAM.from_ebno(5, 0.5, 4))
    u, y = naive.noisy_symbols(code, 40, 0.22)
    together = pde.decode_symbols(code, y.astype(np.complex64), 0.22)
    assert folded_plan(code, 16) and (together != u).any()
    np.testing.assert_array_equal([pde.decode_symbols(code, own, 0.22) for own in y.astype(np.complex64)], together)


@given(st.integers(5, 8), st.integers(0, 2**32))
def test_any_frozen_set_with_ties(stages, seed):
    rng = np.random.default_rng(seed)
    code = pde.PolarCode(np.unique(rng.integers(0, 2**stages, rng.integers(2 ** rng.integers(10))) & -3), 2**stages)
    logits = rng.integers(-9, 10, (1, code.n)).astype(float)
    np.testing.assert_array_equal(pde.decode(code, logits, "minsum"), naive.decode_polar(code, logits, naive.min_sum))


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SCL(4), DECODERS[2], pde.SCFlip()], ids=str)
def test_a_prepared_decoder_is_decode(decoder):
    logits = naive.noisy_logits(POLAR, 12, 0.85)[1]
    prepared = pde.prepare_decoder(POLAR, decoder, return_crc_status=True)
    columns = np.asfortranarray(logits)[0]
    for llr in [logits[0], logits[1], columns, logits.reshape(3, 4, -1), logits[:0], logits[2].astype(np.int8)] * 2:
        for got, expected in zip(prepared(llr), pde.decode(POLAR, llr, decoder, return_crc_status=True), strict=True):
            np.testing.assert_array_equal(got, expected, strict=True)
    with ThreadPoolExecutor(3) as pool:
        np.testing.assert_array_equal([bits for bits, _ in pool.map(prepared, logits)], prepared(logits)[0])
    logits[0, 7] = np.nan
    for bad, cause in ((logits[0], "NaN"), (logits[1, :-1], "last dimension")):
        with pytest.raises(ValueError, match=cause):
            prepared(bad)


def test_preparing_checks_the_other_arguments():
    with pytest.raises(ValueError, match="threads"):
        pde.prepare_decoder(POLAR, threads=0)
    with pytest.raises(ValueError, match="needs a code with a CRC"):
        pde.prepare_decoder(CODES["shortened"], return_crc_status=True)
