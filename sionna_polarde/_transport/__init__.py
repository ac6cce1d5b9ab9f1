"""Transport blocks with polar codes, in the place of 5G's LDPC chain, and their tables for system-level simulation."""

from .block import RV_ORDER, TransportBlock
from .design import DEFAULT_DECODER, block_codes
from .jobs import TransportDecodeJob, TransportEncodeJob
from .tables import write_bler_tables
