"""From a recording to a circuit: drop what no output needs, and let wires share memory."""

from collections.abc import Callable

import numpy as np

from ..._codes.columns.trellis_passes import Passes
from ..._engine.circuits.circuit import FIRST, SECOND, STEP, TARGET, Circuit
from ..._support.libraries.compiler import compiled
from ..._support.types import Array
from .recorder import CONSTANTS, Recorder, Wires


def assemble(algorithm: Callable[[Recorder, Wires], Wires], inputs: int, outputs: int) -> Circuit:
    recorder = Recorder(inputs, outputs)
    results = algorithm(recorder, recorder.inputs).numbers[:, 0]
    trellises = _Trellises()
    ends = np.cumsum([0, *(len(step.rows) for step in recorder.steps)])
    records = [
        (step.operation, step.exact, start, stop, step.group, *trellises.add(step.passes, step.group))
        for step, start, stop in zip(recorder.steps, ends, ends[1:], strict=False)
    ]
    rows = np.concatenate([np.zeros((0, 3), np.int32), *(step.rows for step in recorder.steps)])
    steps = np.array(records, STEP)
    recorder.steps.clear()

    needed, kept = np.zeros(recorder.count, bool), np.zeros(len(rows), bool)
    needed[results] = True
    while _mark_needed(steps, rows, needed, kept) and recorder.loop[1]:  # a loop also needs what its next round does
        pass
    ends = np.append(0, np.cumsum(kept))[ends]
    steps["start"], steps["stop"], has_rows = ends[:-1], ends[1:], np.diff(ends) > 0
    first, stop = (int(has_rows[:end].sum()) for end in recorder.loop)
    loop_rows = ends[list(recorder.loop)]
    steps, rows = steps[has_rows], rows[kept]

    fixed, last_use = inputs + outputs + len(CONSTANTS), np.full(recorder.count, -1, np.int32)
    np.maximum.at(last_use, rows[:, FIRST:], np.arange(len(rows), dtype=np.int32)[:, None])
    is_older = np.zeros(recorder.count, bool)
    is_older[:inputs] = is_older[rows[: loop_rows[0], TARGET]] = True
    last_use[is_older & (last_use >= loop_rows[0]) & (last_use < loop_rows[1])] = len(rows)
    last_use[results] = last_use[inputs:fixed] = len(rows)
    places = np.where(np.arange(recorder.count) < fixed, np.arange(recorder.count), -1).astype(np.int32)
    vectors = _allocate(steps, rows, last_use, places, fixed)
    return Circuit(
        steps,
        places[rows].view(np.uint32),
        (first, stop),
        inputs,
        places[results].view(np.uint32),
        np.array(CONSTANTS),
        vectors,
        recorder.limit,
        *trellises.arrays(),
    )


class _Trellises:
    def __init__(self) -> None:
        self._fans, self._edges, self._results = [np.zeros(0, int)], [np.zeros((0, 2), int)], [np.zeros(0, int)]
        self._known: dict[int, tuple[int, int, int]] = {id(None): (0, 0, 0)}

    def add(self, passes: Passes | None, length: int) -> tuple[int, int, int]:
        """The range of its entries, and where its results start."""
        if passes is not None and id(passes) not in self._known:
            first, start = sum(map(len, self._fans)), sum(map(len, self._results))
            self._fans += [layer.fans for layer in passes.layers.values()]
            self._edges += [layer.edges for layer in passes.layers.values()]
            self._results.append(np.full(length, 2 * length))
            self._results[-1][list(passes.wanted)] = passes.results
            self._known[id(passes)] = first, sum(map(len, self._fans)), start
        return self._known[id(passes)]

    def arrays(self) -> list[Array]:
        bounds = np.append(0, np.cumsum(np.concatenate(self._fans)))
        return [array.astype(np.uint32) for array in (bounds, np.vstack(self._edges), np.concatenate(self._results))]


@compiled()
def _mark_needed(steps: Array, rows: Array, needed: Array, kept: Array) -> bool:
    """One pass from the end. Returns whether it kept any more rows."""
    has_grown = False
    for step in range(len(steps) - 1, -1, -1):
        group = steps[step]["group"]
        for first in range(steps[step]["start"], steps[step]["stop"], group):
            is_needed = False
            for row in range(first, first + group):
                is_needed |= needed[rows[row, TARGET]]
            if is_needed and not kept[first]:
                for row in range(first, first + group):
                    has_grown = kept[row] = needed[rows[row, FIRST]] = needed[rows[row, SECOND]] = True
    return has_grown


@compiled()
def _allocate(steps: Array, rows: Array, last_use: Array, places: Array, vectors: int) -> int:
    """A new wire takes the place that was freed last, which is still in the cache. Returns the number of places."""
    free, count = np.empty(len(places), np.int32), 0
    for step in range(len(steps)):
        group = steps[step]["group"]
        for first in range(steps[step]["start"], steps[step]["stop"], group):
            for row in range(first, first + group):
                for wire in (rows[row, FIRST], rows[row, SECOND]):
                    if last_use[wire] == row:
                        free[count], count, last_use[wire] = places[wire], count + 1, len(rows)
            for row in range(first, first + group):
                if places[rows[row, TARGET]] < 0:
                    if count == 0:
                        free[0], count, vectors = vectors, 1, vectors + 1
                    places[rows[row, TARGET]], count = free[count - 1], count - 1
            for row in range(first, first + group):
                if last_use[rows[row, TARGET]] < 0:
                    free[count], count = places[rows[row, TARGET]], count + 1
    return vectors
