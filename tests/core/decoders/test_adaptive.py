"""The engine runs the stages of an adaptive list. Here plain lists run them, one after the other."""

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde import nr

CHANNEL = pde.AWGN(2)
POLAR = pde.construct_polar(58, 128, CHANNEL, crc="CRC6")
CODES = {
    "polar": POLAR,
    "shortened": pde.construct_polar(40, 90, CHANNEL, crc="CRC6", systematic=True, rate_matching="shorten"),
    "repeated": nr.dci(30, 140),
    "concatenated": pde.construct_concatenated(58, 128, CHANNEL, 16, crc="CRC6"),
    "dynamic": naive.with_dynamic_bits(POLAR),
}


def noisy(code, frames=300):
    return naive.noisy_logits(code, frames, (0.4 * code.n / len(code.info_pos)) ** 0.5)[1]


def in_turn(sizes, decode):
    """decode takes a size, and gives all frames' outputs and which of them are done. Also returns where each ended."""
    outputs, done = map(np.array, zip(*map(decode, sizes), strict=True))
    last = np.where(done.any(axis=0), done.argmax(axis=0), len(sizes) - 1)
    return outputs[last, np.arange(len(last))], done.any(axis=0), last


def doubled(code, logits, sizes, **fields):
    return in_turn(sizes, lambda size: pde.decode(code, logits, pde.SCL(size, **fields), return_crc_status=True))


@pytest.mark.parametrize("name", CODES)
@pytest.mark.parametrize("check_node", ["exact", "minsum"])
@pytest.mark.kernels
def test_a_list_doubles_until_the_crc_holds(name, check_node):
    code, decoder = CODES[name], pde.SCL(40, check_node, "doubling")
    bits, holds, last = doubled(code, logits := noisy(code), [1, 2, 4, 8, 16, 32, 40], check_node=check_node)
    assert len(set(last)) >= 5 and not holds.all()
    for threads in (1, 3):
        found = pde.decode(code, logits, decoder, return_crc_status=True, threads=threads)
        assert np.array_equal(found[0], bits) and np.array_equal(found[1], holds)
    alone = zip(*map(pde.prepare_decoder(code, decoder, return_crc_status=True), logits), strict=True)
    assert np.array_equal(next(alone), bits) and np.array_equal(next(alone), holds)


@pytest.mark.parametrize("width", [8, 16])
def test_doubling_in_fixed_point(width):
    fixed, logits = pde.FixedPoint(6, 1, width), noisy(POLAR)
    bits, decoder = doubled(POLAR, logits, [1, 2, 4, 8], quantization=fixed)[0], pde.SCL(8, None, "doubling", fixed)
    integers = np.rint(2 * logits).clip(-31, 31).astype(f"int{width}")
    for given in (logits, integers):
        np.testing.assert_array_equal(pde.decode(POLAR, given, decoder), bits)
        np.testing.assert_array_equal(list(map(pde.prepare_decoder(POLAR, decoder), given)), bits)


def test_doubling_on_symbols():
    code = pde.construct_multilevel(100, 200, pde.QAM.from_ebno(5, 0.5, 4), crc="CRC11")
    y = naive.noisy_symbols(code, 200, 0.25)[1].astype(np.complex64)
    bits, _, last = in_turn(
        [1, 2, 4], lambda size: pde.decode_symbols(code, y, 0.25, pde.SCL(size), return_crc_status=True)
    )
    assert set(last) == {0, 1, 2}
    np.testing.assert_array_equal(pde.decode_symbols(code, y, 0.25, list_size=4, adaptive="doubling"), bits)


def test_doubling_gives_the_soft_outputs_of_its_last_list():
    def decode(size):
        holds = pde.decode(POLAR, logits, pde.SCL(size), return_crc_status=True)[1]
        return pde.soft_decode(POLAR, logits, pde.SCL(size)), holds

    logits = noisy(POLAR)
    np.testing.assert_array_equal(
        pde.soft_decode(POLAR, logits, pde.SCL(4, None, "doubling")), in_turn([1, 2, 4], decode)[0]
    )


