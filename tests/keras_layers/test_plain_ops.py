import naive
import numpy as np
import pytest
import tensorflow as tf
from hosts import installed_host

import sionna_polarde as pde
from sionna_polarde import layers

HOST = installed_host()
POLAR = pde.construct_polar(70, 128, pde.AWGN(2))
CODES = [
    POLAR,
    pde.PolarCode([0], 2),
    pde.construct_concatenated(70, 128, pde.AWGN(2)),
    pde.construct_polar(15, 33, pde.AWGN(2), kernel=naive.NO_FORMULA, crc="CRC6"),
    pde.construct_polar(20, 45, pde.AWGN(2), systematic=True),
    pde.construct_pac(20, 60),
    naive.with_dynamic_bits(pde.construct_concatenated(30, 96, pde.AWGN(2), 8)),
]


def operations(block, width, **options):
    graph = tf.function(lambda x: block(x), **options).get_concrete_function(tf.TensorSpec([None, width])).graph
    definition = graph.as_graph_def()
    return [
        node.op for nodes in (definition.node, *(f.node_def for f in definition.library.function)) for node in nodes
    ]


@pytest.mark.parametrize("code", CODES, ids=repr)
@pytest.mark.parametrize("mode", ["eager", *(pytest.param(mode, marks=pytest.mark.slow) for mode in HOST.modes[1:])])
@pytest.mark.slow
def test_same_decisions_as_the_kernels(code, mode):
    encoder, decoder = HOST.pair(code, backend="ops")
    u, logits = naive.noisy_logits(code, 200, 0.9)
    logits[0] *= np.inf
    np.testing.assert_array_equal(HOST.run(encoder, u.astype(np.float32), mode=mode), code.encode(u))
    np.testing.assert_array_equal(HOST.run(decoder, logits, mode=mode), pde.decode(code, logits))


def test_ties_and_nan():
    logits = np.random.default_rng(0).integers(-2, 3, (50, 128)).astype(np.float64)
    expected = pde.decode(POLAR, logits, "minsum")
    logits[7, 0], expected[7] = np.nan, np.nan
    decoder = layers.PolarSCDecoder(POLAR, backend="ops", check_node="minsum", precision="double")
    np.testing.assert_array_equal(HOST.run(decoder, logits, mode="xla"), expected)


@pytest.mark.slow
def test_graph_grows_with_the_logarithm_of_n():
    sizes = [
        len(operations(layers.PolarSCDecoder(pde.construct_polar(n // 2, n, pde.BEC(0.3)), backend="ops"), n))
        for n in (128, 16384)
    ]
    assert sizes[1] < 2.5 * sizes[0]


def test_the_plain_backend_calls_no_kernel():
    assert "XlaCallModule" in operations(layers.PolarSCDecoder(POLAR), 128)
    plain = operations(layers.PolarSCDecoder(POLAR, backend="ops"), 128)
    assert not {"XlaCallModule", "PyFuncStateless", "EagerPyFunc"} & set(plain)


@pytest.mark.parametrize("hard_out", [True, False])
@pytest.mark.slow
def test_graph_does_not_grow_with_the_number_of_distinct_columns(hard_out):
    palette = list(pde.palette(column_length=16))[1:-1]
    shifted = [pde.ColumnCode(np.roll(column.generator, shift, axis=1)) for column in palette for shift in (1, 3, 5)]
    few, many = (pde.ConcatenatedCode((columns * 64)[:64]) for columns in (shifted[::4], shifted))
    assert len(set(many.column_codes)) > 3 * len(set(few.column_codes))
    sizes = [len(operations(HOST.pair(code, backend="ops", hard_out=hard_out)[1], 1024)) for code in (few, many)]
    assert sizes[1] < 1.3 * sizes[0]


@pytest.mark.parametrize(
    "options", [{}, pytest.param({"kernel": naive.NO_FORMULA}, marks=pytest.mark.slow)], ids=["2x2", "no formula"]
)
def test_noiseless_words_at_small_llrs(options):
    code = pde.construct_polar(200, 216, pde.BEC(0.003), **options)
    u = np.random.default_rng(0).integers(0, 2, (8, 200)).astype(np.float32)
    decoder = layers.PolarSCDecoder(code, backend="ops")
    for scale in (1, 1e-8):
        np.testing.assert_array_equal(decoder(scale * (2 * code.encode(u) - 1)), u)
