"""The envelope of a code file: format, version and checksum around the code's fields."""

import hashlib
import json
from typing import Any

from .._support import FilePath, files
from .parts import crc

FORMAT = "sionna-polarde-code"
VERSION = 7
_FIELDS_OF_VERSION_2 = {"interleaver", "sent", "dynamic"}


def checksum(fields: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()).hexdigest()[:16]


def wrap(fields: dict[str, Any]) -> dict[str, Any]:
    """Under the oldest version that can hold the fields, so that more installations can read it."""
    version = 3 if fields.get("crc") not in (None, *crc.OF_5G) else 2 if _FIELDS_OF_VERSION_2 & set(fields) else 1
    version = 4 if fields["type"] in ("multilevel", "nr") else version
    version = 5 if "columns" in fields and "interleaver" in fields else version
    version = 6 if "label_points" in fields else version
    version = 7 if "shaping" in fields else version
    return {"format": FORMAT, "version": version, "checksum": checksum(fields), **fields}


def unwrap(document: Any) -> tuple[dict[str, Any], str | None]:
    """The fields, and the checksum they should have."""
    files.check_format(document, FORMAT, VERSION)
    fields = {name: value for name, value in document.items() if name not in ("format", "version", "checksum")}
    return fields, document.get("checksum")


def save(fields: dict[str, Any], path: FilePath) -> None:
    lines = (f" {json.dumps(name)}: {json.dumps(value)}" for name, value in wrap(fields).items())
    data = ("{\n" + ",\n".join(lines) + "\n}\n").encode()
    advice = " (a constraint file holds more dynamic frozen bits)" * ("dynamic" in fields)
    files.check_json_limits(data, f"{path} could not be read back, so it is not written{advice}: it")
    files.write_atomically(path, data)
