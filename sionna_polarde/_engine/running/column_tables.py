"""Translate column codes into the parity checks and trellises that the engine reads."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np

from ..._codes import ColumnCode, Section, trellis
from ..._support import gf2
from .. import plan
from ..plan import Columns
from ..simd.vector import LANES

_MOST_RANKED = 8  # entries; beyond it, a lane sooner looks through its own
_CARRIED_BITS = 32


def extended(rows: list[Any], more: Sequence[Any]) -> tuple[int, int]:
    """Returns the range that the new rows take."""
    rows.extend(more)
    return len(rows) - len(more), len(rows)


def column_tables(palette: tuple[ColumnCode, ...], length: int) -> Columns:
    codes: list[Any] = []
    checks: list[Any] = []
    members: list[int] = []
    merges: list[Any] = []
    edges, words = [np.zeros((0, 2), np.uint32)], [np.zeros(0, np.uint64)]
    next_edge = 0
    for code in palette:
        if code.k == 0:
            codes.append((0, 0, 0, 0, 0))
            continue
        sections = sorted(trellis(code).merges(), key=_is_rigid)
        searched = {section: depth for depth, section in enumerate(sections) if not _is_rigid(section)}
        firsts = accumulate((s.entries * (3 if _is_ranked(s) else 1) for s in sections[::-1]), initial=2 * length)
        entries = dict(zip(sections[::-1], firsts, strict=False))  # the root's is the last
        for section in sections:
            pairs = section.edges.reshape(-1, 2)
            starts = [entries.get(part, 2 * part.start) for part in section.parts]
            edges.append(((pairs + starts) * LANES).astype(np.uint32))
            words.append(np.zeros(len(pairs), np.uint64))
            for side, part in enumerate(section.parts):
                if part.only_words is not None:
                    words[-1] |= part.only_words[pairs[:, side]]
            settled = sum(_coordinates(part) for part in section.parts if _is_rigid(part))
            below = (searched.get(part, length - 1) for part in section.parts)
            shape = entries[section], *section.edges.shape[:2], next_edge, settled, *below
            merges.append((*shape, _is_ranked(section), *_as_a_whole(section)))
            next_edge += len(pairs)
        rows = [extended(members, gf2.support(check)) for check in gf2.dual(code._rows, length)]
        root = len(merges) - len(sections)
        codes.append((*extended(checks, rows), root, len(merges), root + len(searched)))
    return Columns(
        codes=np.array(codes, plan.CODE),
        checks=np.array(checks, np.int64).reshape(-1, 2),
        members=np.array(members, np.int64),
        merges=np.array(merges, plan.MERGE),
        edges=np.concatenate(edges).ravel().view(plan.EDGE),
        words=np.concatenate(words).view(np.int64),
        uncoded=next((number for number, code in enumerate(palette) if code.k == length), -1),
    )


def _is_rigid(section: Section) -> bool:
    return section.only_words is not None


def _is_ranked(section: Section) -> bool:
    return not _is_rigid(section) and section.entries <= _MOST_RANKED


def _coordinates(section: Section) -> int:
    """As a signed mask."""
    return int(np.uint64((1 << section.stop) - (1 << section.start)).astype(np.int64))


def _as_a_whole(section: Section) -> tuple[int, ...]:
    """A merge's fields from `whole` on."""
    searched, shift = [own for own in section.merges() if not _is_rigid(own)], section.start & -_CARRIED_BITS
    is_whole = all(map(_is_ranked, searched)) and section.stop <= shift + _CARRIED_BITS
    leads = (2 * part.entries * LANES * _is_ranked(part) for part in section.parts)
    return len(searched) * is_whole, _coordinates(section), shift, *leads
