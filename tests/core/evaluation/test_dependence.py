"""Links whose LLRs share a fade or their noise."""

import json
import warnings
from pathlib import Path

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde import nr
from sionna_polarde._codes import checksum

SAMPLES, FADING = Path(__file__).parents[2] / "samples", pde.QAM(4, 44, True)


class Fading(pde.Channel):
    def __init__(self, coherence=None):
        self.coherence, self.shapes = coherence, set()

    def llr_magnitudes(self):
        return pde.Rayleigh(12).llr_magnitudes()

    def sample_logits(self, rng, shape):
        self.shapes.add(shape[1:])
        span = self.coherence or shape[-1]
        snr = 10**1.2 * rng.exponential(size=(*shape[:-1], shape[-1] // span)).repeat(span, -1)
        return -2 * snr + 2 * np.sqrt(snr) * rng.normal(size=shape)


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return function(*arguments, **options)


def holds_a_word_on_one_symbol(code):
    size, changes = code.num_bits_per_symbol, naive.all_words(code.num_bits_per_symbol)[1:]
    symbols = code.parity_check_matrix.reshape(-1, code.n // size, size)
    return not (symbols @ changes.T % 2).any(axis=0).all()


def test_a_word_on_one_symbol_gives_a_warning_and_a_floor():
    code = pde.load(SAMPLES / "inputs/word-on-one-symbol.json")
    low, high = pde.simulate(code, FADING, 10**7, 100).confidence_interval(0.999)
    assert holds_a_word_on_one_symbol(code) and low < 1.3e-4 < high and low < pde.error_floor(code, FADING) < 1.5 * high
    with pytest.warns(UserWarning, match="both axes of a symbol"):
        pde.predict_bler(code, FADING)
    assert pde.rare_sweep(code, [FADING], max_replicas=8)[0].floor > low


@pytest.mark.parametrize(("k", "n", "bits", "column_length"), [(120, 128, 4, None), (112, 128, 4, 1), (168, 186, 6, 8)])
def test_designs_for_fading_have_no_word_on_one_symbol(k, n, bits, column_length):
    code = pde.construct_multilevel(k, n, pde.QAM(bits, 32 + 3 * bits, True), column_length)
    assert (code.k, code.n) == (k, n) and not holds_a_word_on_one_symbol(code)


def test_that_design_errs_far_less_and_an_ordinary_one_gets_no_warning():
    assert pde.simulate(pde.construct_multilevel(120, 128, FADING), FADING, 10**6, None).interval[1] < 3e-5
    code = pde.construct_multilevel(128, 256, channel := pde.QAM(4, 11, True))
    assert quietly(pde.predict_bler, code, channel) == pytest.approx(pde.simulate(code, channel).bler, rel=0.25)


def test_words_on_two_symbols_against_all_words():
    code, channel = pde.PolarCode([0, 1, 2, 4, 8], 16), pde.QAM(2, 50, True)  # 4-QAM, so that errors have a formula
    weights = code.encode(naive.all_words(code.k)[1:]).reshape(-1, 8, 2).sum(axis=2)
    on_two = weights[np.count_nonzero(weights, axis=1) == 2]
    expected = sum(3 / 16 / np.prod(own[own > 0] / (2 * channel.no)) for own in on_two)
    assert pde.error_floor(code, channel) == pytest.approx(expected, rel=0.01)


def test_bits_of_one_axis_that_meet_early_are_followed_together():
    code, channel = pde.load(SAMPLES / "inputs/paired-bits.json"), pde.QAM.from_ebno(6, 0.5, 4)
    assert naive.agrees(pde.simulate(code, channel), 0.0029)
    assert quietly(pde.predict_bler, code, channel) == pytest.approx(0.0029, rel=0.1)
    with pytest.warns(UserWarning, match="meet early"):
        pde.predict_bler(code, channel, decoder=pde.SC(quantization=pde.FixedPoint(6, 1)))


@pytest.mark.slow
def test_choose_mapping_pairs_them_as_the_published_mapping_does():
    code, channel = pde.load(SAMPLES / "inputs/paired-bits.json"), pde.QAM.from_ebno(6, 0.5, 4)
    found = pde.construct_polar(code.k, code.n, channel, choose_mapping=True)
    result = pde.simulate(found, channel, target_errors=500)
    assert result.interval[1] < 1.2 * 0.0029 and naive.agrees(result, pde.predict_bler(found, channel), 0.1)


@pytest.mark.parametrize("fraction", [5, 6])
def test_a_prediction_for_sums_that_saturate(fraction):
    channel, decoder = pde.AWGN(6.3), pde.SC(quantization=pde.FixedPoint(8, fraction))
    code = pde.construct_polar(420, 512, channel)
    simulated = pde.simulate(code, channel, target_errors=10**4, decoder=decoder).bler
    assert pde.predict_bler(code, channel, decoder=decoder) == pytest.approx(simulated, rel=0.1)


def test_a_users_channel_draws_whole_frames():
    code, channel, decoder = nr.uci(128, 256), Fading(), pde.SCL(8)
    low, high = pde.simulate(code, channel, 4000, decoder=decoder).confidence_interval(0.999)
    assert low < 0.077 < high and channel.shapes == {(256,)}
    sizes = np.abs(pde.ParallelChannels([channel, pde.BEC(0)]).transmit(np.zeros((500, 256)), seed=0))[:, ::2]
    assert np.corrcoef(sizes[:, 0], sizes[:, -1])[0, 1] > 0.8


@pytest.mark.parametrize("coherence", [None, 2])
def test_a_prediction_for_a_channel_with_memory_gives_a_warning(coherence):
    code = pde.construct_polar(32, 64, pde.AWGN(2))
    with pytest.warns(UserWarning, match="depend on each other"):
        pde.predict_bler(code, Fading(coherence))
    quietly(pde.predict_bler, code, Fading(1))


def test_earlier_counts_go_on_only_for_a_channel_without_memory(tmp_path):
    sample = json.loads((SAMPLES / "sweep-v3-own-channel.json").read_text())
    (counts,) = sample["points"].values()
    sample["points"] = {Fading(1)._identity(): counts}  # the name is a hash of floats, which NumPy rounds by processor
    sample["checksum"] = checksum({name: sample[name] for name in ("setup", "points")})
    (path := tmp_path / "sweep.json").write_text(json.dumps(sample))
    code, (stored,) = pde.PolarCode(range(32), 64), pde.load_sweep(path).values()
    assert pde.simulate(code, Fading(1), stored.blocks, None, checkpoint=path) == stored
    assert pde.simulate(code, Fading(), stored.blocks, None, checkpoint=path).bler > 1.5 * stored.bler
    assert len(json.loads(path.read_text())["points"]) == 2
