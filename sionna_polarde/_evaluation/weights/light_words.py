"""Count the codewords up to a weight, by a depth-first search of the decoding tree.

Give each position its weight as its LLR. The min-sum metric of the bits so far is then the least weight of any word
that starts with them, so a branch ends as soon as that passes the limit. Every node has its own place for LLRs and
bits, so that going back to a fork restores nothing but the running sums.
"""

from typing import NamedTuple

import numpy as np

from ..._codes.code import Code
from ..._codes.parts.constraints import Constraint
from ..._codes.parts.kernel import ARIKAN
from ..._engine.compiling.decorators import entry_point, inline
from ..._engine.plan import POSITION, RATE_0, RATE_1, RATE_R, SLOT
from ..._engine.running.planning import dynamic_bits_for, on_every_level
from ..._support import gf2
from ..._support.machine import parallel
from ..._support.types import Array

_ARIKAN, _OTHER, _COLUMN = range(3)  # how a level splits
_LEVEL, _POSITION, _METRIC, _DEPTH, _COUNT, _REFUSED, _AT_LIMIT = range(7)  # the cursor
_SHORTENED = 64  # any weight would do, as such a position is 0 in every codeword
_SLICE = 2**26  # operations between two looks at the clock and at Ctrl-C
_ENDED, _NEVER = -(2**62), 2**62
_index = np.uint64


class _Search(NamedTuple):
    """[level, position] unless said. Below the columns lies one more level, of single bits."""

    sizes: Array  # [level]
    forms: Array  # [level]
    spans: Array  # [level, u] the kernel's word, with the first row's bit as the highest of u
    costs: Array  # [word] of a kernel: room for the sum of its LLRs
    kinds: Array  # at each node's first position
    slots: Array  # [position]: of a bit that follows from earlier ones, else -1
    taps: Array  # [level, position, word]
    crc: Array  # [position]: the checks that this bit of the codeword flips
    llrs: Array
    bits: Array
    forks: Array  # [depth]: position, metric, then the running sums
    sums: Array  # [word]
    cursor: Array
    words: Array  # [number, position]: a sample of those found that weigh just the limit


class LightWords:
    """`count` messages other than 0 have been found so far whose words weigh at most `limit`.

    room is the most `words` to keep. Without `checked`, the code has no CRC, and its dynamic frozen bits are 0.
    """

    def __init__(self, code: Code, limit: int, room: int = 0, checked: bool = True) -> None:
        self._search = _prepare(code, room, checked)
        self._start(limit)

    @property
    def count(self) -> int:
        return max(int(self._search.cursor[_COUNT]) - 1, 0)

    @property
    def count_at_limit(self) -> int:
        return max(int(self._search.cursor[_AT_LIMIT]) - (self.limit == 0), 0)

    @property
    def words(self) -> Array:
        """Some of those, in the mother code."""
        return self._search.words[: self._search.cursor[_AT_LIMIT]]

    def go_on(self) -> bool:
        """Start again with the next possible weight. Returns whether there is one."""
        self._start(int(self._search.cursor[_REFUSED]))
        return self.limit < _NEVER

    def advance(self, steps: int) -> bool:
        """Returns whether the count is complete. If it ends at 0, the limit rises to the next possible weight."""
        while (steps := _advance(self._search, self.limit, steps)) != _ENDED:
            parallel.stop_if_due()
            if steps <= 0:
                return False
        if self.count == 0:
            self.go_on()
        return self.count > 0

    def _start(self, limit: int) -> None:
        self.limit = limit
        self._search.sums[:] = 0
        self._search.cursor[:] = 0
        self._search.cursor[_REFUSED] = _NEVER


