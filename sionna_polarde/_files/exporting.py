"""Export of frozen sets and parity-check matrices."""

from pathlib import Path

import numpy as np

from .._channels import Channel
from .._codes import ARIKAN, Code, PolarCode, check_code, is_in_order
from .._density import MotherCode
from .._support import Array, FilePath, checks, files
from . import orders
from .formats import aff3ct, arrays, parity_checks, subcodes
from .importing import CONTENTS

EXPORTED = tuple(content for content in CONTENTS if content != "errors")


def export_code(
    code: Code,
    path: FilePath,
    *,
    content: str = "frozen",
    index_base: int = 0,
    bit_reversed: bool = False,
    channel: Channel | None = None,
) -> None:
    """Write a polar code's frozen set as .npy, .mat, or text with one value a line, which `import_code` reads.

    A path that ends in .alist gets the `parity_check_matrix` of any code, in MacKay's format.

    Args:
        code: For a frozen set it must be a polar code; `code.save` takes any.
        path: Its ending chooses the format.
        content: The choices are those of `import_code`, but for "errors". An "order" lists the frozen bits, then the
            information bits, each from the least reliable to the most, and an "aff3ct" file has that order reversed.
            Only "constraints", which the ending .mpec implies, and "parity-check", which .alist implies, keep dynamic
            frozen bits, kernels and a CRC.
        index_base: Positions count from 0 or from 1.
        bit_reversed: Positions are written in bit-reversed order.
        channel: An order ranks the bits on this channel, by default on BEC(0.5).

    Raises:
        ValueError: If the format cannot hold the code, or the file could not be read back. Nothing is written then.
        OSError: If the file cannot be written.

    Warns:
        UserWarning: If the file leaves out a part of the code, or its order would be read backwards.
    """
    checks.choice("content", content, EXPORTED)
    base, suffix = checks.integer("index_base", index_base, 0, 1), Path(path).suffix.lower()
    if content == "parity-check" or suffix == ".alist":
        if base or checks.flag("bit_reversed", bit_reversed) or content not in ("frozen", "parity-check"):
            raise ValueError("an .alist file holds a parity-check matrix, and that has no index base or bit reversal")
        _write_parity_checks(code, path, suffix)
        return
    if content == "aff3ct" and base:
        raise ValueError("AFF3CT counts positions from 0, and would misread a file with index_base = 1")
    if content == "aff3ct" and suffix == ".npy":
        raise ValueError('an AFF3CT file is text; for an order in a .npy file, give content (--to) "order"')
    if not isinstance(code, PolarCode):
        raise ValueError("only a polar code has a frozen set; save other codes as .json")
    if content == "constraints" or (content == "frozen" and suffix == ".mpec"):
        if base or checks.flag("bit_reversed", bit_reversed) or suffix in (".npy", ".mat"):
            raise ValueError("a constraint file is text, and has one layout: no index base and no bit reversal")
        if code.systematic or not (is_in_order(code.message_pos) and is_in_order(code.sent)):
            checks.warn("a constraint file leaves out interleavers, repetition and systematic form")
        files.write_atomically(path, subcodes.write(code))
        return
    if code.code_blocks:
        raise ValueError("a frozen set describes one code block, and this code has two; save it as .json")
    if code.dynamic_constraints:
        raise ValueError('a frozen set would lose the dynamic frozen bits; give content (--to) "constraints"')
    is_whole = np.array_equal(code.sent, np.arange(code.mother_length))
    if not is_whole or code.crc or code.systematic or set(code.kernels) - {ARIKAN}:
        checks.warn("a frozen set leaves out kernels, rate matching, CRC and systematic form")
    places = np.arange(code.mother_length)
    places = orders.reversal(len(places)) if checks.flag("bit_reversed", bit_reversed) else places
    if content in orders.ORDERS:
        worst_first = _best_first(code, channel)[::-1]
        order = worst_first[::-1] if content == "aff3ct" else worst_first
        if not np.array_equal(orders.worst_first(order, content), worst_first):
            checks.warn("this frozen set goes against reliability, so its order reads backwards")
        values = places[order] + base
    else:
        mask = np.isin(places, code.info_pos if content.startswith("info") else code.frozen_pos)
        values = mask.astype(np.int64) if content.endswith("mask") else np.flatnonzero(mask) + base
    name = content.replace("-", "_")
    if content == "aff3ct":
        files.write_atomically(path, aff3ct.order_as_text(values, channel))
    elif suffix in (".npy", ".mat"):
        files.write_atomically(path, arrays.write(values, suffix, name))
    else:
        files.write_atomically(path, (f"{name}\n" if suffix == ".csv" else "") + "".join(f"{v}\n" for v in values))


def _write_parity_checks(code: Code, path: FilePath, suffix: str) -> None:
    if not len(matrix := check_code(code).parity_check_matrix):
        raise ValueError(f"{code} has no parity checks")
    if code.crc_offset:
        checks.warn("a parity-check matrix leaves out the word that the RNTI and the CRC's leading ones add")
    if suffix in (".npy", ".mat"):
        files.write_atomically(path, arrays.write(matrix.astype(np.uint8), suffix, "H"))
    elif suffix == ".alist":
        files.write_atomically(path, parity_checks.as_alist(matrix))
    else:
        characters = np.full((len(matrix), 2 * code.n), ord("," if suffix == ".csv" else " "), np.uint8)
        characters[:, ::2], characters[:, -1] = matrix + ord("0"), ord("\n")
        files.write_atomically(path, characters.tobytes())


def _best_first(code: PolarCode, channel: Channel | None) -> Array:
    badness = orders.badness(MotherCode.of(code), channel)
    return np.lexsort((-np.arange(code.mother_length), badness, code.assignment == 0))
