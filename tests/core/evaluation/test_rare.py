"""rare_sweep and error_floor, against predictions, closed forms, brute force and plain simulation."""

import json
import math
import pickle
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.special import ndtr
from scipy.stats import binom
from toy_decoder import Exhaustive

import sionna_polarde as pde
from sionna_polarde._cli.main import main
from sionna_polarde._evaluation.rare import ladder
from sionna_polarde._evaluation.rare.estimate import estimated
from sionna_polarde._evaluation.rare.ladder import Replica
from sionna_polarde._evaluation.weights.distance import spectrum

CODE = pde.construct_polar(12, 32, pde.AWGN(4))
REPETITION = pde.PolarCode(range(7), 8)
SAMPLE = Path(__file__).parents[2] / "samples/sweep-v3-rare.json"
few_replicas = pytest.mark.filterwarnings("ignore:.*cannot be trusted")


def rare(code, *channels, replicas=8, **options):
    return pde.rare_sweep(code, channels, seconds=None, max_replicas=replicas, **options)


def holds(result, truth, slack=0.05):
    """At about 99.9%, and with an interval that says something."""
    reach = math.log(result.interval[1] / result.bler)
    return result.replicas and reach < 0.5 and abs(math.log(result.bler / truth)) < 2 * reach + slack


@pytest.mark.parametrize(
    "channel",
    [
        pde.AWGN(8),
        pytest.param(pde.Rayleigh(16), marks=pytest.mark.slow),
        pde.BSC(1e-3),
        pde.BSC(1 - 1e-3),
        pde.BEC(0.05),
        pde.DiscreteChannel([[0.989, 0.01, 0.001], [0.001, 0.01, 0.989]]),
        pytest.param(pde.ParallelChannels([pde.AWGN(6), pde.BEC(0.02)]), marks=pytest.mark.slow),
    ],
    ids=str,
)
@pytest.mark.slow
def test_sc_meets_its_prediction(channel):
    (result,) = rare(CODE, channel)
    assert holds(result, pde.predict_bler(CODE, channel)) and result.bler < 2e-6 and not result.doubt
    assert result.bler / CODE.k <= result.ber <= result.bler


@pytest.mark.slow
def test_a_multilevel_code_meets_its_prediction():
    code = pde.construct_multilevel(12, 32, channel := pde.QAM(4, 12), column_length=1)
    assert holds(rare(code, channel)[0], pde.predict_bler(code, channel))


