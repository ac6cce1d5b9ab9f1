import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

import sionna_polarde as pde
from sionna_polarde._engine.running import decode_runner
from sionna_polarde._engine.running import list_settings as lists

CHANNEL = pde.AWGN(2)
RULES = {"exact": logsumexp, "minsum": np.max}
SHORT_CODES = [
    pde.construct_polar(14, 32, CHANNEL, crc="CRC6"),
    pde.construct_concatenated(14, 32, CHANNEL, 8, crc="CRC6"),
]
SHORT_CODES += map(naive.with_dynamic_bits, SHORT_CODES[:])


def genie_llrs(llr, known, length, check):
    """The LLRs of the column after the known ones, by the plain recursion."""
    if len(llr) == length:
        return llr
    a, b = np.split(llr, 2)
    if len(known) < len(a):
        return genie_llrs(check(a, b), known, length, check)
    x = np.array(known[: len(a)])
    for step in length * 2 ** np.arange(int(np.log2(len(a) // length))):
        blocks = x.reshape(-1, 2, step)
        blocks[:, 0] ^= blocks[:, 1]
    return genie_llrs(b + (1 - 2 * x) * a, known[len(a) :], length, check)


def naive_list(code, llr, size, exact):
    """Extend every path by every word of every column, and keep the best. Returns V of each path, best first."""
    paths, dynamic = [(0.0, [])], code.dynamic
    for generator in generators(code):
        plain, extended = naive.all_words(len(generator)) @ generator % 2, []
        for metric, known in paths:
            sums = [sum(known[i] for i in dynamic.get(len(known) + j, ())) for j in range(plain.shape[1])]
            words = (plain + sums) % 2
            against = (2 * words - 1) * genie_llrs(
                llr, known, words.shape[1], naive.box_plus if exact else naive.min_sum
            )
            costs = (np.logaddexp if exact else np.maximum)(0, against).sum(axis=1)
            extended += [(metric + cost, known + word) for cost, word in zip(costs, words.tolist(), strict=True)]
        paths = sorted(extended)[:size]
    return np.array([known for _, known in paths])


def generators(code):
    if isinstance(code, pde.ConcatenatedCode):
        return [column.generator.astype(int) for column in code.column_codes]
    return [np.ones((int(i in code.info_pos), 1), int) for i in range(code.n)]


@pytest.mark.parametrize("check_node", RULES)
@pytest.mark.parametrize("size", [1, 3, 24, 64, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 8, 16, 128))])
@pytest.mark.parametrize(
    "code",
    SHORT_CODES,
    ids=repr,
)
def test_against_the_naive_list_decoder(code, size, check_node):
    frames = 4 if size > 30 else 19
    logits = naive.noisy_logits(code, frames, 1.2, seed=size, dtype=np.float64)[1]
    decoded, passed = pde.decode(code, logits, check_node, list_size=size, return_crc_status=True)
    for llr, bits, status in zip(-logits, decoded, passed, strict=True):
        paths = naive_list(code, llr, size, check_node == "exact")[:, code.info_pos].tolist()
        valid = [path for path in paths if naive.crc_bits(path[:14], (6, 5, 0)) == path[14:]]
        assert bits.tolist() == (valid or paths)[0][:14] and status == bool(valid)


@pytest.mark.parametrize("size", [2, 5, 8, 16, 32, 100])
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
@pytest.mark.kernels
def test_single_precision_lists(construct, size):
    """They move paths with other instructions."""
    code = construct(50, 128, CHANNEL, crc="CRC11")
    logits = naive.noisy_logits(code, 37, 1.05)[1]
    decoded = pde.decode(code, logits, "minsum", list_size=size)
    np.testing.assert_array_equal(decoded, pde.decode(code, logits.astype(float), "minsum", list_size=size))
    for llr, bits in zip(-logits[:3].astype(float), decoded if code.column_length == 1 else [], strict=False):
        paths = naive_list(code, llr, size, False)[:, code.info_pos].tolist()
        valid = [path for path in paths if naive.crc_bits(path[:50], (11, 10, 9, 5, 0)) == path[50:]]
        assert bits.tolist() == (valid or paths)[0][:50]


@pytest.mark.parametrize("scale", [0.2, 1, 8, 1000])
@pytest.mark.kernels
def test_the_exact_list_at_every_scale(scale):
    """At the larger ones, likelihood ratios alone would go wrong."""
    code = pde.construct_polar(18, 32, CHANNEL)
    logits = naive.noisy_logits(code, 30, 0.9)[1] * np.float32(scale)
    expected = [naive_list(code, -y.astype(float), 4, True)[0, code.info_pos] for y in logits]
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=4), expected)


