"""Shared by the examples: a link from Sionna's own blocks, which is the same on Sionna 1 and 2."""

from typing import Any

from sionna.phy.channel import AWGN
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import ebnodb2no


def awgn_link(encoder: Any, decoder: Any) -> Any:
    kind, width = ("pam", 1) if encoder.n % 2 else ("qam", 2)  # BPSK or QPSK, for which max-log is exact
    source, mapper, channel, demapper = BinarySource(), Mapper(kind, width), AWGN(), Demapper("maxlog", kind, width)

    def link(batch_size: Any, ebno_db: Any) -> Any:
        no = ebnodb2no(ebno_db, width, encoder.k / encoder.n)
        bits = source([batch_size, encoder.k])
        return bits, decoder(demapper(channel(mapper(encoder(bits)), no), no))

    return link
