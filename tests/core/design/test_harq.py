"""Nested codes, their copied bits in the engine, and the simulation of HARQ."""

from itertools import pairwise

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sionna_polarde as pde
from sionna_polarde._design import working_point

LIST = pde.SCL(8, adaptive=True)
CODES = pde.construct_harq(48, [80, 40, 80], decoder=LIST, crc="CRC11")


@settings(max_examples=15)
@given(st.integers(0, 2**32))
def test_the_codes_are_nested_and_ordinary(tmp_path_factory, seed):
    rng, path = np.random.default_rng(seed), tmp_path_factory.mktemp("harq") / "code.json"
    channel = [pde.AWGN(0), pde.BSC(0.05), pde.QAM(4, 0), pde.QAM(2, 0, gains=[[0.2, 1.8]]), None][rng.integers(5)]
    lengths = (4 * rng.integers([10, 1, 1, 1], 90)[: rng.integers(2, 5)]).tolist()
    k = int(lengths[0] * rng.uniform(0.1, 0.95))
    codes = pde.construct_harq(k, lengths, channel, list_size=int(rng.choice([1, 8])))
    u = rng.integers(0, 2, (20, k))
    assert [code.n for code in codes] == np.cumsum(lengths).tolist()
    for shorter, longer in pairwise(codes):
        np.testing.assert_array_equal((words := longer.encode(u))[:, : shorter.n], shorter.encode(u))
        np.testing.assert_array_equal(pde.decode(longer, np.float32(8 * words - 4), pde.SCL(2)), u)
    codes[-1].save(path)
    assert pde.load(path) == codes[-1]


def with_copies(seed):
    """And the same code, which the engine runs on running sums, since one copy is read."""
    plain = pde.construct_polar(100, 250, pde.AWGN(1), crc="CRC6", rate_matching="puncture")
    rng = np.random.default_rng(seed)
    frozen = plain.frozen_pos[plain.frozen_pos > plain.info_pos[1]].tolist()
    dynamic = {at: rng.choice(plain.info_pos[plain.info_pos < at][-40:], 1 + (at % 9 == 0), False) for at in frozen}
    first = next(at for at in frozen if len(dynamic[at]) == 1)
    dynamic[frozen[-1]] = dynamic[first]
    options = {"punctured": plain.punctured, "crc": "CRC6"}
    codes = [
        pde.PolarCode(plain.frozen_pos, 250, dynamic=own, **options)
        for own in (dynamic, dynamic | {frozen[-1]: [first]})
    ]
    assert len(codes[0].copies_and_sums[0]) > 32 and codes[0].copies_and_sums[1] and not codes[1].copies_and_sums[0]
    return codes


@pytest.mark.parametrize(
    "decoder",
    [
        pde.SC(),
        pde.SC("minsum"),
        pde.SC(quantization=pde.FixedPoint(5, 1)),
        pde.SCL(4, "minsum"),
        pde.SCL(8, quantization=pde.FixedPoint(5, 1)),
        pde.SCL(40, adaptive="doubling"),
        pde.SCFlip(4),
    ],
    ids=repr,
)
def test_copies_decode_as_running_sums_do(decoder):
    copying, summing = with_copies(0)
    u, logits = naive.noisy_logits(copying, 100, 1.0)
    ours, theirs = (pde.decode(code, logits, decoder) for code in (copying, summing))
    assert (ours != theirs).any(axis=1).sum() <= (decoder.check_node == "exact")
    assert 0 < (ours != u).any(axis=1).sum() < 90


def test_a_later_round_is_predicted_and_gives_soft_outputs():
    copying, summing = with_copies(1)
    logits = naive.noisy_logits(copying, 8, 0.9)[1]
    np.testing.assert_allclose(pde.soft_decode(copying, logits), pde.soft_decode(summing, logits), 0.02, 0.02)
    assert naive.agrees(pde.simulate(CODES[2], pde.AWGN(-1)), pde.predict_bler(CODES[2], pde.AWGN(-1)), 0.05)


