"""Run chunks in parallel but count them in order, so that the stopping point does not depend on timing."""

import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import Future, TimeoutError
from contextlib import closing, suppress
from itertools import islice
from typing import Any

from ..._support import clock, parallel
from .counts import SimulationResult
from .trials import Trials

_TASK_SECONDS = 0.25
_WAIT_SECONDS = 1.0  # on Windows, Ctrl-C does not end a wait
Submit = Callable[..., Future[Any]]


def choose_workers(executor: Any, threads: int | None) -> tuple[Submit, int]:
    """How to submit a task, and how many to keep going. A remote worker gets a second one to hide the round trip."""
    if executor is None:
        return parallel.submit, parallel.resolve(threads)
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures executor or a Dask client, got {executor!r:.60}")
    if threads is not None:
        return executor.submit, parallel.resolve(threads)
    # The interface has no public size; these are the standard pools' and Dask's.
    client = getattr(executor, "_client", None)
    workers = sum(client.nthreads().values()) if hasattr(client, "nthreads") and client else 0
    return executor.submit, 2 * (workers or getattr(executor, "_max_workers", 0) or parallel.resolve(None))


def at_once(work: Callable[..., Any], *arguments: Any) -> Future[Any]:
    """A way to submit that stays on this thread."""
    (future := Future[Any]()).set_result(work(*arguments))
    return future


def in_order(
    tasks: Iterator[tuple[Any, ...]], submit: Submit, window: int, deadline: float = math.inf
) -> Generator[Any, None, None]:
    """The results of tasks, each a function and its arguments, up to a time of `clock.now`."""
    pending: deque[Future[Any]] = deque()
    try:
        while (left := deadline - clock.now()) > 0:
            pending.extend(submit(*task) for task in islice(tasks, window - len(pending)))
            if not pending:
                return
            with suppress(TimeoutError):
                pending[0].exception(min(left, _WAIT_SECONDS))
            if pending[0].done():
                yield pending[0].result()
                pending.popleft()  # only now, so that Ctrl-C cancels it too
    finally:
        for future in pending:
            future.cancel()


def run_task(trials: Trials, first: int, stop: int) -> tuple[list[SimulationResult], float]:
    began = time.perf_counter()
    counts = trials.run(first, stop)
    return counts, (time.perf_counter() - began) / (stop - first)


def advance(
    trials: Trials, result: SimulationResult, submit: Submit, window: int, deadline: float = math.inf
) -> Generator[SimulationResult, None, None]:
    """The Monte Carlo loop. It yields the result after each chunk, from one that ends on a chunk boundary."""
    size = 1

    def tasks(first: int) -> Iterator[tuple[Any, ...]]:
        while first < trials.chunks and trials.fraction_done(result) < 1:
            yield run_task, trials, first, (first := min(first + size, trials.chunks))

    with closing(in_order(tasks(result.blocks // trials.chunk_blocks), submit, window, deadline)) as outcomes:
        for counts, chunk_seconds in outcomes:
            for chunk in counts:
                yield (result := result._plus(chunk))
                if trials.fraction_done(result) == 1:
                    return
            left = result.blocks / trials.chunk_blocks * (1 / trials.fraction_done(result) - 1)
            if trials.runs_ahead:
                size = max(1, int(min(_TASK_SECONDS / max(chunk_seconds, 1e-6), left / (2 * window), 4 * size)))
