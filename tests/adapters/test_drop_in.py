"""Our classes in the place of Sionna's."""

import inspect
import re
import warnings

import naive
import numpy as np
import pytest
import sionna
from hosts import installed_host, layers_of_one_code

import sionna_polarde as pde

pytestmark = pytest.mark.filterwarnings("ignore:5G Polar codes use")
FROZEN = np.array(pde.construct_polar(16, 32, pde.BEC(0.3)).frozen_pos)
SIZES = [(30, 50, "uplink"), (13, 50, "uplink"), (20, 70, "uplink"), (14, 60, "downlink")]


def sizes_that_sionna_takes(count):
    """The corners, and a seeded sample with as many low rates as high ones."""
    rng = np.random.default_rng(0)
    yield from [
        (12, 18, "uplink"),
        (19, 25, "uplink"),
        (20, 31, "uplink"),
        (12, 1088, "uplink"),
        (1013, 1024, "uplink"),
    ]
    yield from [(1013, 1088, "uplink"), (1, 25, "downlink"), (1, 576, "downlink"), (140, 164, "downlink")]
    for _ in range(count):
        n = round(31 * (1088 / 31) ** rng.random())
        yield int(rng.integers(12, min(n - 11, 1013) + 1)), n, "uplink"
        n = int(rng.integers(25, 577))
        yield int(rng.integers(1, min(n - 24, 140) + 1)), n, "downlink"


@pytest.mark.parametrize("count", [15, pytest.param(300, marks=pytest.mark.slow)])
def test_5g_codes_are_sionnas_bit_for_bit(host, count):
    for k, n, channel_type in sizes_that_sionna_takes(count):
        theirs, code = host.sionna("fec.polar").Polar5GEncoder(k, n, channel_type), pde.construct_5g(k, n, channel_type)
        u = np.random.default_rng(k).integers(0, 2, (16, k)).astype(np.float32)
        assert np.array_equal(code.frozen_pos, theirs.frozen_pos), code
        assert np.array_equal(code.encode(u), host.run(theirs, u)), code


@pytest.mark.parametrize("size", SIZES, ids=str)
@pytest.mark.parametrize("dec_type", ["SC", "BP", pytest.param("SCL", marks=pytest.mark.slow), "hybSCL"])
def test_5g_decoder_decides_as_sionnas(host, size, dec_type):
    polar = host.sionna("fec.polar")
    encoder = polar.Polar5GEncoder(*size)
    options = {"list_size": 4, "num_iter": 5, "return_crc_status": host.major > 0 or dec_type.endswith("SCL")}
    ours = host.ours.Polar5GDecoder(encoder, dec_type, **options)
    theirs = polar.Polar5GDecoder(encoder, "SCL" if host.major == 2 and dec_type == "hybSCL" else dec_type, **options)
    logits = naive.noisy_logits(ours.code, 60, 0.55 * (size[1] / ours.k_polar) ** 0.5)[1]
    got, expected = (host.run(decoder, logits) for decoder in (ours, theirs))
    if options["return_crc_status"]:
        assert (got[1] != expected[1]).sum() <= 2
        got, expected = got[0][got[1]], expected[0][got[1]]  # among failures, Sionna's fast list picks differently
    assert len(got) > 20 and (got != expected).any(axis=1).sum() <= 2


@pytest.mark.parametrize("mode", installed_host().modes)
@pytest.mark.parametrize("dec_type", ["SC", "SCL", "hybSCL", "BP"])
def test_5g_link(host, mode, dec_type):
    encoder = host.ours.Polar5GEncoder(14, 70, "downlink")
    decoder = host.ours.Polar5GDecoder(encoder, dec_type, return_crc_status=True)
    u = np.random.default_rng(0).integers(0, 2, (3, 5, 14)).astype(np.float32)
    bits, holds = host.run(lambda x: decoder(8 * encoder(x) - 4), u, mode=mode)
    assert np.array_equal(bits, u) and holds.shape == (3, 5) and holds.all()
    assert not host.run(decoder, np.random.default_rng(0).normal(size=(9, 70)).astype(np.float32))[1].any()


def test_interleaved_and_repeated_codes_in_plain_operations(host):
    code = pde.construct_5g(14, 70, "downlink")
    encoder, decoder = host.pair(code, hard_out=False)
    u, logits = naive.noisy_logits(code, 50, 0.9)
    np.testing.assert_allclose(host.run(encoder, u * 0.9999999), code.encode(u), atol=1e-4)
    decided = pde.decode(code, logits, return_crc_status=True)
    soft, forced = (host.run(decoder, logits, *bits)[decided[1]] for bits in ([], [decided[0]]))
    assert 0 < len(soft) < 50 and np.array_equal(forced > 0, decided[0][decided[1]])
    np.testing.assert_allclose(soft, forced, atol=1e-4)