@pytest.mark.slow
def test_rounds_beat_repetition_and_come_near_a_new_design():
    first, second = pde.construct_harq(256, [384, 384], decoder=LIST)
    unsent = {"punctured": first.punctured, "shortened": first.shortened}
    again = pde.PolarCode(
        first.frozen_pos, 768, sent=np.tile(first.sent, 2), crc=first.crc, dynamic=first.dynamic, **unsent
    )
    new = pde.construct_polar(256, 768, pde.AWGN(0), decoder=LIST)
    ours = pde.simulate(second, pde.AWGN(-0.4), decoder=LIST).interval[1]
    assert ours < pde.simulate(again, pde.AWGN(0.3), decoder=LIST).interval[0]
    assert ours < pde.simulate(new, pde.AWGN(-0.7), decoder=LIST).interval[0]


@pytest.mark.slow
def test_gains_with_deep_fades_give_no_worse_a_code_than_none():
    seen, unseen = (
        (naive.selective_gains(2000, 64, seed=s) + naive.selective_gains(2000, 64, seed=s + 2)) / 2 for s in (0, 1)
    )
    faded = pde.QAM(4, 0, gains=seen * np.random.default_rng(0).gamma(2, 0.5, (2000, 1)))
    codes = (pde.construct_harq(4992, [9216], channel, decoder=LIST)[0] for channel in (faded, pde.QAM(4, 0)))
    ours, default = (pde.simulate(code, pde.QAM(4, 8, gains=unseen), 6000, None, decoder=LIST) for code in codes)
    assert ours.interval[0] < default.interval[1] < 0.1


def test_the_simulation_counts_as_a_plain_loop():
    channel, rng = pde.QAM(2, 1, gains=[[0.1], [1.9]]), np.random.default_rng(1)
    u, logits, sent = rng.integers(0, 2, (6000, 48)), np.zeros((6000, 0), np.float32), 0
    is_open = np.ones(6000, bool)
    is_right = np.zeros(6000, bool)
    result = pde.simulate_harq(CODES, channel, 6000, None, decoder=LIST)
    for code, residual in zip(CODES, result.residual, strict=True):
        new = channel.transmit(code.encode(u)[:, logits.shape[1] :], rng)
        bits, holds = pde.decode(code, logits := np.hstack([logits, new]), LIST, return_crc_status=True)
        sent += is_open.sum() * new.shape[1]
        is_right, is_open = is_right | is_open & holds & (bits == u).all(axis=1), is_open & ~holds
        assert naive.agrees(residual, 1 - is_right.mean(), 0.06)
    low, high = result.throughput_interval
    assert low - (high - low) < 48 * is_right.sum() / sent < high + (high - low) < 0.5
    assert result.residual[-1].undetected.block_errors == sum(result.undetected) > 0
    assert result == pde.simulate_harq(CODES, channel, 6000, None, decoder=LIST, threads=1) and "round 3" in str(result)


def test_the_interval_of_the_throughput_covers_its_mean():
    results = [pde.simulate_harq(CODES, pde.AWGN(1), 200, None, seed) for seed in range(100)]
    mean = np.mean([own.throughput for own in results])
    assert 88 <= sum(own.throughput_interval[0] < mean < own.throughput_interval[1] for own in results) < 100


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.construct_harq(20, 64), "list the number"),
        (lambda: pde.construct_harq(20, []), "number of rounds"),
        (lambda: pde.construct_harq(70, [64, 64]), "exceeds n = 64"),
        (lambda: pde.construct_harq(20, [64, 30], pde.QAM(4, 0)), "multiple of the 4"),
        (lambda: pde.construct_harq(20, [2**20, 1]), "limit"),
        (lambda: pde.construct_harq(20, [64], pde.QAM(2, 0, gains=[[0.0]])), "no SNR"),
        (lambda: pde.simulate_harq(CODES[::-1], pde.AWGN(0)), "do not begin"),
        (lambda: pde.simulate_harq(CODES[0], pde.AWGN(0)), "list of codes"),
        (lambda: pde.simulate_harq(pde.construct_harq(20, [32, 32], crc=None), pde.AWGN(0)), "CRC"),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


@pytest.mark.parametrize("n", [400, 1400])
def test_a_round_under_fading_is_designed_near_its_limit(n):
    channel = working_point(3 * n // 4, n, pde.QAM(4, 0, fading=True), 0, is_bicm=False)
    above, below = (pde.normal_approximation(3 * n // 4, n, channel.at(channel.esno_db + db)) for db in (0.5, -0.5))
    assert above < 0.05 < below
