"""Shaped multilevel codes, against brute force and beside the other features."""

import json
import pickle
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.special import exp1

import sionna_polarde as pde
from sionna_polarde._cli.main import main

CHANNEL, LIST = pde.QAM(6, 11.5), pde.SCL(8)
CODE = pde.construct_multilevel(120, 240, CHANNEL, decoder=LIST, shaping=True)
SAMPLE = Path(__file__).parents[2] / "samples/code-v7-shaped.json"


def random_bits(frames, k):
    return np.random.default_rng(0).integers(0, 2, (frames, k)).astype(np.float32)


def all_symbols(code):
    """[messages, choices of the shaping bits, symbols], before the scaling."""
    length, transform = code.mother_length // code.levels, np.ones((1, 1), int)
    while len(transform) < length:
        transform = np.kron(transform, naive.ARIKAN)
    added = np.zeros((2 ** len(code.shaping), code.levels, length), int)
    added[:, -2:] = (naive.all_words(len(code.shaping)) @ transform[code.shaping] % 2)[:, None]
    words = code.unshaped.encode(naive.all_words(code.k))[:, None] ^ added.reshape(len(added), -1)[:, code.sent]
    return naive.qam_symbols(words.reshape(-1, code.n), code.num_bits_per_symbol).reshape(*words.shape[:2], -1)


@pytest.mark.parametrize("size", [1, 4])
def test_the_encoder_finds_the_least_energy_and_a_full_list_the_likeliest_word(size):
    channel, none, n = pde.QAM(4, 0), np.zeros((0, size)), 28 if size == 1 else 32
    if size == 1:
        columns = [[[1]] if i in (14, 23, 26, 27, 28, 29, 30) else none for i in range(32)]
        code = pde.MultilevelCode(columns, 4, shaping=[11, 13, 14], energy=0.8, shortened=[15, 31], punctured=[0, 16])
    else:
        columns = [none] * 6 + [[[1, 1, 1, 1], [1, 1, 0, 0], [1, 0, 1, 0]], np.eye(4)]
        code = pde.MultilevelCode(columns, 4, shaping=[11, 13, 15], energy=0.8, crc=[1, 1, 1])
    x, messages = all_symbols(code) / 0.8**0.5, naive.all_words(code.k)
    assert 1 < x.shape[1] <= 32 and code.k > 1
    np.testing.assert_allclose((abs(code.modulate(messages)) ** 2).sum(1), (abs(x) ** 2).sum(2).min(1), 1e-5)
    y = x[0, 0] + np.random.default_rng(0).normal(0, 0.9, (200, n // 4, 2)) @ [1, 1j]
    prior = code.labels.prior / code.labels.unit**2
    scores = -(abs(y[:, None, None] - x) ** 2 / channel.no + prior * abs(x) ** 2).sum(axis=3)
    decoder = pde.SCL(256)
    np.testing.assert_array_equal(
        pde.decode_symbols(code, np.complex64(y), channel.no, decoder), messages[scores.max(2).argmax(1)]
    )
    logits = pde.soft_decode_symbols(code, np.complex64(y), channel.no, decoder, return_infobits=True)
    expected = naive.posteriors(messages.repeat(x.shape[1], 0), scores.reshape(200, -1))
    np.testing.assert_allclose(logits.clip(-9, 9), expected.clip(-9, 9), atol=0.02)


def test_the_symbols_have_mean_energy_1_and_do_not_depend_on_the_batch():
    x = CODE.modulate(u := random_bits(4000, 120))
    assert np.mean(abs(x) ** 2) == pytest.approx(1, abs=0.005) and abs(CODE.constellation.points).max() > 1.8
    np.testing.assert_array_equal([CODE.modulate(own) for own in u[:5]], x[:5])
    np.testing.assert_array_equal(CODE.constellation.modulate(CODE.encode(u, threads=1)), x)


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SCFlip(4), pde.SCL(8, "minsum", "doubling")], ids=repr)
def test_every_decoder_drops_the_shaping_bits(decoder):
    x = CODE.modulate(u := random_bits(50, 120))
    bits, holds = pde.decode_symbols(CODE, x, 0.02, decoder, return_crc_status=True)
    assert len(CODE.mixing) and holds.all() and np.array_equal(bits, u)
    np.testing.assert_array_equal(pde.soft_decode_symbols(CODE, x, 0.02, pde.SC(), return_infobits=True) > 0, u)


