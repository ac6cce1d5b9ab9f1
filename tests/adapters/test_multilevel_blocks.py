"""QAM beside Sionna's mapper and demapper, and the blocks of a multilevel code."""

import naive
import numpy as np
import pytest
from hosts import installed_host
from test_any_decoder import saved_and_loaded

import sionna_polarde as pde
from sionna_polarde._channels import SymbolNoise

CODE = pde.construct_multilevel(30, 72, pde.QAM(6, 11), 8, crc="CRC6")
NO = np.random.default_rng(0).uniform(0.05, 0.25, (40, 12)).astype(np.float32)
U, Y = naive.noisy_symbols(CODE, 40, NO)
Y = Y.astype(np.complex64)


@pytest.mark.parametrize("m", [2, 4, 6, 8, 10])
@pytest.mark.slow
def test_labels_and_logits_are_sionnas(host, m):
    mapping, code = host.sionna("mapping"), pde.construct_multilevel(6 * m, 12 * m, pde.QAM(m, 3 * m))
    u = np.random.default_rng(0).integers(0, 2, (40, code.k)).astype(np.float32)
    x, noise = host.run(mapping.Mapper("qam", m), code.encode(u)), Y - CODE.modulate(U)
    np.testing.assert_allclose(host.run(host.ours.MultilevelEncoder(code), u), x, atol=1e-6)
    demapper = mapping.Demapper("app", "qam", m)
    theirs = host.run(demapper if host.major else lambda *pair: demapper(list(pair)), x + noise, NO)
    np.testing.assert_allclose(pde.QAM(m, 0)._logits(code.encode(u), SymbolNoise(noise, NO)), theirs, 1e-3, 1e-3)


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SCL(8, adaptive="full")], ids=repr)
@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_the_blocks_do_as_the_functions(host, decoder, mode):
    encoder = saved_and_loaded(host, host.ours.MultilevelEncoder(CODE))
    block = saved_and_loaded(host, host.ours.MultilevelDecoder(encoder, decoder=decoder, return_crc_status=True))
    np.testing.assert_allclose(host.run(encoder, np.float32(U), mode=mode), CODE.modulate(U), atol=1e-6)
    expected = pde.decode_symbols(CODE, Y, NO, decoder, return_crc_status=True)
    assert 0 < expected[1].sum() < 40
    for got, own in zip(host.run(block, Y, NO, mode=mode), expected, strict=True):
        np.testing.assert_array_equal(got, own)
    bits, _ = host.run(lambda y: block(y, 0.1), Y.reshape(20, 2, 12), mode=mode)
    np.testing.assert_array_equal(bits.reshape(40, 30), pde.decode_symbols(CODE, Y, 0.1, decoder))


def test_gradients_reach_the_message(host):
    encoder, soft = host.ours.MultilevelEncoder(CODE), np.where(U[:2], 0.99, 0.01).astype(np.float32)
    slopes = host.gradient(lambda bits: abs(encoder(bits)), soft, np.ones((2, 12), np.float32))
    assert np.isfinite(slopes).all() and slopes.any()


RINGS = pde.construct_multilevel(14, 32, pde.SymbolChannel(naive.two_rings(), 7), 4)
GRAY = pde.construct_multilevel(14, 32, pde.QAM(4, 7), 4, labelling="gray")


@pytest.mark.parametrize(
    ("code", "decoder", "of_payload", "mode"),
    [
        (CODE, pde.SCL(4), False, installed_host().modes[-1]),
        (CODE, pde.SC(), True, "eager"),
        (RINGS, pde.SC(), True, installed_host().modes[-1]),
        (RINGS, pde.SCL(4), True, "eager"),
        (GRAY, pde.SC(), False, "eager"),
    ],
    ids=repr,
)
def test_soft_outputs_are_those_of_the_function(host, code, decoder, of_payload, mode):
    y = np.complex64(naive.noisy_symbols(code, 20, 0.15)[1])
    block = host.ours.MultilevelDecoder(code, decoder, hard_out=False, return_infobits=of_payload)
    found = host.run(lambda y, block=saved_and_loaded(host, block): block(y, 0.15), y, mode=mode)  # noqa: B008
    expected = pde.soft_decode_symbols(code, y, 0.15, decoder, return_infobits=of_payload)
    np.testing.assert_allclose(found, expected, 1e-3, 1e-3)


