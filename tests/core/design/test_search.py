import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._design.search import evaluator as evaluation


@pytest.fixture(autouse=True)
def no_deadline(monkeypatch, request):
    """So that a busy machine does all the work that is planned."""
    if "deadline" not in request.node.name:
        monkeypatch.setattr(evaluation.Budget, "is_late", False)


@pytest.mark.parametrize(
    ("k", "n", "channel", "options"),
    [
        (1, 1, pde.AWGN(0), {}),
        (3, 3, pde.BEC(0), {}),
        (5, 7, pde.BSC(0.5), {"family": "concatenated"}),
        (20, 50, pde.BSC(0.01), {"family": "polar", "crc": "CRC6"}),
        (30, 70, pde.Rayleigh(9), {"list_size": 1}),
        (50, 100, pde.BEC(0.1), {"list_size": 128}),
        (40, 64, pde.ParallelChannels([pde.AWGN(6), pde.AWGN(9)]), {"crc": None}),
    ],
)
@pytest.mark.slow
def test_any_size_and_channel(k, n, channel, options):
    code = pde.find_best_code(k, n, channel, seconds=2, **options)
    messages = np.random.default_rng(0).integers(0, 2, (9, k))
    assert (code.k, code.n) == (k, n)
    if "crc" in options:
        assert code.crc == options["crc"]
    if "family" in options:
        assert type(code) is {"polar": pde.PolarCode, "concatenated": pde.ConcatenatedCode}[options["family"]]
    if options.get("list_size", 32) > 64:
        assert code.crc in ("CRC11", "CRC16")
    if options.get("list_size") == 1:
        assert code.crc is None and not code.dynamic
        assert pde.predict_bler(code, channel) < pde.predict_bler(pde.construct_polar(k, n, channel), channel)
    np.testing.assert_array_equal(pde.decode(code, 8.0 * code.encode(messages) - 4, list_size=4), messages)


def test_a_seed_gives_one_code(capsys):
    first, again, other = (
        pde.find_best_code(30, 64, pde.AWGN(2), 8, seconds=2, seed=s, progress=True) for s in (1, 1, 2)
    )
    assert first == again != other and "searching" in capsys.readouterr().err


def test_the_deadline_ends_a_search_that_plans_too_much(monkeypatch):
    monkeypatch.setattr(evaluation, "_WORK_PER_SECOND", 1e6)
    assert "out of time" in pde.find_best_code(30, 64, pde.AWGN(2), seconds=0.2).method


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"family": "ldpc"}, "family"),
        ({"crc": "CRC24A"}, "exceed"),
        ({"seconds": -1}, "seconds"),
        ({"list_size": 0}, "list"),
    ],
)
def test_bad_arguments(options, cause):
    with pytest.raises(ValueError, match=cause):
        pde.find_best_code(10, 20, pde.AWGN(2), **options)


@pytest.mark.slow
@pytest.mark.parametrize(("k", "n", "ebno_db"), [(80, 200, 2.0), (500, 700, 2.6)])
def test_it_beats_the_plain_designs_at_other_sizes(k, n, ebno_db):
    channel = pde.AWGN.from_ebno(ebno_db, k / n)
    code = pde.find_best_code(k, n, channel, 8, seconds=20)
    result = pde.simulate(code, channel, target_errors=4000, list_size=8, adaptive="full")
    polar, concatenated = (
        pde.simulate(construct(k, n, channel, list_size=8), channel, target_errors=4000, list_size=8, adaptive="full")
        for construct in (pde.construct_polar, pde.construct_concatenated)
    )
    assert result.interval[1] < polar.interval[0]
    assert result.interval[1] < concatenated.bler
