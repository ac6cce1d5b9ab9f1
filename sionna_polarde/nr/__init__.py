"""The control channels of 5G NR, bit for bit as in 3GPP TS 38.212."""

from .._codes import ControlCode
from .._support import hide_from_autograph as _hide_from_autograph
from ._bch_block import BchBlock, bch_block, read_bch_block
from ._blind import Hit, blind_decode
from ._chains import bch, dci, uci

__all__ = ["BchBlock", "ControlCode", "Hit", "bch", "bch_block", "blind_decode", "dci", "read_bch_block", "uci"]

_hide_from_autograph([globals()[name] for name in __all__])
