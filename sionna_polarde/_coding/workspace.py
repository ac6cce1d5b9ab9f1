"""The engine's memory, one set for each thread. A small set is kept, since making it takes longer than a frame."""

import threading
from collections.abc import Callable, Hashable
from copy import copy
from typing import Any, Generic, TypeVar

from typing_extensions import Self

from .._engine.memory import Paths, Work, allocate, allocate_paths
from .._engine.plan import Plan

KEPT_BYTES = 10**7
_KEPT_VECTORS = 2**16  # about as much
_KEPT_SETS = 12  # a list that grows uses one for each size, and blind decoding one for each code
_this_thread = threading.local()
_Set = TypeVar("_Set")


class PerThread(Generic[_Set]):
    """Tasks may run on any thread. The set depends on owner, by its identity, and on details.

    Large sets live as long as this object, which is one call.
    """

    def __init__(self, make: Callable[[], _Set], owner: object, details: Hashable, is_small: bool) -> None:
        self._make, self._owner, self._details = make, owner, details
        self._large: dict[Any, Any] | None = None if is_small else {}

    def for_one_call(self) -> Self:
        """Of an object that is kept."""
        if self._large is None:
            return self
        (fresh := copy(self))._large = {}
        return fresh

    def get(self) -> _Set:
        sets: dict[Any, Any] = vars(_this_thread) if self._large is None else self._large
        key = id(self._owner), self._details, threading.get_ident()
        if (found := sets.get(key)) is None:
            if self._large is None and len(sets) >= _KEPT_SETS:
                del sets[next(iter(sets))]
            found = sets[key] = self._make(), self._owner  # which so keeps its id
        return found[0]


class Workspace(PerThread[tuple[Work, Paths]]):
    def __init__(self, plan: Plan, dtype: Any, list_size: int = 0) -> None:
        def make() -> Any:
            paths = allocate_paths(plan, dtype, list_size) if list_size else None
            return allocate(plan, dtype, paths.width if paths else 1), paths

        layout, walked = plan.layout, plan.walked
        vectors = walked.levels[0]["length"] if walked.folded else max(layout.length, len(layout.sent))
        super().__init__(make, plan, (dtype, list_size), vectors * (1 + list_size // 16) <= _KEPT_VECTORS)

    def work(self) -> Work:
        return self.get()[0]
