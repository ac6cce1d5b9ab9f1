"""The QAM channel, ordinary codes on it, and the choice of their mapping."""

import pickle
from functools import partial

import naive
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import logsumexp

import sionna_polarde as pde

CHANNEL = pde.QAM(4, 7.0)


def plain_link(channel, bits, seed=0):
    """The logits of the Gray bits, and each symbol's information density."""
    rng, m = np.random.default_rng(seed), channel.num_bits_per_symbol
    x, labels = naive.qam_symbols(bits, m), naive.all_words(m)
    gains, noise = rng.standard_normal((2, *x.shape, 2)) @ [1, 1j] / np.sqrt(2)
    gains = gains if channel.fading else np.ones(x.shape)
    y = gains * x + noise * np.sqrt(channel.no)
    scores = -(abs(y[..., None] - gains[..., None] * naive.qam_symbols(labels, m)[:, 0]) ** 2) / channel.no
    density = m + (-(abs(noise) ** 2) - logsumexp(scores, axis=2)) / np.log(2)
    return naive.posteriors(labels, scores.reshape(-1, 2**m)).reshape(bits.shape), density


@pytest.mark.parametrize(
    "channel", [pde.QAM(2, 1), pde.QAM(4, 9, fading=True), pde.QAM(6, 12), pde.QAM(8, 18, fading=True)], ids=repr
)
def test_the_channel_is_that_of_a_plain_link(channel):
    m = channel.num_bits_per_symbol
    bits = np.random.default_rng(1).integers(0, 2, (100, 80 * m))
    logits, density = plain_link(channel, bits)
    assert m * channel.capacity == pytest.approx(density.mean(), abs=4 * density.std() / density.size**0.5)
    assert m * channel.dispersion == pytest.approx(density.var(), rel=0.08)
    for own in (logits, channel.transmit(bits, seed=2)):
        carried = 1 - np.logaddexp(0, own * (1 - 2 * bits)).reshape(-1, m) / np.log(2)
        expected = [level.capacity for level in channel.bit_levels.channels]
        assert (abs(carried.mean(axis=0) - expected) < 4 * carried.std(axis=0) / len(carried) ** 0.5).all()


