import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import keras
import naive
import numpy as np
import pytest
import tensorflow as tf
from hosts import installed_host

import sionna_polarde as pde
from sionna_polarde import layers

HOST = installed_host()
KERAS_3 = int(keras.__version__.split(".")[0]) >= 3
SAMPLES = Path(__file__).parents[1] / "samples"
CODES = [pde.construct_polar(16, 32, pde.AWGN(2)), pde.construct_concatenated(16, 32, pde.AWGN(2), column_length=8)]
every_code = pytest.mark.parametrize("code", CODES, ids=repr)


def in_new_process(script, *arguments):
    subprocess.run([sys.executable, "-c", script, *map(str, arguments)], check=True)


def round_trip(code, **options):
    encoder, decoder = HOST.pair(code, **options)
    return keras.Sequential([keras.Input([code.k]), encoder, keras.layers.Rescaling(8, -4), decoder])


@every_code
def test_functional_sequential_and_subclassed_models(code):
    encoder, decoder = HOST.pair(code)

    class Link(keras.Model):
        def call(self, bits):
            return decoder(8 * encoder(bits) - 4)

    inputs = keras.Input([None, code.k])
    functional = keras.Model(inputs, decoder(8 * encoder(inputs) - 4))
    assert functional.output_shape == (None, None, code.k) and tuple(encoder(inputs).shape) == (None, None, code.n)
    u = naive.noisy_logits(code, 40, 1)[0].astype(np.float32)
    for model, given in ((functional, u[None]), (round_trip(code), u), (Link(), u)):
        model.compile(jit_compile=True)
        np.testing.assert_array_equal(model.predict(given, verbose=0), given)


@pytest.mark.slow
@every_code
@pytest.mark.parametrize("jit_compile", [False, True])
@pytest.mark.keras2
def test_fit_with_teacher_forcing(code, jit_compile):
    u, logits = naive.noisy_logits(code, 250, 0.8)
    llr, bits = keras.Input([code.n, 1]), keras.Input([code.k])
    scale = keras.layers.Dense(1, use_bias=False, kernel_initializer=keras.initializers.Constant(0.1))
    model = keras.Model([llr, bits], HOST.pair(code, hard_out=False)[1](scale(llr)[..., 0], bits))
    loss = keras.losses.BinaryCrossentropy(from_logits=True)
    model.compile(keras.optimizers.Adam(0.05), loss, jit_compile=jit_compile)
    model.fit([logits[..., None], u], u, batch_size=50, epochs=8, shuffle=False, verbose=0)
    assert 0.7 < scale.get_weights()[0].item() < 1.4  # true LLRs need no scaling


def test_fit_survives_a_hard_output():
    u, logits = naive.noisy_logits(CODES[0], 40, 0.8)
    model = keras.Sequential([keras.Input([32]), keras.layers.Dense(32), layers.PolarSCDecoder(CODES[0])])
    model.compile("sgd", "mse", jit_compile=True)
    assert 0 < model.fit(logits, u, verbose=0).history["loss"][0] < 1


@pytest.mark.slow
@pytest.mark.keras2
def test_keras_file_reloads_in_a_new_process(tmp_path):
    u = naive.noisy_logits(CODES[0], 5, 1)[0].astype(np.float32)
    for i, code in enumerate(CODES):
        model = round_trip(code, hard_out=False, check_node="minsum", precision="double")
        model.save(tmp_path / f"{i}.keras")
        np.savez(tmp_path / f"{i}.npz", u=u, expected=model(u))
    script = """
import sys, keras, numpy as np, sionna_polarde.layers
for i in range(2):
    data, model = np.load(f"{sys.argv[1]}/{i}.npz"), keras.models.load_model(f"{sys.argv[1]}/{i}.keras")
    result = np.asarray(model(data["u"]))
    assert result.dtype == np.float64 and np.array_equal(result, data["expected"])
"""
    in_new_process(script, tmp_path)


@pytest.mark.parametrize("version", [2, 3, 4])
def test_released_configs_open_and_keep_their_keys(version):
    stored = json.loads((SAMPLES / f"layers-v{version}.json").read_text())
    assert len(stored) == {2: 9, 3: 11, 4: 4}[version]
    for name, (config, given, expected) in stored.items():
        layer = getattr(layers, name).from_config(config)
        rule = {"check_node": config["check_node"] or layer.decoder.check_node} if "check_node" in config else {}
        assert layer.get_config().items() >= (config | rule | {"config_version": max(version, 3)}).items()
        found = layer(np.float32(given))
        np.testing.assert_allclose(found[0] if name == "TBDecoder" else found, expected, atol=1e-4)


