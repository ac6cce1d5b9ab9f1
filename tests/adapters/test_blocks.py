import inspect
import json
from pathlib import Path

import naive
import numpy as np
import pytest
from hosts import installed_host, layers_of_one_code

import sionna_polarde as pde

CODES = [
    pde.construct_polar(30, 64, pde.AWGN(2)),
    pde.construct_concatenated(30, 64, pde.AWGN(2), column_length=16),
    pde.construct_concatenated(30, 70, pde.AWGN(2), column_length=8, kernel=naive.TERNARY),
]
every_code = pytest.mark.parametrize("code", CODES, ids=repr)
every_mode = pytest.mark.parametrize("mode", installed_host().modes)


@every_code
@every_mode
@pytest.mark.parametrize(("precision", "dtype"), [("single", np.float32), ("double", np.float64)])
def test_same_bits_as_the_core(host, code, mode, precision, dtype):
    encoder, decoder = host.pair(code, precision)
    u, logits = naive.noisy_logits(code, 60, 1.0, dtype=dtype)
    u, logits = u.reshape(10, 6, -1), logits.reshape(10, 6, -1)
    codewords, decoded = host.run(encoder, u.astype(np.float32), mode=mode), host.run(decoder, logits, mode=mode)
    assert codewords.dtype == decoded.dtype == dtype
    np.testing.assert_array_equal(codewords, code.encode(u))
    np.testing.assert_array_equal(decoded, pde.decode(code, logits))


@every_code
@pytest.mark.parametrize("shape", [(), (0,), (2, 0, 3), (1,)])
@pytest.mark.parametrize("hard_out", [True, False])
def test_any_leading_dimensions(host, code, shape, hard_out):
    encoder, decoder = host.pair(code, hard_out=hard_out)
    u = np.random.default_rng(0).integers(0, 2, (*shape, code.k))
    np.testing.assert_array_equal(host.run(decoder, 8 * host.run(encoder, u) - 4) > 0, u)


@every_mode
@pytest.mark.parametrize(("k", "batch"), [(0, 3), (8, 3), (4, 0)])
def test_empty_and_full(host, mode, k, batch):
    encoder, decoder = host.pair(pde.construct_polar(k, 8, pde.BEC(0.5)))
    u = np.ones((batch, k), np.float32)
    np.testing.assert_array_equal(host.run(lambda x: decoder(8 * encoder(x) - 4), u, mode=mode), u)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int64, np.float16, np.float64])
def test_numpy_input(host, dtype):
    encoder, decoder = host.pair(CODES[0])
    u = np.random.default_rng(0).integers(0, 2, (3, 30))
    codewords = host.numpy(encoder(u.astype(dtype)))
    np.testing.assert_array_equal(codewords, CODES[0].encode(u))
    np.testing.assert_array_equal(host.numpy(decoder((6 * codewords - 3).astype(np.int32))), u)


@every_code
@every_mode
@pytest.mark.parametrize("hard_out", [True, False])
def test_nan_spoils_only_its_frame(host, code, mode, hard_out):
    decoder = host.pair(code, hard_out=hard_out)[1]
    u, logits = naive.noisy_logits(code, 20, 0.3)
    logits[5] *= np.inf
    logits[3, 7] = np.nan
    if mode == "eager":
        with pytest.raises(ValueError, match="NaN, first in frame 3"):
            host.run(decoder, logits)
        return
    decoded = host.run(decoder, logits, mode=mode)
    assert np.isnan(decoded[3]).all()
    np.testing.assert_array_equal(np.delete(decoded, 3, 0) > 0, np.delete(u, 3, 0))


@every_mode
@pytest.mark.parametrize("code", CODES[:2], ids=repr)
def test_fixed_point(host, code, mode):
    q, logits = pde.FixedPoint(4, 1), naive.noisy_logits(code, 70, 1.0)[1]
    decoder, expected = host.pair(code, quantization=q)[1], pde.decode(code, logits, quantization=q)
    assert (expected != pde.decode(code, logits, "minsum")).any()
    for given in (logits, np.rint(2 * logits).astype(np.int8)):
        np.testing.assert_array_equal(host.run(decoder, given, mode=mode), expected)
    with pytest.raises(ValueError, match="fixed point"):
        host.pair(code, quantization=q, hard_out=False)


def test_bad_input(host):
    encoder, decoder = host.pair(CODES[0])
    for call, cause in [
        (lambda: host.run(encoder, np.zeros((2, 64))), "last dimension.*k = 30"),
        (lambda: host.run(decoder, np.zeros((64, 2))), "last dimension.*n = 64"),
        (lambda: host.run(encoder, np.full((1, 30), 2.0)), "between 0 and 1"),
        (lambda: host.run(decoder, np.zeros((1, 64), np.complex64)), "real"),
        (lambda: host.run(decoder, np.zeros((1, 64)), np.zeros((1, 30))), "hard_out=False"),
        (lambda: host.ours.PolarEncoder(CODES[1]), "ConcatenatedPolarEncoder"),
        (lambda: host.ours.ConcatenatedPolarDecoder(CODES[0]), "PolarSCDecoder"),
        (lambda: host.ours.PolarSCDecoder([0, 1]), "length"),
        (lambda: host.ours.PolarSCDecoder(CODES[0], precision="half"), "precision"),
    ]:
        with pytest.raises((ValueError, TypeError), match=cause):
            call()


