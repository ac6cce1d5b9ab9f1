"""How many cores this process may use, and which."""

import math
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

_MEMBERSHIPS, _CONTROL_GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def usable() -> int:
    """NUMBA_NUM_THREADS if it is set. Else the allowed cores, within OMP_NUM_THREADS and a container's quota."""
    return _stated("NUMBA_NUM_THREADS") or int(min(len(allowed()) or os.cpu_count() or 1, _ceiling()))


def allowed() -> set[int]:
    """Those of the calling thread. It is empty on macOS and Windows, which do not tell."""
    return os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()


def confine(thread: int, cores: set[int]) -> None:
    """thread is a native identifier, or 0 for the calling one."""
    if cores and hasattr(os, "sched_setaffinity"):
        with suppress(OSError):
            os.sched_setaffinity(thread, cores)


@cache
def _stated(variable: str) -> int:
    """0 if it holds no count. OpenMP allows a list, with one count for each depth of nesting."""
    first = os.environ.get(variable, "").partition(",")[0].strip()
    return int(first) if first.isdecimal() else 0


@cache
def _ceiling() -> float:
    """A quota binds also if it is set on a group above ours, as under Slurm and systemd."""
    limits = [_stated("OMP_NUM_THREADS") or math.inf]
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = Path(path.lstrip("/"))
                limits += [_quota(_CONTROL_GROUPS / controllers / group) for group in (own, *own.parents)]
    return min(limits)


def _quota(group: Path) -> float:
    """In whole cores, from the files of cgroup version 2 or 1."""
    for names in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError, ZeroDivisionError):
            quota, period = (int(word) for name in names for word in (group / name).read_text().split())
            return math.ceil(quota / period) if quota > 0 else math.inf
    return math.inf
