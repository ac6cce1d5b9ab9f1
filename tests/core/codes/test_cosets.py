"""Syndromes, for every kind of code and decoder."""

import naive
import numpy as np
import pytest
from toy_decoder import Exhaustive

import sionna_polarde as pde
from sionna_polarde import nr

AWGN = pde.AWGN(2)
SMALL = pde.construct_polar(6, 16, AWGN, crc=[1, 0, 1, 1])
CODES = [
    SMALL,
    pde.construct_polar(20, 50, AWGN, systematic=True, crc="CRC6", rate_matching="shorten"),
    pde.construct_polar(10, 50, AWGN, rate_matching="puncture"),
    pde.construct_polar(9, 25, AWGN, kernel=naive.TERNARY),
    naive.with_dynamic_bits(pde.construct_concatenated(20, 52, AWGN, 8, rate_matching="shorten")),
    pde.construct_concatenated(30, 50, AWGN, 8, rate_matching="puncture"),
    pde.PolarCode([0, 1, 2, 4], 7, punctured=[5]),
    pde.PolarCode([], 4),
    nr.dci(20, 600, 0x4601),
    nr.uci(361, 1089),
    pde.construct_multilevel(12, 30, pde.QAM(6, 12), crc="CRC6"),
]


def random_words(frames, n, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (frames, n))


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_a_syndrome_names_one_coset(code):
    u, syndromes = random_words(20, code.k), random_words(20, code.n - code.k, 1)
    words, zero = code.encode(u, syndrome=syndromes), code.encode(np.zeros(code.k, int))
    np.testing.assert_array_equal(code.syndrome(words), syndromes)
    assert not code.syndrome(code.encode(u)).any() and code.syndrome(words[:0]).shape == (0, code.n - code.k)
    np.testing.assert_array_equal(code.syndrome(words[0] ^ words[1] ^ zero), syndromes[0] ^ syndromes[1])
    others = random_words(20, code.n, 2)
    differences = others ^ code.encode(u, syndrome=code.syndrome(others))
    assert not (differences @ code.parity_check_matrix.T % 2).any()


@pytest.mark.parametrize(
    "decoder",
    [
        pde.SC(),
        pde.SC(quantization=pde.FixedPoint(5, 1)),
        pde.SCL(4),
        pde.SCFlip(3),
        pde.SCAN(2),
        pde.BP(5),
        Exhaustive(),
    ],
    ids=repr,
)
def test_every_decoder_errs_in_a_coset_as_it_does_in_the_code(decoder):
    u, logits = naive.noisy_logits(SMALL, 60, 1.0)
    words = SMALL.encode(u, syndrome=(syndromes := random_words(60, 10)))
    moved = logits * np.where(words == SMALL.encode(u), 1, -1).astype(np.float32)
    found = pde.decode(SMALL, moved.reshape(3, 20, 16), decoder, syndrome=syndromes.reshape(3, 20, 10))
    np.testing.assert_array_equal(found.reshape(60, 6), pde.decode(SMALL, logits, decoder))
    assert 0 < (found.reshape(60, 6) != u).any(axis=1).sum() < 30


def test_soft_outputs_are_those_of_the_coset():
    syndrome, logits = random_words(1, 10)[0], np.random.default_rng(0).normal(0, 2, (9, 16)).astype(np.float32)
    words = SMALL.encode(naive.all_words(6), syndrome=syndrome)
    found = pde.soft_decode(SMALL, logits, pde.SCL(512), syndrome=syndrome)
    np.testing.assert_allclose(found, naive.posteriors(words, logits @ words.T), atol=0.01)


@pytest.mark.parametrize(
    ("points", "labelling", "n", "dtype"),
    [
        (pde.Constellation.qam(2), "partition", 14, np.complex64),
        (pde.Constellation.qam(6), "partition", 18, np.complex64),
        (pde.Constellation.qam(10), "partition", 20, np.complex64),
        pytest.param(pde.Constellation.qam(8), "partition", 24, np.complex128, marks=pytest.mark.slow),
        (pde.Constellation.qam(4), "gray", 20, np.complex64),
        (pde.Constellation.psk(5), "partition", 15, np.complex64),
    ],
)
def test_a_demapper_takes_the_coset_as_a_mask(points, labelling, n, dtype):
    channel, rng = pde.SymbolChannel.from_ebno(4, 7 / n, points), np.random.default_rng(0)
    code = pde.construct_multilevel(7, n, channel, 2, labelling=labelling, rate_matching="shorten")
    syndromes, messages, u = random_words(50, n - 7), naive.all_words(7), random_words(50, 7, 1)
    words = code.encode(np.broadcast_to(messages, (50, 128, 7)), syndrome=syndromes[:, None])
    x = code.modulate(u, syndrome=syndromes)
    y = (x + np.sqrt(channel.no / 2) * rng.standard_normal((*x.shape, 2)) @ [1, 1j]).astype(dtype)
    scores = (
        -(abs(y[:, None] - naive.symbols_of(code, words.reshape(-1, n)).reshape(50, 128, -1)) ** 2).sum(2) / channel.no
    )
    decided = pde.decode_symbols(code, y, channel.no, pde.SCL(128), syndrome=syndromes)
    np.testing.assert_array_equal(decided, messages[scores.argmax(axis=1)])
    logits = pde.soft_decode_symbols(code, y, channel.no, pde.SCL(128), syndrome=syndromes)
    expected = np.vstack([naive.posteriors(own, row[None]) for own, row in zip(words, scores, strict=True)])
    np.testing.assert_allclose(logits.clip(-9, 9), expected.clip(-9, 9), atol=0.01)
    for frames in (slice(1), slice(None)):
        np.testing.assert_array_equal(pde.decode_symbols(code, x[frames], 0.01, syndrome=syndromes[frames]), u[frames])


def test_a_key_past_the_length_of_the_matrices():
    channel = pde.BSC(0.02)
    code = pde.construct_polar(13000, 20000, channel, rate_matching="shorten", method="gaussian")
    key = random_words(1, 20000)[0]
    u = pde.decode(code, channel.transmit(key, seed=0), syndrome=(syndrome := code.syndrome(key)))
    np.testing.assert_array_equal(code.encode(u, syndrome=syndrome), key)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: SMALL.syndrome(np.ones(15)), "n = 16"),
        (lambda: SMALL.syndrome(np.full(16, 0.5)), "binary"),
        (lambda: SMALL.encode(np.ones(6), syndrome=np.ones(7)), "n - k = 10"),
        (lambda: pde.decode(SMALL, np.ones((3, 16)), syndrome=np.ones((2, 10))), "broadcast"),
        (lambda: pde.decode(SMALL, np.ones(16), syndrome=np.full(10, np.nan)), "binary"),
        (
            lambda: pde.PolarCode(range(2**15 - 1), 2**15 - 1, punctured=[2**15 - 1]).syndrome(np.ones(2**15 - 1)),
            "shorten",
        ),
    ],
)
def test_what_is_refused(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
