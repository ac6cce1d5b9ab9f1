"""Codes to and from the documents that files and saved models hold."""

from typing import Any

import numpy as np

from .._support import Array, FilePath, checks, files
from . import envelope
from .code import Code
from .columns.column_code import ColumnCode
from .concatenated import ConcatenatedCode
from .control import ControlCode
from .multilevel import MultilevelCode
from .parts import constraints
from .parts.crc import Checked
from .polar import PolarCode


def load(path: FilePath) -> Code:
    """Read a code that `Code.save` wrote, in this release or an earlier one. `import_code` reads other programs' files.

    Args:
        path: The JSON file.

    Returns:
        The code, equal to the one that was saved.

    Raises:
        ValueError: If the file is damaged, does not match its checksum, is past a size limit, or has a newer format.
        OSError: If the file cannot be opened.
    """
    content = files.read_json(path)
    try:
        return from_document(content)
    except KeyError as error:
        raise ValueError(f"{path} is a damaged code file: the field {error} is missing") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a valid code file: {error}") from None


def to_document(code: Code) -> dict[str, Any]:
    return envelope.wrap(code.file_fields())


def from_document(content: Any) -> Code:
    fields, expected = envelope.unwrap(content)
    code = _code_of(fields)
    if (code.k, code.n) != (fields["k"], fields["n"]):
        raise ValueError(f"it says k = {fields['k']!r}, n = {fields['n']!r}, but holds k = {code.k}, n = {code.n}")
    if expected is not None and expected != envelope.checksum(fields):
        raise ValueError('its checksum does not match; after an edit on purpose, delete the field "checksum"')
    return code


def with_crc(code: Code, crc: Checked, interleaver: Array | None = None) -> Code:
    """The same code, with its last information bits, before any interleaver, read as a CRC."""
    return with_fields(code, crc=str(crc), **({} if interleaver is None else {"interleaver": interleaver}))


def with_fields(code: Code, **changes: Any) -> Any:
    """The code that has these fields of its file changed."""
    return _code_of(code.file_fields() | changes)


def _code_of(fields: dict[str, Any]) -> Code:
    if (kind := checks.choice("type", fields["type"], ("polar", "concatenated", "multilevel", "nr"))) == "nr":
        return ControlCode(*(fields[name] for name in ("chain", "k", "n", "rnti")))
    options = {name: fields[name] for name in ("crc", "punctured", "shortened", "method")}
    options |= {"kernel": list(fields["kernels"]), "sent": fields.get("sent"), "interleaver": fields.get("interleaver")}
    options["dynamic"] = constraints.from_fields(fields["dynamic"]) if "dynamic" in fields else None
    if kind == "polar":
        return PolarCode(fields["frozen_pos"], fields["n"], systematic=fields["systematic"], **options)
    if kind == "multilevel":
        options |= {name: fields[name] for name in ("shaping", "energy") if "shaping" in fields}
        return MultilevelCode(_column_codes(fields), **_labels(fields), **options)
    return ConcatenatedCode(_column_codes(fields), **options)


def _labels(fields: dict[str, Any]) -> dict[str, Any]:
    """With label_points the levels are the label bits of those, or for None of square QAM."""
    labelling = "gray" if "label_points" in fields else "partition"
    if (parts := fields.get("label_points")) is None:
        return {"num_bits_per_symbol": fields["num_bits_per_symbol"], "labelling": labelling}
    if np.shape(parts) != (2 << checks.integer("num_bits_per_symbol", fields["num_bits_per_symbol"], 1, 10),):
        raise ValueError("label_points must hold the real and the imaginary part of each of the labels' points")
    values = np.array([checks.real("label_points", part) for part in parts])
    return {"constellation": values.view(complex), "labelling": labelling}


def _column_codes(fields: dict[str, Any]) -> list[ColumnCode]:
    length = checks.integer("column_length", fields["column_length"], 1, checks.MAX_COLUMN_LENGTH)
    checks.length(length * len(fields["columns"]))
    checks.integer("the size of the palette in generators", len(fields["generators"]), 1, checks.MAX_PALETTE_SIZE)
    palette = [ColumnCode(np.zeros((0, length)) if rows == [] else rows) for rows in fields["generators"]]
    return [palette[i] for i in checks.indices("columns", fields["columns"], len(palette)).tolist()]
