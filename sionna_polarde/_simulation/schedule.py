"""Run chunks in parallel but count them in order, so that the stopping point does not depend on timing."""

import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Executor, Future

from .experiment import Counts, Experiment
from .result import SimulationResult

_TASK_SECONDS = 0.25


def run_task(experiment: Experiment, first: int, stop: int) -> tuple[list[Counts], float]:
    began = time.perf_counter()
    counts = experiment.run(first, stop)
    return counts, (time.perf_counter() - began) / (stop - first)


def advance(
    experiment: Experiment, result: SimulationResult, executor: Executor, window: int
) -> Iterator[SimulationResult]:
    """Yield the growing result, starting from one that ends on a chunk boundary. window tasks run at once."""
    pending: deque[Future[tuple[list[Counts], float]]] = deque()
    submitted = result.blocks // experiment.chunk_blocks
    size = 1
    try:
        while experiment.fraction_done(result) < 1:
            while len(pending) < window and submitted < experiment.chunks:
                stop = min(submitted + size, experiment.chunks)
                pending.append(executor.submit(run_task, experiment, submitted, stop))
                submitted = stop
            counts, chunk_seconds = pending.popleft().result()
            for blocks, block_errors, bit_errors in counts:
                if experiment.fraction_done(result) < 1:
                    totals = result.blocks + blocks, result.block_errors + block_errors, result.bit_errors + bit_errors
                    result = SimulationResult(result.k, *totals)
            yield result
            left = result.blocks / experiment.chunk_blocks * (1 / experiment.fraction_done(result) - 1)
            size = max(1, int(min(_TASK_SECONDS / max(chunk_seconds, 1e-6), left / (2 * window))))
    finally:
        for future in pending:
            future.cancel()