@pytest.mark.parametrize(
    ("code", "decoder", "channel"),
    [
        (CODE, pde.SC(), pde.QAM(4, 15, fading=True)),
        (CODE, pde.SC(quantization=pde.FixedPoint(3, 0)), pde.QAM(4, 11)),
        (pde.construct_pac(12, 32), pde.SCL(4), pde.BSC(0.02)),
        (pde.construct_concatenated(9, 30, pde.AWGN(3), 8, crc="CRC6"), pde.SCL(4, adaptive=True), pde.AWGN(4)),
        (pde.construct_polar(9, 27, pde.AWGN(3), kernel=["100", "110", "101"]), pde.SC(), pde.Rayleigh(9)),
        (pde.construct_polar(10, 40, pde.AWGN(3), systematic=True), pde.SC(), pde.BEC(0.22)),
        pytest.param(CODE, pde.BP(4), pde.AWGN(4), marks=pytest.mark.slow),
        pytest.param(CODE, pde.SCAN(2), pde.BEC(0.25), marks=pytest.mark.slow),
        pytest.param(pde.nr.dci(12, 108, rnti=77), pde.SCL(4, early_stop=True), pde.AWGN(0.7), marks=pytest.mark.slow),
        pytest.param(pde.nr.uci(14, 54), pde.SCL(2, adaptive="full"), pde.QAM(2, 3), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_features_against_plain_simulation(code, decoder, channel, monkeypatch):
    monkeypatch.setattr("sionna_polarde._evaluation.rare.rare_sweeps._PROBE_ERRORS", 10**6)
    counts = pde.simulate(code, channel, 10**7, 100, decoder=decoder)
    assert counts.block_errors >= 100 and counts.bler < 3e-3
    assert holds(rare(code, channel, decoder=decoder)[0], counts.bler, slack=0.3)


def test_a_decoder_of_ones_own():
    result = rare(REPETITION, pde.AWGN(6), decoder=Exhaustive())[0]
    assert holds(result, ndtr(-math.sqrt(8) / pde.AWGN(6).sigma))


@dataclass(frozen=True)
class Trapdoor(pde.Decoder):
    """Right on all else, it fails where the first logit lies in a window, which no better channel's noise stays in."""

    def decide(self, code, llr):
        return ((llr.sum(axis=1) > 0) ^ (abs(llr[:, 0]) < 1))[:, None]


@pytest.mark.slow
def test_failures_that_the_worse_channel_does_not_have_are_counted():
    sigma = (channel := pde.AWGN(12)).sigma
    truth = ndtr(sigma / 2 - 1 / sigma) - ndtr(-sigma / 2 - 1 / sigma)
    assert holds(rare(REPETITION, channel, decoder=Trapdoor(), replicas=12)[0], truth)


@pytest.mark.slow
@few_replicas
def test_the_guard_finds_a_floor_that_the_population_misses(monkeypatch):
    """A light row among those of a Reed-Muller code."""
    code, channel = pde.PolarCode([i for i in range(128) if i.bit_count() < 5 and i != 120], 128), pde.AWGN(7)
    assert pde.minimum_distance(code)[0] == 16
    guarded = rare(code, channel)[0]
    assert holds(guarded, pde.predict_bler(code, channel))
    monkeypatch.setattr(ladder._Population, "guard", lambda *_: None)
    unguarded = rare(code, channel)[0]
    assert unguarded.doubt or unguarded.interval[1] / unguarded.bler > guarded.interval[1] / guarded.bler
    assert unguarded.interval[1] < guarded.interval[0] / 20 and "below the floor" in unguarded.doubt


def test_common_points_are_counted_and_all_keep_their_order():
    channels = [pde.AWGN(7), pde.BEC(0.1), pde.AWGN(0), pde.BEC(0), pde.AWGN(5), pde.BEC(1), pde.AWGN(7)]
    curve = rare(CODE, *channels)
    assert [bool(result.replicas) for result in curve] == [True, True, False, False, True, False, True]
    assert curve[2].counts == pde.simulate(CODE, channels[2], target_errors=385) and curve[0] == curve[6]
    assert curve[3].bler == curve[3].floor == 0 and curve[5].bler > 0.99 and not any(own.doubt for own in curve)
    assert all(holds(curve[i], pde.predict_bler(CODE, channels[i])) for i in (0, 1, 4))
    assert pickle.loads(pickle.dumps(curve)) == curve and "estimated from 8 replicas" in str(curve)
    assert rare(pde.PolarCode(range(8), 8), pde.AWGN(3))[0].bler == 0


@few_replicas
def test_the_seed_alone_decides(tmp_path):
    arguments, path = (CODE, pde.AWGN(1), pde.AWGN(6)), tmp_path / "rare.json"
    whole = rare(*arguments, replicas=4, threads=1)
    with ThreadPoolExecutor(3) as executor:
        assert rare(*arguments, replicas=4, executor=executor) == whole != rare(*arguments, replicas=4, seed=1)
    first = rare(*arguments, replicas=2, checkpoint=path)
    assert rare(*arguments, replicas=4, checkpoint=path) == whole
    assert rare(*arguments, replicas=2, checkpoint=path) == first
    assert pde.sweep(CODE, [pde.AWGN(1)], 10**6, 385, checkpoint=path)[0] == whole[0].counts
    assert pde.rare_sweep(CODE, arguments[1:], seconds=0, checkpoint=path) == whole
    with pytest.raises(ValueError, match="another seed"):
        rare(*arguments, checkpoint=path, seed=1)


@few_replicas
def test_a_saved_checkpoint_opens(tmp_path):
    (path := tmp_path / "rare.json").write_bytes(SAMPLE.read_bytes())
    (result,) = pde.rare_sweep(REPETITION, [pde.BEC(0.1)], seconds=0, checkpoint=path)
    assert result.replicas == 8 and holds(result, 0.5e-8)
    path.write_text(SAMPLE.read_text().replace("   64,", "   65,"))
    with pytest.raises(ValueError, match="checksum"):
        rare(REPETITION, pde.BEC(0.1), checkpoint=path)


@pytest.mark.slow
def test_on_a_dask_cluster():
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=2, dashboard_address=None, host="127.0.0.1") as client:
        assert rare(CODE, pde.AWGN(6), executor=client) == rare(CODE, pde.AWGN(6))


def test_ctrl_c_keeps_the_replicas(tmp_path, monkeypatch):
    def until_the_third(self, number, *others, replica=ladder.Ladder.replica):
        if number == 2:
            raise KeyboardInterrupt
        return replica(self, number, *others)

    monkeypatch.setattr(ladder.Ladder, "replica", until_the_third)
    with pytest.warns(UserWarning, match="2 of the 8 replicas") as caught:
        curve = rare(CODE, pde.AWGN(6), checkpoint=tmp_path / "rare.json")
    assert curve.interrupted and curve[0].replicas == 2 and caught[0].filename == __file__
    assert [len(own) for own in json.loads((tmp_path / "rare.json").read_text())["replicas"].values()] == [2]


@pytest.mark.slow
def test_it_stops_at_the_precision_and_says_what_it_did_not_reach():
    (result,) = pde.rare_sweep(REPETITION, [pde.AWGN(3)], seconds=None, precision=0.3)
    assert result.replicas == 16 and result.plain_blocks > 10 * result.blocks
    with pytest.warns(UserWarning, match="not reached in time"):
        assert pde.rare_sweep(CODE, [pde.AWGN(6)], seconds=0)[0].interval == (0, 1)
    with pytest.warns(UserWarning, match="1 of 2 .* below 1e-30"):
        assert rare(REPETITION, pde.AWGN(5), pde.AWGN(60))[1].interval == (0, 1)


@pytest.mark.parametrize(
    ("rates", "floor", "doubt"),
    [
        ([1] * 8, 1, ""),
        ([1] * 7, 1, "7 of the 8"),
        ([1] * 5 + [0] * 3, 0, "lost"),
        ([1] * 7 + [30], 0, "disagree"),
        ([1] * 8, None, "not known"),
        ([1] * 8, 4, "below the floor"),
    ],
)
def test_doubts(rates, floor, doubt):
    result = estimated(
        [Replica(100, [rate * 1e-9], [0], [1]) for rate in rates], 0, floor and floor * 1e-9, floor is None
    )
    assert doubt in result.doubt and bool(doubt) == bool(result.doubt) == ("NOT TO BE TRUSTED" in str(result))


def test_intervals_hold_as_often_as_they_say():
    rng, sizes = np.random.default_rng(0), 32 * np.arange(2, 14)
    draws = np.exp(rng.normal(-15 / sizes, np.sqrt(30 / sizes), (1000, len(sizes))))
    results = [
        estimated(
            [Replica(*own) for own in zip(sizes, row[:, None] / 9, row[:, None], row[:, None], strict=True)], 0, 0, 0
        )
        for row in draws
    ]
    assert 0.92 < np.mean([result.interval[0] < 1 / 9 < result.interval[1] for result in results]) < 0.98


def test_bad_input():
    class Drawn(pde.AWGN):
        def sample_logits(self, rng, shape):
            return -rng.random(shape)

    for options, message in (
        ({"precision": 0}, "precision"),
        ({"seconds": -1}, "seconds"),
        ({"max_replicas": 0}, "max_r"),
    ):
        with pytest.raises(ValueError, match=message):
            pde.rare_sweep(CODE, [pde.AWGN(3)], **options)
    with pytest.raises(ValueError, match="Drawn draws its own"):
        rare(CODE, pde.ParallelChannels([pde.AWGN(1), Drawn(3)]))
    with pytest.raises(ValueError, match="list of one or more"):
        pde.rare_sweep(CODE, pde.AWGN(3))
    with pytest.raises(ValueError, match="not a multiple"):
        pde.error_floor(CODE, pde.QAM(6, 3))


@pytest.mark.parametrize(
    "code",
    [
        pde.construct_pac(10, 32),
        pde.construct_concatenated(6, 30, pde.AWGN(3), 8, crc="CRC6"),
        pde.construct_polar(8, 45, pde.AWGN(3), systematic=True, crc="CRC6"),
        pde.construct_multilevel(10, 32, pde.QAM(4, 6), column_length=1),
    ],
    ids=str,
)
@pytest.mark.parametrize("largest_listed", [0, 22])
def test_the_spectrum_is_that_of_all_words(code, largest_listed, monkeypatch):
    monkeypatch.setattr("sionna_polarde._evaluation.weights.distance._LARGEST_LISTED", largest_listed)
    words = code.encode(naive.all_words(code.k)).astype(np.uint8)
    words, found = (words ^ words[0])[1:], spectrum(code, 1e9, 40)
    weights, counts = np.unique(words.sum(axis=1), return_counts=True)
    assert found.counts == {
        weight: count for weight, count in zip(weights, counts, strict=True) if weight <= found.complete
    }
    listed = set(map(bytes, found.words))
    assert len(listed) == 40 and listed <= set(map(bytes, words))


@pytest.mark.slow
def test_a_long_crc_hides_the_light_words_and_bounds_their_floor():
    small, bits = pde.nr.dci(8, 60, rnti=5), np.zeros(8)
    distance = (small.encode(naive.all_words(8)[1:]) != small.encode(bits)).sum(axis=1).min()
    assert min(spectrum(small, 1e6, 40).counts) == distance
    (result,) = rare(pde.nr.dci(40, 108), pde.AWGN(8))
    assert (
        result.floor is None
        and not result.doubt
        and holds(result, pde.predict_bler(pde.nr.dci(40, 108), pde.AWGN(8)), 0.2)
    )


def test_the_floor_against_closed_forms():
    distance, count = pde.minimum_distance(CODE)
    wrong = (1 - math.sqrt(50 / 51)) / 2  # of one bit under fading at 20 dB; Proakis gives the sum for diversity
    faded = wrong**distance * sum(math.comb(distance - 1 + i, i) * (1 - wrong) ** i for i in range(distance))
    flipped = binom.sf(distance // 2, distance, 0.01) + binom.pmf(distance // 2, distance, 0.01) / 2
    for channel, pair in (
        (pde.AWGN(sigma=0.5), ndtr(-2 * math.sqrt(distance))),
        (pde.QAM(2, 20 * math.log10(2)), ndtr(-2 * math.sqrt(distance))),
        (pde.Rayleigh(20), faded),
        (pde.BSC(0.01), flipped),
        (pde.BEC(0.1), 0.1**distance / 2),
    ):
        assert pde.error_floor(CODE, channel) == pytest.approx(count * pair, rel=0.02, abs=0), channel
    assert pde.error_floor(CODE, pde.AWGN(3), seconds=0) is None


def test_the_floor_on_qam_averages_over_the_labels():
    """A repetition of 8 bits sends all zeros or all ones, but the floor takes every label as possible."""
    points, channel = naive.qam_symbols(naive.all_words(4), 4).ravel(), pde.QAM(4, 12)
    squares = abs(points - points[::-1]) ** 2
    pair = ndtr(-np.sqrt(np.add.outer(squares, squares) / (2 * channel.no))).mean()
    assert pde.error_floor(REPETITION, channel) == pytest.approx(pair, rel=0.01, abs=0)


@pytest.mark.slow
@few_replicas
def test_plots_tell_the_kinds_of_point_apart(tmp_path):
    curve = rare(CODE, pde.AWGN(7), pde.AWGN(0), pde.AWGN(5))
    curve = replace(curve, results=(replace(curve[0], doubt="none"), *curve.results[1:]))
    figure = pde.plot_sweeps(12, 32, {"_$x$": curve, "plain": pde.sweep(CODE, [pde.AWGN(1)])}, tmp_path / "rare.svg")
    labels = {text.get_text() for text in figure.legends[0].get_texts()}
    assert labels >= {
        "_$x$",
        "counted",
        "estimated",
        "not to be trusted",
        "floor of the lightest words",
        "meta-converse",
    }
    drawn = {(line.get_marker(), y) for line in figure.axes[0].lines for y in line.get_ydata()}
    assert drawn >= {("x", curve[0].bler), ("o", curve[1].bler), ("D", curve[2].bler), ("None", curve[2].floor)}
    with pytest.raises(ValueError, match="one kind of channel"):
        pde.plot_sweeps(12, 32, {"a": curve, "b": pde.sweep(CODE, [pde.BEC(0.5)])})


def test_the_commands(tmp_path, capsys):
    CODE.save(path := str(tmp_path / "code.json"))
    command = ["simulate", path, "--channel", "bec", "--p", "0.5", "0.1", "--rare", "--max-replicas", "2"]
    assert main([*command, "--format", "json", "--plot", str(tmp_path / "rare.png")]) == 0
    output = capsys.readouterr()
    counted, estimate = json.loads(output.out)["rows"]
    assert counted["block_errors"] > 384 and "cannot be trusted" in output.err and estimate["replicas"] == 2
    assert estimate["bler"] == pytest.approx(estimate["predicted_sc_bler"], rel=0.5)
    assert main(["show", path, "--channel", "bec", "--p", "0.1", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["rows"][0]["error_floor"] == estimate["floor"]
    assert main([*command, "--max-blocks", "9"]) == main([*command[:7], "--seconds", "9"]) == 1
    assert capsys.readouterr().err.count("with --rare") == 2


@pytest.mark.slow
def test_a_design_for_rare_errors_has_the_lower_floor():
    channel, options = pde.AWGN(7), {"decoder": pde.SCL(8), "seconds": 12}
    code = pde.find_best_code(32, 64, channel, rare=True, **options)
    quick = pde.construct_concatenated(32, 64, channel, decoder=pde.SCL(8))
    results = [rare(own, channel, decoder=pde.SCL(8))[0] for own in (code, quick)]
    assert "rare errors" in code.method and results[0].interval[1] < results[1].interval[0]


@pytest.mark.slow
@pytest.mark.parametrize("channel", [pde.BSC(1e-3), pde.BEC(0), pde.QAM(4, 16), pde.AWGN(-2)], ids=str)
@pytest.mark.parametrize("size", [1, 4])
@few_replicas
def test_the_search_for_rare_errors_takes_any_channel(channel, size):
    code = pde.find_best_code(8, 32, channel, size, rare=True, seconds=1.5)
    assert (code.k, code.n) == (8, 32) and pde.minimum_distance(code)[0] >= 2
    plain = pde.construct_polar(8, 32, channel)
    ours, theirs = (rare(own, channel, decoder=pde.SCL(size))[0] for own in (code, plain))
    assert ours.interval[0] <= max(theirs.interval[1], 1e-15)
    assert channel != pde.BSC(1e-3) or ours.interval[1] < theirs.interval[0]
