"""The Encoder and Decoder that take any code and any decoder."""

import json
import pickle

import naive
import numpy as np
import pytest
from hosts import installed_host
from toy_decoder import Exhaustive

import sionna_polarde as pde

POLAR = pde.construct_polar(6, 16, pde.AWGN(1), crc=[1, 0, 1, 1])
CONCATENATED = pde.construct_concatenated(7, 30, pde.AWGN(1), 8, crc="CRC6")
OURS = [pde.SC(), pde.SC(quantization=pde.FixedPoint(5, 1)), pde.SCL(4, adaptive=True), pde.SCAN(2), pde.SCFlip(5)]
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