@pytest.mark.parametrize("check_node", RULES)
@pytest.mark.kernels
def test_shortcuts_on_a_longer_code(check_node):
    code = pde.construct_polar(90, 128, CHANNEL)
    logits = naive.noisy_logits(code, 12, 0.75)[1]
    expected = [naive_list(code, -y.astype(float), 4, check_node == "exact")[0, code.info_pos] for y in logits]
    np.testing.assert_array_equal(pde.decode(code, logits, check_node, list_size=4), expected)


@given(
    st.integers(7, 70),
    st.integers(0, 7),
    st.booleans(),
    st.sampled_from(["shorten", "puncture"]),
    st.sampled_from(
        [
            (pde.construct_polar, {}),
            (pde.construct_polar, {"systematic": True}),
            (pde.construct_polar, {"kernel": ["100", "110", "101"]}),
            (pde.construct_polar, {"kernel": naive.NO_FORMULA}),
            (pde.construct_concatenated, {}),
            (pde.construct_concatenated, {"column_length": 4}),
        ]
    ),
)
def test_a_full_list_is_maximum_likelihood(n, k, is_dynamic, rate_matching, kind):
    code = kind[0](k, n, pde.BEC(0.5), rate_matching=rate_matching, **kind[1])
    code = naive.with_dynamic_bits(code, n) if is_dynamic and not code.systematic else code
    logits, messages = naive.noisy_logits(code, 21, 2.0, dtype=np.float64)[1], naive.all_words(k)
    expected = messages[np.argmax(logits @ (code.encode(messages).T), axis=1)]
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=2**k), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
def test_a_list_of_1024_is_maximum_likelihood_for_ten_bits(construct, dtype):
    """The frozen bits are random here, so that the sent word is often far down the list until the end."""
    code = construct(10, 128, CHANNEL) if construct is pde.construct_concatenated else None
    code = naive.with_dynamic_bits(code or pde.PolarCode(np.delete(np.arange(128), range(3, 73, 7)), 128))
    logits, messages = naive.noisy_logits(code, 40, 2.5, dtype=dtype)[1], naive.all_words(10)
    expected = messages[np.argmax(logits.astype(float) @ (code.encode(messages).T), axis=1)]
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=1024), expected)


@pytest.mark.parametrize("code", SHORT_CODES[2:], ids=repr)
@pytest.mark.parametrize("size", [600, 1024])
@pytest.mark.slow
def test_the_largest_lists_against_the_naive_one(code, size):
    """On pure noise, the first path that passes the CRC lies far down."""
    logits = np.random.default_rng(size).normal(size=(2, 32)).astype(np.float32)
    for llr, bits in zip(-logits.astype(float), pde.decode(code, logits, "minsum", list_size=size), strict=True):
        paths = naive_list(code, llr, size, False)[:, code.info_pos].tolist()
        assert bits.tolist() == next(path for path in paths if naive.crc_bits(path[:14], (6, 5, 0)) == path[14:])[:14]


@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
def test_erasures_infinities_and_nan(construct):
    code = construct(60, 128, pde.BEC(0.3), crc="CRC11")
    u = np.random.default_rng(0).integers(0, 2, (100, 60))
    logits = pde.BEC(0.25).transmit(code.encode(u), seed=1)
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=32), u)
    assert pde.decode(code, np.zeros((0, 128)), list_size=8).shape == (0, 60)
    assert set(pde.decode(code, np.zeros(128), list_size=8)) <= {0, 1}
    logits[40, 5] = np.nan
    with pytest.raises(ValueError, match="frame 40"):
        pde.decode(code, logits, list_size=4)


