"""The twelve sizes of the ISTC 2025 contest, and our codes for them.

The lists, the CRCs and the Eb/N0 for BLER 1e-3 are those of the entry in github.com/aff3ct/istc25_contest. To use its
frozen sets too, set CONTEST_MASKS to a folder that has each as a frozen mask, in a file such as 128-64.txt.
"""

import os
from pathlib import Path
from typing import NamedTuple

import sionna_polarde as pde


class Size(NamedTuple):
    n: int
    k: int
    list_size: int
    crc: pde.CRC
    ebno_db: float

    @property
    def channel(self) -> pde.AWGN:
        return pde.AWGN.from_ebno(self.ebno_db, self.k / self.n)

    @property
    def decoder(self) -> pde.SCL:
        return pde.SCL(self.list_size, "minsum", adaptive="doubling")

    def polar(self) -> pde.Code:
        """The entry's code, or else our design with its CRC."""
        if folder := os.environ.get("CONTEST_MASKS"):
            unsent, path = range(self.n, 1 << (self.n - 1).bit_length()), Path(folder, f"{self.n}-{self.k}.txt")
            return pde.import_code(path, content="frozen-mask", crc=self.crc, systematic=True, shortened=unsent)
        return pde.construct_polar(self.k, self.n, self.channel, crc=self.crc, systematic=True, decoder=self.decoder)

    def concatenated(self) -> pde.Code:
        """With the entry's CRC and columns of 16, but for the two shortest codes, where others are quicker."""
        column_length, crc = {80: (16, "CRC6"), 128: (4, "CRC8")}.get(self.n, (16, self.crc))
        return pde.construct_concatenated(self.k, self.n, self.channel, column_length, crc=crc, decoder=self.decoder)


SIZES = [
    Size(256, 64, 64, pde.CRC(0x385, 11), 2.150),
    Size(512, 128, 64, pde.CRC(0xF13, 12), 1.600),
    Size(1024, 256, 64, pde.CRC(0xF13, 12), 1.250),
    Size(2048, 512, 32, pde.CRC(0xF13, 12), 1.100),
    Size(128, 64, 32, pde.CRC(0x65, 7), 3.150),
    Size(256, 128, 64, pde.CRC(0xF13, 12), 2.550),
    Size(512, 256, 64, pde.CRC(0xF13, 12), 2.150),
    Size(1024, 512, 64, pde.CRC(0x8005, 16), 1.900),
    Size(80, 64, 32, pde.CRC(0x9B, 8), 5.050),
    Size(160, 128, 32, pde.CRC(0x3D9, 10), 4.400),
    Size(320, 256, 32, pde.CRC(0x3D9, 10), 4.100),
    Size(640, 512, 32, pde.CRC(0xF13, 12), 3.750),
]
