"""Channels as immutable values, and what a receiver observes through them."""

from . import gains, posteriors
from .binary import BEC, BSC
from .channel import Channel, check_channel, check_link, refuse_qam
from .discrete import DiscreteChannel
from .empirical import CalibrationWarning, EmpiricalChannel
from .gaussian import AWGN, MAX_DB, NOISY_BPSK, GaussianChannel, Rayleigh, normal_noise
from .observation import Logits, Observation, Symbols
from .parallel_channels import ParallelChannels
from .qam import QAM, gaussian_channel
from .symbol_channel import SymbolChannel, SymbolNoise
from .tilted import Information, outputs, root