def test_files(tmp_path):
    CODE.save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == CODE == pickle.loads(pickle.dumps(CODE)) != CODE.unshaped
    sample = pde.load(SAMPLE)
    assert json.loads(SAMPLE.read_text())["version"] == 7
    assert np.packbits(sample.encode(np.arange(48) % 3 == 0)).tobytes().hex() == "6e6e4384a2f5e778725734c6"


@pytest.mark.slow
@pytest.mark.parametrize(
    "fading", [{}, {"fading": True}, {"gains": naive.selective_gains(500, 16) / 2 + 0.5}], ids=list
)
def test_it_gains_and_is_predicted(fading):
    channel = pde.QAM(8, 15.5 + 3 * ("fading" in fading), **fading)
    shaped, plain = (pde.construct_multilevel(256, 512, channel, shaping=own) for own in (True, False))
    result = pde.simulate(shaped, channel, target_errors=1000)
    assert result.interval[1] < pde.simulate(plain, channel.at(channel.esno_db + 0.2), target_errors=1000).interval[0]
    assert naive.agrees(result, pde.predict_bler(shaped, channel), 0.25)


@pytest.mark.slow
def test_rare_errors_and_the_search():
    code = pde.find_best_code(48, 96, pde.QAM(6, 11), 4, shaping=True, seconds=3)
    assert (
        code.is_shaped
        and code.dynamic
        and np.mean(abs(code.modulate(random_bits(9000, 48))) ** 2) == pytest.approx(1, abs=0.005)
    )
    (estimate,) = pde.rare_sweep(code, [channel := pde.QAM(6, 14.5)], seconds=None, max_replicas=12)
    low, high = pde.simulate(code, channel, 10**7, 100).confidence_interval(0.999)
    assert estimate.counts is None and low < estimate.interval[1] and estimate.interval[0] < high


def test_the_limit_with_gaussian_symbols():
    assert pde.normal_approximation(768, 1536, pde.QAM.from_ebno(4.56, 0.5, 6), gaussian_input=True) == pytest.approx(
        1e-3, rel=0.1
    )
    k = round(10**4 * np.exp(0.1) * exp1(0.1) / np.log(2))  # the ergodic capacity at 10 dB
    assert pde.normal_approximation(k, 10**5, pde.QAM(10, 10, True), gaussian_input=True) == pytest.approx(
        0.5, abs=0.04
    )


def test_the_command(tmp_path, capsys):
    path = str(tmp_path / "code.json")
    assert (
        main(["construct", "48", "96", "--multilevel", "--shaping", "--qam", "64", "--snr-db", "12", "-o", path]) == 0
    )
    assert main(["predict", path, "--snr-db", "12", "--plot", str(tmp_path / "bler.png")]) == 0
    assert pde.load(path).is_shaped and "gaussian_limit" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: CODE.generator_matrix, "not linear"),
        (lambda: CODE.syndrome(np.ones(240)), "not linear"),
        (lambda: pde.minimum_distance(CODE), "not linear"),
        (lambda: pde.construct_multilevel(20, 48, CHANNEL, shaping=True, labelling="gray"), "gray"),
        (lambda: pde.construct_multilevel(20, 48, pde.QAM(2, 3), shaping=True), "16 points"),
        (lambda: pde.construct_multilevel(20, 48, pde.SymbolChannel(naive.two_rings(), 7), shaping=True), "square QAM"),
        (lambda: pde.construct_multilevel(20, 54, CHANNEL, 2, kernel=naive.TERNARY, shaping=True), "2x2 kernel"),
        (lambda: pde.find_best_code(20, 48, pde.AWGN(3), shaping=True), "multilevel"),
        (lambda: pde.MultilevelCode([[[1, 1]]] * 2, 4, shaping=[0]), "lacks a word"),
        (lambda: pde.MultilevelCode([[[1, 1]]] * 2, 4, energy=0.5), "its positions"),
        (lambda: pde.MultilevelCode([[[1, 1]]] * 4, 4, shaping=[1], dynamic={7: [4]}), "shaping changes"),
        (lambda: pde.normal_approximation(4, 8, pde.AWGN(3), gaussian_input=True), "symbols"),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()
