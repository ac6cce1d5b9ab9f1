"""The closed form for the BEC. On any other channel it is the Bhattacharyya construction.

A row is ln(z / (1 - z)) for erasure probability z, so neither end of a long code rounds to 0 or 1.

Source: E. Arikan, "Channel polarization: a method for constructing capacity-achieving codes for symmetric binary-input
memoryless channels", IEEE Transactions on Information Theory 55(7), 2009.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import log_expit, logsumexp

from ..._channels import BEC, Channel
from ..._support import Array, gf2

CERTAIN = 1e100  # stands for infinity, whose sum with its negative would be NaN


def either(a: Array, b: Array) -> Array:
    """The logit of 1 - (1 - x)(1 - y) from the logits of x and y."""
    total = np.logaddexp(np.logaddexp(a, b), a + b)
    return np.where(np.maximum(a, b) >= CERTAIN, CERTAIN, np.clip(total, -CERTAIN, CERTAIN))


def logit_of_log(log_z: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.clip(log_z - np.log(-np.expm1(np.minimum(log_z, 0))), -CERTAIN, CERTAIN)


@dataclass
class ErasureModel:
    name: str
    row_bytes: int = 8

    def start(self, channels: Sequence[Channel]) -> Array:
        with np.errstate(divide="ignore"):
            logs = [np.log(c.p) if isinstance(c, BEC) else c._log_error_and_bhattacharyya()[1] for c in channels]
        return logit_of_log(np.array(logs))

    def check_node(self, a: Array, b: Array) -> Array:
        return either(a, b)

    def variable_node(self, a: Array, b: Array) -> Array:
        return -either(-a, -b)

    def marginal(self, words: Array, inputs: Sequence[Array]) -> Array:
        """The bit is lost when the erasures cover a word in which it is 1."""
        erased = gf2.to_matrix(np.arange(2 ** len(inputs)), len(inputs)).astype(np.float64)
        lost = ((1 - erased) @ words[words[:, 0] == 1, 1:].T == 0).any(axis=1)
        logits = np.array(inputs)
        patterns = erased @ log_expit(logits) + (1 - erased) @ log_expit(-logits)
        return np.clip(logsumexp(patterns[lost], axis=0) - logsumexp(patterns[~lost], axis=0), -CERTAIN, CERTAIN)

    def log_error(self, rows: Array) -> Array:
        return log_expit(rows) - math.log(2)

    def badness(self, rows: Array) -> Array:
        return rows

    def mix(self, rows: Array, members: Array, shares: Array) -> Array:
        return logit_of_log(logsumexp(log_expit(rows)[members], b=shares, axis=1))

    def log_pair_errors(self, rows: Array, longest: int) -> Array:
        return np.outer(log_expit(rows), np.arange(1, longest + 1)) - math.log(2)

    def density(self, rows: Array) -> tuple[Array, Array]:
        return np.array([0.0, 1.0]), np.exp(log_expit([rows[0], -rows[0]]))
