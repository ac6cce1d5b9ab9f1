"""Threads that join a call for a few hundred microseconds. A pool's queue and futures would take a tenth of that."""

import ctypes
import os
import threading
from collections.abc import Callable

from . import cores

_idle: list["_Helper"] = []
_own_core = getattr(ctypes.PyDLL(None), "sched_getcpu", None) if hasattr(os, "sched_setaffinity") else None
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


class _Helper(threading.Thread):
    def __init__(self) -> None:
        super().__init__(name="polarde-helper", daemon=True)
        self._work: list[Callable[[], object]] = []  # whoever takes it out decides whether it runs
        self._wanted, self._done = threading.Lock(), threading.Lock()
        self._failure: BaseException | None = None
        self._cores: set[int] = set()
        self._wanted.acquire()
        self._done.acquire()
        self.start()

    def run(self) -> None:
        while self._wanted.acquire():
            if work := self._take():
                try:
                    work()
                except BaseException as failure:
                    self._failure = failure
                del work  # which holds the caller's arrays
                self._done.release()

    def begin(self, work: Callable[[], object], allowed: set[int]) -> None:
        if allowed != self._cores:
            cores.confine(self.native_id or 0, allowed)
            self._cores = allowed
        self._work.append(work)
        if self._wanted.locked():
            self._wanted.release()

    def finish(self) -> BaseException | None:
        """Wait for the work, or take it back if it has not begun."""
        if not self._take():
            self._done.acquire()
        failure, self._failure = self._failure, None
        _idle.append(self)
        return failure

    def _take(self) -> Callable[[], object] | None:
        try:
            return self._work.pop()
        except IndexError:
            return None


def together(work: Callable[[], object], workers: int) -> None:
    """Call work on this thread and on workers - 1 others. The calls share out the work among themselves."""
    helpers = []
    try:
        # In a virtual machine, Linux often queues a woken thread behind its waker and leaves another core idle.
        allowed = cores.allowed() if workers > 1 else set()
        others = allowed - {_own_core()} if _own_core and allowed else allowed
        for _ in range(workers - 1):
            (helper := _idle_helper()).begin(work, others or allowed)
            helpers.append(helper)
        work()
    finally:
        failures = [helper.finish() for helper in helpers]
    for failure in filter(None, failures):
        raise failure


def _idle_helper() -> _Helper:
    try:
        return _idle.pop()
    except IndexError:
        return _Helper()
