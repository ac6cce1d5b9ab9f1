"""Every `seconds=`, on a clock that the work itself advances, so that nothing here is timed."""

import itertools
from dataclasses import dataclass
from types import SimpleNamespace

import pytest

import sionna_polarde as pde
from sionna_polarde._evaluation.weights import light_words
from sionna_polarde._support.machine import clock

CODE = pde.construct_polar(64, 128, pde.AWGN(3), crc="CRC6")


@pytest.fixture
def time(monkeypatch):
    own = SimpleNamespace(now=0.0)
    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda: own.now))
    monkeypatch.setattr(clock, "_lost", 0.0)
    return own


def test_the_clock_stands_still_during_compilation(time):
    with clock.paused(), clock.paused():
        time.now = 5
        assert clock.now() == 0
    time.now = 7
    assert clock.now() == 2


def test_an_inner_block_does_not_swallow_an_outer_deadline(time):
    reached = []
    with clock.until(2):
        for time.now in (0, 1.5, 3):
            with clock.until(1):
                clock.check()
            reached.append(time.now)
    assert reached == [0, 1.5] and clock.deadline() == float("inf")


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
@pytest.mark.parametrize(
    "call",
    [
        lambda code, seconds: pde.error_floor(code, pde.AWGN(4), seconds),
        pde.minimum_distance,
        lambda code, seconds: pde.rare_sweep(code, [pde.AWGN(5)], decoder=pde.SCL(8), seconds=seconds),
    ],
)
def test_a_slow_search_for_light_words_ends_in_time(time, monkeypatch, call):
    def slow(search, limit, steps):
        time.now += 0.1
        return 0

    monkeypatch.setattr(light_words, "_advance", slow)
    call(CODE, 2)
    assert 2 <= time.now < 3


@pytest.mark.filterwarnings("ignore:.*cannot be trusted")
def test_a_slow_decoder_ends_in_time_while_the_ladder_looks_for_its_start(time, tmp_path):
    @dataclass(frozen=True)
    class Slow(pde.Decoder):
        def decide(self, code, llr):
            time.now += 0.01 * len(llr) * (len(llr) < 4096)  # the plain probe comes in larger batches
            return pde.SC().decide(code, llr)

    result = pde.rare_sweep(pde.construct_pac(8, 16), [pde.AWGN(12)], decoder=Slow(), seconds=2, threads=1)
    assert 2 <= time.now < 3 and result[0].doubt


def test_a_search_ends_within_its_mapping(time, monkeypatch):
    ticks = itertools.count()
    monkeypatch.setattr(clock.time, "monotonic", lambda: next(ticks) / 10)
    code = pde.find_best_code(48, 96, pde.QAM(6, 11), choose_mapping=True, seconds=20)
    assert code.method.endswith("out of time") and next(ticks) < 300


def test_a_sweep_in_the_checkpoint_does_not_replace_the_replicas(tmp_path):
    code, channels, path = pde.construct_polar(16, 32, pde.AWGN(5)), [pde.AWGN(2), pde.AWGN(7.5)], tmp_path / "c.json"
    estimate = {"seconds": None, "max_replicas": 8, "checkpoint": path}
    first = pde.rare_sweep(code, channels, **estimate)
    swept = pde.sweep(code, channels, 10**8, 30, checkpoint=path)[1]
    assert first[1].replicas == 8 and pde.rare_sweep(code, channels, **estimate) == first
    assert list(pde.load_sweep(path).values())[1] == swept
    path.unlink()
    pde.sweep(code, channels, 10**8, 30, checkpoint=path)
    assert pde.rare_sweep(code, channels, **estimate) == first