@pytest.mark.parametrize("name", layers_of_one_code())
def test_help_shows_the_arguments_and_errors_name_the_class(host, name):
    class Mine(getattr(host.ours, name)):
        pass

    given = [CODES["Concatenated" in name]]
    given = {"Polar5GEncoder": [20, 64], "Polar5GDecoder": [pde.construct_5g(20, 64)]}.get(name, given)
    given = [pde.MultilevelCode([[[1, 1]], [[1, 1]]], 4)] if "Multilevel" in name else given
    assert {"precision", "backend"} < set(inspect.signature(getattr(host.ours, name)).parameters)
    with pytest.raises(TypeError, match="^Mine.*unexpected keyword argument 'lisst_size'"):
        Mine(*given, lisst_size=8)
    with pytest.raises(ValueError, match="^Mine: precision must be"):
        Mine(*given, precision="half")


@pytest.mark.parametrize(("k", "n"), [(1, 32), (100, 128), (512, 1024)])
def test_equal_to_sionnas_blocks(host, k, n):
    polar = host.sionna("fec.polar")
    frozen_pos = np.asarray(host.sionna("fec.polar.utils").generate_5g_ranking(k, n)[0])
    encoder, decoder = host.ours.PolarEncoder(frozen_pos, n), host.ours.PolarSCDecoder(frozen_pos=frozen_pos, n=n)
    u, logits = naive.noisy_logits(decoder.code, 500, 0.78)
    u = u.astype(np.float32)
    np.testing.assert_array_equal(host.run(encoder, u), host.run(polar.PolarEncoder(frozen_pos, n), u))
    ours, theirs = host.run(decoder, logits), host.run(polar.PolarSCDecoder(frozen_pos, n), logits)
    assert (ours != theirs).any(axis=1).sum() <= 1
    np.testing.assert_array_equal(decoder.frozen_pos, frozen_pos)


def test_reference_values_of_sionnas_frozen_sets(host):
    utils = host.sionna("fec.polar.utils")
    standard = pde.PolarCode(utils.generate_5g_ranking(512, 1024)[0], 1024)
    assert pde.bler_bound(standard, pde.AWGN(sigma=0.75)) == pytest.approx(1.37e-2, rel=0.02)  # by direct sums
    assert pde.bler_bound(standard, pde.BSC(0.06)) == pytest.approx(8.3e-2, rel=0.02)
    for ebno_db, published in [(2, 1.02e-1), (2.5, 1.57e-2), (3, 1.54e-3)]:  # AFF3CT's error_rate_references
        assert naive.agrees(pde.simulate(standard, pde.AWGN(ebno_db), check_node="minsum"), published, 0.1)
    reed_muller = pde.PolarCode(utils.generate_rm_code(3, 7)[0], 128)
    assert naive.agrees(pde.simulate(reed_muller, pde.AWGN(5)), pde.predict_bler(reed_muller, pde.AWGN(5)), 0.05)


@every_code
@pytest.mark.slow
def test_compiled_sim_ber_meets_the_prediction(host, code):
    encoder, decoder = host.pair(code)
    mapping, utils = host.sionna("mapping"), host.sionna("utils")
    source = (mapping if host.major else utils).BinarySource()
    mapper = mapping.Mapper("qam", 2)
    demapper = mapping.Demapper("app", "qam", 2)
    channel = host.sionna("channel").AWGN()

    def link(batch_size, ebno_db):
        def apply(block, *inputs):
            return block(*inputs) if host.major else block(list(inputs))

        no = utils.ebnodb2no(ebno_db, 2, code.rate)
        u = source([batch_size, code.k])
        return u, decoder(apply(demapper, apply(channel, mapper(encoder(u)), no), no))

    host.seed(1)
    bler = utils.sim_ber(link, host.tensor(np.array([4.0])), 20_000, 3, verbose=False, **host.compiled_link)[1]
    result = pde.SimulationResult(code.k, 60_000, round(float(bler[0]) * 60_000))
    assert naive.agrees(result, pde.predict_bler(code, pde.AWGN.from_ebno(4, code.rate)), 0.1)


def test_sionnas_global_precision(host, monkeypatch):
    if host.major == 0:
        pytest.skip("Sionna 0.19 has no global precision")
    monkeypatch.setattr(host.sionna("config").config, "precision", "double")
    encoder = host.ours.PolarEncoder(CODES[0])
    assert encoder.precision == "double" and host.run(encoder, np.zeros((1, 30), np.float32)).dtype == np.float64


@pytest.mark.parametrize("name", ["polar", "concatenated", "shortened"])
def test_a_code_file_gives_the_same_bits_on_every_host(host, name):
    samples = Path(__file__).parents[1] / "samples"
    expected = json.loads((samples / "bits.json").read_text())[f"code-v1-{name}"]
    encoder, decoder = host.pair(pde.load(samples / f"code-v1-{name}.json"))
    assert host.run(encoder, np.float32(expected["message"])).tolist() == expected["codeword"]
    assert host.run(decoder, np.float32(expected["llr"])).tolist() == expected["decoded"]
