"""Codes as immutable values."""

from .code import Block, Code, check_code
from .columns.column_code import MAX_TRELLIS_BITS, ColumnCode, from_words
from .columns.palettes import as_column_codes, palette
from .columns.trellis_passes import Passes, passes
from .columns.trellises import Section, trellis
from .concatenated import ConcatenatedCode
from .constellation import (
    Constellation,
    as_constellation,
    check_bits_per_symbol,
    check_whole_symbols,
    modulate,
    points_of,
    to_symbols,
)
from .control import (
    BCH_SIZE,
    CHAINS,
    RNTI_BITS,
    ControlCode,
    check_dci_size,
    check_rnti,
    dci_crc,
    downlink_bits,
    words_of_rnti_bits,
)
from .envelope import checksum
from .levels import LABELLINGS, Levels
from .loading import from_document, load, to_document, with_crc, with_fields
from .multilevel import MultilevelCode
from .nesting import is_nest, round_lengths
from .parts import crc, matrices, shaping
from .parts.constraints import MAX_TERMS, Constraint, slots
from .parts.cosets import flipped, flipped_logits, flips_of
from .parts.crc import CRC, AnyCRC
from .parts.formulas import Rule
from .parts.kernel import ARIKAN, Kernel, block_xors, has_formulas, product_size, rules, stages, transform_words
from .parts.matrices import MAX_MATRIX_LENGTH
from .parts.rate_matching import MAX_REPEATS, erased_inputs, is_in_order, mother_length_of, receptions
from .polar import PolarCode, check_systematic