def test_ind_iil_inv(host):
    code, polar = pde.construct_5g(14, 64, "downlink"), host.sionna("fec.polar")
    order = polar.Polar5GDecoder(polar.Polar5GEncoder(14, 64, "downlink"), "SCL").ind_iil_inv
    logits = naive.at_the_mother_code(code, naive.noisy_logits(code, 60, 0.8)[1]).astype(np.float32)
    options = {"ind_iil_inv": order, "return_crc_status": True} | ({"cpu_only": True} if host.major < 2 else {})
    (got, holds), (expected, also) = (
        host.run(module.PolarSCLDecoder(np.array(code.frozen_pos), 64, 4, "CRC24C", **options), logits)
        for module in (host.ours, polar)
    )
    assert 30 < holds.sum() < 60 and (holds != also).sum() <= 2
    np.testing.assert_array_equal(got[holds & (also > 0)], expected[holds & (also > 0)])


@pytest.mark.parametrize("num_iter", [1, 6])
def test_bp_logits_and_gradients_are_sionnas(host, num_iter):
    ours, theirs = (
        module.PolarBPDecoder(FROZEN, 32, num_iter, False) for module in (host.ours, host.sionna("fec.polar"))
    )
    logits, weights = naive.noisy_logits(ours.code, 20, 0.9)[1], np.random.default_rng(0).normal(size=(20, 16))
    np.testing.assert_allclose(host.run(ours, logits), host.run(theirs, logits), rtol=1e-3, atol=1e-3)
    np.testing.assert_allclose(*(host.gradient(d, logits, weights) for d in (ours, theirs)), rtol=1e-2, atol=1e-2)


@pytest.mark.parametrize(
    "code",
    [
        pde.construct_5g(14, 70, "downlink"),
        pde.construct_polar(20, 50, pde.AWGN(2), systematic=True, rate_matching="shorten"),
        pde.PolarCode([], 1),
    ],
    ids=repr,
)
def test_bp_against_the_naive_decoder(host, code):
    logits = naive.noisy_logits(code, 37, 0.8, dtype=np.float64)[1]
    beliefs = naive.belief_propagation(-naive.at_the_mother_code(code, logits), code.frozen_pos, 4)[code.systematic]
    expected = -beliefs[:, code.message_pos[: code.k]]
    for options in [{}, {"backend": "ops"}][: 1 + (host.major < 2)]:
        soft, hard = (host.ours.PolarBPDecoder(code, None, 4, flag, "double", **options) for flag in (False, True))
        np.testing.assert_allclose(host.run(soft, logits), expected, atol=1e-9)
        np.testing.assert_array_equal(host.run(hard, logits), expected > 0)
        assert np.isfinite(host.run(soft, logits * np.inf)).all()
        with pytest.raises(ValueError, match="NaN"):
            host.run(hard, logits * np.nan)


@pytest.mark.slow
@pytest.mark.parametrize("mode", installed_host().modes)
def test_bp_gradient_against_finite_differences(host, mode):
    decoder = host.ours.PolarBPDecoder(pde.construct_polar(4, 7, pde.AWGN(2)), None, 3, False, "double")
    logits = naive.noisy_logits(decoder.code, 4, 0.9, dtype=np.float64)[1]
    weights, moves = np.random.default_rng(0).normal(size=(4, 4)), 1e-6 * np.eye(7)[:, None]
    expected = ((host.run(decoder, logits + moves) - host.run(decoder, logits - moves)) * weights).sum(axis=-1).T / 2e-6
    np.testing.assert_allclose(host.gradient(decoder, logits, weights, mode), expected, atol=1e-6)


def test_num_iter_can_be_changed(host):
    changed, fresh = (host.ours.PolarBPDecoder(FROZEN, 32, num_iter, False) for num_iter in (9, 2))
    logits = naive.noisy_logits(fresh.code, 5, 0.9)[1]
    assert not np.array_equal(host.run(changed, logits), host.run(fresh, logits))
    changed.num_iter = 2
    np.testing.assert_array_equal(host.run(changed, logits), host.run(fresh, logits))


def twins(host, name):
    def build(module):
        if "5G" not in name:
            return getattr(module, name)(FROZEN, 32, *([4, "CRC6"] if "SCL" in name else []))
        encoder = module.Polar5GEncoder(30, 100, "downlink")
        return encoder if "Encoder" in name else module.Polar5GDecoder(encoder, "SCL")

    return build(host.ours), build(host.sionna("fec.polar"))


