"""A decoder is a row of stages: SC or a list, and then larger lists for the frames that the one before has left.

Each stage is an entry point of its own, which is called by its address. So an adaptive list compiles next to nothing
beyond SC and a plain list.
"""

import numpy as np

from ..._support.libraries.numba_internals import call_at
from ..._support.types import Array
from ..compiling.decorators import entry_point
from ..plan import CRC_FAILED

# All but the last three are addresses, of machine code and of structures. 0 stands for None, and SC has no paths. A
# list takes up to most_folded frames one at a time, on its folded plan.
_INTEGERS = "entry", "plan", "folded_plan", "work", "paths", "tally", "verdict", "most_folded", "rule"
STAGE = np.dtype([*((name, np.int64) for name in _INTEGERS), ("limit", np.float64)])


@entry_point
def decode_in_stages(stages: Array, logits: Array, out: Array, taken: Array, status: Array, evidence: Array) -> None:
    """A stage leaves a frame to the next as CRC_FAILED. Only threads that run SC alone may share their arrays."""
    if stages[0].paths:
        for frame in range(len(status)):
            status[frame] = CRC_FAILED
    for number in range(len(stages)):
        stage, left = stages[number], 0
        if not stage.paths:
            call_at(stage.entry, (stage.plan, stage.work, logits, out, stage.rule, stage.limit, taken, status))
            continue
        for frame in range(len(status)):
            left += status[frame] == CRC_FAILED
        if not left:
            return
        plan = stage.folded_plan if left <= stage.most_folded else stage.plan
        work, paths, tally, verdict, rule = stage.work, stage.paths, stage.tally, stage.verdict, stage.rule
        call_at(stage.entry, (plan, work, paths, tally, verdict, logits, out, rule, stage.limit, status, evidence))
