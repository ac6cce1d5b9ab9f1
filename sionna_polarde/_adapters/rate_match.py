"""A 5G code to and from what Sionna's Polar5GEncoder._init_rate_match returns, which a subclass may change."""

import re
from typing import Any, NamedTuple

import numpy as np

from .._codes import Code, PolarCode
from .._support import Array, checks


class RateMatch(NamedTuple):
    crc: Any
    mother_length: int
    frozen_pos: Array
    sent: Array
    interleaver: Array | None


def rate_match_of(code: PolarCode) -> RateMatch:
    """The arrays are copies, which an override may edit."""
    return RateMatch(code.crc, code.mother_length, np.array(code.frozen_pos), np.array(code.sent), interleaver_of(code))


def interleaver_of(code: Code) -> Array | None:
    return None if np.array_equal(code.message_pos, code.info_pos) else np.argsort(code.message_pos)


def code_of_sionnas(encoder: Any) -> PolarCode:
    """On TensorFlow, only the downlink applies its interleaver."""
    interleaves = encoder._channel_type == "downlink" or hasattr(encoder, "_ind_input_int_t")
    mother = encoder.enc_crc.crc_degree, encoder.n_polar, encoder.frozen_pos
    orders = encoder._ind_rate_matching, encoder._ind_input_int if interleaves else None
    return code_from(RateMatch(*mother, *orders), encoder)


def code_from(match: RateMatch, encoder: Any) -> PolarCode:
    """A position that is not sent counts as shortened if it is always 0, and else as punctured."""
    name, sizes = type(encoder).__name__, (encoder.k_target, encoder.n_target)
    mother = PolarCode(np.asarray(match.frozen_pos), match.mother_length)
    sent = checks.indices("the rate matching", np.asarray(match.sent).astype(int), mother.n)
    unsent = np.setdiff1d(np.arange(mother.n), sent)
    is_zero = mother._random_words()[unsent] == 0
    code = PolarCode(
        mother.frozen_pos,
        len(sent),
        crc=match.crc,
        interleaver=match.interleaver,
        sent=sent,
        punctured=unsent[~is_zero],
        shortened=unsent[is_zero],
        method=f"5G {encoder._channel_type}" + ("" if name == "Polar5GEncoder" else f", by {name}"),
    )
    if (code.k, code.n) != sizes:
        raise ValueError(f"{name}._init_rate_match gives a code with (k, n) = {code.k, code.n}, not {sizes}")
    return code


def stated_channel_type(code: Code) -> str | None:
    """That of a code from construct_5g or from a 5G encoder; None for any other."""
    found = re.match("5G (uplink|downlink)", code.method or "")
    return found[1] if found else None
