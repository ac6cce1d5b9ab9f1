"""Laws that hold wherever code families, rate matching, channels and decoders meet."""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

import sionna_polarde as pde

pytestmark = pytest.mark.filterwarnings("error")
FAMILIES = [
    (pde.construct_polar, {}),
    (pde.construct_polar, {"systematic": True}),
    (pde.construct_polar, {"kernel": ["100", "110", "101"]}),
    (pde.construct_concatenated, {}),
    (pde.construct_concatenated, {"column_length": 8}),
    (pde.construct_concatenated, {"column_length": 4, "kernel": ["100", "110", "101"]}),
]
CHANNELS = [
    pde.AWGN(3),
    pde.Rayleigh(6),
    pde.BSC(0.05),
    pde.BEC(0.3),
    pde.ParallelChannels([pde.AWGN(8), pde.AWGN(-6)]),
    pde.ParallelChannels([pde.BEC(0.05), pde.BSC(0.2), pde.AWGN(5), pde.Rayleigh(4)]),
]
LISTS = [(1, False), (2, False), (3, False), (8, False), (16, False), (40, False), (32, "full"), (24, "doubling")]


def noiseless(code, magnitudes, dtype=np.float32):
    u = np.random.default_rng(0).integers(0, 2, (9, code.k))
    return u, ((2 * code.encode(u) - 1) * magnitudes).astype(dtype)


def assert_decisions_are_the_frames_own(decode, logits):
    together, order = decode(logits), np.random.default_rng(0).permutation(len(logits))
    np.testing.assert_array_equal(decode(logits[order]), together[order])
    np.testing.assert_array_equal([decode(frame) for frame in logits[:12]], together[:12])


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_the_laws_across_features(seed):
    rng = np.random.default_rng(seed)

    def pick(options):
        return options[rng.integers(len(options))]

    (construct, options), channel, n = pick(FAMILIES), pick(CHANNELS), int(rng.integers(40, 200))
    options = options | {"rate_matching": pick(["shorten", "puncture"]), "crc": pick([None, "CRC6", [1, 0, 1, 1]])}
    code = construct(int(n * rng.uniform(0.25, 0.6)), n, pick([channel, pde.BEC(0.4)]), **options)
    if rng.random() < 0.3 and not code.systematic:
        code = naive.with_dynamic_bits(code, seed)
    (size, adaptive), check_node = pick(LISTS), pick(["exact", "exact", "minsum"])
    adaptive = adaptive if code.crc or adaptive != "doubling" else False

    def decode(logits):
        return pde.decode(code, logits, check_node, list_size=size, adaptive=adaptive)

    u, logits = noiseless(code, 10 ** (rng.uniform(-12, 2) + pick([0, 3]) * rng.uniform(-1, 1, n)))
    np.testing.assert_array_equal(decode(logits), u)

    logits = channel.transmit(code.encode(rng.integers(0, 2, (60, code.k))), rng)
    assert_decisions_are_the_frames_own(decode, pick([logits, np.rint(logits)]))

    decoder = pick([{"check_node": check_node}, {"quantization": pde.FixedPoint(3)}])
    result = pde.simulate(code, channel, 20_000, None, **decoder)
    assert result.confidence_interval(0.9999)[0] <= pde.bler_bound(code, channel, **decoder)


@pytest.mark.parametrize("size", [1, 8, 64])
@pytest.mark.parametrize(
    ("construct", "k", "n", "options"),
    [
        (pde.construct_polar, 1000, 1024, {}),
        (pde.construct_polar, 4000, 4090, {"rate_matching": "puncture", "crc": "CRC11"}),
        (pde.construct_concatenated, 4000, 4090, {"rate_matching": "puncture"}),
        (pde.construct_polar, 200, 216, {"kernel": naive.NO_FORMULA}),
    ],
)
def test_hard_decisions_that_form_a_codeword_decode_to_it(construct, k, n, options, size):
    code = construct(k, n, pde.BEC(0.003), **options)
    for dtype, scales in ((np.float32, (1e-33, 1e-8, 0.01, 1, 2, 4, 1e20)), (np.float64, (1e-300, 1e-8, 1))):
        for scale in scales:
            u, logits = noiseless(code, scale, dtype)
            np.testing.assert_array_equal(pde.decode(code, logits, list_size=size), u, f"{scale} in {dtype}")


@pytest.mark.parametrize("size", [1, 2])
def test_a_long_noiseless_word(size):
    code = pde.construct_polar(65_000, 2**16, pde.BEC(1e-4))
    u, logits = noiseless(code, 1)
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=size), u)


@pytest.mark.parametrize("channel", [pde.BEC(0.42), pde.BSC(0.08)], ids=repr)
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
@pytest.mark.parametrize("options", [{"list_size": 1}, {"list_size": 4}, {"list_size": 8, "adaptive": "full"}], ids=str)
def test_a_decision_at_ties_is_the_frames_own(construct, channel, options):
    code = construct(128, 256, channel, crc="CRC6")
    logits = channel.transmit(code.encode(np.random.default_rng(0).integers(0, 2, (500, 128))), seed=1)
    assert_decisions_are_the_frames_own(lambda llr: pde.decode(code, llr, **options), logits)
    assert_decisions_are_the_frames_own(lambda llr: pde.soft_decode(code, llr, **options), logits[:100])


