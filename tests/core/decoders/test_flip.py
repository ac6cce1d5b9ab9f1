from functools import partial

import naive
import numpy as np
import pytest

import sionna_polarde as pde

CHANNEL = pde.AWGN(2)
POLAR = pde.construct_polar(53, 128, CHANNEL, crc="CRC11")
COLUMNS = pde.construct_concatenated(28, 64, CHANNEL, 8, crc="CRC6")
CODES = {
    "polar": POLAR,
    "short": pde.PolarCode([0], 8, crc=pde.CRC(3, 3)),
    "systematic": pde.construct_polar(30, 75, CHANNEL, systematic=True, rate_matching="shorten", crc="CRC6"),
    "dynamic": naive.with_dynamic_bits(POLAR),
    "concatenated": COLUMNS,
    "cosets": naive.with_dynamic_bits(COLUMNS),
    "dci": pde.nr.dci(40, 108, rnti=77),
}


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize(("rule", "check"), [("exact", naive.box_plus), ("minsum", naive.min_sum)])
def test_it_decides_as_the_naive_decoder_that_tries_one_set_after_the_other(name, rule, check):
    code = CODES[name]
    logits = naive.noisy_logits(code, 30, (0.36 * code.n / len(code.info_pos)) ** 0.5)[1]
    expected, holds = naive.dynamic_flip(code, logits, 12, check)
    assert holds.sum() > pde.decode(code, logits, rule, return_crc_status=True)[1].sum()
    decided, status = pde.decode(code, logits, pde.SCFlip(12, rule), return_crc_status=True)
    np.testing.assert_array_equal(status, holds)
    np.testing.assert_array_equal(decided, expected)


def test_many_attempts_another_alpha_and_double_precision():
    logits = naive.noisy_logits(POLAR, 12, 0.92, dtype=np.float64)[1]
    expected, holds = naive.dynamic_flip(POLAR, logits, 100, alpha=1.0)
    assert holds.sum() > naive.dynamic_flip(POLAR, logits, 5, alpha=1.0)[1].sum()
    np.testing.assert_array_equal(pde.decode(POLAR, logits, pde.SCFlip(100, alpha=1)), expected)


@pytest.mark.parametrize("channel", [pde.AWGN(1), pde.BSC(0.09), pde.BEC(0.42)], ids=str)
def test_a_frame_is_decided_whatever_frames_share_the_lanes_even_with_ties(channel):
    u = np.random.default_rng(0).integers(0, 2, (200, POLAR.k))
    logits, decoder = channel.transmit(POLAR.encode(u), seed=1), pde.SCFlip(check_node="minsum")
    together = pde.decode(POLAR, logits, decoder, threads=2)
    assert 0 < (together != u).any(axis=1).sum() < 0.7 * (pde.decode(POLAR, logits) != u).any(axis=1).sum()
    np.testing.assert_array_equal(together, [pde.decode(POLAR, frame, decoder) for frame in logits])


@pytest.mark.parametrize(
    ("code", "channel"),
    [
        (pde.construct_polar(20, 54, CHANNEL, kernel=[naive.TERNARY] * 3 + [naive.ARIKAN], crc="CRC11"), pde.AWGN(4)),
        (pde.nr.uci(401, 1101), pde.AWGN(0.9)),
        (pde.construct_multilevel(117, 256, qam := pde.QAM.from_ebno(4.8, 117 / 256, 4), crc="CRC11"), qam),
    ],
    ids=["kernels", "blocks", "multilevel"],
)
def test_simulation_finds_it_between_sc_and_a_long_list(code, channel):
    sc, flip, listed = (
        pde.simulate(code, channel, 3000, None, decoder=decoder).block_errors
        for decoder in (pde.SC(), pde.SCFlip(), pde.SCL(32))
    )
    assert sc >= 50 and listed <= flip + 2 and flip < 0.5 * sc


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.SCFlip(0), "attempts must be between 1 and 4096"),
        (lambda: pde.SCFlip(alpha=0), "alpha must lie"),
        (lambda: pde.SCFlip(check_node="sum"), "check_node"),
        (lambda: pde.decode(pde.PolarCode([0], 4), np.ones(4), pde.SCFlip()), "needs a code with a CRC"),
        (lambda: pde.decode(POLAR, np.full(128, np.nan), pde.SCFlip()), "NaN"),
        (lambda: pde.soft_decode(POLAR, np.ones(128), pde.SCFlip()), "no soft outputs"),
        (lambda: pde.predict_bler(POLAR, CHANNEL, decoder=pde.SCFlip()), "simulate it"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()


@pytest.mark.parametrize("decoder", [pde.SCFlip(), pde.SCL(8, quantization=pde.FixedPoint(6, 1))], ids=str)
def test_it_and_a_fixed_list_decode_blindly_resume_and_estimate(decoder, tmp_path):
    u, logits = naive.noisy_logits(dci := CODES["dci"], 40, 0.7)
    bits, holds = pde.decode(dci, logits, decoder, return_crc_status=True)
    assert pde.decode(dci, logits, return_crc_status=True)[1].sum() < holds.sum() and (bits == u)[holds].all()
    assert len(pde.nr.blind_decode(list(logits), [40], [5, 77], decoder=decoder)) == holds.sum()
    simulate = partial(pde.simulate, POLAR, pde.AWGN(1), target_errors=None, decoder=decoder)
    simulate(max_blocks=500, checkpoint=tmp_path / "sweep.json")
    assert (counted := simulate(max_blocks=9000, checkpoint=tmp_path / "sweep.json")) == simulate(max_blocks=9000)
    (estimated,) = pde.rare_sweep(POLAR, [pde.AWGN(1)], decoder=decoder, max_replicas=8)
    assert counted.block_errors >= 50 and naive.agrees(counted, estimated.bler, 0.3)
