"""The code that numba compiles. It takes plain arrays and trusts them."""

from .circuits.circuit import EXTRINSIC, FLIP, STRIP, XOR, Circuit, Memory
from .circuits.execution import run_circuit
from .circuits.forward import kept_columns
from .decoding.flips import CANDIDATE, allocate_attempts, flip_frames
from .decoding.monte_carlo import count_errors
from .decoding.sc_entry import decode_frames
from .frames import noise
from .frames.noise import fill_discrete
from .memory import aligned, frames_per_task
from .nodes.demapping import LARGEST_WEIGHT
from .plan import (
    CHECK_NODE,
    COPY,
    CRC_FAILED,
    DECODED,
    HAS_NAN,
    POSITION,
    RATE_0,
    RATE_1,
    RATE_R,
    RATIO,
    SLOT,
    VARIABLE_NODE,
    DynamicBits,
    Layout,
)
from .running import reception
from .running.arithmetic import Arithmetic
from .running.decode_runner import Run, Settings, Stages, block_by_block, sc_rule, stages_for
from .running.encode_runner import crc_status, encode_into
from .running.fixed_point import FixedPoint
from .running.list_settings import Adaptive, most_threads, sizes_for, suits_ratios
from .running.planning import node_kinds, plan_for
from .running.shaping import least_energy
from .running.workspace import PerThread, Workspace
from .simd.llr_arithmetic import (
    CERTAIN_DOUBLE,
    CERTAIN_SINGLE,
    FAINTEST_DOUBLE,
    FAINTEST_SINGLE,
    ROUNDING_DOUBLE,
    ROUNDING_SINGLE,
    TINY_DOUBLE,
    TINY_SINGLE,
)
from .simd.vector import LANES
