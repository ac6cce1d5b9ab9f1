"""What each column of a mother code could hold: for each dimension, the best code of a palette and its error."""

from collections.abc import Iterable
from functools import cache
from typing import cast

import numpy as np
from scipy.special import logsumexp

from ..._channels import Channel
from ..._codes import MAX_TRELLIS_BITS, ColumnCode, from_words, shaping
from ..._codes import crc as crcs
from ..._density import Model, MotherCode, reliability, sum_over_competitors
from ..._evaluation import as_received, best_column_errors, log_column_errors
from ..._support import Array, gf2
from . import for_lists
from .allocation import allocate
from .mean_over_frames import Costs, Frames
from .placement import Placement

_LOG_OF_SMALL = -20.0
_SUREST_ROW = -500.0  # ln of the product over a light word that is still a number


class ColumnOptions:
    """log_costs and codes are [columns, dimensions]. An error is first divided by exp(reward [columns, weights]).

    With frames, the channel is their `typical` one, which chooses the codes, and the costs are the frames' mean.
    """

    def __init__(
        self,
        palette: tuple[ColumnCode, ...],
        mother: MotherCode,
        channel: Channel,
        model: Model,
        estimate: str = "weights",
        reward: Array | float = 0.0,
        frames: Frames | None = None,
    ) -> None:
        def costs_on(own: Channel) -> Costs:
            plain = ColumnOptions(palette, mother, own, model, estimate)
            rewarded = ColumnOptions(palette, mother, own, model, estimate, reward) if np.any(reward) else plain
            return Costs(rewarded.log_costs, plain._log_rates(estimate))

        self.mother, length = mother, mother.column_length
        log_z = np.full((mother.columns, length), np.nan)  # about each row's Bhattacharyya parameter

        def note_rows(column: int, rows: Array, places: Array) -> None:
            log_z[column] = model.log_pair_errors(rows, length)[places, -1] / length

        # On one channel only rate matching makes rows differ, and so little that their average serves.
        is_unequal = len(channel._parts(mother.n)[0]) > 1
        pairs = reliability(model, channel, mother, on_unequal_rows=note_rows if is_unequal else None).log_pair_errors
        self.log_bit_errors, rewarded = pairs[:, 0], pairs - reward
        self.log_costs = np.full((mother.columns, length + 1), np.inf)
        self.codes = np.full(self.log_costs.shape, None)
        palette += _polar_codes(length) if len(mother.shaping) else ()
        zeroed, hidden = mother.row_masks(mother.zeroed), mother.row_masks(mother.hidden)
        for zeros, erasures in sorted(set(zip(zeroed.tolist(), hidden.tolist(), strict=True))):
            columns = np.flatnonzero((zeroed == zeros) & (hidden == erasures))
            unequal = ~np.isnan(log_z[columns, 0])
            of_rows, of_average = log_z[columns[unequal]], pairs[columns[unequal], -1] / length
            for code in (*(() if zeros else palette), *_zero_on(palette, zeros | erasures)):
                if (received := as_received(code, erasures)) is None:
                    continue
                cost = log_column_errors(received, rewarded[columns], estimate)
                if unequal.any() and 0 < code.k < length:
                    cost[unequal] += _log_excess(received, of_rows, of_average)
                for column, words in mother.shaping_words.items():
                    if not shaping.holds_words(code, words):
                        cost[columns == column] = np.inf
                better = cost < self.log_costs[columns, code.k]
                self.log_costs[columns[better], code.k], self.codes[columns[better], code.k] = cost[better], code
        if frames:
            self.log_costs = frames.mean_costs(costs_on)

    def placement(self, carried: int) -> Placement | None:
        """Its choice is each column's code."""
        if (dimensions := allocate(self.log_costs, carried + len(self.mother.shaping))) is None:
            return None
        chosen = np.arange(self.mother.columns), dimensions
        return Placement(self.mother, np.logaddexp.reduce(self.log_costs[chosen]), self.codes[chosen])

    def _log_rates(self, estimate: str) -> Array:
        """Without what a union bound overcounts, and as -ln(1 - error)."""
        logs, numbers = self.log_costs.copy(), np.fromiter(map(id, self.codes.flat), np.int64).reshape(self.codes.shape)
        for number in np.unique(numbers[is_large := np.isfinite(logs) & (logs > _LOG_OF_SMALL)]):
            own = is_large & (numbers == number)
            errors = best_column_errors(self.codes[own][0], np.exp(logs[own]), estimate)
            logs[own] = np.log(-np.log1p(-np.minimum(errors, 0.999)))
        return logs


def refitted(
    mother: MotherCode, palette: tuple[ColumnCode, ...], frames: Frames, model: Model, estimate: str, crc: crcs.Checked
) -> Placement:
    """For all frames, on a mother code that has a placement on their typical channel."""
    reward = for_lists.log_distance_reward(mother, crc, frames.list_size)
    options = ColumnOptions(palette, mother, frames.typical, model, estimate, reward, frames)
    return cast(Placement, options.placement(frames.carried - len(mother.shaping)))


@cache
def _polar_codes(length: int) -> tuple[ColumnCode, ...]:
    """A nested chain that holds a column's shaping words. Its rows are in the order of their polarisation weights."""
    rows = sorted(
        shaping.polar_rows(length), key=lambda row: -sum(2 ** (i / 4) for i in gf2.support(row.bit_length() - 1))
    )
    sizes = (size for size in range(1, length) if min(size, length - size) <= MAX_TRELLIS_BITS)
    return tuple(from_words(tuple(gf2.echelon(rows[:size])), length) for size in sizes)


def _log_excess(code: ColumnCode, log_z: Array, of_average: Array) -> Array:
    """ln of the Bhattacharyya bound on these rows [columns, length], over that on their average."""
    sure = _SUREST_ROW / code.d
    worst = log_z[:, code.generator.any(axis=0)].max(axis=1)
    common = np.minimum(worst - sure / 2, 0)  # on very good channels only the lightest words count, and it cancels
    rows, average = np.clip(log_z - common[:, None], sure, 0), np.clip(of_average - common, sure, 0)
    weights, counts = np.arange(1, code.length + 1), np.array(code.weight_distribution[1:], float)
    alike = logsumexp(np.outer(average, weights), b=counts, axis=1)
    return np.log(sum_over_competitors(code, np.exp(rows).T).real) - alike


def _zero_on(codes: tuple[ColumnCode, ...], lost: int) -> Iterable[ColumnCode]:
    """Codes that are zero on the lost rows: the palette's, shortened or punctured, and subcodes for missing sizes."""
    if not lost:
        return ()
    length = codes[0].length
    bases = [tuple(gf2.vanishing(code._rows, lost)) for code in codes]
    bases += [gf2.echelon(row & ~lost for row in code._rows) for code in codes]
    sizes = set(map(len, bases))
    missing = [size for size in range(max(sizes)) if size not in sizes]
    bases += [min((b for b in bases if len(b) > size), key=len)[:size] for size in missing]
    return dict.fromkeys(from_words(b, length) for b in bases if min(len(b), length - len(b)) <= MAX_TRELLIS_BITS)