every_class = pytest.mark.parametrize("name", [n for n in layers_of_one_code() if n[0] == "P" and "SCAN" not in n])


@every_class
def test_sionnas_arguments_in_sionnas_order(host, name):
    if name == "PolarSCLDecoder" and sionna.__version__.startswith("2.0."):
        pytest.skip("the signature shows Sionna 2.2's order; test_graphs.py tries that of 2.0")
    ours, theirs = (inspect.signature(type(block).__init__).parameters for block in twins(host, name))
    in_order = [
        "frozen_pos" if p.name == "code" else p.name for p in ours.values() if p.kind == p.POSITIONAL_OR_KEYWORD
    ]
    for place, parameter in enumerate(p for p in theirs.values() if p.kind != p.VAR_KEYWORD):
        is_type = parameter.name.endswith("dtype")  # Sionna 0.19 has it where later ones have the precision
        assert parameter.name in ours
        assert parameter.default is parameter.empty or is_type or parameter.default == ours[parameter.name].default
        assert parameter.kind == parameter.KEYWORD_ONLY or in_order[place] == (
            "precision" if is_type else parameter.name
        )


@every_class
def test_sionnas_public_attributes(host, name):
    ours, theirs = twins(host, name)
    framework = next(base for base in type(theirs).__mro__ if not base.__module__.startswith("sionna"))
    names = {name for name in dir(theirs) if name[0] != "_" and hasattr(theirs, name)} - set(dir(framework))
    assert len(names) >= 4
    for attribute in sorted(names - set(dir(framework()) if host.major != 1 else ()) - {"built"}):
        mine, expected = getattr(ours, attribute), getattr(theirs, attribute)
        if "interleav" in attribute:
            mine, expected = mine(np.arange(64) * 3), expected(np.arange(64) * 3)
        if callable(expected):
            assert type(mine).__name__ == type(expected).__name__ or inspect.ismethod(expected), attribute
        else:
            assert np.array_equal(mine, expected), attribute


def test_habits(host):
    ours, polar = host.ours, host.sionna("fec.polar")
    frozen_pos = ours.generate_5g_ranking(20, 32)[0]
    assert ours.PolarSCLDecoder(frozen_pos, 32, 8, "CRC11", True)._steps.first.decoder.adaptive
    for encoder in (ours.PolarEncoder(frozen_pos, 32), polar.PolarEncoder(frozen_pos, 32)):
        for decoder in (ours.PolarSCDecoder, ours.PolarSCLDecoder, ours.PolarBPDecoder):
            assert decoder(encoder).code == pde.PolarCode(frozen_pos, 32)
    concatenated = ours.ConcatenatedPolarEncoder(pde.construct_concatenated(9, 16, pde.AWGN(2), 8))
    assert ours.ConcatenatedPolarDecoder(concatenated).code == concatenated.code
    decoder, llr = ours.PolarSCDecoder(frozen_pos, 32), host.tensor(np.ones((2, 32), np.float32))
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        np.testing.assert_array_equal(host.numpy(decoder(llr_ch=llr)), host.numpy(decoder(llr)))
    for dtype in (bool, np.uint8):
        with pytest.warns(UserWarning, match="2c - 1"):
            host.run(decoder, np.ones((2, 32), dtype))
    for call, cause in [
        (lambda: ours.PolarEncoder(16, 32), r"PolarEncoder: .*construct_polar\(16, 32"),
        (lambda: ours.Polar5GDecoder(ours.PolarEncoder(frozen_pos, 32)), "expected a Polar5GEncoder"),
        (lambda: ours.Polar5GDecoder(pde.construct_5g(20, 64), "ML"), "dec_type"),
        (lambda: ours.PolarBPDecoder(frozen_pos, 32, 0), "num_iter"),
        (lambda: ours.PolarBPDecoder(pde.PolarCode([0], 9, kernel=naive.TERNARY)), "2x2 kernel"),
    ]:
        with pytest.raises((TypeError, ValueError), match=cause):
            call()


@pytest.mark.parametrize("name", layers_of_one_code())
def test_help_shows_and_explains_every_argument(host, name):
    cls = getattr(host.ours, name)
    shown = set(inspect.signature(cls.__init__).parameters) - {"self", "layer_options"}
    texts = [text for base in (*cls.__mro__, pde.SCL) for text in (base.__doc__, base.__init__.__doc__) if text]
    assert {"precision", "backend", *(["hard_out", "return_state"] if "Decoder" in name else [])} <= shown
    assert [a for a in shown if not any(re.search(rf"^ +(- (\w+ or )?{a} |{a}: )", t, re.M) for t in texts)] == []
    assert any("Input:" in text and "Output:" in text for text in texts)
