"""Atomic writing, locks, and decoding of text files however they were saved."""

import codecs
import errno
import json
import os
import secrets
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ..types import FilePath

MAX_FILE_BYTES = 64 * 2**20
_LEASE_SECONDS = 20.0  # all who share a file must agree on it
_RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.0)
_Value = TypeVar("_Value")
_MAX_JSON_LISTS, _MAX_JSON_VALUES = 2**18, 2**23
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def check_writable(path: FilePath) -> None:
    """Fail before long work whose result could not be stored."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {target}: it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {target}: the folder {target.parent} does not exist")
    if not os.access(target.parent, os.W_OK):
        raise PermissionError(f"cannot write {target}: the folder {target.parent} is read-only")


def write_atomically(path: FilePath, content: str | bytes) -> None:
    check_writable(path)
    data = content.encode() if isinstance(content, str) else content
    if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        _patiently(lambda: os.replace(draft, target))
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def locked(path: FilePath) -> Iterator[None]:
    """Keep other runs from replacing path meanwhile.

    The lock is a file that only one can create, which also holds on Windows and between the nodes of a shared disk,
    where flock is missing or local. It is a lease, so that of a killed run expires.
    """
    from filelock import SoftFileLease

    target = Path(path).resolve()
    with SoftFileLease(target.with_name(f".{target.name}.lock"), lease_duration=_LEASE_SECONDS):
        yield


def _patiently(action: Callable[[], _Value]) -> _Value:
    """Windows refuses a file while a reader, a writer or a virus scanner has it; NFS, just after it was replaced."""
    for pause in _RETRY_SECONDS:
        try:
            return action()
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.ESTALE):
                raise
            time.sleep(pause)
    return action()


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    def read() -> bytes:
        with Path(path).open("rb") as file:
            return file.read(limit + 1)

    data = _patiently(read)
    check_length(data, path, limit)
    return data


def check_length(data: bytes, name: FilePath, limit: int = MAX_FILE_BYTES) -> None:
    if len(data) > limit:
        raise ValueError(f"{name} is past the size limit of {limit // 2**20} MiB")


def decode_text(data: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    # Only ASCII carries meaning in our files, so a legacy code page in a comment must not stop the read.
    text = data.decode(encoding, errors="replace")
    if "\0" in text:
        raise ValueError("it is not a text file")
    return text.replace("\ufeff", "").rstrip("\x1a")


def read_json(path: FilePath) -> Any:
    return parse_json(read_bytes(path), path)


def parse_json(data: bytes, name: FilePath) -> Any:
    check_json_limits(data, name)
    try:
        return json.loads(decode_text(data), object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"{name} is damaged or not JSON: {error}") from None


def check_json_limits(data: bytes, name: FilePath) -> None:
    check_length(data, name)
    for marks, most, what in ((b"[{", _MAX_JSON_LISTS, "lists"), (b",", _MAX_JSON_VALUES, "values")):
        if sum(map(data.count, marks)) > most:  # parsing them would take long
            raise ValueError(f"{name} is past the limit of {most} {what}")


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise ValueError(f"the field {key} appears twice")
        fields[key] = value
    return fields


def check_format(document: Any, name: str, version: int) -> None:
    if not isinstance(document, dict) or document.get("format") != name:
        raise ValueError(f'the field "format" must be "{name}"')
    found = document.get("version")
    if type(found) is not int or found < 1:
        raise ValueError(f'the field "version" must be a positive integer, got {found!r}')
    if found > version:
        raise ValueError(f"format version {found!r} is unknown here (up to {version}); upgrade sionna-polarde")
