"""Run a circuit on 16 frames."""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..plan import CHECK_NODE, COPY, LEFT, RIGHT, VARIABLE_NODE
from ..simd.llr_arithmetic import (
    box_plus_end,
    box_plus_middle,
    box_plus_start,
    certain,
    cost_of_zero,
    logarithm,
    odds,
    soft_least,
)
from ..simd.operations import (
    full,
    load,
    min_sum,
    never_inline,
    no_unrolling,
    smaller,
    sorted_magnitudes,
    store,
    unsigned,
)
from ..simd.shuffles import halves, pair
from ..simd.vector import Vector, maximum, minimum
from .circuit import EXTRINSIC, FIRST, FLIP, SECOND, STRIP, TARGET, Circuit, Memory


@inline
def operand(circuit: Circuit, values: Array, row: int, column: int) -> Vector:
    return load(values, circuit.rows[unsigned(row), column])


@inline
def edge_cost(circuit: Circuit, costs: Array, edge: int) -> Vector:
    return load(costs, circuit.edges[unsigned(edge), LEFT]) + load(costs, circuit.edges[unsigned(edge), RIGHT])


@inline
def set_leaf(costs: Array, coordinate: int, llr: Vector) -> None:
    store(costs, 2 * coordinate, cost_of_zero(llr))
    store(costs, 2 * coordinate + 1, maximum(llr, 0.0))


@routine
def fill_trellis(circuit: Circuit, step: int, costs: Array) -> None:
    """From its leaves."""
    never_inline()
    steps = circuit.steps
    entry, exact = 2 * steps[step].group, steps[step].is_exact
    store(costs, entry, 0.0)
    store(costs, entry + 1, certain(costs))
    entry += 2
    for row in range(steps[step].first_entry, steps[step].stop_entry):
        first, stop = np.int64(circuit.bounds[unsigned(row)]), np.int64(circuit.bounds[unsigned(row + 1)])
        least = head = edge_cost(circuit, costs, first)
        for edge in range(first + 1, stop):
            least = minimum(least, edge_cost(circuit, costs, edge))
            no_unrolling()
        if exact and stop == first + 2:
            least = soft_least(head, edge_cost(circuit, costs, first + 1))
        elif exact and stop > first + 2:  # an even number
            total, both = full(pair(head, head), 0.0), pair(least, least)
            for edge in range(first, stop, 2):
                total = total + odds(pair(edge_cost(circuit, costs, edge), edge_cost(circuit, costs, edge + 1)) - both)
                no_unrolling()
            low, high = halves(total)
            least = least - logarithm(low + high)
        store(costs, entry, least)
        entry += 1


@inline
def _extrinsics(circuit: Circuit, step: int, values: Array, costs: Array) -> None:
    length, results = circuit.steps[step].group, circuit.steps[step].first_result
    for first in range(circuit.steps[step].start, circuit.steps[step].stop, length):
        for j in range(length):
            set_leaf(costs, j, operand(circuit, values, first + j, FIRST))
        fill_trellis(circuit, step, costs)
        for j in range(length):
            zero = circuit.results[results + j]
            store(values, circuit.rows[first + j, TARGET], load(costs, zero + 1) - load(costs, zero))


@inline
def _inputs_of_check(circuit: Circuit, values: Array, row: int) -> tuple[Vector, Vector]:
    a, b = operand(circuit, values, row, FIRST), operand(circuit, values, row, SECOND)
    if circuit.limit < np.inf:
        return smaller(a, full(a, circuit.limit)), smaller(b, full(b, circuit.limit))
    return a, b


@routine
def _box_plus_rows(circuit: Circuit, start: int, stop: int, values: Array, spare: Array) -> None:
    """In several short loops, because a processor cannot overlap the rounds of one long one."""
    never_inline()
    for first in range(start, stop, STRIP):
        count = min(STRIP, stop - first)
        for i in range(count):
            a, b = _inputs_of_check(circuit, values, first + i)
            small, large = sorted_magnitudes(a, b)
            store(spare, 2 * i, small)
            store(spare, 2 * i + 1, large - small)
        for i in range(0, 2 * count, 2):
            store(spare, i, box_plus_start(load(spare, i)))
        for i in range(0, 2 * count, 2):
            store(spare, i, box_plus_middle(load(spare, i + 1), load(spare, i)))
        for i in range(count):
            a, b = _inputs_of_check(circuit, values, first + i)
            store(values, circuit.rows[unsigned(first + i), TARGET], box_plus_end(a, b, load(spare, 2 * i)))


@inline
def kept_columns(operation: int) -> tuple[int, int]:
    """The range of a row's columns whose values go on the tape."""
    first = SECOND if operation == FLIP else FIRST
    return first, first + (2 if operation == CHECK_NODE else 1 if operation in (FLIP, EXTRINSIC) else 0)


@routine
def run_steps(circuit: Circuit, memory: Memory, first: int, last: int, top: int) -> int:
    """top is the length of the tape, and the new one is returned."""
    never_inline()
    values, rows = memory.values, circuit.rows
    for step in range(first, last):
        own = circuit.steps[unsigned(step)]
        operation, start, stop = own.operation, own.start, own.stop
        if len(memory.tape):
            for column in range(*kept_columns(operation)):
                for row in range(start, stop):
                    store(memory.tape, top + row - start, operand(circuit, values, row, column))
                top += stop - start
        if operation == CHECK_NODE and own.is_exact:
            _box_plus_rows(circuit, start, stop, values, memory.costs)
        elif operation == CHECK_NODE:
            for row in range(start, stop):
                a, b = _inputs_of_check(circuit, values, row)
                store(values, rows[unsigned(row), TARGET], min_sum(a, b))
        elif operation == VARIABLE_NODE:
            for row in range(start, stop):
                total = operand(circuit, values, row, FIRST) + operand(circuit, values, row, SECOND)
                store(values, rows[unsigned(row), TARGET], total)
        elif operation == EXTRINSIC:
            _extrinsics(circuit, step, values, memory.costs)
        elif operation == COPY:
            for row in range(start, stop):
                store(values, rows[unsigned(row), TARGET], operand(circuit, values, row, FIRST))
        else:
            for row in range(start, stop):
                product = operand(circuit, values, row, FIRST) * operand(circuit, values, row, SECOND)
                store(values, rows[unsigned(row), TARGET], product)
    return top
