import naive
import numpy as np
import pytest
from scipy.special import expit, logsumexp

import sionna_polarde as pde
from sionna_polarde._decoders.iterative import Beliefs
from sionna_polarde._decoders.operations.backend import Ops
from sionna_polarde._decoders.outputs.decisions import with_bits
from sionna_polarde._decoders.outputs.sc_logits import Cancellation

CHANNEL = pde.AWGN(1)
POLAR = pde.construct_polar(6, 16, CHANNEL)
CONCATENATED = pde.construct_concatenated(7, 32, CHANNEL, column_length=8)
STATIC = [
    POLAR,
    CONCATENATED,
    pde.construct_polar(5, 13, CHANNEL, rate_matching="shorten", systematic=True),
    pde.construct_polar(2, 27, CHANNEL, rate_matching="puncture", crc="CRC6"),
    pde.construct_polar(5, 18, CHANNEL, kernel=[naive.TERNARY, naive.NO_FORMULA]),
    pde.construct_concatenated(6, 22, CHANNEL, column_length=4, kernel=naive.NO_FORMULA, rate_matching="puncture"),
    pde.construct_concatenated(6, 28, CHANNEL, column_length=16, rate_matching="shorten"),
    pde.PolarCode([], 4),
    pde.PolarCode([], 1),
]
EVERY = [*STATIC, pde.construct_pac(7, 16), naive.with_dynamic_bits(CONCATENATED)]
FOR_LISTS = [*STATIC, *(pytest.param(code, marks=pytest.mark.slow) for code in EVERY[-2:])]  # those compile once more


def noisy(code, frames=19, sigma=1.2, dtype=np.float64):
    return naive.noisy_logits(code, frames, sigma, dtype=dtype)[1]


@pytest.mark.parametrize("code", FOR_LISTS, ids=repr)
def test_a_list_that_holds_every_word_gives_the_exact_posterior(code, dtype=np.float32):
    logits, messages = noisy(code, dtype=dtype), naive.all_words(code.k)
    words, tolerance = code.encode(messages), 1e-3 if dtype == np.float32 else 1e-9
    scores = logits.astype(float) @ words.T
    for return_infobits, bits in ((False, words), (True, messages)):
        options = {"list_size": 2 ** len(code.info_pos), "return_infobits": return_infobits}
        soft, wrong = pde.soft_decode(code, logits, return_error_probability=True, **options)
        varies = bits.any(axis=0)
        np.testing.assert_allclose(soft[:, varies], naive.posteriors(bits[:, varies], scores), atol=tolerance)
        assert (soft[:, ~varies] < -30).all()
        np.testing.assert_allclose(wrong, -np.expm1(scores.max(axis=1) - logsumexp(scores, axis=1)), atol=tolerance)


@pytest.mark.slow
@pytest.mark.parametrize("code", STATIC, ids=repr)
def test_the_exact_posterior_in_double_precision(code):
    test_a_list_that_holds_every_word_gives_the_exact_posterior(code, np.float64)


@pytest.mark.parametrize("code", [POLAR, CONCATENATED, FOR_LISTS[-2]], ids=repr)
@pytest.mark.parametrize("list_size", [1, 2, 3, 8, 20])
def test_the_chance_of_a_wrong_frame_counts_every_dropped_path(code, list_size):
    logits = noisy(code, 6, dtype=np.float32)
    wrong = pde.soft_decode(code, logits, list_size=list_size, return_error_probability=True)[1]
    expected = [naive.chance_that_the_list_errs(code, frame.astype(float), list_size) for frame in logits]
    np.testing.assert_allclose(wrong, expected, rtol=2e-3)


@pytest.mark.parametrize(
    "code", [pde.construct_polar(64, 128, CHANNEL, crc="CRC6"), pde.construct_5g(40, 150)], ids=repr
)
@pytest.mark.parametrize("adaptive", [False, True, "full"])
def test_a_lists_outputs_are_roughly_calibrated(code, adaptive):
    u, logits = naive.noisy_logits(code, 3000, (code.n / code.k / 2) ** 0.5 * 0.9)
    soft, wrong = pde.soft_decode(code, logits, list_size=8, adaptive=adaptive, return_error_probability=True)
    frame_errors = (pde.decode(code, logits, list_size=8, adaptive=adaptive) != u).any(axis=1).sum()
    bit_errors = ((soft > 0) != code.encode(u)).sum()
    assert frame_errors > 200
    assert 0.8 < frame_errors / wrong.sum() < 1.25
    assert 0.7 < bit_errors / expit(-abs(soft)).sum() < 1.4


@pytest.mark.parametrize("code", STATIC, ids=repr)
@pytest.mark.parametrize("check_node", ["exact", "minsum"])
@pytest.mark.parametrize("num_iter", [1, 2, 5])
def test_scan_against_a_naive_one(code, check_node, num_iter):
    logits = noisy(code)
    of_u, of_x = naive.scan(code, -naive.at_the_mother_code(code, logits), num_iter, check_node == "exact")
    payload = (of_x if code.systematic else of_u)[:, code.message_pos[: code.k]]
    for return_infobits, expected in ((False, of_x[:, code.sent]), (True, payload)):
        soft = pde.soft_decode(
            code, logits, "scan", num_iter=num_iter, check_node=check_node, return_infobits=return_infobits
        )
        np.testing.assert_allclose(soft.clip(-500, 500), -expected.clip(-500, 500), atol=1e-8)


