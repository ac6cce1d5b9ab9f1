from functools import partial
from importlib import import_module

import naive
import numpy as np
import pytest
from hosts import installed_host

import sionna_polarde as pde
from sionna_polarde._adapters import training_jobs as jobs
from sionna_polarde._decoders.iterative import Beliefs
from sionna_polarde._decoders.outputs.sc_logits import Cancellation

POLAR = pde.PolarCode([0, 1, 2, 4, 8], 16)
CONCATENATED = pde.construct_concatenated(17, 32, pde.AWGN(2), column_length=8)
CODES = [
    POLAR,
    CONCATENATED,
    pde.construct_polar(
        6, 20, pde.AWGN(2), kernel=[["100", "110", "101"]] + [["10", "11"]] * 3, systematic=True, crc="CRC6"
    ),
    pde.construct_concatenated(9, 22, pde.AWGN(2), column_length=4, kernel=naive.NO_FORMULA, rate_matching="puncture"),
    pde.construct_pac(7, 16),
    naive.with_dynamic_bits(pde.construct_concatenated(8, 16, pde.AWGN(2), column_length=4)),
]
every_code = pytest.mark.parametrize("code", CODES, ids=repr)


@every_code
@pytest.mark.parametrize("check_node", ["exact", "minsum"])
def test_signs_of_the_logits_are_the_hard_decisions(host, code, check_node):
    decoder = host.pair(code, hard_out=False, check_node=check_node)[1]
    noisy = naive.noisy_logits(code, 100, 1.2)[1]
    for logits in (noisy, noisy.round(), noisy * 1e-12, np.sign(noisy) * np.inf):
        soft = host.run(decoder, logits)
        assert np.isfinite(soft).all()
        np.testing.assert_array_equal(soft > 0, pde.decode(code, logits, check_node))


@every_code
def test_forcing_the_decided_bits_gives_the_same_logits(host, code):
    decoder = host.pair(code, "double", hard_out=False)[1]
    logits = naive.noisy_logits(code, 50, 0.4 if code.crc else 1.0, dtype=np.float64)[1]
    np.testing.assert_allclose(
        host.run(decoder, logits, pde.decode(code, logits)), host.run(decoder, logits), atol=1e-9
    )


def test_teacher_forced_logits_are_the_posteriors(host):
    u, logits = naive.noisy_logits(POLAR, 3, 1.2, dtype=np.float64)
    full = np.zeros((3, 16), int)
    full[:, POLAR.info_pos] = u
    matrix = naive.transform_matrix(POLAR)
    expected = [
        [-naive.bit_llr(matrix, -y, bits[:i]) for i in POLAR.info_pos] for y, bits in zip(logits, full, strict=True)
    ]
    np.testing.assert_allclose(host.run(host.pair(POLAR, "double", hard_out=False)[1], logits, u), expected, atol=1e-9)


@pytest.mark.parametrize("column", [pde.palette()[1], pde.palette()[11], pde.palette(column_length=16)[13]], ids=repr)
def test_column_logits_are_max_log(host, column):
    code, messages = pde.ConcatenatedCode([column]), naive.all_words(column.k)
    logits = naive.noisy_logits(code, 9, 1.2, dtype=np.float64)[1]
    scores = logits @ code.encode(messages).T
    expected = np.array([scores[:, bit == 1].max(axis=1) - scores[:, bit == 0].max(axis=1) for bit in messages.T]).T
    np.testing.assert_allclose(host.run(host.pair(code, "double", hard_out=False)[1], logits), expected, atol=1e-9)


@every_code
@pytest.mark.parametrize("mode", ["eager", pytest.param(installed_host().modes[-1], marks=pytest.mark.slow)])
def test_decoder_gradient_against_finite_differences(host, code, mode):
    decoder = host.pair(code, "double", hard_out=False)[1]
    logits = naive.noisy_logits(code, 4, 0.9, dtype=np.float64)[1]
    weights = np.random.default_rng(0).standard_normal((4, code.k))
    expected = naive.finite_differences(lambda x: host.run(decoder, x), logits, weights)
    np.testing.assert_allclose(host.gradient(decoder, logits, weights, mode), expected, atol=1e-6)


def test_gradient_is_right_at_zero_and_at_equal_magnitudes(host):
    decoder = host.pair(POLAR, "double", hard_out=False)[1]
    rng = np.random.default_rng(0)
    logits, weights = rng.integers(-1, 2, (6, 16)) * np.arange(6.0)[:, None], rng.standard_normal((6, POLAR.k))

    def forced(x):
        return decoder(x, host.tensor(np.ones((*x.shape[:-1], POLAR.k))))

    expected = naive.finite_differences(lambda x: host.run(forced, x), logits, weights)
    np.testing.assert_allclose(host.gradient(forced, logits, weights), expected, atol=1e-6)