def test_fixed_point_in_a_config():
    layer = layers.PolarSCDecoder(CODES[0], quantization=pde.FixedPoint(3, 1, 16))
    assert layers.PolarSCDecoder.from_config(json.loads(json.dumps(layer.get_config())))._steps == layer._steps


def test_5g_link_in_a_keras_file_and_a_saved_model(tmp_path):
    encoder, u = layers.Polar5GEncoder(14, 50, "downlink"), np.eye(14, dtype=np.float32)
    decoder = layers.Polar5GDecoder(encoder, "BP", num_iter=3)
    model = keras.Sequential([keras.Input([14]), encoder, keras.layers.Rescaling(8, -4), decoder])
    model.save(tmp_path / "5g.keras")
    model.export(str(tmp_path / "export"))
    for restored in (
        keras.models.load_model(tmp_path / "5g.keras"),
        tf.saved_model.load(str(tmp_path / "export")).serve,
    ):
        np.testing.assert_array_equal(restored(u), u)


def test_multilevel_link_in_a_keras_file(tmp_path):
    code, bits, no = pde.construct_multilevel(20, 48, pde.QAM(4, 7)), keras.Input((20,)), keras.Input((1,))
    decoder = layers.MultilevelDecoder(code, decoder=pde.SCL(2))
    keras.Model([bits, no], decoder(layers.MultilevelEncoder(code)(bits), no)).save(tmp_path / "link.keras")
    u = np.random.default_rng(0).integers(0, 2, (5, 20)).astype(np.float32)
    np.testing.assert_array_equal(keras.models.load_model(tmp_path / "link.keras")([u, np.full((5, 1), 0.1)]), u)


def test_released_model_file_opens():
    model = keras.models.load_model(SAMPLES / f"model-v1-keras{3 if KERAS_3 else 2}.keras")
    u = np.eye(16, dtype=np.float32)
    np.testing.assert_array_equal(model(u), u)
    assert model.layers[0].code == pde.load(SAMPLES / "code-v1-polar.json")


@pytest.mark.slow
@pytest.mark.keras2
def test_saved_model_runs_without_the_package(tmp_path):
    u = naive.noisy_logits(CODES[0], 5, 1)[0].astype(np.float32)
    np.save(tmp_path / "u.npy", u)
    for i, code in enumerate(CODES):
        model = round_trip(code, hard_out=bool(i))
        model.predict(u, verbose=0)
        model.export(str(tmp_path / f"export{i}"))
        module = tf.Module()
        module.serve = tf.function(model.call, [tf.TensorSpec([None, 16])])
        module.serve(u)
        tf.saved_model.save(module, str(tmp_path / f"module{i}"))
    script = """
import sys, numpy as np, tensorflow as tf
u = np.load(f"{sys.argv[1]}/u.npy")
for name in ("export0", "export1", "module0", "module1"):
    assert np.array_equal(tf.saved_model.load(f"{sys.argv[1]}/{name}").serve(u) > 0, u)
assert "sionna_polarde" not in sys.modules
"""
    in_new_process(script, tmp_path)


@pytest.mark.slow
def test_two_logical_devices():
    in_new_process("""
import sys, numpy as np, tensorflow as tf
cpu = tf.config.list_physical_devices("CPU")[0]
tf.config.set_logical_device_configuration(cpu, [tf.config.LogicalDeviceConfiguration()] * 2)
import sionna_polarde as pde, sionna_polarde.layers as layers
strategy = tf.distribute.MirroredStrategy(["CPU:0", "CPU:1"])
polar, concatenated = pde.construct_polar(16, 32, pde.AWGN(2)), pde.construct_concatenated(8, 16, pde.AWGN(2), 8)
with strategy.scope():
    chain = [layers.ConcatenatedPolarEncoder(concatenated), layers.PolarEncoder(polar)]
    chain += [layers.PolarSCDecoder(polar), layers.ConcatenatedPolarDecoder(concatenated)]
u = np.random.default_rng(0).integers(0, 2, (2, 20, 8)).astype(np.float32)
parts = strategy.experimental_distribute_values_from_function(lambda c: tf.constant(u[c.replica_id_in_sync_group]))
for xla in (False, True):
    step = tf.function(lambda x: chain[3](8 * chain[2](8 * chain[1](chain[0](x)) - 4) - 4), jit_compile=xla)
    results = tf.function(lambda: strategy.run(step, [parts]))()
    assert np.array_equal(strategy.experimental_local_results(results), u)
assert "torch" not in sys.modules
""")


