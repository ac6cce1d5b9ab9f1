"""Linear constraints on the bits of u, the input of the polar transform.

A CRC is a set of them, interleaved or not, and so are a column's parity checks, a PAC code's convolution and any other
dynamic frozen bits.
"""

import heapq
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._support import Array, checks, gf2
from ..columns.column_code import ColumnCode
from . import crc as crcs

MAX_TERMS = 2**25  # a CRC of 32 bits on 2^20, written as dynamic frozen bits, has about half as many
_MAX_OPEN_POSITIONS = 2**27  # a decoder's table has a bit for each open sum, position and level


class Constraint(NamedTuple):
    """The sum of u[sources] is added to u[position]."""

    position: int
    sources: Array


def of_crc(crc: crcs.Checked, message_pos: Array) -> tuple[Constraint, ...]:
    """message_pos holds the payload's positions, then those of its CRC."""
    k = len(message_pos) - crcs.degree(crc)
    return tuple(
        Constraint(int(position), message_pos[bits])
        for position, bits in zip(message_pos[k:], crcs.parity_sets(crc, k), strict=True)
    )


def of_columns(palette: Sequence[ColumnCode], assignment: Array) -> tuple[Constraint, ...]:
    """Each parity bit from the information bits of its column."""
    found: list[Constraint] = []
    for number, column in enumerate(palette):
        if 0 < column.k < column.length:
            starts = np.flatnonzero(assignment == number) * column.length
            for *sources, position in map(gf2.support, gf2.dual(column._rows, column.length)):
                found += map(Constraint, (starts + position).tolist(), starts[:, None] + np.array(sources, np.int64))
    return tuple(found)


def of_dynamic(dynamic: Any, carries: Array, can_be_one: Array) -> tuple[Constraint, ...]:
    """The user's mapping, checked, in ascending order, and without the terms that are always 0.

    Two masks [columns, column_length] describe u without it: the information bits, and the bits that can be 1.
    """
    if not isinstance(dynamic, Mapping | None):
        raise TypeError(
            f"dynamic must map frozen positions to earlier ones, as {{6: [3, 5]}} does; got {dynamic!r:.60}"
        )
    if not dynamic:
        return ()
    if sum(len(sources) for sources in dynamic.values() if hasattr(sources, "__len__")) > MAX_TERMS:
        raise ValueError("the dynamic frozen bits are past the limit of 2^25 terms in all")
    column_length, can_be_one, found = carries.shape[1], can_be_one.flatten(), []
    for position in np.sort(checks.indices("dynamic", list(dynamic), carries.size)).tolist():
        name, given = f"dynamic[{position}]", dynamic[position]
        if carries.flat[position]:
            raise ValueError(f"{name}: position {position} carries information; only a frozen bit can be dynamic")
        sources = np.sort(checks.indices(name, sorted(given) if isinstance(given, set) else given, carries.size))
        if (repeated := sources[1:][sources[1:] == sources[:-1]]).size:
            raise ValueError(f"{name} holds the duplicate position {repeated[0]}")
        if sources.size and sources[-1] >= position - position % column_length:
            earlier = "earlier bits" if column_length == 1 else "bits of earlier columns"
            raise ValueError(f"{name} holds {sources[-1]}, but a dynamic frozen bit is a sum of {earlier}")
        if (sources := sources[can_be_one[sources]]).size:
            can_be_one[position] = True
            found.append(Constraint(position, checks.read_only(sources)))
    return tuple(found)


def copies_and_sums(constraints: Sequence[Constraint]) -> tuple[list[Constraint], list[Constraint]]:
    """Those of one term, as in HARQ, if they are more than a word of slots holds and nothing reads them; the rest."""
    copies, sums = ([own for own in constraints if (len(own.sources) == 1) == kind] for kind in (True, False))
    if len(copies) <= 32:
        return [], list(constraints)
    is_read = np.isin([own.position for own in copies], np.concatenate([own.sources for own in constraints]))
    return ([], list(constraints)) if is_read.any() else (copies, sums)


def slots(constraints: Sequence[Constraint], column_length: int, length: int) -> Array:
    """Where a decoder keeps each running sum. It is open from its first source to the end of its own column."""
    chosen = np.zeros(len(constraints), np.int64)
    in_use: list[tuple[int, int]] = []
    for start, number in sorted((int(sources[0]), number) for number, (_, sources) in enumerate(constraints)):
        chosen[number] = heapq.heappop(in_use)[1] if in_use and in_use[0][0] <= start else len(in_use)
        heapq.heappush(in_use, ((constraints[number].position // column_length + 1) * column_length, chosen[number]))
    if (count := chosen.max(initial=-1) + 1) * length > _MAX_OPEN_POSITIONS:
        raise ValueError(
            f"{count} sums of the dynamic frozen bits are open at once; times the length {length}, "
            "that is past the limit of 2^27"
        )
    return chosen


def to_fields(constraints: Sequence[Constraint]) -> dict[str, list[int]]:
    return {
        "positions": [position for position, _ in constraints],
        "counts": [len(sources) for _, sources in constraints],
        "sources": np.concatenate([sources for _, sources in constraints]).tolist(),
    }


def from_fields(fields: Any) -> dict[int, Array]:
    positions, counts = (checks.indices(name, fields[name], checks.MAX_LENGTH) for name in ("positions", "counts"))
    if not len(positions) == len(counts) == len(np.unique(positions)) > 0 or counts.sum() != len(fields["sources"]):
        raise ValueError("the positions, counts and sources of its dynamic frozen bits do not match")
    return dict(zip(positions.tolist(), np.split(np.asarray(fields["sources"]), np.cumsum(counts)[:-1]), strict=True))