def _prepare(code: Code, room: int, checked: bool) -> _Search:
    length, stages = code.mother_length, len(code.kernels)
    splits = [kernel.size for kernel in code.kernels] + [code.column_length] * (code.column_length > 1)
    sizes = length // np.cumprod([1, *splits])
    sources: dict[int, Array] = dict(code.dynamic_constraints if checked else ())
    for position, own in code.column_constraints:
        parallel.stop_if_due()
        if len(own):
            sources[position] = np.append(sources.get(position, own[:0]), own)
    sums = dynamic_bits_for(code, [Constraint(position, sources[position]) for position in sorted(sources)])
    slots, leaves = np.full(length, -1, np.int32), np.full(length, RATE_0, np.int8)
    slots[sums.bits[:, POSITION]] = sums.bits[:, SLOT]
    leaves[slots >= 0], leaves[code.info_pos] = RATE_R, RATE_1
    kinds = np.full((len(sizes), length), RATE_R, np.int8)
    for own, size in zip(kinds, sizes, strict=True):
        for kind in (RATE_0, RATE_1):
            own[::size][(leaves == kind).reshape(-1, size).all(axis=1)] = kind
    crc = np.zeros(length, np.uint32)
    for number, (position, own) in enumerate(code.crc_constraints if checked else ()):
        crc[np.append(own, position)] |= np.uint32(1 << number)
    most_words = 1 << max((kernel.size for kernel in code.kernels), default=0)
    llrs, spans = np.zeros(kinds.shape, np.int32), np.zeros((stages + 1, most_words), np.int64)
    llrs[0], llrs[0, code.shortened] = np.bincount(code.sent, minlength=length), _SHORTENED
    for own, stage in zip(spans, code.kernels, strict=False):
        own[: 1 << stage.size] = gf2.span(stage._rows[::-1])
    return _Search(
        sizes=sizes.astype(np.int64),
        forms=np.array([*(_ARIKAN if stage == ARIKAN else _OTHER for stage in code.kernels), _COLUMN]),
        spans=spans,
        costs=np.zeros(most_words, np.int64),
        kinds=kinds,
        slots=slots,
        taps=sums.taps,
        crc=crc if code.systematic else on_every_level(code, crc)[0].copy(),
        llrs=llrs,
        bits=np.zeros(kinds.shape, np.uint8),
        forks=np.zeros((len(code.info_pos), 2 + sums.taps.shape[2]), np.int32),
        sums=np.zeros(sums.taps.shape[2], np.int32),
        cursor=np.zeros(7, np.int64),
        words=np.zeros((room, length), np.uint8),
    )


