"""Capabilities, requests and answers, for users' decoders and for ours."""

from dataclasses import dataclass, replace

import naive
import numpy as np
import pytest
from toy_decoder import Exhaustive, Posteriors

import sionna_polarde as pde

CODE = pde.construct_polar(5, 16, pde.AWGN(1))
WITH_CRC = pde.construct_polar(20, 64, pde.AWGN(1), crc="CRC6")
LOGITS = naive.noisy_logits(CODE, 60, 1.0)[1]
WHOLE_LIST = pde.SCL(32)  # it keeps every word of CODE


@pytest.mark.parametrize("options", [{}, {"return_infobits": True}])
def test_a_users_soft_outputs(options):
    theirs, ours = (
        pde.soft_decode(CODE, LOGITS, decoder=decoder, return_error_probability=True, **options)
        for decoder in (Posteriors(), WHOLE_LIST)
    )
    for got, expected in zip(theirs, ours, strict=True):
        np.testing.assert_allclose(got, expected, rtol=1e-3, atol=1e-3)


def test_decide_and_decode_frames_give_each_other():
    np.testing.assert_array_equal(Posteriors().decide(CODE, LOGITS), Exhaustive().decide(CODE, LOGITS))
    found = Exhaustive().decode_frames(CODE, pde.Logits(LOGITS), pde.Request())
    np.testing.assert_array_equal(found.bits, pde.decode(CODE, LOGITS, Posteriors()))
    assert found.crc_holds.all() and found.logits is found.metric is None


@pytest.mark.parametrize("channel", [pde.QAM(4, 3), pde.QAM(4, 5, True)], ids=repr)
def test_a_users_decoder_takes_symbols(channel):
    code = pde.construct_multilevel(5, 16, channel)
    theirs, ours = (pde.simulate(code, channel, 2000, None, decoder=own) for own in (Posteriors(), WHOLE_LIST))
    assert theirs.block_errors == ours.block_errors >= 50
    with pytest.raises(ValueError, match="MultilevelCode needs"):
        pde.simulate(code, channel, decoder=Exhaustive())


def test_a_users_decoder_takes_integers():
    @dataclass(frozen=True)
    class OnIntegers(pde.Decoder):
        capabilities = pde.Capabilities(integers=pde.FixedPoint(4, 1))

        def decide(self, code, llr):
            assert llr.dtype == np.int8 and abs(llr).max() == 7
            return pde.decode(code, llr, quantization=self.capabilities.integers)

    expected = pde.decode(CODE, LOGITS, quantization=pde.FixedPoint(4, 1))
    np.testing.assert_array_equal(pde.decode(CODE, LOGITS, OnIntegers()), expected)


@pytest.mark.parametrize(
    "decoder",
    [pde.SC(), pde.SC(quantization=pde.FixedPoint(6)), pde.SCL(4), pde.SCFlip(), pde.SCAN(), pde.BP(), Exhaustive()],
    ids=repr,
)
def test_a_decoder_does_what_it_declares(decoder):
    code = CODE if isinstance(decoder, Exhaustive) else WITH_CRC
    logits = naive.noisy_logits(code, 100, 1.0)[1]
    bits, holds = pde.decode(code, logits, decoder, return_crc_status=True) if code.crc else (None, None)
    for declared, request in (
        (True, pde.Request()),
        (decoder.capabilities.metric, pde.Request(metric=True)),
        (decoder.capabilities.soft_outputs, pde.Request(logits="codeword")),
    ):
        if not declared:
            with pytest.raises(ValueError, match="soft outputs|metric"):
                decoder.decode_frames(code, pde.Logits(logits), request)
            continue
        found = decoder.decode_frames(code, pde.Logits(logits), request)
        assert bits is None or (np.array_equal(found.bits[:, : code.k], bits) and (found.crc_holds == holds).all())
        assert not request.metric or found.metric.shape == (100,)
        assert not request.logits or np.array_equal(found.logits, pde.soft_decode(code, logits, decoder=decoder))


@pytest.mark.parametrize(
    ("spoilt", "cause"),
    [
        ({"bits": np.full((60, 5), 2)}, "0 and 1"),
        ({"logits": None}, r"logits in the shape \(60, 16\)"),
        ({"logits": np.full((60, 16), np.nan)}, "without NaN"),
        ({"crc_holds": [True]}, "crc_holds in the shape"),
    ],
)
def test_a_wrong_answer_is_named(spoilt, cause):
    @dataclass(frozen=True)
    class Wrong(Posteriors):
        def decode_frames(self, code, received, request):
            return replace(super().decode_frames(code, received, request), **spoilt)

    with pytest.raises(ValueError, match=cause):
        pde.soft_decode(CODE, LOGITS, decoder=Wrong())


def test_nothing_is_guessed_from_a_field():
    @dataclass(frozen=True)
    class Misleading(Exhaustive):
        list_size: str = "none"
        quantization: str = "none"
        check_node: int = 3

    results = [pde.rare_sweep(CODE, [pde.AWGN(-2)], decoder=own)[0] for own in (Misleading(), Exhaustive())]
    assert results[0] == results[1] and results[0].bler > 0
