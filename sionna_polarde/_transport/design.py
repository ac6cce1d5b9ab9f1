"""The codes of a transport block's code blocks."""

from typing import Any

from .._channels import QAM
from .._codes import Code, crc
from .._decoders import SCL, Decoder, for_design
from .._design import construct_multilevel, nested_codes, working_point
from .._support import checks
from .block import RV_ORDER, TransportBlock

DEFAULT_DECODER = SCL(32, adaptive="doubling")
_GAP_DB = 0.6  # of a multilevel code, above the normal approximation; shaping gains about as much


def block_codes(
    block: TransportBlock,
    decoder: Decoder = DEFAULT_DECODER,
    multilevel: bool = False,
    gains: Any = None,
    shaping: bool = False,
    rounds: int = len(RV_ORDER),
) -> tuple[Code, ...]:
    """One for each round, of which the first does not depend on the others. A multilevel code has one round."""
    k, n, size = block.block_k, block.block_n, block.bits_per_symbol
    carried, channel = crc.carried_bits(k, n, block.crc), _channel(block, gains)
    if checks.flag("multilevel", multilevel) | checks.flag("shaping", shaping) and size > 2:  # QPSK has one level
        channel = working_point(carried, n, channel, 0 if shaping else _GAP_DB, is_bicm=False)
        return (construct_multilevel(k, n, channel, crc=block.crc, decoder=decoder, shaping=shaping),)
    return nested_codes(k, [n] * rounds, channel, block.crc, for_design(decoder, {})[1], 0)


def _channel(block: TransportBlock, gains: Any) -> QAM:
    """As one code block sees it."""
    channel = QAM(block.bits_per_symbol, 0, gains=gains)
    if gains is None or channel.gains.shape[1] * block.bits_per_symbol <= block.block_n:
        return channel
    return QAM(block.bits_per_symbol, 0, gains=channel.gains[:, :: block.blocks])
