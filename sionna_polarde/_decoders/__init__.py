"""Decoders as values, and `decode` and `soft_decode`, which run any of them."""

from .bp import BP
from .decoder import BAD_LLR, BAD_SYMBOLS, BY_NAME, Decoder, check_decoder, check_input, check_pair, frames_for, respond
from .functions import (
    check_status_request,
    check_symbols,
    decode,
    decode_symbols,
    prepare_decoder,
    soft_decode,
    soft_decode_symbols,
)
from .interface import Capabilities, Decoded, Request
from .iterative import Beliefs, Iterative
from .keywords import Keywords, as_decoder, as_soft_decoder, for_design, for_prediction, with_setting
from .operations.backend import Ops, Tensor
from .operations.llr_rules import LLR_MAX, as_llrs, check_node, child_llrs, clipped, mother_llrs, sign
from .operations.modulation import Modem, Points
from .operations.soft_encoder import apply_kernel, encode, transform
from .outputs.decisions import DecodeJob, RequestedLogits, with_bits
from .outputs.differentiable import DifferentiableJob
from .outputs.job import Job, Steps
from .outputs.list_logits import ListLogits
from .outputs.sc_logits import Cancellation
from .sc import SC
from .sc_flip import SCFlip
from .scan import SCAN
from .scl import SCL
from .storing import from_identity, is_stored_as, needs_new_format, to_identity