@pytest.mark.parametrize(
    ("code", "mode"), [(RINGS, "eager"), (CODE, "eager"), (GRAY, installed_host().modes[-1])], ids=repr
)
def test_gradients_reach_the_symbols_the_noise_and_the_points(host, code, mode):
    """Of teacher-forced logits, through the encoder and the decoder."""
    encoder = host.ours.MultilevelEncoder(code, precision="double")
    decoder = host.ours.MultilevelDecoder(code, precision="double", hard_out=False)
    (u, y), points = naive.noisy_symbols(code, 1, 0.1), code.constellation.points
    bits, noise, size = host.tensor(np.float64(u)), (y - code.modulate(u))[0], len(points)

    def logits(x):
        given = host.complex(x[0, : 2 * size : 2], x[0, 1 : 2 * size : 2])
        received = encoder(bits, points=given) + host.complex(x[:, 2 * size : -1 : 2], x[:, 2 * size + 1 : -1 : 2])
        return decoder(received, x[0, -1], bits, points=given)

    x = np.concatenate([points.view(float), noise.view(float), [0.1]])[None]
    weights = np.random.default_rng(0).normal(size=(1, code.k))
    directions = np.random.default_rng(1).normal(size=(3, *x.shape))
    slopes = host.gradient(logits, x, weights, mode)
    for step in 1e-7 * directions:
        change = ((host.run(logits, x + step) - host.run(logits, x - step)) * weights).sum() / 2
        assert change == pytest.approx((slopes * step).sum(), rel=1e-4) != 0
    np.testing.assert_allclose(host.run(logits, x), host.run(decoder, y, np.array(0.1), np.float64(u)), 1e-5, 1e-5)


@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_a_shaped_code(host, mode):
    code = pde.construct_multilevel(120, 240, pde.QAM(6, 11.5), shaping=True)
    u = np.float32(np.tile(U, 4))
    encoder = saved_and_loaded(host, host.ours.MultilevelEncoder(code))
    decoder = saved_and_loaded(host, host.ours.MultilevelDecoder(encoder, hard_out=False))
    np.testing.assert_allclose(host.run(encoder, u, mode=mode), code.modulate(u), atol=1e-6)
    np.testing.assert_array_equal(host.run(lambda u: decoder(encoder(u), 0.02), u, mode=mode) > 0, u)
    with pytest.raises(ValueError, match="shaped"):
        host.run(encoder, u / 2)


def test_sionnas_constellations_and_tensors_of_gains_are_taken(host):
    points = np.complex64(3 * naive.two_rings())
    options = {"points": points, "normalize": True} if host.major else {"initial_value": points}
    theirs = host.sionna("mapping").Constellation("custom", 4, **options)
    gains = np.float32(naive.selective_gains(6, 8))
    channel = pde.SymbolChannel(theirs, 7, gains=host.tensor(gains.reshape(3, 1, 2, 8)))
    np.testing.assert_allclose(channel.constellation.points, naive.two_rings(), atol=1e-6)
    np.testing.assert_array_equal(channel.gains, gains)


def test_what_is_refused(host):
    decoder, polar = host.ours.MultilevelDecoder(CODE), pde.PolarCode([0], 4)
    for call, cause in (
        (lambda: host.run(decoder, Y.real, NO), "complex"),
        (lambda: host.run(decoder, Y[:, :5], NO[:, :5]), "= 12"),
        (lambda: host.run(decoder, Y, -NO), "not positive"),
        (lambda: host.run(decoder, Y * np.nan, NO), "NaN"),
        (lambda: host.run(decoder, Y), "noise variance"),
        (lambda: host.ours.Decoder(CODE), "MultilevelDecoder"),
        (lambda: host.ours.ConcatenatedPolarDecoder(CODE), "MultilevelDecoder"),
        (lambda: host.ours.MultilevelDecoder(CODE, pde.SCFlip(), hard_out=False), "soft outputs"),
        (lambda: host.run(lambda y, x: decoder(y, 0.1, points=x), Y, np.ones(64, np.complex64)), "true bits"),
        (lambda: host.run(lambda y, x: decoder(y, 0.1, points=x), Y, np.ones(16, np.complex64)), "64 complex"),
        (lambda: host.ours.MultilevelDecoder(CODE, decoder=pde.BP()), "SC, SCL or SCFlip"),
        (lambda: host.ours.MultilevelDecoder(polar), "demap"),
        (lambda: host.ours.MultilevelEncoder(polar), "Mapper"),
    ):
        with pytest.raises((TypeError, ValueError), match=cause):
            call()


@pytest.mark.parametrize("mode", installed_host().modes)
def test_an_equalisers_variance_may_round_to_zero_or_below(host, mode):
    code = pde.construct_multilevel(30, 64, pde.QAM(4, 9))
    u = np.random.default_rng(0).integers(0, 2, (32, 30)).astype(np.float32)
    no = np.resize(np.float32([0, -1e-7, 1e-7]), (32, 16))
    np.testing.assert_array_equal(host.run(host.ours.MultilevelDecoder(code), code.modulate(u), no, mode=mode), u)
