"""Design a polar code."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from typing_extensions import Unpack

from ..._channels import Channel
from ..._codes import PolarCode, check_systematic, palette
from ..._codes import crc as crcs
from ..._decoders import Decoder, Keywords, for_design
from ..._density import Grid, Model, MotherCode, Reliability, choose_model, reliability
from ..._support import Array, checks
from . import for_lists
from .column_options import refitted
from .lengths import candidate_mothers
from .mapping import best_mapping, scattered
from .mean_over_frames import frames_of
from .placement import NoSuchCode, Placement, best_placement, coarse_model

# For `_refined`: how near the cut a rank is computed again, as ln of a ratio of ranks; the ln E below which the wider
# margin holds; and how many times the coarse ranks' error the margin must be.
_MARGIN, _MARGIN_OFF_THE_GRID, _NEAR_THE_GRIDS_END, _SAFETY = 0.1, 0.6, -38.0, 1.5


def construct_polar(
    k: int,
    n: int,
    channel: Channel,
    *,
    kernel: Any = None,
    systematic: bool = False,
    crc: crcs.AnyCRC = "auto",
    decoder: Decoder | None = None,
    rate_matching: str = "auto",
    choose_mapping: bool = False,
    method: str = "density",
    grid: Grid | None = None,
    seed: int = 0,
    **keywords: Unpack[Keywords],
) -> PolarCode:
    """Design the polar code, of any length, that has the least `bler_bound` on this channel.

    With measured gains it is the one with the least mean error rate over their frames, and its bits are sent in a fixed
    random order.

    Args:
        k: The number of payload bits.
        n: The number of sent bits, up to 2^20.
        channel: The channel to design for.
        kernel: A matrix up to 8x8 for all stages, or a list with one for each stage, from the channel inwards. By
            default it is Arikan's.
        systematic: Whether the payload shows at `info_pos` of the mother codeword.
        crc: A `CRC`, its name, or None. Its bits come on top of k. "auto" adds one only for a list.
        decoder: The `SC` or `SCL` to design for; by default `SC()`. The design follows its check_node and quantization.
            For a list it also weighs the minimum distance.
        rate_matching: If the kernels do not give n, it is "shorten", "puncture", or "auto" for whichever is predicted
            to be better.
        choose_mapping: On unequal channels, such as the bit levels of a `QAM`, whether to also choose which code bit
            goes to which. The choice is in `code.sent`, so the link needs no interleaver. It takes a few seconds.
        method: It is "density" for density evolution, or one of the baselines "gaussian" and "bhattacharyya", which
            know the exact check-node rule only.
        grid: The grid of density evolution; by default `Grid()`.
        seed: It serves kernels that have no formula for some bit, and so are sampled. `code.method` says whether any
            was.
        keywords: In place of a decoder, list_size, check_node, adaptive and quantization give its fields, as in
            `decode`.

    Returns:
        The code. Its `method` says how it was designed.

    Raises:
        ValueError: If the payload and the CRC do not fit into n or into what shortening leaves, the method does not
            suit the kernel or the decoder, the decoder is neither `SC` nor `SCL`, or both a decoder and keywords are
            given.
        TypeError: If `channel` is not a channel, or `grid` is not a `Grid`.

    References:
        G. Bonik, S. Goreinov and N. Zamarashkin, "Construction and analysis of polar and concatenated polar codes:
        practical approach", arXiv:1207.4343, 2012.

        R. Mori and T. Tanaka, "Performance of polar codes with the construction using density evolution", IEEE
        Communications Letters 13(7), 2009.

        For the Bhattacharyya baseline: E. Arikan, "Channel polarization: a method for constructing capacity-achieving
        codes for symmetric binary-input memoryless channels", IEEE Transactions on Information Theory 55(7), 2009.

        For the Gaussian baseline: P. Trifonov, "Efficient design and decoding of polar codes", IEEE Transactions on
        Communications 60(11), 2012.

    Examples:
        >>> from sionna_polarde import BEC
        >>> construct_polar(4, 8, BEC(0.5)).info_pos
        array([3, 5, 6, 7])
    """
    (k, n), (sc, list_size) = checks.dimensions(k, n), for_design(decoder, keywords)
    crc = for_lists.choose_crc(crc, k, n, list_size, channel)
    carried = crcs.carried_bits(k, n, crc)
    mothers = candidate_mothers(n, kernel, 1, rate_matching)
    check_systematic(systematic, mothers[0].kernels)
    checks.list_size(list_size, mothers[0].length)
    model = choose_model(channel, mothers[0], sc.arithmetic, grid, method, seed)
    frames = frames_of(channel, n, None, carried, list_size)
    seen = frames.typical.bit_levels if frames else channel
    best = place_bits(carried, seen, crc, list_size, mothers, model, choose_mapping)
    if best is None:
        raise NoSuchCode(f"shortening this kernel to n = {n} leaves fewer than {carried} free bits; try puncturing")
    if frames:
        best = refitted(scattered(best.mother, channel), palette("full", 1), frames, model, "weights", crc)
        best = best._replace(choice=np.flatnonzero([column.k == 0 for column in best.choice]))
    method = for_lists.describe(model.name, list_size)
    return PolarCode(best.choice, n, systematic=systematic, crc=crc, method=method, **best.mother.code_arguments)


def place_bits(
    carried: int,
    channel: Channel,
    crc: crcs.Checked,
    list_size: int,
    mothers: list[MotherCode],
    model: Model,
    choose_mapping: bool = False,
) -> Placement | None:
    """Its choice is the frozen positions."""
    if checks.flag("choose_mapping", choose_mapping):
        mothers = mothers + best_mapping(mothers, channel, partial(place_bits, carried, channel, crc, list_size))
    rough: dict[MotherCode, Reliability] = {}  # on the coarse grid if there is one; the winner is placed a second time

    def place(model: Model, mother: MotherCode) -> Placement | None:
        usable = np.flatnonzero(~(mother.zeroed | mother.hidden))
        if len(usable) < carried:
            return None
        reward, coarse = for_lists.log_distance_reward(mother, crc, list_size)[:, 0], coarse_model(model, mother)
        bits = rough[mother] = rough.get(mother) or reliability(coarse or model, channel, mother)
        log_costs = bits.log_pair_errors[:, 0] - reward
        ranks = log_costs if reward.any() else bits.badness
        if coarse and 0 < carried < len(usable):
            ranks = _refined(ranks, usable, carried, partial(reliability, model, channel, mother), reward)
        info_pos = usable[np.argsort(-ranks[usable], kind="stable")[len(usable) - carried :]]
        log_bound = np.logaddexp.reduce(log_costs[info_pos], initial=-np.inf)
        return Placement(mother, log_bound, np.delete(np.arange(mother.length), info_pos))

    return best_placement(mothers, model, place)


def _refined(rough: Array, usable: Array, carried: int, exact: Callable[[Array], Reliability], reward: Array) -> Array:
    """Exact ranks near the cut, and infinite ones elsewhere. Ranks are negative, and near is within a factor.

    The factor widens if the rough ranks are seen to err by much of it.
    """
    cut, distances = np.partition(rough[usable], carried - 1)[carried - 1], np.full(len(rough), np.inf)
    distances[usable] = np.log(cut / rough[usable])
    ranks, known = np.copysign(np.inf, distances), np.zeros(len(rough), bool)
    margin = _MARGIN if cut > _NEAR_THE_GRIDS_END else _MARGIN_OFF_THE_GRID
    while (wanted := (abs(distances) <= margin) & ~known).any():
        ranks[wanted], known = (exact(wanted).badness - reward)[wanted], known | wanted
        margin = _SAFETY * np.ptp(np.log(ranks[known] / rough[known])) if margin < _MARGIN_OFF_THE_GRID else margin
    return ranks
