"""Maximum likelihood on a column in plain TensorFlow operations.

The trellis is data, gathered by the column code's number. So the graph does not grow with the number of codes.
A trellis is padded to the largest of its class, and there are a few classes, by size.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress

import numpy as np
import tensorflow as tf

from .._codes import ColumnCode, Section, trellis
from .._support import Array

_CLASSES, _CLASS_RATIO = 3, 3


def most_likely(palette: Sequence[ColumnCode], number: tf.Tensor, llrs: tf.Tensor) -> tf.Tensor:
    """From LLRs [length, batch] to the signs of the best word of palette[number]. Ties go as in the engine."""
    sizes = np.array([sum(section.edges.size for section in trellis(code).merges()) for code in palette])
    ranks = np.minimum(np.log(sizes.max() / sizes) // np.log(_CLASS_RATIO), _CLASSES - 1)
    ranks[[code.k in (0, code.length) for code in palette]] = _CLASSES
    classes, branches = np.unique(ranks, return_inverse=True)[1].astype(np.int32), []
    for own in range(classes.max() + 1):
        members, places = list(compress(palette, classes == own)), np.cumsum(classes == own) - 1
        branches.append(partial(_among_equals, members, tf.gather(places, number), llrs))
    return tf.switch_case(tf.gather(classes, number), branches)


def _among_equals(palette: Sequence[ColumnCode], number: tf.Tensor, llrs: tf.Tensor) -> tf.Tensor:
    length, choices = llrs.shape[0], []
    if palette[0].k in (0, length):
        return 1 - 2 * tf.cast(tf.gather([code.k > 0 for code in palette], number) & (llrs < 0), llrs.dtype)
    costs = leaves = tf.concat([tf.maximum(-llrs, 0), tf.maximum(llrs, 0)], 0)
    for table, sides in reversed(list(_tables(palette))):
        edges, count, entries = tf.gather(table, number), table.shape[2], int(table[:, 2].max()) + 1
        sums = tf.gather(costs, edges[0]) + tf.gather(costs, edges[1])
        least = tf.math.unsorted_segment_min(sums, edges[2], entries)
        best = tf.where(sums > tf.gather(least, edges[2]), count - 1, tf.range(count)[:, None])
        choices.append((edges, tf.gather(sides, number), tf.math.unsorted_segment_min(best, edges[2], entries)))
        costs = tf.concat([leaves, least], 0)
    rows = tf.zeros_like(tf.transpose(llrs), tf.int32) + 2 * length  # each coordinate follows its own way down
    for edges, side, best in reversed(choices):
        edge = tf.gather(tf.transpose(best), tf.maximum(rows - 2 * length, 0), batch_dims=1)
        below = tf.gather(tf.reshape(edges, [-1]), side * edges.shape[1] + tf.minimum(edge, edges.shape[1] - 1))
        rows = tf.where(rows < 2 * length, rows, below)
    return tf.ensure_shape(tf.transpose(1 - 2 * tf.cast(rows >= length, llrs.dtype)), llrs.shape)


def _tables(palette: Sequence[ColumnCode]) -> Iterator[tuple[Array, Array]]:
    """For each depth, from the root: the edges [codes, 3, edges], and which part holds a coordinate [codes, length].

    An edge joins two rows of the costs below it, and belongs to one coset.
    """
    length, sections = palette[0].length, [[trellis(code)] for code in palette]
    while any(sections):
        found = [_edges(own, length) for own in sections]
        table = np.zeros((len(palette), 3, max(edges.shape[1] for edges in found)), np.int32)
        table[:, 2] = max(sum(section.entries for section in own) for own in sections)  # padding makes a spare coset
        sides = np.zeros((len(palette), length), np.int32)
        for code, edges in enumerate(found):
            table[code, :, : edges.shape[1]] = edges
            for section in sections[code]:
                sides[code, section.parts[1].start : section.stop] = 1
        yield table, sides
        sections = [[part for section in own for part in section.parts if part.parts] for own in sections]


def _edges(sections: list[Section], length: int) -> Array:
    found, made, read = [np.zeros((3, 0), int)], 0, 2 * length
    for section in sections:
        pairs = section.edges.reshape(-1, 2).T.copy()
        for side, part in zip(pairs, section.parts, strict=True):
            side[:], read = (side + read, read + part.entries) if part.parts else (side * length + part.start, read)
        found.append(np.vstack([pairs, made + np.arange(pairs.shape[1]) // section.edges.shape[1]]))
        made += section.entries
    return np.hstack(found)
