"""A job whose logits have gradients: one algorithm of `operations`, run as a circuit or in plain operations."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ..._codes import Code
from ..._engine import (
    EXTRINSIC,
    LANES,
    STRIP,
    Circuit,
    Layout,
    Memory,
    PerThread,
    aligned,
    kept_columns,
    plan_for,
    run_circuit,
)
from ..._support import Array, checks, parallel
from ..operations.assembly import assemble
from ..operations.backend import Ops, Tensor
from ..operations.llr_rules import as_llrs, clipped
from .job import Job

_MAX_TAPE_BYTES = 2**32  # of all threads together
_ROWS_PER_TASK = 2**14


@dataclass(frozen=True)
class DifferentiableJob(Job):
    @abstractmethod
    def _llrs(self, ops: Ops, inputs: Tensor) -> Tensor: ...

    def _circuit(self) -> tuple[Circuit, int]:
        """And the rounds of its loop."""
        return circuit_of(self), 0

    def in_plain_operations(self, ops: Ops, frames: Tensor) -> Tensor:
        llrs = clipped(ops, self._llrs(ops, as_llrs(ops, frames)), ops.certain(frames))
        return ops.spoil(-ops.transpose(llrs), frames == frames)

    def run(self, frames: Array, out: Array, threads: int | None = None) -> Array:
        """Returns which frames hold NaN."""
        has_nan = self._on_the_engine(frames, out, threads, backward=False)
        out[has_nan] = np.nan
        return has_nan

    def pull_back(self, frames: Array, out: Array) -> None:
        """Each frame ends with a gradient at its logits, and out takes that at its inputs: 0 if those hold NaN."""
        has_nan = self._on_the_engine(frames, out, None, backward=True)
        out[has_nan] = np.where(np.isnan(frames[has_nan, : out.shape[1]]).any(axis=1, keepdims=True), 0, np.nan)

    def _on_the_engine(self, frames: Array, out: Array, threads: int | None, backward: bool) -> Array:
        (circuit, repeats), frames, has_nan = self._circuit(), checks.read_only(frames), np.empty(len(frames), bool)
        steps, as_given = circuit.steps, _as_given(self.code, frames.shape[1])
        costs = int((2 * steps["group"] + 2 + steps["stop_entry"] - steps["first_entry"]).max(initial=2 * STRIP))
        sizes, places = [0, 0, 0, 0], circuit.outputs
        if backward:
            tape = _tape_length(circuit, repeats)
            if (needed := tape * LANES * frames.itemsize) > _MAX_TAPE_BYTES:
                raise ValueError(f"this gradient needs {needed / 2**30:.1f} GiB, past the limit of 4; lower num_iter")
            threads = min(parallel.resolve(threads), _MAX_TAPE_BYTES // needed)
            sizes = [circuit.vectors, costs, int(np.diff(circuit.bounds).max(initial=0)), tape]
            places = np.arange(circuit.inputs, dtype=np.uint32)

        def allocate() -> Memory:
            values, trellis, *rest = (aligned(size * LANES, frames.dtype) for size in (circuit.vectors, costs, *sizes))
            memory = Memory(values, trellis, np.zeros(LANES, np.int64), *rest)
            memory.cost_gradients.fill(0)
            return memory

        def task(start: int, stop: int) -> None:
            rows = slice(start, stop)
            run_circuit(circuit, repeats, memories.get(), as_given, frames[rows], out[rows], places, has_nan[rows])

        size = (circuit.vectors + costs + sum(sizes)) * LANES * frames.itemsize
        memories = PerThread(allocate, (frames.dtype, circuit.vectors, costs, *sizes), size)
        work = (len(circuit.rows) + len(circuit.edges)) * (1 + repeats) + circuit.inputs
        parallel.split(task, len(frames), LANES * max(_ROWS_PER_TASK // work, 1), threads)
        return has_nan


@lru_cache(maxsize=16)
def circuit_of(decoder: DifferentiableJob) -> Circuit:
    return assemble(decoder._llrs, *decoder.widths)


def _tape_length(circuit: Circuit, repeats: int) -> int:
    steps = circuit.steps
    kept = np.array([len(range(*kept_columns(operation))) for operation in range(EXTRINSIC + 1)])
    lengths = kept[steps["operation"]] * (steps["stop"] - steps["start"])
    return max(int(lengths.sum() + lengths[slice(*circuit.loop)].sum() * (repeats - 1)), 1)


@lru_cache(maxsize=32)
def _as_given(code: Code, width: int) -> Layout:
    """A circuit does its own rate matching."""
    return replace(plan_for(code).layout, as_received=True, repeats=False, places=np.arange(width, dtype=np.uint32))
