"""The three codes."""

from .._codes import BCH_SIZE, ControlCode


def uci(k: int, n: int) -> ControlCode:
    """Give the code of the uplink control information (UCI).

    Up to 19 bits it has CRC6 and three parity-check bits, and above that CRC11. From 1013 bits, or from 360 if n is
    1088 or more, it has two code blocks. It includes the rate matching and the channel interleaver.

    Args:
        k: The number of payload bits A, from 12 to 1706.
        n: The number of sent bits E, up to 8192 for each code block.

    Returns:
        The code. Its codewords are the bits before the scrambling of TS 38.211.

    Raises:
        ValueError: If the standard has no such polar code. The message names the section.

    References:
        3GPP TS 38.212, "NR; Multiplexing and channel coding", sections 6.3.1.2 to 6.3.1.5.

    Examples:
        >>> uci(12, 108).crc, uci(20, 108).crc
        ('CRC6', 'CRC11')
    """
    return ControlCode("uci", k, n)


def dci(k: int, n: int, rnti: int = 0) -> ControlCode:
    """Give the code of the downlink control information (DCI) for one radio network temporary identifier (RNTI).

    It pads the payload to 12 bits, and starts its CRC24C with 24 ones. The CRC holds only for this RNTI.

    Args:
        k: The number of payload bits A, from 1 to 140.
        n: The number of sent bits E, up to 1728. It is 108 times the aggregation level.
        rnti: The identifier, from 0 to 65535.

    Returns:
        The code. Its codewords are the bits before the scrambling of TS 38.211.

    Raises:
        ValueError: If the standard has no such code. The message names the section.

    References:
        3GPP TS 38.212, "NR; Multiplexing and channel coding", sections 7.3.1 to 7.3.4.

    Examples:
        >>> dci(40, 432, rnti=0xFFFF)
        nr.dci(k=40, n=432, rnti=0xffff)
    """
    return ControlCode("dci", k, n, rnti)


def bch() -> ControlCode:
    """Give the code of the broadcast channel (BCH). It takes the 32 bits of `bch_block`, and sends 864.

    Returns:
        The code. Its codewords are the bits before the scrambling of TS 38.211.

    References:
        3GPP TS 38.212, "NR; Multiplexing and channel coding", sections 7.1.3 to 7.1.5.

    Examples:
        >>> bch().mother_length
        512
    """
    return ControlCode("bch", *BCH_SIZE)
