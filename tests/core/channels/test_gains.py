"""Channels with measured gains, through everything that takes a channel."""

import pickle

import naive
import numpy as np
import pytest

import sionna_polarde as pde

SEEN, OTHERS = (naive.selective_gains(2000, 16, seed=seed) for seed in (0, 1))
CHANNEL = pde.QAM(4, 10.5, gains=SEEN)
CODE = pde.construct_multilevel(96, 192, pde.QAM(4, 7), labelling="gray")


def test_a_frame_takes_one_row_in_turn():
    logits = pde.QAM(2, 40, gains=[[1, 0, 4], [0, 1, 0]]).transmit(np.ones((400, 10)), seed=0)
    gains = np.round(logits[:, ::2] / 2e4)
    first = (gains == [1, 0, 4, 1, 0]).all(axis=1)
    assert 160 < first.sum() < 240 and (gains[~first] == [0, 1, 0, 0, 1]).all()


def test_block_fading_is_a_mean_over_steady_channels():
    channel = pde.QAM(4, 8, gains=[[0.0], [0.7], [1.0], [2.0]])
    steady = [pde.QAM(4, 8 + db) for db in (-1.549, 0, 3.01)]
    expected = np.mean([1, *(pde.simulate(CODE, own, 10**4, None).bler for own in steady)])
    assert naive.agrees(pde.simulate(CODE, channel, 10**4, None, seed=1), expected, 0.02)
    assert pde.predict_bler(CODE, channel) == pytest.approx(expected, rel=0.1)
    limits = [1, *(pde.normal_approximation(96, 192, own) for own in steady)]
    assert pde.normal_approximation(96, 192, channel) == pytest.approx(np.mean(limits), rel=0.01)
    assert channel.capacity == pytest.approx(sum(own.capacity for own in steady) / 4, rel=0.002)
    assert pde.bler_bound(CODE, channel) >= 0.95 * expected


@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated, pde.construct_multilevel])
@pytest.mark.slow
def test_a_design_holds_on_other_rows_and_is_predicted(construct):
    code, link = construct(192, 384, CHANNEL), pde.QAM(4, 10.5, gains=OTHERS)
    result = pde.simulate(code, link, target_errors=1000)
    assert naive.agrees(result, pde.predict_bler(code, link), 0.25)
    assert result.interval[1] < pde.simulate(construct(192, 384, pde.QAM(4, 7)), link, target_errors=1000).interval[0]


@pytest.mark.slow
def test_the_searches():
    code = pde.find_best_code(48, 96, CHANNEL, 4, seconds=4)
    ours, plain = (
        pde.simulate(own, CHANNEL, target_errors=500, list_size=4)
        for own in (code, pde.construct_multilevel(48, 96, pde.QAM(4, 7)))
    )
    assert ours.interval[1] < plain.interval[0]
    largest = pde.find_largest_k(64, CHANNEL, 0.05)
    assert 0.02 < pde.simulate(largest, CHANNEL).bler < 0.07


@pytest.mark.slow
@pytest.mark.parametrize("is_bicm", [False, True])
def test_rare_errors_are_those_of_the_rows_given(is_bicm):
    channel = pde.QAM(4, 15, gains=SEEN[:200])
    code = pde.construct_polar(32, 64, pde.QAM(4, 9)) if is_bicm else pde.construct_multilevel(32, 64, pde.QAM(4, 9))
    with pytest.warns(UserWarning, match="200 "):
        (estimate,) = pde.rare_sweep(code, [channel.at(18)], seconds=None, max_replicas=12)
    low, high = pde.simulate(code, channel.at(18), 10**7, 200).confidence_interval(0.999)
    assert low < estimate.interval[1] and estimate.interval[0] < high


def test_a_checkpoint_tells_gains_apart(tmp_path):
    channels = [CHANNEL, pde.QAM(4, 10.5, gains=OTHERS), pickle.loads(pickle.dumps(CHANNEL.at(3))).at(10.5)]
    results = pde.sweep(CODE, channels, 2000, checkpoint=tmp_path / "sweep.json")
    assert len(pde.load_sweep(tmp_path / "sweep.json")) == len(set(channels)) == 2
    assert results[0] == results[2] != results[1]


@pytest.mark.parametrize(
    "gains", [np.zeros((3, 2)), [[1e20, 0]], np.ones((1, 500), int)], ids=["zeros", "ends", "long"]
)
@pytest.mark.filterwarnings("error")
def test_odd_gains_are_valid(gains):
    channel = pde.QAM(4, 8, gains=gains)
    code = pde.construct_multilevel(16, 64, channel, 4)
    assert naive.agrees(pde.simulate(code, channel, 4000), pde.predict_bler(code, channel), 0.3)


@pytest.mark.parametrize(
    ("gains", "cause"),
    [
        ([[1, -1e-3]], "negative"),
        ([[1], [np.nan]], "NaN, first in frame 1"),
        ([[np.inf]], "infinite"),
        ([1, 2], r"\[frames, s\]"),
        (np.ones((0, 4)), r"\[frames, s\]"),
        ([[1, 2], [3]], "differ in length"),
        ([[1j]], r"abs\(h\)"),
        (np.broadcast_to(1.0, (2**20 + 1, 1)), "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_gains_are_named(gains, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        pde.QAM(4, 8, gains=gains)


def test_what_does_not_go_with_gains():
    with pytest.raises(ValueError, match="not both"):
        pde.QAM(4, 8, True, SEEN)
    with pytest.raises(ValueError, match="normal_approximation"):
        pde.meta_converse(96, 192, CHANNEL)
