"""Frames through a circuit, and their gradients back."""

from ..._support.types import Array
from ..compiling.decorators import entry_point
from ..frames.transposing import load_logits, store_logits, take_rows
from ..plan import Layout
from ..simd.llr_arithmetic import certain
from ..simd.operations import full, load, smaller, store
from ..simd.vector import LANES
from .backward import add_to, undo_steps
from .circuit import Circuit, Memory
from .forward import run_steps


@entry_point
def run_circuit(
    circuit: Circuit,
    repeats: int,
    memory: Memory,
    as_given: Layout,
    frames: Array,
    out: Array,
    places: Array,
    has_nan: Array,
) -> None:
    """out takes the outputs' logits. Or, if the memory has gradients, each frame ends with the gradient at the outputs,
    and out takes that at the inputs. Either way, places says where its columns are found.
    """
    values, gradients, largest = memory.values, memory.gradients, certain(frames)
    loop_start, loop_stop = circuit.loop
    ranges = (0, loop_start, 1), (loop_start, loop_stop, repeats), (loop_stop, len(circuit.steps), 1)
    for i in range(len(circuit.constants)):
        store(values, circuit.inputs + len(circuit.outputs) + i, min(circuit.constants[i], largest))
    for first in range(0, len(frames), LANES):
        count = min(LANES, len(frames) - first)
        take_rows(memory.rows, first, count)
        spoilt = load_logits(as_given, frames, memory.rows, largest, values, values, None)
        for lane in range(count):
            has_nan[first + lane] = spoilt >> lane & 1
        top = 0
        for start, stop, times in ranges:
            for _ in range(times):
                top = run_steps(circuit, memory, start, stop, top)
        if len(gradients):
            for place in range(circuit.vectors):
                store(gradients, place, 0.0)
            for i in range(len(circuit.outputs)):
                add_to(gradients, circuit.outputs[i], load(values, circuit.inputs + i))
            for section in range(2, -1, -1):
                start, stop, times = ranges[section]
                for _ in range(times):
                    top = undo_steps(circuit, memory, start, stop, top)
        else:
            for place in places:
                store(values, place, smaller(load(values, place), full(values, largest)))
        store_logits(gradients if len(gradients) else values, places, memory.rows, out)