@pytest.mark.parametrize("code", [POLAR, *STATIC[2:4]], ids=repr)
@pytest.mark.parametrize("num_iter", [1, 3, 7])
def test_belief_propagation_against_a_naive_one(code, num_iter):
    logits = noisy(code)
    of_x = naive.belief_propagation(-naive.at_the_mother_code(code, logits), code.frozen_pos, num_iter)[1]
    np.testing.assert_allclose(pde.soft_decode(code, logits, "bp", num_iter=num_iter), -of_x[:, code.sent], atol=1e-8)


@pytest.mark.slow
@pytest.mark.parametrize(("num_iter", "published"), [(1, 2.24e-2), (4, 1.12e-2)])  # AFF3CT's error_rate_references
def test_scan_meets_the_published_error_rate(num_iter, published):
    channel = pde.AWGN.from_ebno(4, 1723 / 2048)
    code = pde.construct_polar(1723, 2048, channel, method="gaussian", systematic=True)
    u, logits = naive.noisy_logits(code, 30_000, channel.sigma)
    soft = pde.soft_decode(code, logits, "scan", num_iter=num_iter, check_node="minsum", return_infobits=True)
    errors = ((soft > 0) != u).any(axis=1).sum()
    assert abs(errors - published * len(u)) < 0.2 * published * len(u) + 3.3 * errors**0.5


def smooth_decoders():
    for exact, rule in ((True, "exact"), (False, "minsum")):
        yield from (Cancellation(code, exact, True) for code in EVERY)
        yield from (Beliefs(code, pde.SCAN(4, rule), width) for code in STATIC for width in (None, code.k))
        yield from (Beliefs(code, pde.BP(4, rule), width) for code in STATIC[2:4] for width in (None, code.k))


@pytest.mark.parametrize("decoder", list(smooth_decoders()), ids=repr)
@np.errstate(over="ignore")
def test_kernels_agree_with_plain_operations_and_finite_differences(decoder):
    u, frames = naive.noisy_logits(decoder.code, 19, 1.1, dtype=np.float64)
    frames = with_bits(Ops(), frames, u.astype(float)) if isinstance(decoder, Cancellation) else frames

    def logits_of(x):
        out = np.empty((x.size // x.shape[-1], decoder.widths[1]))
        decoder.run(x.reshape(len(out), -1), out)
        return out.reshape(*x.shape[:-1], -1).clip(-500, 500)

    logits, n = logits_of(frames), decoder.code.n
    np.testing.assert_allclose(logits, decoder.in_plain_operations(Ops(), frames).clip(-500, 500), atol=1e-9)
    weights, slopes = (
        np.random.default_rng(0).standard_normal(logits.shape) * (abs(logits) < 500),
        np.empty_like(frames),
    )
    decoder.pull_back(np.hstack([frames, weights]), slopes)
    np.testing.assert_allclose(slopes[:, :n], naive.finite_differences(logits_of, frames, weights)[:, :n], atol=1e-6)


@pytest.mark.parametrize("code", [*FOR_LISTS, pde.PolarCode(range(4), 4)], ids=repr)
@pytest.mark.parametrize("check_node", ["exact", "minsum"])
def test_outputs_are_finite_for_every_legal_input(code, check_node):
    sizes = np.array([0, 1e-42, 1e-20, 1, 90, 1e6, 3e38, np.inf], np.float32)
    rng, signs = np.random.default_rng(0), np.sign(noisy(code, 40, dtype=np.float32))
    logits = np.vstack([signs * size for size in (*sizes, rng.choice(sizes, signs.shape))])
    for return_infobits in (False, True):
        options = {"check_node": check_node, "return_infobits": return_infobits}
        for list_size in (1, 4, 32):
            soft, wrong = pde.soft_decode(code, logits, list_size=list_size, return_error_probability=True, **options)
            assert np.isfinite(soft).all() and ((wrong >= 0) & (wrong <= 1)).all()
        for method in ["scan"] * (code in STATIC) + ["bp"] * (code in STATIC[2:4]):
            assert np.isfinite(pde.soft_decode(code, logits, method, num_iter=40, **options)).all()


@pytest.mark.parametrize("method", ["list", "scan", "bp"])
def test_frames_are_independent_of_their_batch_and_of_the_threads(method):
    code = pde.construct_polar(100, 200, CHANNEL)
    logits = noisy(code, 600, 0.9, np.float32).reshape(3, 200, -1)
    soft = pde.soft_decode(code, logits, method, threads=2)
    assert soft.shape == logits.shape and soft.dtype == logits.dtype
    np.testing.assert_allclose(pde.soft_decode(code, logits[1, 7], method, threads=1), soft[1, 7], rtol=1e-4, atol=1e-4)
    assert pde.soft_decode(code, logits[:0], method).shape == (0, 200, 200)
    logits[0, 21, 3] = np.nan
    with pytest.raises(ValueError, match="NaN, first in frame 21"):
        pde.soft_decode(code, logits, method)


@pytest.mark.parametrize(
    ("code", "options", "advice"),
    [
        (POLAR, {"num_iter": 3}, 'method="scan"'),
        (POLAR, {"method": "scan", "list_size": 4}, 'method="list"'),
        (POLAR, {"method": "bp", "adaptive": "full"}, 'method="list"'),
        (POLAR, {"method": "scan", "return_error_probability": True}, 'method="list"'),
        (POLAR, {"method": "sc"}, "scan"),
        (POLAR, {"method": "scan", "num_iter": 0}, "num_iter"),
        (CONCATENATED, {"method": "bp"}, 'method="scan"'),
        (EVERY[-1], {"method": "scan"}, 'method="list"'),
    ],
)
def test_a_senseless_combination_names_one_that_works(code, options, advice):
    with pytest.raises(ValueError, match=advice):
        pde.soft_decode(code, np.ones(code.n), **options)
