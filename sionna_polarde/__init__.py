"""Polar and concatenated polar codes for Sionna, designed by density evolution."""

from . import nr as nr
from ._analysis.bounds import bit_error_bounds
from ._analysis.distance import Distance, minimum_distance
from ._analysis.limits import meta_converse, normal_approximation, rcu_bound
from ._analysis.prediction import bit_error_probabilities, bler_bound, column_error_probabilities, predict_bler
from ._analysis.search import Design, find_design_snr, find_largest_k
from ._channels.base import Channel
from ._channels.binary import BEC, BSC
from ._channels.discrete import DiscreteChannel
from ._channels.empirical import CalibrationWarning, EmpiricalChannel
from ._channels.gaussian import AWGN, Rayleigh
from ._channels.parallel import ParallelChannels
from ._channels.qam import QAM
from ._codes.base import Code
from ._codes.column import ColumnCode
from ._codes.concatenated import ConcatenatedCode
from ._codes.crc import CRC
from ._codes.kernel import Kernel
from ._codes.loading import load
from ._codes.multilevel import MultilevelCode
from ._codes.palette import palette
from ._codes.polar import PolarCode
from ._coding import encoding as _encoding  # noqa: F401 (gives codes their `encode`)
from ._coding.fixed_point import FixedPoint
from ._comparison.compare import Comparison, compare
from ._comparison.threshold import ComparisonRow
from ._construction.concatenated import construct_concatenated
from ._construction.multilevel import construct_multilevel
from ._construction.nr import construct_5g
from ._construction.pac import construct_pac
from ._construction.polar import construct_polar
from ._decoders.base import Decoder
from ._decoders.bp import BP
from ._decoders.decoding import decode, decode_symbols, prepare_decoder, soft_decode
from ._decoders.sc import SC
from ._decoders.sc_flip import SCFlip
from ._decoders.scan import SCAN
from ._decoders.scl import SCL
from ._density.grid import Grid
from ._exchange.aff3ct import load_kernels
from ._exchange.frozen_sets import export_code, import_code
from ._rare.light_words import error_floor
from ._rare.result import RareResult
from ._rare.run import rare_sweep
from ._reports.plots import plot_sweeps
from ._search.best import find_best_code
from ._simulation.checkpoint import load_sweep
from ._simulation.result import SimulationResult, SweepResult
from ._simulation.run import simulate, simulate_false_alarms, sweep
from ._system.autograph import hide_from_autograph as _hide_from_autograph
from ._system.moved import keep_importable as _keep_importable
from ._system.parallel import get_num_threads, set_num_threads

__version__ = "0.2.0"

__all__ = [
    "AWGN",
    "BEC",
    "BP",
    "BSC",
    "CRC",
    "QAM",
    "SC",
    "SCAN",
    "SCL",
    "CalibrationWarning",
    "Channel",
    "Code",
    "ColumnCode",
    "Comparison",
    "ComparisonRow",
    "ConcatenatedCode",
    "Decoder",
    "Design",
    "DiscreteChannel",
    "Distance",
    "EmpiricalChannel",
    "FixedPoint",
    "Grid",
    "Kernel",
    "MultilevelCode",
    "ParallelChannels",
    "PolarCode",
    "RareResult",
    "Rayleigh",
    "SCFlip",
    "SimulationResult",
    "SweepResult",
    "bit_error_bounds",
    "bit_error_probabilities",
    "bler_bound",
    "column_error_probabilities",
    "compare",
    "construct_5g",
    "construct_concatenated",
    "construct_multilevel",
    "construct_pac",
    "construct_polar",
    "decode",
    "decode_symbols",
    "error_floor",
    "export_code",
    "find_best_code",
    "find_design_snr",
    "find_largest_k",
    "get_num_threads",
    "import_code",
    "load",
    "load_kernels",
    "load_sweep",
    "meta_converse",
    "minimum_distance",
    "normal_approximation",
    "palette",
    "plot_sweeps",
    "predict_bler",
    "prepare_decoder",
    "rare_sweep",
    "rcu_bound",
    "set_num_threads",
    "simulate",
    "simulate_false_alarms",
    "soft_decode",
    "sweep",
]

_hide_from_autograph([globals()[name] for name in __all__])
_keep_importable("_coding.decoding", decode=decode)
_keep_importable("_soft.decoding", soft_decode=soft_decode)
