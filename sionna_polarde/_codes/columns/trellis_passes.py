"""The schedule of soft-output (MAP) decoding on a recursive trellis, which gives each bit's extrinsic LLR.

Its two passes stand for the forward and backward ones of BCJR. An inward pass gives every coset its cost, and an
outward pass the cost of completing it to a codeword. Both are made of one step: an entry is the least (max-log), or the
soft least (log-sum-exp), over its edges of the sum of two earlier entries.
"""

from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ..._support import Array
from .column_code import ColumnCode
from .trellises import Section, trellis

_INWARD, _OUTWARD = range(2)


class Layer(NamedTuple):
    """Entries that do not depend on each other."""

    first: int
    fans: Array  # each entry's number of edges
    edges: Array  # [edges, 2]


class Passes(NamedTuple):
    """Entries 2j and 2j + 1 are the costs of 0 and 1 at coordinate j. The next two are 0 and infinite."""

    wanted: tuple[int, ...]
    layers: dict[tuple[int, int], Layer]  # the keys ascend, and put the layers of different codes side by side
    results: Array  # for each wanted coordinate the entry that completes a 0; the next completes a 1
    entries: int


@lru_cache(maxsize=512)
def passes(code: ColumnCode, wanted: tuple[int, ...]) -> Passes:
    """For a code of two coordinates or more."""
    root, nothing = trellis(code), 2 * code.length
    parents: dict[Section, Section] = {}
    needed: dict[tuple[int, Section], int] = {}

    def inward(section: Section, depth: int) -> None:
        for part in section.parts:
            needed[_INWARD, section] = -depth
            inward(part, depth + 1)

    def outward(section: Section, depth: int) -> None:
        for part, sibling in zip(section.parts, section.parts[::-1], strict=True):
            if any(part.start <= j < part.stop for j in wanted):
                parents[part], needed[_OUTWARD, part] = section, depth
                inward(sibling, depth + 1)
                outward(part, depth + 1)

    def inside(section: Section) -> int:
        return firsts[_INWARD, section] if section.parts else 2 * section.start

    def edges_of(direction: int, section: Section) -> tuple[Array, Array]:
        if direction == _INWARD:
            edges = section.edges.reshape(-1, 2) + [inside(part) for part in section.parts]
            return np.full(section.entries, section.edges.shape[1]), edges
        parent = parents[section]
        side, pairs = parent.parts.index(section), parent.edges.reshape(-1, 2)
        order, fans = np.argsort(pairs[:, side], kind="stable"), np.bincount(pairs[:, side])
        above = firsts[_OUTWARD, parent] + order // parent.edges.shape[1]
        edges = np.stack([above, inside(parent.parts[1 - side]) + pairs[order, 1 - side]], axis=1)
        if len(fans) < section.entries:  # a coordinate that is always 0
            return np.append(fans, 1), np.vstack([edges, [nothing, nothing + 1]])
        return fans, edges

    def place_of(task: tuple[int, Section]) -> tuple[int, int]:
        return task[0], needed[task]

    outward(root, 0)
    firsts, entries, layers = {(_OUTWARD, root): nothing}, nothing + 2, {}
    for key, tasks in groupby(sorted(needed, key=place_of), place_of):
        first, found = entries, []
        for direction, section in tasks:
            found.append(edges_of(direction, section))
            firsts[direction, section], entries = entries, entries + section.entries
        layers[key] = Layer(first, *map(np.concatenate, zip(*found, strict=True)))
    leaves = {part.start: firsts[_OUTWARD, part] for part in parents if not part.parts}
    return Passes(wanted, layers, np.array([leaves[j] for j in wanted], np.int64), entries)
