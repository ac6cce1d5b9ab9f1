"""Ctrl-C. Nothing here is timed: the tests count the work that is done after it."""

import ctypes
import signal
import sys
import threading
import time
from concurrent.futures import CancelledError, Future
from types import SimpleNamespace

import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._engine.running.decode_runner import Stages
from sionna_polarde._support.libraries import compiler
from sionna_polarde._support.machine import parallel
from sionna_polarde._support.machine.progress import progress_bar


def test_ctrl_c_survives_a_callback_of_the_compiler(request):
    """ctypes prints an exception that a callback raises, and goes on."""
    finished, before = [], signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt), compiler._undisturbed():
        ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))()
        finished.append(True)
    assert finished and signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("threads", [1, 3])
def test_slow_work_is_cut_into_small_pieces(threads, monkeypatch):
    monkeypatch.setattr(parallel, "_PIECE_SECONDS", 0.01)
    done = []

    def task(start, stop):
        time.sleep(0.005 * (stop - start))
        done.append(stop - start)
        if threading.current_thread() is threading.main_thread() and len(done) > 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        parallel.split(task, 10**4, 1, threads)
    assert max(done) <= 2 and sum(done) < 1000


def test_a_cancelled_task_ends_at_its_next_piece():
    started, done = threading.Event(), []
    future = parallel.submit(
        parallel.split, lambda *piece: (started.set(), time.sleep(0.3), done.append(piece)), 50, 1, 1
    )
    started.wait()
    future.cancel()
    with pytest.raises(CancelledError):
        future.result()
    assert len(done) < 50


def test_a_large_batch_goes_to_the_kernel_in_parts(monkeypatch):
    def watched(self, tables, logits, *rest):
        sizes.append(len(logits))
        decode(self, tables, logits, *rest)

    sizes, decode = [], Stages._decode
    monkeypatch.setattr(Stages, "_decode", watched)
    code = pde.construct_polar(8, 16, pde.AWGN(2))
    u = np.random.default_rng(0).integers(0, 2, (2**18 + 77, 8))
    np.testing.assert_array_equal(pde.decode(code, 2 * code.encode(u.astype(np.float32)) - 1, threads=1), u)
    assert sizes == [2**18, 77]


@pytest.mark.parametrize(("shell", "is_shown"), [(SimpleNamespace(kernel=1), True), (None, False)])
def test_a_notebook_gets_the_progress_bar(shell, is_shown, monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    with progress_bar("work", None) as bar:
        assert bar.disable != is_shown


def test_a_sweep_ends_when_its_executor_cancels_the_tasks():
    def submit(*_):
        (future := Future()).cancel()
        return future

    with pytest.raises(CancelledError):
        pde.simulate(pde.PolarCode([0], 2), pde.AWGN(0), executor=SimpleNamespace(submit=submit))
