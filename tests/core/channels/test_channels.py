import warnings

import naive
import numpy as np
import pytest
from scipy import stats

import sionna_polarde as pde

TABLE = [[0.55, 0.3, 0.1, 0.04, 0.01], [0.01, 0.04, 0.1, 0.3, 0.55]]
EVERY_POSITION_ITS_OWN = pde.ParallelChannels(map(pde.AWGN, np.random.default_rng(0).uniform(-2, 6, 256)))
CODE = pde.construct_polar(100, 256, pde.AWGN(2))


def measure(channel, count, seed=0):
    bits = np.random.default_rng(seed).integers(0, 2, (count // 100, 100))
    return channel.transmit(bits, seed=seed + 1), bits


@pytest.mark.parametrize(
    "channel",
    [
        pde.Rayleigh(5),
        pde.DiscreteChannel(TABLE),
        pde.ParallelChannels([pde.AWGN(5), pde.BSC(0.08), pde.BEC(0.4)]),
        pytest.param(EVERY_POSITION_ITS_OWN, marks=pytest.mark.slow),
        pde.EmpiricalChannel(*measure(pde.Rayleigh(5), 10**5)),
    ],
    ids=repr,
)
@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
@pytest.mark.slow
def test_prediction(channel, construct):
    code = pde.find_largest_k(256, channel, 4e-3, construct=construct, grid=pde.Grid(Q=256))
    assert naive.agrees(pde.simulate(code, channel, target_errors=500), pde.predict_bler(code, channel), 0.15)


def test_rayleigh_is_fading_with_a_known_gain():
    rng, sigma = np.random.default_rng(0), 0.7
    gain = np.sqrt(rng.exponential(size=10**5))
    logits = 2 * gain * (gain + sigma * rng.standard_normal(10**5)) / sigma**2
    assert (
        stats.ks_2samp(logits, pde.Rayleigh(sigma=sigma).transmit(np.ones((1000, 100)), seed=1).ravel()).pvalue > 1e-3
    )
    uncoded = (1 - (1 + 2 * sigma**2) ** -0.5) / 2
    assert pde.bit_error_probabilities(1, pde.Rayleigh(sigma=sigma))[0] == pytest.approx(uncoded, rel=1e-4)


@pytest.mark.parametrize(
    ("table", "same"),
    [([[0.9, 0.1], [0.1, 0.9]], pde.BSC(0.1)), ([[0.6, 0.3, 0.1, 0, 0], [0, 0.3, 0.1, 0.6, 0]], pde.BEC(0.4))],
)
def test_tables_of_known_channels(table, same):
    errors = pde.bit_error_probabilities(256, pde.DiscreteChannel(table))
    np.testing.assert_allclose(errors, pde.bit_error_probabilities(256, same), rtol=1e-3, atol=1e-15)


def test_symmetrised_z_channel_keeps_its_mutual_information():
    expected = stats.entropy([0.6, 0.4], base=2) - stats.entropy([0.2, 0.8], base=2) / 2
    assert pde.DiscreteChannel([[1, 0], [0.2, 0.8]], symmetrize=True).capacity == pytest.approx(expected)


def test_empirical_tails_reach_far_below_the_sample_size():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        measured = pde.EmpiricalChannel(*measure(pde.AWGN(7), 10**6))
    expected = pde.predict_bler(CODE, pde.AWGN(7))
    assert expected < 1e-9 and pde.predict_bler(CODE, measured) == pytest.approx(expected, rel=0.25, abs=0)


@pytest.mark.parametrize(("factor", "message"), [(-1, "flipped"), (3, "multiply them by 0.33"), (0.5, "miscalibrated")])
def test_wrong_llrs_are_reported_and_corrected(factor, message):
    logits, bits = measure(pde.AWGN(1), 10**6)
    with pytest.warns(pde.CalibrationWarning, match=message):
        measured = pde.EmpiricalChannel(factor * logits, bits)
    assert measured.scale == pytest.approx(1 / factor, rel=0.02)
    assert measured.capacity == pytest.approx(pde.AWGN(1).capacity, abs=0.005)


def test_impulses_that_no_factor_corrects():
    logits, bits = measure(pde.AWGN(3), 10**5)
    logits[:, :2] = np.random.default_rng(0).normal(0, 30, (1000, 2))
    with pytest.warns(pde.CalibrationWarning, match="no single factor"):
        measured = pde.EmpiricalChannel(logits, bits)
    assert pde.bit_error_probabilities(1, measured)[0] == pytest.approx(((logits > 0) != bits).mean(), rel=0.2)


def test_too_few_doubtful_samples():
    with pytest.warns(pde.CalibrationWarning, match="measure more"):
        assert pde.predict_bler(CODE, pde.EmpiricalChannel(*measure(pde.AWGN(16), 1000))) > 0


def test_measured_levels_and_erasures():
    true = pde.ParallelChannels([pde.AWGN(-3), pde.BEC(0.2)])
    measured = pde.EmpiricalChannel.per_level(*measure(true, 10**5), levels=2)
    assert [level.capacity for level in measured.channels] == pytest.approx([pde.AWGN(-3).capacity, 0.8], abs=0.01)


@pytest.mark.parametrize("construct", [pde.construct_polar, pde.construct_concatenated])
def test_baselines(construct):
    channel = pde.AWGN(2.5)
    best, gaussian, bhattacharyya = (
        pde.bler_bound(construct(500, 1000, channel, method=method), channel)
        for method in ("density", "gaussian", "bhattacharyya")
    )
    assert best <= gaussian < 1.1 * best and gaussian < bhattacharyya < 4 * best


def test_baseline_error_probabilities():
    channel = pde.AWGN(1)
    exact, gaussian, bound = (
        pde.bit_error_probabilities(64, channel, method=method) for method in ("density", "gaussian", "bhattacharyya")
    )
    assert (bound >= exact * 0.999).all() and bound[-1] == pytest.approx(
        np.exp(-32 / channel.sigma**2) / 2, rel=1e-9, abs=0
    )
    np.testing.assert_allclose(gaussian[exact > 1e-3], exact[exact > 1e-3], rtol=0.15)


@pytest.mark.slow
def test_searches_stop_at_the_edge():
    design = pde.find_design_snr(64, 128, 1e-3)
    lower = pde.AWGN(design.snr_db - 0.01)
    assert design.bler <= 1e-3 < pde.predict_bler(pde.construct_polar(64, 128, lower), lower)
    assert pde.find_largest_k(128, design.channel, 1e-3).k == 64
    gaps = pde.find_largest_k(32, pde.AWGN(4), 2e-3, construct=pde.construct_concatenated, palette="paper")
    feasible = [c.k for c in pde.palette("paper") if pde.predict_bler(pde.ConcatenatedCode([c]), pde.AWGN(4)) <= 2e-3]
    assert gaps.k == max(feasible)


def test_capacity_and_normal_approximation():
    assert pde.AWGN(0.187).capacity == pytest.approx(0.5, abs=1e-4)  # the Shannon limit at rate 1/2
    assert pde.BEC(0.3).dispersion == pytest.approx(0.21)
    assert (
        pde.normal_approximation(512, 1024, pde.AWGN(1.12)) > 1e-3 > pde.normal_approximation(512, 1024, pde.AWGN(1.14))
    )


class Flips(pde.Channel):
    """A user's own BSC."""

    def __init__(self, p):
        self.p = p

    def llr_magnitudes(self):
        return [np.log(1 / self.p - 1)], [1.0]


def test_a_users_channel(tmp_path):
    own, built_in = Flips(0.05), pde.BSC(0.05)
    code = pde.construct_concatenated(30, 64, own, 8)
    assert code == pde.construct_concatenated(30, 64, built_in, 8) and own.capacity == pytest.approx(built_in.capacity)
    assert pde.predict_bler(code, own) == pytest.approx(pde.predict_bler(code, built_in))
    curve = pde.sweep(code, [own, pde.ParallelChannels([own, Flips(0.01)])], checkpoint=tmp_path / "sweep.json")
    assert all(
        naive.agrees(result, pde.predict_bler(code, c), 0.1) for c, result in zip(curve.channels, curve, strict=True)
    )
    own.p = 0.01  # the checkpoint must not take it for the same channel
    assert pde.simulate(code, own, checkpoint=tmp_path / "sweep.json").bler < curve[0].bler / 10


def test_a_users_sampler_and_mistakes():
    class Clean(Flips):
        def sample_logits(self, rng, shape):
            return np.full(shape[: self.axes], -3.0)

    code, clean = pde.PolarCode([0], 4), Clean(0.3)
    clean.axes = None
    assert pde.simulate(code, clean, 1000).block_errors == 0
    clean.axes = 1
    for channel, cause in ((clean, "sample_logits must"), (Flips(0.7), "llr_magnitudes must")):
        with pytest.raises(ValueError, match=cause):
            pde.simulate(code, channel)