def test_each_code_block_doubles_by_itself():
    code, decoder = nr.uci(360, 1088), pde.SCL(8, "minsum", "doubling")
    u, logits = naive.noisy_logits(code, 100, 1.1)
    bits, holds = pde.decode(code, logits, decoder, return_crc_status=True)
    first = pde.decode(code, logits, pde.SC("minsum"), return_crc_status=True)[1]
    assert code.code_blocks and holds.sum() > first.sum() + 10 and (bits == u).all(axis=1)[holds].mean() > 0.95
    np.testing.assert_array_equal(list(map(pde.prepare_decoder(code, decoder), logits)), bits)


def test_doubling_in_a_blind_search():
    logits, decoder = noisy(nr.dci(40, 108, 7), 100), pde.SCL(8, "minsum", "doubling", early_stop=True)
    bits, holds, _ = doubled(nr.dci(40, 108, 7), logits, [1, 2, 4, 8], check_node="minsum")
    hits = nr.blind_decode([logits], 40, 7, decoder)
    assert [hit.slot for hit in hits] == np.flatnonzero(holds).tolist() and 20 < len(hits) < 100
    np.testing.assert_array_equal([hit.payload for hit in hits], bits[holds])
    np.testing.assert_array_equal(
        list(map(pde.prepare_decoder(nr.dci(40, 108, 7), decoder), logits)), bits * holds[:, None]
    )


def test_doubling_is_simulated_and_checkpointed_as_itself(tmp_path):
    decoder, path = pde.SCL(8, adaptive="doubling"), tmp_path / "sweep.json"
    u, logits = naive.noisy_logits(POLAR, 20_000, 0.9)
    result = pde.simulate(POLAR, pde.AWGN(sigma=0.9), 10_000, None, decoder=decoder, checkpoint=path)
    assert naive.agrees(result, (pde.decode(POLAR, logits, decoder) != u).any(axis=1).mean(), 0.05)
    with pytest.raises(ValueError, match="decoder"):
        pde.simulate(POLAR, pde.AWGN(sigma=0.9), 10_000, None, list_size=8, adaptive=True, checkpoint=path)


def test_doubling_needs_a_crc_and_refuses_nan():
    with pytest.raises(ValueError, match="'doubling' needs a code with a CRC"):
        pde.decode(pde.PolarCode([0], 2), [1.0, 1.0], pde.SCL(4, adaptive="doubling"))
    (logits := noisy(POLAR))[70, 3] = np.nan
    with pytest.raises(ValueError, match="frame 70"):
        pde.decode(POLAR, logits, pde.SCL(4, adaptive="doubling"))


@pytest.mark.parametrize(("n", "fixed"), [(128, None), (90, None), (128, pde.FixedPoint(7, 1))], ids=str)
def test_a_growing_list_stops_by_the_rule_of_the_manual(n, fixed):
    """Its soft outputs tell at which list it stopped, also where the lists agree on the bits."""

    def decode(size):
        found = pde.SCL(size, quantization=fixed).decode_frames(code, pde.Logits(logits), pde.Request(metric=True))
        outputs = found.bits[:, : code.k] if fixed else pde.soft_decode(code, logits, pde.SCL(size))
        return outputs, found.crc_holds & (found.metric > np.clip(11 + 12 * (quality - 1), 11, 50))

    code = pde.construct_polar(n // 2 - 11, n, CHANNEL, crc="CRC11")
    logits = np.rint(2 * np.concatenate([naive.noisy_logits(code, 200, sigma)[1] for sigma in (0.6, 0.8, 1)])) / 2
    quality = np.log(np.mean(1 / np.cosh(logits / 2), axis=1)) / np.log(1 - (code.k + 0.5) / (code.n + 1))
    expected, _, last = in_turn([2, 8, 32], decode)
    assert np.bincount(last)[1:].min() > 30 and (quality > 1.5).sum() > 100
    found = (pde.decode if fixed else pde.soft_decode)(code, logits, pde.SCL(32, None, "full", fixed))
    np.testing.assert_array_equal(found, expected)
