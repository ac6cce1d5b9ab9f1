"""Progress bars and notices for long work."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_said: set[str] = set()


def progress_bar(label: str, show: bool | None) -> Any:
    """A bar from 0 to 1 on standard error. With show=None it appears after a second, on a terminal or in a notebook."""
    from tqdm import tqdm

    return tqdm(
        desc=label,
        total=1.0,
        disable=not (_is_watched() if show is None else show),
        delay=1 if show is None else 0,
        leave=False,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}{postfix}",
    )


@contextmanager
def notice_after(seconds: float, message: str) -> Iterator[None]:
    """Say this if the block takes longer: once in a process, on standard error, on a terminal or in a notebook."""

    def say() -> None:
        from tqdm import tqdm

        _said.add(message)
        tqdm.write(message, sys.stderr)  # above any bar

    timer = threading.Timer(seconds, say)
    if message not in _said and _is_watched():
        timer.start()
    try:
        yield
    finally:
        timer.cancel()


def _is_watched() -> bool:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return hasattr(shell, "kernel") or getattr(sys.stderr, "isatty", bool)()
