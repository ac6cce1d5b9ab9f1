"""The engine's memory, one set for each thread. A small set is kept, since making it takes longer than a frame."""

import threading
from collections.abc import Callable, Hashable
from copy import copy
from functools import partial
from typing import Any, Generic, TypeVar

from typing_extensions import Self

from ..memory import Paths, Work, allocate, allocate_paths
from ..plan import Plan
from ..simd.vector import LANES

_LEAST_KEPT, _LARGEST_KEPT, _ALL_KEPT = 2**17, 2**24, 2**27  # bytes: what a set counts for, and all on a thread
_BYTES_PER_POSITION = 256  # about: a vector on each level, and its bits
_Set = TypeVar("_Set")


class _Kept(threading.local):
    def __init__(self) -> None:
        self.sets: dict[Hashable, tuple[Any, int]] = {}  # each with its bytes, from the oldest


_this_thread = _Kept()


class PerThread(Generic[_Set]):
    """Tasks may run on any thread. Equal keys share a set, which takes about so many bytes.

    Large sets live as long as this object, which is one call.
    """

    def __init__(self, make: Callable[[], _Set], key: Hashable, size: int) -> None:
        self._make, self._key, self._size = make, key, max(size, _LEAST_KEPT)
        self._large: dict[int, _Set] | None = None if size <= _LARGEST_KEPT else {}

    def for_one_call(self) -> Self:
        """Of an object that is kept."""
        if self._large is None:
            return self
        (fresh := copy(self))._large = {}
        return fresh

    def get(self) -> _Set:
        if self._large is not None:
            thread = threading.get_ident()
            return self._large[thread] if thread in self._large else self._large.setdefault(thread, self._make())
        sets = _this_thread.sets
        if (found := sets.get(self._key)) is None:
            while sum(size for _, size in sets.values()) + self._size > _ALL_KEPT:
                del sets[next(iter(sets))]
            found = sets[self._key] = self._make(), self._size
        return found[0]


class Workspace(PerThread[Work]):
    """Lists of one width share it."""

    def __init__(self, plan: Plan, dtype: Any, width: int = 1) -> None:
        size = workspace_bytes(plan, (width - 1) * LANES)
        super().__init__(partial(allocate, plan, dtype, width), ("work", plan.shape, dtype, width), size)


def paths_for(plan: Plan, dtype: Any, size: int, folds: bool) -> Paths:
    """This thread's."""
    make = partial(allocate_paths, plan, dtype, size, folds)
    return PerThread(make, ("paths", plan.shape, dtype, size, folds), workspace_bytes(plan) // 4).get()


def workspace_bytes(plan: Plan, list_size: int = 0) -> int:
    layout, walked = plan.layout, plan.walked
    vectors = walked.levels[0]["length"] if walked.folded else max(layout.length, len(layout.sent))
    return _BYTES_PER_POSITION * int(vectors) * (1 + list_size // LANES)
