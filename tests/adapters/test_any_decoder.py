"""The Encoder and Decoder that take any code and any decoder."""

import json
import pickle
from pathlib import Path

import naive
import numpy as np
import pytest
from hosts import installed_host
from toy_decoder import Exhaustive, Named, Posteriors, Wrapping

import sionna_polarde as pde

POLAR = pde.construct_polar(6, 16, pde.AWGN(1), crc=[1, 0, 1, 1])
CONCATENATED = pde.construct_concatenated(7, 30, pde.AWGN(1), 8, crc="CRC6")
OURS = [pde.SC(), pde.SC(quantization=pde.FixedPoint(5, 1)), pde.SCL(4, adaptive=True), pde.SCAN(2), pde.SCFlip(5)]
OURS += [pde.SCL(8, "minsum", "doubling")]
FIXED_LIST = pde.SCL(4, quantization=pde.FixedPoint(5, 1))


def saved_and_loaded(host, block):
    if host.major >= 2:
        return pickle.loads(pickle.dumps(block))
    return type(block).from_config(json.loads(json.dumps(block.get_config())))


@pytest.mark.parametrize(
    ("code", "decoder"),
    [*((CONCATENATED, own) for own in OURS), (POLAR, FIXED_LIST), (POLAR, pde.BP(3)), (POLAR, Exhaustive((-2, 2)))],
    ids=repr,
)
@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_it_decides_as_decode(host, code, decoder, mode):
    u, logits = naive.noisy_logits(code, 50, 1.0)
    encoder = saved_and_loaded(host, host.ours.Encoder(code))
    block = saved_and_loaded(host, host.ours.Decoder(encoder, decoder=decoder, return_crc_status=True))
    assert block.decoder == decoder and np.array_equal(host.run(encoder, u), code.encode(u))
    for got, expected in zip(
        host.run(block, logits, mode=mode), pde.decode(code, logits, decoder, return_crc_status=True), strict=True
    ):
        np.testing.assert_array_equal(got, expected)


def test_sionnas_classes_are_translations(host):
    for block, decoder in (
        (host.ours.PolarSCLDecoder(POLAR, list_size=4, use_hybrid_sc=True), pde.SCL(4, adaptive=True)),
        (host.ours.PolarBPDecoder(POLAR, check_node="minsum"), pde.BP(20, "minsum")),
        (host.ours.Polar5GDecoder(pde.construct_5g(20, 64), "SCAN"), pde.SCAN(20)),
    ):
        assert isinstance(block, host.ours.Decoder) and block.decoder == decoder
    for options, cause in (({"decoder": Exhaustive(), "hard_out": False}, "no soft"), ({"list_size": 8}, "list_size")):
        with pytest.raises((TypeError, ValueError), match=f"^Decoder: .*{cause}"):
            host.ours.Decoder(POLAR, **options)


@pytest.mark.parametrize("decoder", [Wrapping(pde.BP(2)), Named("BP"), Named((np.int8(3), pde.SCAN(1)))], ids=repr)
def test_any_field_is_saved(host, decoder):
    logits, block = naive.noisy_logits(POLAR, 50, 1.0)[1], saved_and_loaded(host, host.ours.Decoder(POLAR, decoder))
    assert block.decoder == decoder and np.array_equal(host.run(block, logits), pde.decode(POLAR, logits, decoder))
    with pytest.raises(TypeError, match="field name of Named cannot be stored: its type is Grid"):
        saved_and_loaded(host, host.ours.Decoder(POLAR, Named(pde.Grid())))


@pytest.mark.skipif(installed_host().major >= 2, reason="is Keras's format")
def test_saved_layers_with_users_decoders(host):
    configs = json.loads((Path(__file__).parents[1] / "samples/layers-users-decoders.json").read_text())
    for version in ("3", "4"):
        assert host.ours.Decoder.from_config(configs[version]).decoder == Wrapping(pde.SCL(2))
    with pytest.raises(ValueError, match="field called name"):
        host.ours.Decoder.from_config(configs["3, with a field called name"])


