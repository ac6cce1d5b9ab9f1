"""The threads that join a call."""

import os
import threading
import time

import pytest

import sionna_polarde as pde
from sionna_polarde._support.machine import cores, parallel
from sionna_polarde._support.machine import helper_threads as helpers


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


@pytest.mark.skipif(len(cores.allowed()) < 2, reason="needs Linux and two cores")
def test_threads_follow_a_later_affinity(request, monkeypatch):
    def cores_in_use():
        seen, barrier = [], threading.Barrier(2, timeout=60)
        helpers.together(lambda: (barrier.wait(), seen.append(os.sched_getaffinity(0))), 2)
        return set.union(*seen, parallel.submit(os.sched_getaffinity, 0).result())

    allowed = cores_in_use()
    request.addfinalizer(lambda: os.sched_setaffinity(0, allowed))
    monkeypatch.setattr(parallel, "_chosen", None)
    for core in sorted(allowed)[:2]:
        os.sched_setaffinity(0, {core})
        assert cores_in_use() == {core} and pde.get_num_threads() == 1


@pytest.mark.parametrize(
    ("files", "variables", "expected"),
    [
        ({}, {}, 64),
        ({"self": "0::/", "cpu.max": "max 100000"}, {"OMP_NUM_THREADS": "many"}, 64),
        ({"self": "0::/", "cpu.max": "250000 100000"}, {}, 3),
        ({"self": "0::/job/step", "job/step/cpu.max": "max 100000", "job/cpu.max": "400000 100000"}, {}, 4),
        ({"self": "3:cpu,io:/a", "cpu,io/cpu.cfs_quota_us": "50", "cpu,io/cpu.cfs_period_us": "100"}, {}, 1),
        ({"self": "3:cpu:/", "cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100"}, {}, 64),
        ({}, {"OMP_NUM_THREADS": "6,2"}, 6),
        ({"self": "0::/", "cpu.max": "200000 100000"}, {"OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "9"}, 9),
    ],
)
def test_the_default_count_with_stand_ins_for_a_container(files, variables, expected, tmp_path, monkeypatch, request):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    for name, value in (("_MEMBERSHIPS", tmp_path / "self"), ("_CONTROL_GROUPS", tmp_path)):
        monkeypatch.setattr(cores, name, value)
    monkeypatch.setattr(cores, "allowed", lambda: set(range(64)))
    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr(parallel, "_chosen", None)
    for cached in (cores._stated, cores._ceiling):
        cached.cache_clear()
        request.addfinalizer(cached.cache_clear)
    assert pde.get_num_threads() == expected