@pytest.mark.parametrize("policy", ["mixed_float16", "mixed_bfloat16"])
def test_mixed_precision_leaves_the_bits_alone(policy):
    logits = naive.noisy_logits(CODES[0], 300, 1.0)[1] * 1e5
    keras.mixed_precision.set_global_policy(policy)
    try:
        decoded = layers.PolarSCDecoder(CODES[0])(logits)
    finally:
        keras.mixed_precision.set_global_policy("float32")
    assert decoded.dtype == tf.float32
    np.testing.assert_array_equal(decoded, pde.decode(CODES[0], logits))


@pytest.mark.parametrize("dtype", [tf.float16, tf.float64, tf.int32])
def test_dtype_as_in_sionna_0_19(dtype):
    frozen_pos = CODES[0].frozen_pos
    for encoder in (layers.PolarEncoder(frozen_pos, 32, dtype=dtype), layers.PolarEncoder(frozen_pos, 32, dtype)):
        codewords = layers.PolarEncoder.from_config(encoder.get_config())(tf.ones([2, 16], dtype))
        decoded = layers.PolarSCDecoder(frozen_pos, 32, output_dtype=dtype)(8 * codewords - 4)
        assert codewords.dtype == decoded.dtype == dtype and (decoded.numpy() == 1).all()


@pytest.mark.parametrize("backend", ["auto", "ops"])
@pytest.mark.parametrize("mode", ["graph", "xla"])
def test_layer_built_inside_a_function(backend, mode):
    logits = naive.noisy_logits(CODES[0], 9, 1.0)[1]
    decoded = HOST.run(lambda x: layers.PolarSCDecoder(CODES[0], backend=backend)(x), logits, mode=mode)
    np.testing.assert_array_equal(decoded, pde.decode(CODES[0], logits))


@pytest.mark.parametrize("mode", HOST.modes)
def test_one_layer_from_several_threads(mode):
    batches = [naive.noisy_logits(CODES[1], 9000, 1.0, seed)[1] for seed in range(8)]
    decoder = layers.ConcatenatedPolarDecoder(CODES[1])
    call = decoder if mode == "eager" else HOST.compile(decoder, [tf.constant(batches[0])], mode)
    with ThreadPoolExecutor(4) as pool:
        np.testing.assert_array_equal(list(pool.map(call, batches)), pde.decode(CODES[1], batches))


def test_list_decoder_in_a_saved_model(tmp_path):
    logits = naive.noisy_logits(CODES[0], 50, 1.0)[1]
    decoder = layers.PolarSCLDecoder(CODES[0].frozen_pos, 32, 4, "CRC6", return_crc_status=True, use_hybrid_sc=True)
    inputs = keras.Input([32])
    keras.Model(inputs, decoder(inputs)).save(tmp_path / "list.keras")
    for got, expected in zip(keras.models.load_model(tmp_path / "list.keras")(logits), decoder(logits), strict=True):
        np.testing.assert_array_equal(got, expected)
    module = tf.Module()
    module.serve = tf.function(lambda x: decoder(x), [tf.TensorSpec([None, 32])])
    with pytest.raises(ValueError, match="only in compiled code"):
        tf.saved_model.save(module, str(tmp_path / "export"))


def test_link_as_sionna_0_19_users_write_it():
    mapping, utils = HOST.sionna("mapping"), HOST.sionna("utils")

    class Link(tf.keras.Model):
        def __init__(self):
            super().__init__()
            self.encoder, self.decoder = HOST.pair(CODES[1])
            self.source = (mapping if HOST.major else utils).BinarySource()

        @tf.function(jit_compile=True)
        def call(self, batch_size, ebno_db):
            bits = self.source([batch_size, self.encoder.k])
            return bits, self.decoder(ebno_db * (2 * self.encoder(bits) - 1))

    assert float(utils.sim_ber(Link(), [5.0], 100, 2, verbose=False)[1][0]) == 0


@pytest.mark.parametrize("options", [{"num_iter": 2, "check_node": "minsum"}, {"return_state": True}], ids=str)
def test_code_bit_logits_in_a_keras_file_and_a_saved_model(options, tmp_path):
    code = pde.construct_concatenated(9, 16, pde.AWGN(2), column_length=8)
    given, logits = keras.Input([16]), naive.noisy_logits(code, 5, 1.0)[1]
    model = keras.Model(given, layers.PolarSCANDecoder(code, hard_out=False, return_infobits=False, **options)(given))
    model.save(tmp_path / "scan.keras")
    model.export(str(tmp_path / "export"))
    expected = pde.soft_decode(code, logits, "scan", **{} if "return_state" in options else options)
    for restored in (
        keras.models.load_model(tmp_path / "scan.keras"),
        tf.saved_model.load(str(tmp_path / "export")).serve,
    ):
        np.testing.assert_allclose(tf.nest.flatten(restored(logits))[0], expected, rtol=1e-4, atol=1e-4)