@pytest.mark.parametrize(("m", "n", "ebno_db"), [(4, 1024, 3.17), (6, 1536, 5.19), (8, 1024, 7.74)])
def test_the_normal_approximation(m, n, ebno_db):
    at = partial(pde.QAM.from_ebno, rate=0.5, num_bits_per_symbol=m)
    assert brentq(lambda db: pde.normal_approximation(n // 2, n, at(db)) - 1e-3, 0, 12) == pytest.approx(
        ebno_db, abs=0.02
    )


def test_4_qam_is_two_bpsk_channels():
    qam, bpsk = pde.QAM.from_ebno(3, 0.4, 2), pde.AWGN.from_ebno(3, 0.4)
    assert (code := pde.construct_polar(50, 120, qam)) == pde.construct_polar(50, 120, bpsk)
    assert pde.predict_bler(code, qam) == pytest.approx(pde.predict_bler(code, bpsk), rel=0.01)
    assert pde.QAM(2, 3, fading=True).capacity == pytest.approx(pde.Rayleigh(3).capacity, rel=1e-3)


@pytest.mark.parametrize("esno_db", [-60, 100])
def test_extreme_noise_levels(esno_db):
    channel, bits = pde.QAM(10, esno_db, fading=esno_db < 0), np.random.default_rng(0).integers(0, 2, (3, 50))
    assert channel.capacity == pytest.approx(float(esno_db > 0), abs=1e-4)
    assert np.array_equal(channel.transmit(bits, 0) > 0, bits) == (esno_db > 0)


@pytest.mark.parametrize(
    "decoder", [pde.SC(quantization=pde.FixedPoint(5, 1)), pde.SCL(4, adaptive=True), pde.SCAN(2)], ids=repr
)
def test_simulation_counts_as_a_plain_link(decoder):
    channel = pde.QAM(4, 9.5, fading=True)
    code = pde.construct_polar(30, 60, channel, crc="CRC6")
    u = np.random.default_rng(3).integers(0, 2, (4000, 30))
    plain = (pde.decode(code, np.float32(plain_link(channel, code.encode(u))[0]), decoder) != u).any(axis=1).sum()
    low, high = pde.SimulationResult(30, len(u), plain).confidence_interval(0.999)
    assert low < pde.simulate(code, channel, 50_000, None, decoder=decoder).bler < high


def test_a_sweep_goes_on_from_its_checkpoint(tmp_path):
    code, channels = pde.construct_polar(64, 128, CHANNEL), [CHANNEL, pde.QAM(4, 7.0, fading=True)]
    pde.sweep(code, channels, 1000, None, checkpoint=tmp_path / "sweep.json")
    resumed = pde.sweep(code, channels, 9000, None, checkpoint=tmp_path / "sweep.json")
    assert resumed == pde.sweep(code, pickle.loads(pickle.dumps(channels)), 9000, None, threads=1)
    assert resumed[0].bler < resumed[1].bler / 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("construct", "n", "channel"),
    [
        (pde.construct_polar, 256, pde.QAM(8, 16.5)),
        (pde.construct_concatenated, 192, pde.QAM(6, 16, fading=True)),
        (pde.construct_polar, 100, pde.ParallelChannels(map(pde.AWGN, [9, 5, 2, -2]))),
    ],
    ids=["256-QAM", "fading", "parallel"],
)
def test_a_chosen_mapping_beats_none_and_a_random_one(construct, n, channel):
    chosen, plain = (construct(n // 2, n, channel, choose_mapping=choose) for choose in (True, False))
    ours, rng = pde.simulate(chosen, channel, target_errors=1500), np.random.default_rng(0)
    assert ours.interval[1] < pde.simulate(plain, channel, target_errors=1500).interval[0]
    bits, order = rng.integers(0, 2, (10_000, n)), rng.permutation(n)
    blind, u = construct(n // 2, n, pde.EmpiricalChannel(channel.transmit(bits, 0), bits)), bits[:, : n // 2]
    logits = channel.transmit(blind.encode(u)[:, order], 1)[:, np.argsort(order)]
    interleaved = pde.SimulationResult(n // 2, len(u), (pde.decode(blind, logits) != u).any(axis=1).sum())
    assert ours.interval[1] < interleaved.interval[0]
    if not getattr(channel, "fading", False):
        assert naive.agrees(ours, pde.predict_bler(chosen, channel), 0.08)


@pytest.mark.parametrize("predict", [pde.predict_bler, pde.bler_bound])
def test_predictions_warn_that_the_bits_of_a_symbol_fade_together(predict):
    code = pde.construct_polar(32, 64, channel := pde.QAM(4, 12, fading=True))
    with pytest.warns(UserWarning, match="share their fade"):
        assert predict(code, channel) == predict(code, channel.bit_levels)


@pytest.mark.slow
def test_a_polar_code_with_a_higher_bound_does_not_replace_the_concatenated_one():
    design = partial(pde.construct_concatenated, 512, 1024, channel := pde.QAM.from_ebno(4.05, 0.5, 4), crc="CRC11")
    assert pde.bler_bound(design(choose_mapping=True), channel) <= pde.bler_bound(design(), channel) < 0.25


def test_one_channel_has_no_mapping_to_choose():
    for construct in (pde.construct_polar, pde.construct_concatenated):
        assert construct(40, 100, pde.AWGN(2), choose_mapping=True) == construct(40, 100, pde.AWGN(2))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.QAM(16, 3), "2, 4, 6, 8 or 10"),
        (lambda: pde.QAM(3, 3), "2, 4, 6, 8 or 10"),
        (lambda: pde.QAM(4, np.nan), "esno_db"),
        (lambda: pde.QAM.from_ebno(3, 0, 4), "rate"),
        (lambda: CHANNEL.transmit(np.zeros(10)), "not a multiple of the 4"),
        (lambda: pde.construct_polar(5, 10, CHANNEL), "not a multiple of the 4"),
        (lambda: pde.simulate(pde.PolarCode([0], 2), CHANNEL), "not a multiple of the 4"),
        (lambda: pde.predict_bler(pde.PolarCode([0], 2), CHANNEL), "not a multiple of the 4"),
        (lambda: pde.ParallelChannels([CHANNEL]), "bit_levels"),
        (lambda: pde.rcu_bound(4, 8, CHANNEL), "bit_levels"),
        (lambda: pde.meta_converse(4, 8, CHANNEL), "bit_levels"),
        (lambda: pde.bit_error_bounds(8, CHANNEL), "bit_levels"),
        (lambda: pde.construct_polar(4, 8, CHANNEL, choose_mapping="yes"), "choose_mapping"),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
