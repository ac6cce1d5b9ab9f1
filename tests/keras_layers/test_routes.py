"""The way from TensorFlow to the kernels. GPUs are stand-ins: a mocked device list, and another platform number."""

import logging
import subprocess
import sys
import threading
from pathlib import Path

import keras
import naive
import numpy as np
import pytest
import tensorflow as tf
from hosts import installed_host

import sionna_polarde as pde
from sionna_polarde import layers
from sionna_polarde._decoders.outputs import decisions as jobs
from sionna_polarde.layers._xla import calls, handlers

HOST = installed_host()
CODE = pde.construct_polar(10, 32, pde.AWGN(2), crc="CRC6")
MESSAGES, LOGITS = (array.astype(np.float32) for array in naive.noisy_logits(CODE, 40, 1.1))
both_orders = pytest.mark.parametrize("modes", [("graph", "xla"), ("xla", "graph")], ids="-then-".join)


@pytest.fixture
def engine_calls(monkeypatch):
    """The threads on which a decoding kernel was called."""
    threads, run = [], jobs.DecodeJob.run
    monkeypatch.setattr(jobs.DecodeJob, "run", lambda *a: (threads.append(threading.get_native_id()), run(*a)))
    return threads


@pytest.fixture
def gpu_host(monkeypatch):
    for name, device in (
        ("list_physical_devices", tf.config.PhysicalDevice("/physical_device:GPU:0", "GPU")),
        ("list_logical_devices", tf.config.LogicalDevice("/device:GPU:0", "GPU")),
    ):
        real = getattr(tf.config, name)
        monkeypatch.setattr(
            tf.config, name, lambda kind=None, r=real, d=device: r(kind) + [d] * (kind in (None, "GPU"))
        )


@pytest.fixture
def compiling_for_a_gpu(gpu_host, monkeypatch):
    """Our modules then see the CPU under the number that a GPU has."""
    assert calls.reaches_engine()
    monkeypatch.setattr(calls, "_PLATFORMS", ("CUDA", "CPU"))
    calls._for_any_batch.cache_clear()
    yield
    calls._for_any_batch.cache_clear()


@pytest.fixture
def no_custom_call(monkeypatch):
    def fail():
        raise OSError("no such symbol")

    monkeypatch.setattr(handlers, "register", fail)
    for cached in (calls._self_test, calls._for_any_batch):
        cached.cache_clear()
    with pytest.warns(RuntimeWarning, match="no such symbol.*plain TensorFlow") as caught:
        yield
    calls._self_test.cache_clear()
    assert sum("plain TensorFlow" in str(warning.message) for warning in caught) == 1


def shared_trace(layer):
    return tf.function(lambda x: layer(x), [tf.TensorSpec([None, 32])])


@both_orders
@pytest.mark.parametrize("list_size", [1, 4])
def test_a_block_with_a_traced_call_runs_in_both_of_sim_bers_modes(modes, list_size, engine_calls):
    encoder, decoder = HOST.pair(CODE, list_size=list_size)
    source = HOST.sionna("mapping" if HOST.major else "utils").BinarySource()

    class Link(HOST.sionna("block").Block if HOST.major else keras.Model):
        @tf.function
        def call(self, batch_size, ebno_db):
            bits = source([batch_size, CODE.k])
            return bits, decoder(ebno_db * (2 * encoder(bits) - 1))

    link = Link()
    for mode in modes:
        engine_calls.clear()
        assert HOST.sionna("utils").sim_ber(link, [5.0], 50, 2, graph_mode=mode, verbose=False)[1] == 0
        assert len(engine_calls) == 2


@pytest.mark.parametrize("batch", [1, 65, 16_001])
@pytest.mark.parametrize("jit_compile", [False, True])
@pytest.mark.parametrize("signature", [None, [tf.TensorSpec([None, 32])]], ids=["known", "unknown"])
def test_any_batch(batch, jit_compile, signature):
    logits, decoder = naive.noisy_logits(CODE, batch, 0.9)[1], layers.PolarSCDecoder(CODE)
    decoded = tf.function(lambda x: decoder(x), signature, jit_compile=jit_compile)(logits)
    np.testing.assert_array_equal(decoded, pde.decode(CODE, logits))


