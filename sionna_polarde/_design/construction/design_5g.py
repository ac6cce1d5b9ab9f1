"""The polar codes of 5G NR as Sionna sends them. docs/5g.md lists where that departs from the standard."""

import math

import numpy as np

from ..._codes import Code, PolarCode, ts38212
from ..._codes import crc as crcs
from ..._support import Array, checks

CHANNEL_TYPES = ("uplink", "downlink")
_SIZES = {"uplink": ((12, 1013), (18, 1088)), "downlink": ((1, 140), (25, 576))}


def construct_5g(k: int, n: int, channel_type: str = "uplink") -> PolarCode:
    """Give the code that Sionna's Polar5GEncoder(k, n, channel_type) sends.

    It includes the CRC, the rate matching and the interleavers. The manual's page on 5G lists where Sionna, and so this
    code, departs from the standard. The module `nr` has the standard's own codes.

    Args:
        k: The number of payload bits, without the CRC: 12 to 1013 on the uplink, and 1 to 140 on the downlink.
        n: The number of sent bits: 18 to 1088 on the uplink, and 25 to 576 on the downlink.
        channel_type: It is "uplink" or "downlink".

    Returns:
        The code. Its CRC is CRC24C on the downlink. On the uplink it is CRC11, or CRC6 if k is below 20.

    Raises:
        ValueError: If k or n is out of range, the payload and the CRC exceed n, or the channel type is unknown.

    References:
        3GPP TS 38.212, "NR; Multiplexing and channel coding", sections 5.3.1 and 5.4.1.

    Examples:
        >>> construct_5g(100, 200)
        PolarCode(k=100, n=200, shortened=56, crc='CRC11')
    """
    k, n = checks.dimensions(k, n)
    uplink = checks.choice("channel_type", channel_type, CHANNEL_TYPES) == "uplink"
    for name, value, bounds in zip("kn", (k, n), _SIZES[channel_type], strict=True):
        checks.integer(f"{name} of a 5G {channel_type} code", value, *bounds)
    crc = "CRC24C" if not uplink else "CRC6" if k < 20 else "CRC11"
    carried = crcs.carried_bits(k, n, crc)
    length, usable, rate_matching = ts38212.rate_matched(carried, n, 1024, uplink, _barred_by_sionna)
    interleaver = None if uplink else ts38212.input_interleaver(carried)
    frozen_pos = np.delete(np.arange(length), usable[-carried:])
    return PolarCode(frozen_pos, n, crc=crc, interleaver=interleaver, method=f"5G {channel_type}", **rate_matching)


def channel_type_of(code: Code) -> str:
    return "downlink" if code.crc == "CRC24C" else "uplink"


def _barred_by_sionna(length: int, n: int) -> Array:
    """The standard interleaves the whole length here, and bars one more of the first positions."""
    missing = length - n
    punctured = ts38212.sub_block_interleaver(32 * math.ceil(missing / 32))[:missing]
    return np.union1d(punctured, np.arange(ts38212.first_usable(length, n) - 1))
