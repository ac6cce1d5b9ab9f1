"""A PUSCH link at 30 kHz with one additional DMRS symbol, for Sionna's classes and for ours."""

from typing import Any

import numpy as np
import tensorflow as tf
from sionna.phy import channel, mimo, nr, ofdm

import sionna_polarde as pde


def config(prbs: int, mcs: int, layers: int = 1, table: int = 1) -> nr.PUSCHConfig:
    own = nr.PUSCHConfig()
    own.carrier.subcarrier_spacing, own.carrier.n_size_grid, own.dmrs.additional_position = 30, prbs, 1
    own.tb.mcs_table, own.tb.mcs_index = table, mcs
    own.num_antenna_ports = own.num_layers = layers
    return own


class Link:
    """With antennas it is TDL-C, normalised, with LS estimates unless the channel is known; without, AWGN."""

    def __init__(
        self, transmitter: Any, antennas: int = 0, delay_spread: float = 300e-9, is_known: bool = False
    ) -> None:
        self.transmitter, grid = transmitter, transmitter.resource_grid
        self.estimator = "perfect" if is_known or not antennas else None
        self.k, self.batch = transmitter._tb_size, max(2**16 // (14 * grid.fft_size), 4)
        model = channel.tr38901.TDL("C", delay_spread, 3.5e9, num_rx_ant=max(antennas, 1))
        self._fading = (
            channel.OFDMChannel(model, grid, normalize_channel=True, return_channel=True) if antennas else None
        )

    def received(self, no: Any) -> tuple[Any, Any, Any]:
        x, bits = self.transmitter(self.batch)
        return bits, *(self._fading(x, no) if self._fading else (channel.AWGN()(x, no), tf.ones_like(x)[:, None, None]))

    def sinr(self, esno_db: float, rows: int) -> np.ndarray:
        """Of each data symbol after the equaliser."""
        grid, no = self.transmitter.resource_grid, tf.constant(10 ** (-esno_db / 10), tf.float32)
        estimate = nr.PUSCHLSChannelEstimator(grid, 1, 1, 2, "lin")
        equalize = ofdm.LMMSEEqualizer(grid, mimo.StreamManagement(np.ones([1, 1]), 1))

        @tf.function
        def measure() -> tf.Tensor:
            _, y, h = self.received(no)
            return 1 / equalize(y, *(h, 0.0) if self.estimator else estimate(y, no), no)[1][:, 0, 0]

        return np.vstack([measure() for _ in range(-(-rows // self.batch))])

    def counter(self, receiver: Any, errors: int) -> Any:
        """From Es/N0 in dB to counts."""

        @tf.function(jit_compile=True)
        def block_errors(no: tf.Tensor) -> tf.Tensor:
            bits, y, h = self.received(no)
            return tf.math.count_nonzero(tf.reduce_any(receiver(y, no, h) != bits, -1))

        def count(esno_db: float) -> pde.SimulationResult:
            blocks = wrong = 0
            while wrong < errors and blocks < 25 * errors:
                blocks = blocks + self.batch
                wrong = wrong + int(block_errors(tf.constant(10 ** (-esno_db / 10), tf.float32)))
            return pde.SimulationResult(self.k, blocks, max(wrong, 1))

        return count
