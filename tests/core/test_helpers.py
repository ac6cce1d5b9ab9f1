"""The threads that join a call."""

import os
import threading
import time

import pytest

from sionna_polarde._system import helpers


def test_all_workers_run_at_once_and_are_used_again():
    threads = set()
    for _ in range(50):
        barrier = threading.Barrier(4, timeout=60)
        helpers.together(lambda barrier=barrier: (barrier.wait(), threads.add(threading.get_ident())), 4)
    assert len(threads) < 10


def test_no_work_goes_on_after_the_call():
    running = []

    def work():
        running.append(1)
        time.sleep(0)
        running.pop()

    for _ in range(2000):
        helpers.together(work, 3)
        assert not running


def test_a_helpers_failure_is_raised_once():
    barrier, caller = threading.Barrier(2, timeout=60), threading.get_ident()

    def work():
        barrier.wait()
        if threading.get_ident() != caller:
            raise MemoryError("in the helper")

    with pytest.raises(MemoryError, match="in the helper"):
        helpers.together(work, 2)
    helpers.together(barrier.wait, 2)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="needs Linux")
def test_helpers_stay_on_the_callers_cores_and_leave_its_own_alone():
    allowed, seen, barrier = os.sched_getaffinity(0), [], threading.Barrier(2, timeout=60)
    helpers.together(lambda: (barrier.wait(), seen.append(os.sched_getaffinity(0))), 2)
    assert os.sched_getaffinity(0) == allowed and all(cores <= allowed for cores in seen)
    assert sorted(map(len, seen)) == [max(len(allowed) - 1, 1), len(allowed)]


def test_without_control_of_cores_as_on_macos_and_windows(monkeypatch):
    monkeypatch.setattr(helpers, "_own_core", None)
    monkeypatch.delattr(os, "sched_setaffinity", raising=False)
    barrier, passed = threading.Barrier(2, timeout=60), []
    helpers.together(lambda: passed.append(barrier.wait()), 2)
    assert sorted(passed) == [0, 1]
