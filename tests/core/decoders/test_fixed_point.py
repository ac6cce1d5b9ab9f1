from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sionna_polarde as pde

CHANNEL, Q = pde.AWGN(2), pde.FixedPoint(6, 1)
POLAR = pde.construct_polar(140, 256, CHANNEL)
CODES = [
    POLAR,
    pde.construct_polar(30, 75, CHANNEL, systematic=True, rate_matching="shorten"),
    pde.construct_5g(12, 700),
    pde.construct_concatenated(40, 90, CHANNEL, 8),
    pde.ConcatenatedCode([pde.palette()[k] for k in (0, 3, 6, 11)]),
]
FORMATS = [(2, 0, 8), (6, 1, 8), (8, 5, 8), (5, -1, 16), (16, 13, 16)]


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("form", FORMATS, ids=str)
@pytest.mark.kernels
def test_bit_for_bit_the_naive_integer_decoder(code, form):
    u, logits = naive.noisy_logits(code, 70, (0.45 * code.n / len(code.info_pos)) ** 0.5)
    logits[0] *= np.inf
    logits[1] = np.round(logits[1] * 4) / 4  # halves, which round to even
    expected = naive.decode_in_integers(code, logits, *form)
    assert (expected != u).any()
    for dtype in (np.float32, np.float64):
        decoded = pde.decode(code, logits.astype(dtype), quantization=pde.FixedPoint(*form))
        assert decoded.dtype == dtype and np.array_equal(decoded, expected)


@given(st.integers(0, 7), st.integers(0, 2**32))
def test_any_frozen_set_with_many_ties_and_saturation(stages, seed):
    rng = np.random.default_rng(seed)
    code = pde.PolarCode(rng.permutation(2**stages)[: rng.integers(2**stages + 1)], 2**stages)
    llr = rng.choice(np.int8([-128, -127, -100, -1, 0, 1, 100, 127]), (3, code.n))
    expected = naive.decode_in_integers(code, llr.astype(int), 8, 0, 8)
    np.testing.assert_array_equal(pde.decode(code, llr, quantization=pde.FixedPoint(8)), expected)


@pytest.mark.parametrize("dtype", [np.int8, np.int16, np.int64])
@pytest.mark.parametrize("internal_bits", [8, 16])
def test_integers_are_taken_as_quantised(dtype, internal_bits):
    logits, q = naive.noisy_logits(POLAR, 130, 0.8)[1], pde.FixedPoint(4, 1, internal_bits)
    whole = np.rint(2 * logits).astype(dtype)
    whole[whole > 7] = np.iinfo(dtype).max
    decoded = pde.decode(POLAR, whole, "minsum", quantization=q)
    assert decoded.dtype == np.int8 and np.array_equal(decoded, pde.decode(POLAR, logits, quantization=q))


def test_other_kernels_are_min_sum_where_nothing_saturates():
    code = pde.construct_polar(20, 54, CHANNEL, kernel=[naive.TERNARY] * 3 + [naive.ARIKAN], crc="CRC6")
    llr = np.rint(naive.noisy_logits(code, 100, 1.0)[1])
    fixed = pde.decode(code, llr, quantization=pde.FixedPoint(8, 0, 16), return_crc_status=True)
    for got, expected in zip(fixed, pde.decode(code, llr, "minsum", return_crc_status=True), strict=True):
        np.testing.assert_array_equal(got, expected)


@pytest.mark.parametrize("code", [POLAR, CODES[3]], ids=repr)
@pytest.mark.parametrize("q", [pde.FixedPoint(3), pde.FixedPoint(3, 0, 16)], ids=str)
def test_simulation_agrees_with_decoding(code, q):
    u = np.random.default_rng(0).integers(0, 2, (20_000, code.k))
    bler = (pde.decode(code, CHANNEL.transmit(code.encode(u), 1), quantization=q) != u).any(axis=1).mean()
    result = pde.simulate(code, CHANNEL, 30_007, None, quantization=q)
    assert result.blocks == 30_007 and naive.agrees(result, bler, 0.1)


def test_simulation_sees_the_noise_of_floating_point():
    """This BSC's LLRs are whole numbers already, so nothing else differs."""
    channel = pde.BSC(1 / (1 + np.exp(3)))
    floating = pde.simulate(POLAR, channel, 1001, None, check_node="minsum")
    assert floating.block_errors > 20
    assert pde.simulate(POLAR, channel, 1001, None, quantization=pde.FixedPoint(4, 0, 16)) == floating


def test_checkpoints_keep_formats_apart(tmp_path):
    samples, path = Path(__file__).parents[2] / "samples", tmp_path / "sweep.json"
    path.write_bytes((samples / "sweep-v2.json").read_bytes())
    code, channel = pde.load(samples / "code-v1-polar.json"), pde.BSC(0.05)
    for other in (None, pde.FixedPoint(5, 1)):
        with pytest.raises(ValueError, match="another quantization"):
            pde.simulate(code, channel, check_node="minsum", quantization=other, checkpoint=path)
    resumed = pde.simulate(code, channel, 20_000, None, quantization=Q, checkpoint=path)
    assert resumed == pde.simulate(code, channel, 20_000, None, quantization=Q)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.FixedPoint(1), "bits must be between 2 and 16"),
        (lambda: pde.FixedPoint(9, 0, 8), "internal_bits must be at least 9"),
        (lambda: pde.FixedPoint(6, 0, 12), "8 or 16"),
        (lambda: pde.simulate(POLAR, CHANNEL, quantization=(6, 1)), "must be a FixedPoint"),
        (lambda: pde.simulate(POLAR, CHANNEL, quantization=Q, check_node="exact"), "min-sum only"),
        (lambda: pde.simulate(POLAR, CHANNEL, quantization=Q, list_size=33), "lists up to 32"),
        (lambda: pde.simulate(CODES[3], CHANNEL, quantization=Q, list_size=2), "no concatenated code"),
        (lambda: pde.soft_decode(POLAR, np.ones(256), pde.SCL(2, quantization=Q)), "no soft outputs"),
        (lambda: pde.decode(POLAR, np.full((3, 256), np.nan), quantization=Q, list_size=2), "NaN"),
        (lambda: pde.simulate(pde.PolarCode([0], 6, kernel=naive.NO_FORMULA), CHANNEL, quantization=Q), "formula"),
        (lambda: pde.simulate(pde.ConcatenatedCode([[[1] * 33]]), CHANNEL, quantization=Q), "up to length 32"),
        (lambda: pde.decode(POLAR, np.full((1, 256), np.nan), quantization=Q), "NaN"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises((ValueError, TypeError), match=cause):
        call()
