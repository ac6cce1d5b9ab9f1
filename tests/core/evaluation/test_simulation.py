import naive
import numpy as np
import pytest
from scipy import stats

import sionna_polarde as pde

CODE = pde.construct_polar(64, 128, pde.AWGN(2))


def test_counts_depend_on_the_seed_and_not_on_the_threads():
    results = [pde.simulate(CODE, pde.AWGN(4), target_errors=300, seed=5, threads=threads) for threads in (1, 2, 7)]
    assert results[0] == results[1] == results[2] != pde.simulate(CODE, pde.AWGN(4), target_errors=300, seed=6)


def test_stopping():
    assert pde.simulate(CODE, pde.AWGN(3), max_blocks=12345, target_errors=None).blocks == 12345
    assert pde.simulate(CODE, pde.BSC(0.5), max_blocks=3).block_errors == 3
    result = pde.simulate(CODE, pde.AWGN(3), target_errors=50)
    assert result.block_errors >= 50 and result.blocks < 10**5


def test_interval_is_clopper_pearson():
    exact = stats.binomtest(7, 1000).proportion_ci(0.95)
    assert pde.SimulationResult(4, 1000, 7, 9).interval == pytest.approx(tuple(exact))
    assert pde.SimulationResult(4, 1000).interval == pytest.approx((0, 1 - 0.025**0.001))


@pytest.mark.parametrize(
    ("channel", "ber"), [(pde.AWGN(sigma=0.5), stats.norm.sf(2)), (pde.BSC(0.03), 0.03), (pde.BEC(0.2), 0.1)], ids=repr
)
def test_uncoded_bit_errors(channel, ber):
    result = pde.simulate(pde.PolarCode([], 1), channel, 200_000, None)
    assert result.ber == result.bler and naive.agrees(result, ber)


def test_messages_are_random():
    result = pde.simulate(CODE, pde.BEC(1), 2000, None)
    assert stats.binomtest(result.bit_errors, 2000 * 64).pvalue > 1e-3


def test_gaussian_noise_is_normal_and_white():
    noise = (-pde.AWGN(sigma=2).transmit(np.zeros((4096, 1024)), seed=0) - 0.5).astype(float)
    assert stats.kstest(noise.ravel(), "norm").pvalue > 1e-3
    assert stats.binomtest(int((abs(noise) > 4).sum()), noise.size, 2 * stats.norm.sf(4)).pvalue > 1e-3
    for values in (noise, noise**2):
        for other in (np.roll(values, 1, 0), np.roll(values, 1, 1)):
            assert abs(np.corrcoef(values.ravel(), other.ravel())[0, 1]) < 4 / np.sqrt(noise.size)


def test_simulation_agrees_with_numpy_noise():
    u, logits = naive.noisy_logits(CODE, 20_000, 0.8)
    errors = int((pde.decode(CODE, logits) != u).any(axis=1).sum())
    result = pde.simulate(CODE, pde.AWGN(sigma=0.8), 20_000, None)
    assert (
        stats.fisher_exact([[errors, 20_000 - errors], [result.block_errors, 20_000 - result.block_errors]])[1] > 1e-3
    )


@pytest.mark.parametrize(("p", "published"), [(0.35, 2.29e-2), (0.40, 2.89e-1)])
def test_bec_against_aff3ct(p, published):
    # AFF3CT's error_rate_references; its 500 errors a point leave about 10%
    code = pde.construct_polar(512, 1024, pde.BEC(p))
    assert naive.agrees(pde.simulate(code, pde.BEC(p), target_errors=2000, check_node="minsum"), published, 0.1)


def test_progress_bar_only_when_asked_or_on_a_terminal(capsys):
    pde.simulate(CODE, pde.AWGN(2))
    assert capsys.readouterr().err == ""
    pde.simulate(CODE, pde.AWGN(2), progress=True)
    assert "%|" in capsys.readouterr().err


@pytest.mark.parametrize("options", [{}, {"list_size": 2}, {"quantization": pde.FixedPoint(6, 1)}], ids=repr)
@pytest.mark.parametrize("channel", [pde.AWGN(0), pde.BSC(0.1)], ids=repr)
def test_errors_of_maximum_likelihood_against_a_plain_link(channel, options):
    code, sent = pde.construct_pac(10, 30), np.random.default_rng(0).integers(0, 2, (40_000, 10))
    logits = channel.transmit(code.encode(sent), seed=1)
    gain = ((code.encode(pde.decode(code, logits, **options)) - code.encode(sent)) * logits).sum(axis=1)
    result = pde.simulate(code, channel, 40_000, None, **options)
    assert 0 < result.ml_errors < result.block_errors and result.ml_bound == result.ml_errors / 40_000
    assert naive.agrees(pde.SimulationResult(1, 40_000, result.ml_errors), (gain > 1e-6).mean(), 0.08)


def test_all_errors_of_a_full_list_are_those_of_maximum_likelihood_but_no_tie_is():
    code = pde.construct_pac(5, 16)
    result, erased = (pde.simulate(code, channel, list_size=32) for channel in (pde.AWGN(-2), pde.BEC(0.6)))
    assert result.ml_errors == result.block_errors > 0 and erased.ml_errors == 0 < erased.block_errors