@pytest.mark.parametrize(
    ("k", "n", "levels_db"),
    [
        (24, 64, (10, -10)),
        (100, 256, (12, -10)),
        (12, 32, (10, -10)),
        (90, 200, (9, -8)),
        (150, 300, (7, 7, 2, 2, -4, -4)),
    ],
)
@pytest.mark.slow
def test_concatenated_designs_on_unequal_channels(k, n, levels_db):
    channel = pde.ParallelChannels(map(pde.AWGN, levels_db))
    polar, concatenated = (construct(k, n, channel) for construct in (pde.construct_polar, pde.construct_concatenated))
    theirs, ours = (pde.simulate(code, channel, 10**5) for code in (polar, concatenated))
    assert ours.interval[0] <= min(theirs.interval[1], pde.bler_bound(concatenated, channel))
    assert naive.agrees(ours, pde.predict_bler(concatenated, channel), 0.15)


@pytest.mark.parametrize("decoder", [{}, {"check_node": "minsum"}], ids=str)
def test_the_union_bound_on_unequal_rows(decoder):
    column, levels_db = pde.palette(column_length=16)[7], [5, -8, 0, -8]
    snrs = naive.all_words(7)[1:] @ column.generator % 2 @ 10 ** (np.resize(levels_db, 16) / 10)
    bound = pde.bler_bound(pde.ConcatenatedCode([column]), pde.ParallelChannels(map(pde.AWGN, levels_db)), **decoder)
    assert 0.995 < bound / ndtr(-np.sqrt(snrs)).sum() < (1.05 if decoder else 1.005)


def test_an_information_bit_that_the_channel_cannot_reach():
    with pytest.warns(UserWarning, match="cannot reach") as caught:
        code = pde.construct_5g(266, 640)
    assert caught[0].filename == __file__ and pde.simulate(code, pde.BEC(0)).bler > 0.4
    with pytest.warns(UserWarning, match="position 0 "):
        pde.ConcatenatedCode([[[1, 1, 0, 0], [0, 0, 1, 1]]], punctured=[0, 1])
    pde.ConcatenatedCode([[[1, 1, 0, 0], [0, 0, 1, 1]]], punctured=[0, 2])


@pytest.mark.parametrize("check_node", ["exact", "minsum"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "build",
    [
        lambda rng: pde.nr.dci(int(rng.integers(12, 60)), 216, 0x4601),
        lambda rng: pde.nr.uci(int(rng.integers(12, 60)), int(rng.integers(100, 200))),
        lambda rng: pde.construct_polar(50, int(rng.integers(90, 150)), pde.AWGN(1), crc="CRC11"),
        lambda rng: pde.construct_concatenated(50, int(rng.integers(90, 150)), pde.AWGN(1), 8, crc="CRC11"),
    ],
    ids=["dci", "uci", "polar", "concatenated"],
)
def test_the_laws_for_flips_and_control_codes(build, seed, check_node):
    code, channel = build(rng := np.random.default_rng(seed)), CHANNELS[seed]
    u, clean = noiseless(code, 10 ** rng.uniform(-3, 2, code.n))
    sent = rng.integers(0, 2, (200, code.k))
    logits = channel.transmit(code.encode(sent), rng) + rng.normal(0, 3, (200, code.n)).astype(np.float32)
    first, holds = pde.decode(code, logits, pde.SC(check_node), return_crc_status=True)
    for decoder in (pde.SC(check_node), pde.SCL(4, check_node), pde.SCFlip(8, check_node)):
        np.testing.assert_array_equal(pde.decode(code, clean, decoder), u)
        assert_decisions_are_the_frames_own(lambda llr, decoder=decoder: pde.decode(code, llr, decoder), logits)
    flipped, mended = pde.decode(code, logits, pde.SCFlip(8, check_node), return_crc_status=True)
    np.testing.assert_array_equal(flipped[holds | ~mended], first[holds | ~mended])  # else SC's decision stands
    assert mended[holds].all()


@pytest.mark.parametrize("decoder", [pde.SC(), pde.SC("minsum"), pde.SCL(4), pde.SCFlip(8)], ids=repr)
@pytest.mark.parametrize("channel", [pde.QAM(2, 2), pde.QAM(4, 8), pde.QAM(6, 13), pde.QAM(4, 12, True)], ids=repr)
@pytest.mark.filterwarnings("ignore:.*share their fade")
def test_the_laws_for_multilevel_codes(channel, decoder):
    code, rng = pde.construct_multilevel(60, 132, channel, crc="CRC6"), np.random.default_rng(0)
    u = rng.integers(0, 2, (40, code.k))
    symbols = code.constellation.modulate(code.encode(u))
    for no in (0, 1e-6, 0.01):
        np.testing.assert_array_equal(pde.decode_symbols(code, symbols, no, decoder=decoder), u)
    noisy = symbols + rng.normal(0, 0.3, symbols.shape) + 1j * rng.normal(0, 0.3, symbols.shape)
    assert_decisions_are_the_frames_own(lambda y: pde.decode_symbols(code, y, 0.18, decoder=decoder), noisy)
    result = pde.simulate(code, channel, 5000, None, decoder=decoder)
    assert channel.fading or result.confidence_interval(0.9999)[0] <= 1.2 * pde.bler_bound(code, channel)
