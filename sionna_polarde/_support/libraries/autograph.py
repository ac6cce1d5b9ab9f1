"""Keep TensorFlow's AutoGraph out of our code, without importing TensorFlow.

Inside a tf.function it rewrites every Python function that is called, and logs a warning for each one that it cannot.
It leaves alone a function with the attribute below, and all that such a function calls.
"""

import inspect
from collections.abc import Iterable

_MARK = "autograph_info__"
_PACKAGE = __name__.partition(".")[0]


def hide_from_autograph(public: Iterable[object]) -> None:
    """Mark these functions, and the methods that these classes have from our package."""
    for item in public:
        members: list[object] = [item]
        if inspect.isclass(item):
            if any("__call__" in vars(base) for base in item.__mro__):
                setattr(item, _MARK, None)  # it looks at the instance
            members = [member for base in item.__mro__ for member in vars(base).values()]
        for member in members:
            function = getattr(member, "__func__", member)
            if inspect.isfunction(function) and (function.__module__ or "").startswith(_PACKAGE):
                setattr(function, _MARK, None)