@pytest.mark.parametrize("shape", [(40, 32), (10, 4, 32)])
@pytest.mark.parametrize(
    "options",
    [{}, pytest.param({"hard_out": False}, marks=pytest.mark.slow), {"list_size": 4, "return_crc_status": True}],
    ids=str,
)
def test_a_batch_from_boolean_mask_under_xla(shape, options):
    if HOST.major == 0 and "hard_out" in options:
        pytest.skip("TensorFlow 2.15's XLA cannot combine slices of such a batch")
    encoder, decoder = HOST.pair(CODE, **options)

    def link(x, keep):
        outputs = tf.nest.flatten(decoder(tf.boolean_mask(x, keep)))
        return *outputs, encoder(tf.cast(outputs[0] > 0, tf.float32))

    compiled = tf.function(link, jit_compile=True)
    for keep in (np.arange(shape[0]) % 3 == 0, np.zeros(shape[0], bool)):
        for got, expected in zip(*(f(LOGITS.reshape(shape), keep) for f in (compiled, link)), strict=True):
            np.testing.assert_allclose(got, expected, atol=1e-4)


def test_an_ordinary_batch_stays_static_under_xla():
    """A dynamic one slows XLA's compilation of all that follows, at worst exponentially."""
    decoder = layers.PolarSCDecoder(CODE)
    call = tf.function(shared_trace(decoder), jit_compile=True)
    assert "<=40" not in call.experimental_get_compiler_ir(tf.constant(LOGITS))(stage="hlo")


@pytest.mark.parametrize("mode", HOST.modes)
def test_no_thread_is_made_for_a_call(mode, engine_calls):
    decoder = layers.PolarSCDecoder(CODE)
    call = decoder if mode == "eager" else HOST.compile(decoder, [tf.constant(LOGITS)], mode)
    for _ in range(20):
        call(LOGITS)
    assert len(engine_calls) == 20 and all(Path(f"/proc/self/task/{thread}").exists() for thread in engine_calls)


@both_orders
@pytest.mark.slow
def test_fallback_serves_one_trace_in_both_modes(no_custom_call, engine_calls, modes):
    encoder, decoder = HOST.pair(CODE)
    link = shared_trace(lambda x: encoder(decoder(x)))
    for mode in modes:
        engine_calls.clear()
        np.testing.assert_array_equal(HOST.run(link, LOGITS, mode=mode), CODE.encode(pde.decode(CODE, LOGITS)))
        assert len(engine_calls) == (mode == "graph")


def test_fallback_with_a_list(no_custom_call):
    decoder = layers.PolarSCLDecoder(CODE)
    np.testing.assert_array_equal(HOST.run(decoder, LOGITS, mode="graph"), pde.decode(CODE, LOGITS, list_size=8))
    with pytest.raises(ValueError, match="only in compiled code.*jit_compile=False"):
        HOST.run(decoder, LOGITS, mode="xla")


@pytest.mark.parametrize("list_size", [1, 4])
def test_predict_on_a_gpu_host_takes_the_kernels(gpu_host, engine_calls, list_size):
    model = keras.Sequential([keras.Input([32]), layers.PolarSCDecoder(CODE, list_size=list_size)])
    decoded = model.predict(LOGITS, batch_size=40, verbose=0)
    np.testing.assert_array_equal(decoded, pde.decode(CODE, LOGITS, list_size=list_size))
    assert len(engine_calls) == 1 and not model.jit_compile


@pytest.mark.parametrize("mode", HOST.modes)
@pytest.mark.parametrize("list_size", [1, 4])
def test_an_outer_cpu_scope_on_a_gpu_host_takes_the_kernels(gpu_host, engine_calls, mode, list_size):
    encoder, decoder = HOST.pair(CODE, list_size=list_size)
    with tf.device("/CPU:0"):
        decoded = HOST.run(lambda x: decoder(8 * encoder(x) - 4), MESSAGES, mode=mode)
    assert np.array_equal(decoded, MESSAGES) and len(engine_calls) == 1