@inline
def _known_part(search: _Search, level: int, start: int, children: int) -> int:
    """The kernel's word from the first children, whose bits stand a block apart from start on."""
    u, size = 0, search.sizes[level + 1]
    for child in range(children):
        u = 2 * u + search.bits[level + 1, start + child * size]
    return search.spans[level, u << search.sizes[level] // size - children]


@inline
def _descend(search: _Search, level: int, start: int, first: int) -> int:
    """The LLRs of the child at first, of the node at start. Returns the number of operations."""
    above, below, size = search.llrs[level], search.llrs[level + 1], search.sizes[level + 1]
    if search.forms[level] == _COLUMN:
        below[_index(first)] = above[_index(first)]
    elif search.forms[level] == _ARIKAN and first == start:
        for i in range(start, start + size):
            a, b = above[_index(i)], above[_index(i + size)]
            below[_index(i)] = max(min(a, b), -max(a, b))
    elif search.forms[level] == _ARIKAN:
        for i in range(start, start + size):
            a, b = above[_index(i)], above[_index(i + size)]
            below[_index(i + size)] = b - a if search.bits[level + 1, _index(i)] else b + a
    else:
        arity, child = search.sizes[level] // size, (first - start) // size
        costs, later, row = search.costs, search.spans[level], search.spans[level, 1 << arity - 1 - child]
        for i in range(size):
            for block in range(arity):
                llr = above[start + block * size + i]
                for word in range(1 << block):
                    costs[_index(word + (1 << block))] = costs[_index(word)] + llr
            known, zero, one = _known_part(search, level, start + i, child), 2**40, 2**40
            for number in range(1 << arity - 1 - child):
                word = known ^ later[_index(number)]
                zero, one = min(zero, costs[_index(word)]), min(one, costs[_index(word ^ row)])
            below[first + i] = one - zero
        return size * (32 + (2 << arity))
    return size


@inline
def _ascend(search: _Search, level: int, start: int) -> int:
    """A node's word from its children's. Returns the number of operations."""
    above, below, size = search.bits[level], search.bits[level + 1], search.sizes[level + 1]
    if search.forms[level] == _COLUMN:
        for i in range(start, start + search.sizes[level]):
            above[_index(i)] = below[_index(i)]
    elif search.forms[level] == _ARIKAN:
        for i in range(start, start + size):
            left, right = below[_index(i)], below[_index(i + size)]
            above[_index(i)], above[_index(i + size)] = left ^ right, right
    else:
        arity = search.sizes[level] // size
        for i in range(size):
            word = _known_part(search, level, start + i, arity)
            for block in range(arity):
                above[start + block * size + i] = word >> block & 1
        return 4 * search.sizes[level]
    return search.sizes[level]


@inline
def _put(search: _Search, level: int, position: int, bit: bool) -> None:
    search.bits[_index(level), _index(position)] = bit
    if bit:
        for word in range(len(search.sums)):
            search.sums[word] ^= search.taps[min(level, len(search.taps) - 1), _index(position), word]


@inline
def _keep(search: _Search) -> None:
    """Reservoir sampling, with a hash for its random numbers."""
    seen = search.cursor[_AT_LIMIT]
    place = seen if seen < len(search.words) else (seen * 0x9E3779B1 & 0xFFFFFFFF) * (seen + 1) >> 32
    search.cursor[_AT_LIMIT] += 1
    for i in range(search.sizes[0] if place < len(search.words) else 0):
        search.words[place, _index(i)] = search.bits[0, _index(i)]


@entry_point
def _advance(search: _Search, limit: int, steps: int) -> int:
    """Go on from the cursor for at most a slice. Returns the steps that are left, or _ENDED.

    Steps count the nodes entered and their sizes. They are a caller's budget, on which seeded searches depend.
    """
    cursor, sizes, forks, sums, last = search.cursor, search.sizes, search.forks, search.sums, len(search.sizes) - 1
    level, position, metric, depth = cursor[_LEVEL], cursor[_POSITION], cursor[_METRIC], cursor[_DEPTH]
    work = 0
    while steps > 0 and work < _SLICE:
        size, kind, llrs = sizes[level], search.kinds[level, position], search.llrs[level]
        steps -= 32 + size
        work += 32 + size + len(sums) * (1 if kind == RATE_0 else size)
        if kind == RATE_0:
            for i in range(position, position + size):
                metric -= min(llrs[_index(i)], 0)
                search.bits[level, _index(i)] = 0
        elif kind == RATE_R and level == last:
            slot = search.slots[position]
            bit = sums[slot >> 5] >> (slot & 31) & 1 == 1
            sums[slot >> 5] &= ~(1 << (slot & 31))
            metric += max(llrs[position] if bit else -llrs[position], 0)
            _put(search, level, position, bit)
        else:
            competitor = 0
            if kind == RATE_1:
                competitor = 2**40
                for i in range(position, position + size):
                    competitor = min(competitor, metric + abs(llrs[_index(i)]))
            if competitor > limit:
                cursor[_REFUSED] = min(cursor[_REFUSED], competitor)
            elif level == last:
                forks[depth, 0], forks[depth, 1] = position, competitor
                for word in range(len(sums)):
                    forks[depth, 2 + word] = sums[word]
                depth += 1
            else:
                work += _descend(search, level, position, position)
                level += 1
                continue
            for i in range(position, position + size):
                _put(search, level, i, llrs[_index(i)] < 0)
        while True:
            if metric > limit:
                cursor[_REFUSED] = min(cursor[_REFUSED], metric)
            elif level == 0:
                failures = 0
                for i in range(sizes[0]):
                    failures ^= search.crc[_index(i)] * search.bits[0, _index(i)]
                cursor[_COUNT] += failures == 0
                if failures == 0 and metric == limit:
                    _keep(search)
                work += sizes[0]
            else:
                position += sizes[level]
                into = position % sizes[level - 1]
                if into:
                    work += _descend(search, level - 1, position - into, position)
                    break
                level, position = level - 1, position - sizes[level - 1]
                work += _ascend(search, level, position)
                continue
            if depth == 0:
                return _ENDED
            depth -= 1
            level, position, metric = last, forks[depth, 0], forks[depth, 1]
            for word in range(len(sums)):
                sums[word] = forks[depth, 2 + word]
            _put(search, level, position, search.llrs[level, position] >= 0)
    cursor[_LEVEL], cursor[_POSITION], cursor[_METRIC], cursor[_DEPTH] = level, position, metric, depth
    return steps
