"""The time that every `seconds=` counts, and deadlines in it. It stands still while numba compiles."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_lock = threading.Lock()
_pauses, _paused_at, _lost = 0, 0.0, 0.0


class OutOfTime(Exception):
    """Ends work at whatever step it has reached."""


class _ThisThread(threading.local):
    deadline = math.inf


_this_thread = _ThisThread()


def now() -> float:
    with _lock:
        return (_paused_at if _pauses else time.monotonic()) - _lost


@contextmanager
def paused() -> Iterator[None]:
    global _pauses, _paused_at, _lost
    with _lock:
        _pauses, _paused_at = _pauses + 1, _paused_at if _pauses else time.monotonic()
    try:
        yield
    finally:
        with _lock:
            _pauses -= 1
            _lost += 0 if _pauses else time.monotonic() - _paused_at


@contextmanager
def until(moment: float) -> Iterator[None]:
    """Leave the block at the first `check` after this moment. An outer deadline that has passed goes on ending work."""
    outer = deadline()
    _this_thread.deadline = min(moment, outer)
    try:
        yield
    except OutOfTime:
        if now() > outer:
            raise
    finally:
        _this_thread.deadline = outer


def deadline() -> float:
    return _this_thread.deadline


def check(moment: float | None = None) -> None:
    """By default against this thread's deadline."""
    if (moment := deadline() if moment is None else moment) < math.inf and now() > moment:
        raise OutOfTime