@pytest.mark.parametrize("with_status", [False, True])
@pytest.mark.parametrize("decoder", [pde.SCFlip(8), pde.SCL(4), Wrapping(pde.SCL(4))], ids=repr)
@pytest.mark.parametrize("family", [pde.construct_polar, pde.construct_concatenated])
def test_sionnas_interleaver_reaches_every_decoder(host, family, decoder, with_status):
    plain, rng = family(30, 64, pde.AWGN(2)), np.random.default_rng(0)
    order, payloads = rng.permutation(30), rng.integers(0, 2, (400, 24)).astype(np.float32)
    carried = pde.SC().decide(crc := pde.PolarCode([0, 1], 32, crc="CRC6"), 2 * crc.encode(payloads) - 1)[:, order]
    logits = pde.AWGN(2).transmit(plain.encode(carried), seed=1)
    options = {"crc_degree": "CRC6", "ind_iil_inv": np.argsort(order), "return_crc_status": with_status}
    found = host.run(saved_and_loaded(host, host.ours.Decoder(plain, decoder, **options)), logits)
    wrong = ((found[0] if with_status else found) != carried).any(axis=1)
    assert wrong.sum() < 0.6 * (pde.decode(plain, logits) != carried).any(axis=1).sum()
    assert not with_status or found[1][~wrong].all()


def test_sionnas_linear_codes_take_our_matrices(host, tmp_path):
    linear, code = host.sionna("fec.linear"), pde.construct_concatenated(10, 30, pde.AWGN(1), 8, crc="CRC6")
    u = np.random.default_rng(0).integers(0, 2, (20, code.k)).astype(np.float32)
    words = host.run(linear.LinearEncoder(code.generator_matrix), u)
    np.testing.assert_array_equal(words, code.encode(u))
    logits = (8 * words - 4) * (np.arange(code.n) != np.arange(20)[:, None])  # one erasure in each
    pde.export_code(code, tmp_path / "h.alist")
    utils = host.sionna("fec.utils")
    checks = utils.alist2mat(utils.load_alist(str(tmp_path / "h.alist")), verbose=False)[0]
    np.testing.assert_array_equal(checks, code.parity_check_matrix)
    for decoder in (
        linear.OSDecoder(code.generator_matrix, t=1),
        linear.OSDecoder(code.parity_check_matrix, t=1, is_pcm=True),
        host.sionna("fec.ldpc").LDPCBPDecoder(code.parity_check_matrix, num_iter=3),
    ):
        np.testing.assert_array_equal(host.run(decoder, logits.astype(np.float32)), words)


@pytest.mark.parametrize("mode", ["eager", installed_host().modes[-1]])
def test_a_users_soft_outputs_and_symbols(host, mode):
    code = pde.construct_polar(5, 16, pde.AWGN(1))
    logits = naive.noisy_logits(code, 30, 1.0)[1]
    block = saved_and_loaded(host, host.ours.Decoder(code, Posteriors(), hard_out=False))
    expected = pde.soft_decode(code, logits, decoder=pde.SCL(32), return_infobits=True)
    np.testing.assert_allclose(host.run(block, logits, mode=mode), expected, rtol=1e-3, atol=1e-3)

    code, no = pde.construct_multilevel(5, 16, pde.QAM(4, 3)), np.full((30, 4), 0.5, np.float32)
    y = (logits[:, :4] + 1j * logits[:, 4:8]).astype(np.complex64) / 4
    found = host.run(host.ours.MultilevelDecoder(code, decoder=Posteriors()), y, no, mode=mode)
    np.testing.assert_array_equal(found, pde.decode_symbols(code, y, no, decoder=pde.SCL(32)))


@pytest.mark.parametrize("bits", [2, 4, 6, 8])
def test_sionnas_constellations(host, bits):
    theirs = pde.Constellation(host.sionna("mapping").Constellation("qam", bits))
    np.testing.assert_allclose(theirs.points, pde.Constellation.qam(bits).points, atol=1e-6)