def test_a_graph_on_a_gpu_host_sends_the_kernels_to_the_cpu(gpu_host):
    graph = tf.function(layers.PolarSCLDecoder(CODE).call).get_concrete_function(tf.constant(LOGITS)).graph
    assert [op.device for op in graph.get_operations() if op.type == "XlaCallModule"] == ["/device:CPU:0"]


def test_xla_on_a_gpu_takes_plain_operations_or_says_what_to_type(compiling_for_a_gpu, engine_calls):
    encoder, decoder = HOST.pair(CODE)
    codewords = HOST.run(lambda x: encoder(decoder(x)), LOGITS, mode="xla")
    assert np.array_equal(codewords, CODE.encode(pde.decode(CODE, LOGITS))) and not engine_calls
    with pytest.raises(tf.errors.InvalidArgumentError, match=r"with tf.device\('/CPU:0'\).*graph_mode='graph'"):
        HOST.run(layers.PolarSCLDecoder(CODE), LOGITS, mode="xla")


def test_a_failure_of_the_kernels_is_raised(monkeypatch):
    def fail(*_):
        raise MemoryError("no room")

    monkeypatch.setattr(jobs.DecodeJob, "run", fail)
    with pytest.raises((tf.errors.InternalError, MemoryError), match="no room"):
        HOST.run(layers.PolarSCDecoder(CODE), LOGITS, mode="xla")


@pytest.mark.slow
def test_ctrl_c_is_not_lost_inside_xla():
    script = """
import os, signal, threading, tensorflow as tf, sionna_polarde as pde, sionna_polarde.layers as layers
signal.signal(signal.SIGINT, signal.default_int_handler)
decoder, llr = layers.PolarSCDecoder(pde.construct_polar(512, 1024, pde.BEC(0.3))), tf.random.normal([1024, 1024])
for xla in (True, False):
    call = tf.function(lambda x: decoder(tf.sin(x)), jit_compile=xla)
    expected = call(llr).numpy()
    for attempt in range(15):
        try:
            threading.Timer(0.02 + 0.0007 * attempt, os.kill, [os.getpid(), signal.SIGINT]).start()
            for _ in range(1000):
                assert (call(llr).numpy() == expected).all()
        except KeyboardInterrupt:
            print("interrupted")
"""
    run = subprocess.run([sys.executable, "-c", script], text=True, capture_output=True, timeout=200)
    assert run.stdout.split() == ["interrupted"] * 30 and "Exception ignored" not in run.stderr


def test_xla_logs_nothing_about_our_call(capfd):
    HOST.run(layers.PolarSCDecoder(pde.PolarCode([0, 1, 3], 32)), LOGITS, mode="xla")
    assert "custom" not in capfd.readouterr().err.lower()


def test_autograph_leaves_the_package_alone(monkeypatch, caplog):
    monkeypatch.setenv("AUTOGRAPH_STRICT_CONVERSION", "1")
    transpiler = sys.modules["tensorflow.python.autograph.impl.api"]
    converted, convert = [], transpiler._convert_actual
    monkeypatch.setattr(
        transpiler, "_convert_actual", lambda f, *a: (converted.append(f.__module__), convert(f, *a))[1]
    )

    @tf.function
    def link(bits):
        channel = pde.AWGN.from_ebno(2, rate=0.5)
        code = pde.construct_concatenated(10, 32, channel, column_length=8)
        offset = pde.predict_bler(code, channel) + channel.ebno_db(0.5) + code.encode(MESSAGES).sum()
        return layers.ConcatenatedPolarEncoder(code)(bits) + 0 * offset

    with caplog.at_level(logging.WARNING):
        assert link(MESSAGES).shape == (40, 32)
    assert converted == [__name__] and not caplog.records
