"""numba compilation, with a disk cache that is safe to upgrade, share and damage.

numba's own cache notices edits only to the file that defines a function, and numbers its entries through an index
that two processes can mix up. Here an entry's name is a hash of all that decides its machine code, so there is no
index, and its content has a checksum.
"""

import ast
import gc
import hashlib
import pickle
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.util import resolve_name
from pathlib import Path
from typing import Any

import llvmlite
import numba

from ..machine import clock
from ..machine.files import write_atomically
from ..machine.progress import notice_after
from .numba_internals import TESTED, MachineCodeCache, naming_the_tested_versions

_CHECKSUM_BYTES = 32
_PATIENCE_SECONDS = 2.0
_NOTICE = "sionna_polarde is compiling, once for each kind of code and decoder; to do all ahead, run `polarde warm-up`"
_warned = False


def compiled(*, needs_jit: bool = False, **options: Any) -> Callable[[Any], Any]:
    """numba.njit with our cache. needs_jit marks a function that cannot run as plain Python."""

    def decorate(function: Any) -> Any:
        if numba.config.DISABLE_JIT:
            return _interpreted(function, needs_jit)
        dispatcher = numba.njit(**options)(function)
        dispatcher.compile = _undisturbed()(clock.paused()(naming_the_tested_versions()(dispatcher.compile)))
        try:
            _Cache(function).attach_to(dispatcher, _announced)
        except Exception as error:  # also where numba's internals have changed, which leaves plain njit
            _warn_once(
                f"numba has no usable cache ({error}), so every process compiles; set NUMBA_CACHE_DIR, and use {TESTED}"
            )
        return dispatcher

    return decorate


def _announced(compile_now: Callable[..., Any]) -> Callable[..., Any]:
    def run(*arguments: Any) -> Any:
        with notice_after(_PATIENCE_SECONDS, _NOTICE):
            return compile_now(*arguments)

    return run


@contextmanager
def _undisturbed() -> Iterator[None]:
    """Put off Ctrl-C, which LLVM's callbacks would swallow, and garbage collection, which costs 5% of the time."""
    was_on, handler, signals = gc.isenabled(), signal.getsignal(signal.SIGINT), []
    defers = callable(handler) and threading.current_thread() is threading.main_thread()
    if defers:
        signal.signal(signal.SIGINT, lambda *arguments: signals.append(arguments))
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
        if defers:
            signal.signal(signal.SIGINT, handler)
        if signals and callable(handler):
            handler(*signals[0])


def _interpreted(function: Any, needs_jit: bool) -> Any:
    @wraps(function)
    def run(*arguments: Any) -> Any:
        if needs_jit:
            raise RuntimeError("sionna_polarde's encoders and decoders cannot run with NUMBA_DISABLE_JIT set; unset it")
        _warn_once("NUMBA_DISABLE_JIT is set, so sionna_polarde runs as plain Python, which is very slow; unset it")
        return function(*arguments)

    return run


def _warn_once(message: str) -> None:
    global _warned
    if not _warned:
        _warned = True
        warnings.warn(message, stacklevel=2)


class _Cache(MachineCodeCache):
    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._prefix = f"{function.__module__.rpartition('.')[2]}.{function.__name__}-"
        self._sources = _digest(sorted(_sources(function.__module__).items()))  # now: an upgrade may replace them

    def load(self, variant: object, rebuild: Callable[[Any], Any]) -> Any:
        path = self._path(variant)
        try:
            content = path.read_bytes()
            if hashlib.sha256(content[_CHECKSUM_BYTES:]).digest() != content[:_CHECKSUM_BYTES]:
                raise ValueError("it is damaged")
            return rebuild(pickle.loads(content[_CHECKSUM_BYTES:]))
        except FileNotFoundError:
            return None
        except Exception as error:
            _warn_once(f"cannot use {path} of numba's cache ({error}); compiling again")
            return None

    def save(self, variant: object, content: bytes) -> None:
        try:
            Path(self.cache_path).mkdir(parents=True, exist_ok=True)
            self._remove_outdated()
            write_atomically(self._path(variant), hashlib.sha256(content).digest() + content)
        except OSError as error:
            _warn_once(
                f"cannot write numba's cache in {self.cache_path} ({error}), so the next process compiles again; "
                "free some space, or set NUMBA_CACHE_DIR"
            )

    def _path(self, variant: object) -> Path:
        tools = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__
        settings = [getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK", "DEBUGINFO_DEFAULT")]
        return Path(self.cache_path, f"{self._prefix}{self._sources}-{_digest((variant, tools, settings))}.nbc")

    def _remove_outdated(self) -> None:
        for path in Path(self.cache_path).glob(f"{self._prefix}*.nb[ci]"):
            if self._sources not in path.name:
                with suppress(OSError):
                    path.unlink()


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


@cache
def _sources(name: str) -> dict[str, str]:
    """A hash of this module, and of each module of the package that it draws on, however indirectly."""
    module: Any = sys.modules[name]
    text = module.__loader__.get_source(name)
    found = {name: _digest(text)}
    for node in ast.parse(text).body:
        if isinstance(node, ast.ImportFrom) and node.level:
            origin = resolve_name("." * node.level + (node.module or ""), module.__package__)
            for alias in node.names:
                submodule = f"{origin}.{alias.name}"
                found |= _sources(submodule if submodule in sys.modules else origin)
    return found
