"""Polar and concatenated polar codes for Sionna, designed by density evolution."""

from ._analysis import bit_error_probabilities, bler_bound, column_error_probabilities, predict_bler
from ._channels.base import Channel
from ._channels.binary import BEC, BSC
from ._channels.gaussian import AWGN
from ._codes.base import Code
from ._codes.column import ColumnCode
from ._codes.concatenated import ConcatenatedCode
from ._codes.loading import load
from ._codes.palette import palette
from ._codes.polar import PolarCode
from ._construction.concatenated import construct_concatenated
from ._construction.polar import construct_polar
from ._decoding import decode
from ._density.grid import Grid
from ._simulation.result import SimulationResult
from ._simulation.run import simulate
from ._threads import get_num_threads, set_num_threads

__version__ = "0.1.0"

__all__ = [
    "AWGN",
    "BEC",
    "BSC",
    "Channel",
    "Code",
    "ColumnCode",
    "ConcatenatedCode",
    "Grid",
    "PolarCode",
    "SimulationResult",
    "bit_error_probabilities",
    "bler_bound",
    "column_error_probabilities",
    "construct_concatenated",
    "construct_polar",
    "decode",
    "get_num_threads",
    "load",
    "palette",
    "predict_bler",
    "set_num_threads",
    "simulate",
]
