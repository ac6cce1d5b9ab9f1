"""The gradient of a circuit, by running it in reverse. A gradient is the loss's derivative by the value in that place.

At a kink the gradients are those of the plain operations: a minimum shares its gradient evenly among equal edges.
"""

import numpy as np

from ..._support.types import Array
from ..compiling.decorators import inline, routine
from ..plan import CHECK_NODE, LEFT, RIGHT, VARIABLE_NODE
from ..simd.llr_arithmetic import negligible, odds, to_tanh
from ..simd.operations import full, load, magnitude, negative, never_inline, smaller, store, unsigned, where_less
from ..simd.shuffles import halves, pair
from ..simd.vector import ALL_LANES, Vector
from .circuit import EXTRINSIC, FIRST, FLIP, SECOND, TARGET, XOR, Circuit, Memory
from .forward import edge_cost, fill_trellis, kept_columns, set_leaf


@inline
def _flushed(value: Vector) -> Vector:
    return where_less(magnitude(value), negligible(value), full(value, 0.0), value)


@inline
def _take(gradients: Array, place: int) -> Vector:
    """The place held another value before this one, whose gradient starts at 0."""
    gradient = load(gradients, place)
    store(gradients, place, 0.0)
    return _flushed(gradient)


@inline
def add_to(gradients: Array, place: int, gradient: Vector) -> None:
    store(gradients, place, load(gradients, place) + gradient)


@inline
def _check_gradients(a: Vector, b: Vector, exact: bool, limit: float) -> tuple[Vector, Vector]:
    one, nothing = full(a, 1.0), full(a, 0.0)
    x, y = smaller(a, full(a, limit)), smaller(b, full(b, limit))
    if exact:
        of_sum, of_difference = halves(to_tanh(pair(x + y, x - y)) * 0.5)
        by_a, by_b = of_sum - of_difference, of_sum + of_difference
    else:
        by_a = where_less(magnitude(x), magnitude(y), where_less(y, 0.0, negative(one), one), nothing)
        by_b = where_less(magnitude(x), magnitude(y), nothing, where_less(x, 0.0, negative(one), one))
    return where_less(magnitude(a), limit, by_a, nothing), where_less(magnitude(b), limit, by_b, nothing)


@inline
def _through_trellis(circuit: Circuit, step: int, memory: Memory) -> None:
    costs, gradients, steps = memory.costs, memory.cost_gradients, circuit.steps
    entry = 2 * steps[step].group + 2 + steps[step].stop_entry - steps[step].first_entry
    for row in range(steps[step].stop_entry - 1, steps[step].first_entry - 1, -1):
        entry -= 1
        gradient = _take(gradients, entry)
        if (gradient == 0.0) == ALL_LANES:
            continue
        first, stop = np.int64(circuit.bounds[unsigned(row)]), np.int64(circuit.bounds[unsigned(row + 1)])
        least, total = load(costs, entry), full(gradient, 0.0)
        for edge in range(first, stop):
            cost = edge_cost(circuit, costs, edge)
            if steps[step].is_exact:
                weight = _flushed(odds(cost - least))
            else:
                weight = where_less(least, cost, full(cost, 0.0), full(cost, 1.0))
            store(memory.weights, edge - first, weight)
            total = total + weight
        gradient = gradient / total
        for edge in range(first, stop):
            share = gradient * load(memory.weights, edge - first)
            add_to(gradients, circuit.edges[unsigned(edge), LEFT], share)
            add_to(gradients, circuit.edges[unsigned(edge), RIGHT], share)


@routine
def _undo_extrinsic(circuit: Circuit, step: int, memory: Memory, first: int, kept: int) -> None:
    """Of the word whose rows start at first. Its trellis is filled again, which saves keeping it."""
    never_inline()
    length, gradients = circuit.steps[step].group, memory.cost_gradients
    for j in range(length):
        set_leaf(memory.costs, j, load(memory.tape, kept + j))
        gradient = _take(memory.gradients, circuit.rows[first + j, TARGET])
        zero = circuit.results[circuit.steps[step].first_result + j]
        add_to(gradients, zero, negative(gradient))
        add_to(gradients, zero + 1, gradient)
    fill_trellis(circuit, step, memory.costs)
    _through_trellis(circuit, step, memory)
    for j in range(length):
        of_zero, of_one = _take(gradients, 2 * j), _take(gradients, 2 * j + 1)
        gradient = where_less(load(memory.tape, kept + j), 0.0, negative(of_zero), of_one)
        add_to(memory.gradients, circuit.rows[first + j, FIRST], gradient)
    for constant in range(2 * length, 2 * length + 2):
        store(gradients, constant, 0.0)


@routine
def undo_steps(circuit: Circuit, memory: Memory, first: int, last: int, top: int) -> int:
    """The reverse of `run_steps`."""
    never_inline()
    gradients, tape, rows = memory.gradients, memory.tape, circuit.rows
    for step in range(last - 1, first - 1, -1):
        own = circuit.steps[unsigned(step)]
        operation, start, count = own.operation, own.start, own.stop - own.start
        low, high = kept_columns(operation)
        top -= (high - low) * count
        if operation == EXTRINSIC:
            for i in range(count - own.group, -1, -own.group):
                _undo_extrinsic(circuit, step, memory, start + i, top + i)
        elif operation != XOR:
            for i in range(count - 1, -1, -1):
                row = unsigned(start + i)
                gradient = _take(gradients, rows[row, TARGET])
                if operation == CHECK_NODE:
                    a, b = load(tape, top + i), load(tape, top + count + i)
                    by_a, by_b = _check_gradients(a, b, own.is_exact != 0, circuit.limit)
                    add_to(gradients, rows[row, SECOND], gradient * by_b)
                    gradient = gradient * by_a
                elif operation == VARIABLE_NODE:
                    add_to(gradients, rows[row, SECOND], gradient)
                elif operation == FLIP:
                    gradient = gradient * load(tape, top + i)
                add_to(gradients, rows[row, FIRST], gradient)
    return top
