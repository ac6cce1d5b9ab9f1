"""Write down what an algorithm of this folder does, as a circuit for the engine.

The algorithm runs on arrays of wire numbers in place of values. An operation with a known result, such as adding 0 or
a check with a certain bit, is left out. So frozen bits and rate matching simplify a circuit by themselves.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from ..._codes import Passes
from ..._engine import CHECK_NODE, COPY, EXTRINSIC, FLIP, VARIABLE_NODE, XOR
from ..._support import Array
from .backend import Ops
from .extrinsic import Words, extrinsic
from .llr_rules import LLR_MAX, check_node

CONSTANTS = (0.0, 1.0, LLR_MAX, math.inf)


class Step(NamedTuple):
    operation: int
    rows: Array  # [rows, 3] of wires
    exact: bool = False
    passes: Passes | None = None
    group: int = 1


@dataclass(frozen=True)
class Wires:
    recorder: "Recorder"
    numbers: Array  # the last axis stands for the batch, and has one entry
    are_signs: bool

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numbers.shape

    def like(self, numbers: Array) -> "Wires":
        return Wires(self.recorder, numbers, self.are_signs)

    def __getitem__(self, index: Any) -> "Wires":
        return self.like(self.numbers[index])

    def __add__(self, other: "Wires") -> "Wires":
        return self.recorder.combine(VARIABLE_NODE, self, other, neutral=0.0, absorbing=math.inf)

    def __mul__(self, signs: "Wires") -> "Wires":
        return self.recorder.combine(XOR if self.are_signs else FLIP, self, signs, neutral=1.0, absorbing=0.0)


def _joined(join: Callable[..., Array], parts: Sequence[Wires], axis: int) -> Wires:
    return Wires(parts[0].recorder, join([part.numbers for part in parts], axis), all(p.are_signs for p in parts))


class Recorder(Ops):
    """Wires are numbered as `Circuit` says, and every step makes new ones, but for the copies that close the loop."""

    math = SimpleNamespace(
        stack=lambda parts, axis: _joined(np.stack, parts, axis),
        reshape=lambda wires, shape: wires.like(wires.numbers.reshape(shape)),
    )

    def __init__(self, inputs: int, outputs: int) -> None:
        self.steps: list[Step] = []
        self.loop, self.limit = (0, 0), math.inf
        self.inputs = Wires(self, np.arange(inputs, dtype=np.int32)[:, None], are_signs=False)
        self._constants = {value: np.int32(inputs + outputs + i) for i, value in enumerate(CONSTANTS)}
        self.count = inputs + outputs + len(CONSTANTS)

    def concat(self, parts: list[Wires], axis: int = 0) -> Wires:
        return _joined(np.concatenate, parts, axis)

    def total(self, x: Wires, axis: int) -> Wires:
        return reduce(add, map(x.like, np.moveaxis(x.numbers, axis, 0)))

    def certain(self, like: Wires) -> float:
        return math.inf

    def row(self, value: float, like: Wires) -> Wires:
        return like.like(np.full((1, 1), self._constants[value]))

    def signs(self, wires: Wires) -> Wires:
        return Wires(self, wires.numbers, are_signs=True)

    def repeat(self, step: Callable[[list[Wires]], list[Wires]], state: list[Wires], times: int) -> list[Wires]:
        """The first and last rounds are written out, since they can leave out more. The engine repeats the loop."""
        if times < 3:
            return super().repeat(step, state, times)
        state = step(state)
        carried = self.record(COPY, self.concat(state).numbers)
        state = list(map(state[0].like, np.split(carried, np.cumsum([part.shape[0] for part in state[:-1]]))))
        start, updated = len(self.steps), self.concat(step(state)).numbers
        passed_on = np.isin(updated, carried)
        updated[passed_on] = self.record(COPY, updated[passed_on])
        self.steps.append(Step(COPY, np.hstack([carried, updated, updated])))
        self.loop = start, len(self.steps)
        return step(state)

    def record(self, operation: int, first: Array, second: Array | None = None, **details: Any) -> Array:
        made = np.arange(self.count, self.count + first.size, dtype=np.int32)
        self.count += first.size
        if first.size:
            rows = np.stack([made, first.ravel(), (first if second is None else second).ravel()], axis=1)
            self.steps.append(Step(operation, rows, **details))
        return made.reshape(first.shape)

    def combine(
        self, operation: int, a: Wires, b: Wires, neutral: float | None, absorbing: float, **details: Any
    ) -> Wires:
        first, second = np.broadcast_arrays(a.numbers, b.numbers)
        idle, final = self._constants.get(neutral, -1), self._constants[absorbing]  # type: ignore[arg-type]
        result = np.where((first == idle) | (second == final), second, first)
        unknown = (first != idle) & (second != idle) & (result != final)
        result[unknown] = self.record(operation, first[unknown], second[unknown], **details)
        return a.like(result)


@check_node.register
def _check_node(ops: Recorder, a: Wires, b: Wires, exact: bool, limit: float | None = None) -> Wires:
    ops.limit = limit or math.inf
    return ops.combine(CHECK_NODE, a, b, neutral=None if limit else math.inf, absorbing=0.0, exact=exact)


@extrinsic.register
def _extrinsic(ops: Recorder, llrs: Wires, groups: Sequence[Words], exact: bool) -> Wires:
    found = []
    for passes, positions in groups:
        made = ops.record(EXTRINSIC, llrs.numbers[positions.T, 0], exact=exact, passes=passes, group=len(positions))
        found.append(made.T[list(passes.wanted)].ravel())
    return llrs.like(np.concatenate(found)[:, None])