def test_adaptive_mode_uses_the_list_where_sc_fails_its_crc():
    code = pde.construct_polar(64, 128, CHANNEL, crc="CRC6")
    logits = naive.noisy_logits(code, 3000, 0.9)[1]
    first, passed = pde.decode(code, logits, return_crc_status=True)
    assert 500 < passed.sum() < 2500
    expected = np.where(passed[:, None], first, pde.decode(code, logits, list_size=8, threads=1))
    np.testing.assert_array_equal(pde.decode(code, logits, list_size=8, adaptive=True, threads=3), expected)


@pytest.mark.parametrize(("crc", "check_node"), [("CRC6", "exact"), ("CRC6", "minsum"), (None, "exact")])
def test_a_growing_list_errs_as_the_full_one(crc, check_node):
    code, lengths = pde.construct_polar(50, 128, CHANNEL, crc=crc, list_size=32), {}
    sent, logits = naive.noisy_logits(code, 6000, 0.92)
    full = (pde.decode(code, logits, check_node, list_size=32) != sent).any(axis=1)
    if crc:
        assert (pde.decode(code, logits, check_node, list_size=32, adaptive=True) != sent).any(
            axis=1
        ).sum() > 1.1 * full.sum()
    stages = decode_runner.stages_for(code, pde.SCL(32, check_node, "full")._settings, logits.dtype)
    table, status = stages._many.get(), np.empty(6000, np.uint8)
    for count, size in enumerate(stages._lists):  # those that the stages before it leave
        table.run(table.stages[: count or 1], logits, np.empty_like(sent, "f4"), table.taken, status, np.empty(6000))
        lengths[size] = np.count_nonzero(status) if count else len(status)
    grown = (pde.decode(code, logits, check_node, list_size=32, adaptive="full") != sent).any(axis=1)
    assert full.sum() > 20 and (grown & ~full).sum() <= 1
    assert lengths[2] == 6000 > lengths[8] > lengths[32] > 0


def test_a_growing_list_does_not_depend_on_the_batch():
    code, options = SHORT_CODES[3], {"list_size": 100, "adaptive": "full"}
    logits = naive.noisy_logits(code, 50, 1.1)[1]
    logits[3] *= np.inf
    one_by_one = [pde.decode(code, frame, **options) for frame in logits]
    np.testing.assert_array_equal(pde.decode(code, logits, threads=3, **options), one_by_one)
    logits[40, 5] = np.nan
    with pytest.raises(ValueError, match="frame 40"):
        pde.decode(code, logits, **options)
    with pytest.raises(ValueError, match="True, False or"):
        pde.decode(code, logits, list_size=8, adaptive="Full")


def test_the_memory_of_lists_is_bounded(monkeypatch):
    with pytest.raises(ValueError, match="limit of 2\\^25"):
        pde.decode(pde.PolarCode([0], 2**16), np.zeros(2**16), list_size=1024)
    assert lists.most_threads(pde.PolarCode([0], 2**15), 1024) == 10
    monkeypatch.setattr(lists, "_MAX_BYTES", 2**19)
    with pytest.raises(ValueError, match="GiB for this code"):
        pde.simulate(SHORT_CODES[1], CHANNEL, list_size=1024)


def test_simulation_with_a_list():
    code = pde.construct_polar(64, 128, CHANNEL, crc="CRC16")
    u, logits = naive.noisy_logits(code, 10_000, 0.85)
    direct = (pde.decode(code, logits, list_size=4) != u).any(axis=1).mean()
    plain, adaptive = (
        pde.simulate(code, pde.AWGN(sigma=0.85), 9001, None, list_size=4, adaptive=a) for a in (False, True)
    )
    assert naive.agrees(plain, direct, 0.05) and adaptive.bler == pytest.approx(plain.bler, rel=0.02)


@pytest.mark.slow
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
@pytest.mark.parametrize("crc", ["auto", None])
def test_a_code_designed_for_the_list_is_better_with_it(construct, crc):
    channel = pde.AWGN(2.5)
    for_sc, for_list = construct(128, 256, channel), construct(128, 256, channel, list_size=8, crc=crc)
    assert (for_list.k, for_list.n) == (128, 256) and "list of 8" in for_list.method
    assert pde.bler_bound(for_sc, channel) < pde.bler_bound(for_list, channel)
    worse, better = (pde.simulate(code, channel, list_size=8) for code in (for_sc, for_list))
    assert better.interval[1] < worse.interval[0]