@every_code
@pytest.mark.parametrize("size", [0, 1e-25, 200, 1e30, np.inf])
@pytest.mark.slow
def test_gradient_is_finite(host, code, size):
    logits = (np.sign(naive.noisy_logits(code, 8, 0.8)[1]) * size).astype(np.float32)
    assert np.isfinite(host.gradient(host.pair(code, hard_out=False)[1], logits, np.ones((8, code.k)))).all()


@every_code
@pytest.mark.parametrize("mode", installed_host().modes)
@pytest.mark.slow
def test_encoder_gradient(host, code, mode):
    encoder = host.pair(code, "double")[0]
    rng = np.random.default_rng(0)
    soft, weights = rng.uniform(0.01, 0.99, (3, code.k)) ** 0.1, rng.standard_normal((3, code.n))
    expected = naive.finite_differences(lambda x: host.run(encoder, x), soft, weights)
    assert abs(expected).max() > 0.1
    np.testing.assert_allclose(host.gradient(encoder, soft, weights, mode), expected, atol=1e-6)


def test_soft_codeword_is_the_expected_codeword(host):
    p, messages = np.random.default_rng(0).random(POLAR.k), naive.all_words(POLAR.k)
    expected = np.where(messages, p, 1 - p).prod(axis=1) @ POLAR.encode(messages)
    mixed = host.run(host.pair(POLAR, "double")[0], np.array([p, messages[77]]))
    np.testing.assert_allclose(mixed[0], expected)
    np.testing.assert_array_equal(mixed[1], POLAR.encode(messages[77]))


@pytest.mark.parametrize("mode", installed_host().modes)
def test_hard_output_has_a_zero_gradient(host, mode):
    logits = naive.noisy_logits(POLAR, 4, 1.0)[1]
    assert not host.gradient(host.pair(POLAR)[1], logits, np.ones((4, POLAR.k)), mode).any()


ITERATIVE = [
    ("PolarSCANDecoder", POLAR, "scan"),
    ("PolarSCANDecoder", CONCATENATED, "scan"),
    ("PolarBPDecoder", POLAR, "bp"),
]


@pytest.mark.parametrize(("name", "code", "method"), ITERATIVE)
@pytest.mark.parametrize("return_infobits", [True, False])
@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_iterative_decoders_and_their_gradients(host, name, code, method, return_infobits, mode):
    options = {"num_iter": 3, "return_infobits": return_infobits}
    decoder = getattr(host.ours, name)(code, hard_out=False, precision="double", **options)
    logits = naive.noisy_logits(code, 4, 1.1, dtype=np.float64)[1]
    expected = pde.soft_decode(code, logits, method, **options)
    np.testing.assert_array_equal(host.run(decoder, logits, mode=mode), expected)
    weights = np.random.default_rng(0).standard_normal(expected.shape)
    slopes = naive.finite_differences(lambda x: pde.soft_decode(code, x, method, **options), logits, weights)
    np.testing.assert_allclose(host.gradient(decoder, logits, weights, mode), slopes, atol=1e-6)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("code", "method"), [*((code, None) for code in CODES), *(case[1:] for case in ITERATIVE)], ids=repr
)
@pytest.mark.slow
def test_the_plain_operations_have_the_kernels_gradient(host, code, method, exact):
    ops = import_module(f"{host.ours.__name__}._backend").OPS
    u, frames = naive.noisy_logits(code, 5, 1.1, dtype=np.float64)
    iterative = method and getattr(pde, method.upper())(3, "exact" if exact else "minsum")
    decoder = Beliefs(code, iterative, code.k) if method else Cancellation(code, exact, True)
    frames = frames if method else np.hstack([frames, 2.0 * u - 1])
    weights = np.random.default_rng(0).standard_normal(u.shape)
    plain = partial(decoder.in_plain_operations, ops)
    np.testing.assert_allclose(host.run(plain, frames), decoder.results(frames), atol=1e-9)
    expected = jobs.GradientJob(code, decoder).results(np.hstack([frames, weights]))
    np.testing.assert_allclose(host.gradient(plain, frames, weights), expected, atol=1e-9)


def test_a_lists_logits_warn_that_they_have_no_gradient(host):
    decoder, logits = host.pair(POLAR, hard_out=False, list_size=4)[1], naive.noisy_logits(POLAR, 4, 1.0)[1]
    with pytest.warns(UserWarning, match="zero gradient"):
        assert not host.gradient(decoder, logits, np.ones((4, POLAR.k))).any()
