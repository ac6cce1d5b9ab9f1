"""One shared thread pool for compiled code that releases the GIL.

numba's own parallel layers abort on concurrent callers or after a fork, depending on which is installed.
"""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import cache
from typing import Any

from .. import checks
from . import clock, cores
from .helper_threads import together

_MAX_THREADS = 1024
_PIECE_SECONDS, _MOST_GROWTH = 0.2, 16
_this_task = threading.local()
_chosen: int | None = None


def get_num_threads() -> int:
    """Give the number of threads that a call uses if it names none.

    Returns:
        What `set_num_threads` has set. Until then it is the variable NUMBA_NUM_THREADS, or else the number of cores
        that the caller may use, within OMP_NUM_THREADS and a container's CPU quota.
    """
    return _chosen or min(cores.usable(), _MAX_THREADS)


def set_num_threads(threads: int) -> None:
    """Set the number of threads for construction, coding, simulation and the layers.

    Args:
        threads: The number of threads, from 1 to 1,024. No result depends on it.

    Raises:
        ValueError: If the number is out of range.
    """
    global _chosen
    _chosen = _chosen if threads is None else resolve(threads)


def resolve(threads: int | None) -> int:
    return get_num_threads() if threads is None else checks.integer("threads", threads, 1, _MAX_THREADS)


@cache
def pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MAX_THREADS, thread_name_prefix="polarde")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=pool.cache_clear)


def submit(work: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """On the pool. Cancelling the future also ends running work, at its next piece of a `split`."""
    cancelled, allowed = threading.Event(), cores.allowed()

    def run() -> Any:
        cores.confine(0, allowed)
        _this_task.cancelled = cancelled
        try:
            return work(*arguments)
        finally:
            del _this_task.cancelled

    def cancel() -> bool:
        cancelled.set()
        return Future.cancel(future)

    future = pool().submit(run)
    future.cancel = cancel  # type: ignore[method-assign]
    return future


def stop_if_due() -> None:
    """For long work that is no `split`: end it if it is cancelled, or past its deadline."""
    clock.check()
    if hasattr(_this_task, "cancelled") and _this_task.cancelled.is_set():
        raise CancelledError


def split(task: Callable[[int, int], object], count: int, grain: int, threads: int | None = None) -> None:
    """Run task(start, stop) over range(count), cut at multiples of grain.

    Compiled code cannot be interrupted, so pieces grow only while they are quick. Toward the end they shrink, so a
    thread that starts late or runs slowly holds nobody up. Between pieces, it ends as `stop_if_due` does.
    """
    workers, taken, lock = workers_for(count, grain, threads), 0, threading.Lock()
    cancelled, deadline = getattr(_this_task, "cancelled", None), clock.deadline()

    def work() -> None:
        nonlocal taken
        grains = 1
        try:
            while taken < count:
                if cancelled and cancelled.is_set():
                    raise CancelledError
                clock.check(deadline)
                with lock:
                    grains = max(min(grains, -(-(count - taken) // (grain * (2 * workers - 1)))), 1)
                    start, stop = taken, (taken := min(taken + grains * grain, count))
                began = time.perf_counter()
                if start < stop:
                    task(start, stop)
                grains = int(grains * min(_PIECE_SECONDS / (time.perf_counter() - began + 1e-9), _MOST_GROWTH))
        finally:
            taken = count  # after a failure, the others stop with the piece they have

    together(work, workers)


def workers_for(count: int, grain: int, threads: int | None) -> int:
    pieces = -(-count // grain)
    return pieces if pieces <= 1 and threads is None else min(resolve(threads), pieces)
