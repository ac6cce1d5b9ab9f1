"""Codes on any points and with either labelling, against sums over all words."""

import json
import pickle
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import sionna_polarde as pde

PSK, QAM = pde.Constellation.psk, pde.Constellation.qam


def scattered(bits):
    """As a learnt one: without symmetry, off centre, and not of unit energy."""
    return pde.Constellation(np.random.default_rng(bits).normal(0.3, 2, (2**bits, 2)) @ [1, 1j])


CASES = [
    (PSK(1), "partition", 16, {"column_length": 1}),
    (PSK(2), "partition", 14, {"column_length": 2}),
    (PSK(3), "gray", 18, {"column_length": 4, "rate_matching": "puncture", "crc": [1, 1, 1]}),
    (naive.two_rings(), "partition", 24, {"column_length": 2, "rate_matching": "shorten"}),
    (scattered(5), "partition", 15, {"column_length": 1, "kernel": naive.TERNARY}),
    (scattered(10), "gray", 20, {"column_length": 1}),
    (QAM(6), "gray", 18, {"column_length": 2}),
    (QAM(4), "partition", 16, {}),
]


@pytest.mark.parametrize(("points", "labelling", "n", "options"), CASES, ids=map(str, range(len(CASES))))
def test_a_full_list_gives_the_likeliest_word_and_exact_logits(points, labelling, n, options, tmp_path):
    channel = pde.SymbolChannel.from_ebno(3, 7 / n, points)
    code = naive.with_dynamic_bits(pde.construct_multilevel(7, n, channel, labelling=labelling, **options))
    no = channel.no * np.random.default_rng(0).uniform(0.3, 3, (200, n // code.num_bits_per_symbol))
    (u, y), messages, decoder = naive.noisy_symbols(code, 200, no), naive.all_words(7), pde.SCL(2 ** len(code.info_pos))
    scores = naive.log_likelihoods(code, y, no)
    best = messages[scores.argmax(axis=1)]
    assert (best != u).any(axis=1).sum() > 10
    np.testing.assert_array_equal(pde.decode_symbols(code, np.complex64(y), no, decoder), best)
    logits, wrong = pde.soft_decode_symbols(code, np.complex64(y), no, decoder, return_error_probability=True)
    np.testing.assert_allclose(
        logits.clip(-9, 9), naive.posteriors(code.encode(messages), scores).clip(-9, 9), atol=0.01
    )
    np.testing.assert_allclose(wrong, 1 - softmax(scores, axis=1).max(axis=1), atol=1e-3)
    code.save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == code == pickle.loads(pickle.dumps(code))


@pytest.mark.parametrize("case", [2, 3, 6, 7])
def test_scs_logit_of_the_last_bit_is_exact(case):
    """All later bits are frozen to nothing that SC could use, so it is that of two words."""
    points, labelling, n, _ = CASES[case]
    channel = pde.SymbolChannel.from_ebno(3, 7 / n, points)
    code = pde.construct_multilevel(7, n, channel, 1, labelling=labelling, rate_matching="puncture")
    _, y = naive.noisy_symbols(code, 50, channel.no)
    logits = pde.soft_decode_symbols(code, np.complex64(y), channel.no, pde.SC(), return_infobits=True)
    np.testing.assert_array_equal(logits > 0, pde.decode_symbols(code, np.complex64(y), channel.no))
    pairs = naive.log_likelihoods(code, y, channel.no).reshape(50, -1, 2)
    zero, one = pairs[np.arange(50), (logits[:, :-1] > 0) @ 2 ** np.arange(6)[::-1]].T
    assert code.info_pos[-1] == code.mother_length - 1
    np.testing.assert_allclose(logits[:, -1], one - zero, 1e-3, 1e-3)


@pytest.mark.parametrize("points", [PSK(3), scattered(5)], ids=["psk", "scattered"])
def test_bicm_and_the_capacity_follow_from_the_points(points):
    channel, size, rng = pde.SymbolChannel(points, 8), points.num_bits_per_symbol, np.random.default_rng(0)
    labels = rng.integers(2**size, size=10**5)
    y = points.points[labels] + np.sqrt(channel.no / 2) * (rng.standard_normal((len(labels), 2)) @ [1, 1j])
    scores, bits = -(abs(y[:, None] - points.points) ** 2) / channel.no, naive.all_words(size)
    doubt = np.mean(logsumexp(scores, axis=1) - scores[np.arange(len(labels)), labels]) / np.log(2)
    assert channel.capacity == pytest.approx(1 - doubt / size, abs=0.003)
    signs = 1 - 2 * bits[labels]
    for logits in (naive.posteriors(bits, scores), channel.transmit(bits[labels], seed=0)):
        levels = 1 - np.logaddexp(0, signs * logits).mean(axis=0) / np.log(2)
        np.testing.assert_allclose([level.capacity for level in channel.bit_levels.channels], levels, atol=0.01)


@pytest.mark.parametrize(("points", "squares"), [(PSK(3), [0.586, 2, 4]), (QAM(4), [0.4, 0.8, 1.6, 3.2])], ids=repr)
def test_the_partition_has_ungerboecks_distances(points, squares):
    found = pde.Constellation(np.random.default_rng(0).permutation(points.points)).partitioned().points
    for level, square in enumerate(squares):
        subsets = found.reshape(2**level, -1)
        distances = abs(subsets[:, :, None] - subsets[:, None]) ** 2
        assert distances[distances > 0].min() == pytest.approx(square, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("points", "esno_db"), [(PSK(3), 8.0), (naive.two_rings(), 10.5)], ids=["psk", "rings"])
def test_predictions_hold_and_levels_beat_bicm(points, esno_db):
    channel, results = pde.SymbolChannel(points, esno_db), []
    for construct in (pde.construct_multilevel, pde.construct_concatenated):
        results.append(pde.simulate(code := construct(256, 384, channel), channel, target_errors=1000))
        assert naive.agrees(results[-1], pde.predict_bler(code, channel), 0.25)
    assert results[0].interval[1] < results[1].interval[0]


def test_the_file_of_version_6():
    path = Path(__file__).parents[2] / "samples/code-v6-constellation.json"
    code = pde.load(path)
    assert json.loads(path.read_text())["version"] == 6 and code.labelling == "partition"
    np.testing.assert_allclose(
        code.modulate(np.arange(12) % 3 == 0), np.exp(1j * np.radians([180, 0, 0, -90, 180, -90, 90, -90])), atol=1e-6
    )


def test_a_code_needs_its_own_points():
    code = pde.construct_multilevel(12, 24, pde.SymbolChannel(PSK(3), 6))
    for channel in (pde.QAM(6, 6), pde.SymbolChannel(scattered(3), 6), pde.AWGN(6)):
        with pytest.raises(ValueError, match="SymbolChannel of its points"):
            pde.simulate(code, channel)
    with pytest.raises(ValueError, match="labelling"):
        pde.construct_multilevel(12, 24, pde.QAM(4, 6), labelling="natural")
