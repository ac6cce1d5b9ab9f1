"""One shared thread pool for kernels that release the GIL.

numba's own parallel layers abort on concurrent callers or after a fork, depending on which is installed.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numba

from . import _checks

_MAX_THREADS = 1024
_default = int(numba.config.NUMBA_NUM_THREADS)


def get_num_threads() -> int:
    """Threads used where a call names none: all cores, or NUMBA_NUM_THREADS."""
    return _default


def set_num_threads(threads: int) -> None:
    """Set the number of threads for construction, coding, simulation and the layers."""
    global _default
    _default = resolve(threads)


def resolve(threads: int | None) -> int:
    return _default if threads is None else _checks.integer("threads", threads, 1, _MAX_THREADS)


@cache
def pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(_MAX_THREADS, thread_name_prefix="polarde")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=pool.cache_clear)


def split(task: Callable[[int, int], object], count: int, grain: int, threads: int | None = None) -> None:
    """Run task(start, stop) over range(count), cut at multiples of grain."""
    grains = -(-count // grain)
    parts = min(resolve(threads), grains)
    if parts == 0:
        return
    cuts = [min(count, grains * part // parts * grain) for part in range(parts + 1)]
    others = [pool().submit(task, cuts[part], cuts[part + 1]) for part in range(1, parts)]
    try:
        task(cuts[0], cuts[1])
    finally:
        for other in others:
            other.result()
