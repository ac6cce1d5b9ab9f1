"""The engine's kinds of function. Python calls an `entry_point`, which calls `routine`s and `inline` ones."""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import types
from numba.extending import intrinsic

from ..._support.libraries.compiler import compiled
from ..._support.libraries.numba_internals import OPTIONS, QUESTIONS, Pipeline, callee


def static(answer: Callable[[Any], bool]) -> Any:
    """A question about a value that its type answers."""

    @intrinsic
    def question(typing: Any, like: Any) -> Any:
        return types.boolean(like), lambda context, *_: context.get_constant(types.boolean, answer(like))

    QUESTIONS[question] = answer
    return question


entry_point: Any = compiled(needs_jit=True, nogil=True, pipeline_class=Pipeline, **OPTIONS)
routine: Any = partial(callee, forceinline=False)
inline: Any = partial(callee, forceinline=True)
method: Any = partial(callee, forceinline=True, is_method=True)  # its first argument's class has the body
