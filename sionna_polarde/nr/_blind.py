"""Blind decoding of a search space."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import copy
from functools import lru_cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._channels import Logits
from .._codes import RNTI_BITS, ControlCode, check_dci_size, check_rnti, dci_crc, downlink_bits, words_of_rnti_bits
from .._decoders import SCL, Decoder, check_decoder, check_pair, frames_for
from .._engine import DECODED, HAS_NAN
from .._support import Array, checks

_LIST = SCL(8)
_KEPT_CODES = 1024  # all sizes on all aggregation levels
_SUREST = 80.0


class _Fields(NamedTuple):
    slot: int
    candidate: int
    size: int
    rnti: int
    payload: Array


class Hit(_Fields):
    """A DCI that `blind_decode` has found. It is a named tuple of all its attributes but the metric.

    Attributes:
        slot: The row of the candidate's LLRs, or 0 if they have one dimension.
        candidate: The candidate's place in the list.
        size: The number of payload bits.
        rnti: The identifier for which the CRC holds.
        payload: The bits [size], typed as `decode` gives them.
        metric: ln of how much likelier the candidate's LLRs are with this DCI than with random bits. Of the hits on
            candidates that overlap, take the largest. It needs true LLRs.
    """

    metric: float = math.nan

    def _replace(self, **changes: Any) -> "Hit":  # type: ignore[misc]
        return _with_metric(super()._replace(**changes), self.metric)

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]}, metric={self.metric:.4g})"


def blind_decode(
    candidates: Iterable[ArrayLike],
    sizes: int | Iterable[int],
    rntis: int | Iterable[int] | None = None,
    decoder: Decoder = _LIST,
    *,
    threads: int | None = None,
) -> list[Hit]:
    """Find the DCIs in a search space, by decoding each candidate with each payload size that fits into it.

    One decode serves all RNTIs: the most likely path whose CRC holds for any of them wins.

    Args:
        candidates: For each candidate its descrambled logits ln P(1)/P(0), as [slots, n] or [n]. n may differ.
        sizes: The payload sizes to try.
        rntis: The identifiers to accept. None accepts any, and reports the one that the frame implies. Only 8 bits of
            the CRC are then left as a check, so a list of 8 finds a hit in 3% of its decodes of noise.
        decoder: Any decoder that takes `dci` codes. Min-sum is several times as fast on noise as the exact rule.
        threads: The number of threads; by default `get_num_threads()`.

    Returns:
        The hits, ordered by slot, candidate and size.

    Raises:
        ValueError: If the candidates differ in their slots or hold NaN, a size or an RNTI is out of range, or the list
            of sizes or of RNTIs is empty.

    References:
        3GPP TS 38.213, "NR; Physical layer procedures for control", section 10.1.

    Examples:
        >>> sent = ControlCode("dci", 40, 216, 0x4601).encode(np.ones(40, np.float32))
        >>> [hit[:4] for hit in blind_decode([0 * sent[:108], 2 * sent - 1], [28, 40], [0x4601, 0xFFFF])]
        [(0, 1, 40, 17921)]
    """
    decoder, tried = check_decoder(decoder), sorted(set(map(check_dci_size, _listed("sizes", sizes))))
    accepted = None if rntis is None else _accepted(_listed("rntis", rntis))
    arrays, alike = list(map(np.asarray, candidates)), defaultdict(list)
    for number, llr in enumerate(arrays):
        if llr.ndim not in (1, 2) or llr.shape[:-1] != arrays[0].shape[:-1]:
            raise ValueError(
                f"candidates is a list of arrays [slots, n] or [n], with the same slots; number {number} is {llr.shape}"
            )
        alike[llr.shape[-1], llr.dtype].append(number)  # in fixed point, an integer and a float differ in scale
    hits: list[Hit] = []
    for (n, _), numbers in alike.items():
        frames = frames_for(decoder, np.stack([arrays[i] for i in numbers]) if numbers[1:] else arrays[numbers[0]], n)
        for k in (k for k in tried if downlink_bits(k) <= n):
            rows, bits = _passing(_accepting(k, n, accepted), decoder, frames, threads)
            if len(rows):
                places, slots = np.divmod(rows, len(frames) // len(numbers))
                fixed = decoder.capabilities.integers
                logits = fixed._as_llrs(frames[rows]) if fixed and frames.dtype.kind == "i" else frames[rows]
                implied, metrics = _identified(k, bits, logits, threads)
                fields = slots.tolist(), np.take(numbers, places).tolist(), [k] * len(rows), implied, bits[:, :k]
                hits += map(_with_metric, map(Hit._make, zip(*fields, strict=True)), metrics)
    return sorted(hits, key=itemgetter(0, 1, 2))


def _with_metric(hit: Hit, metric: float) -> Hit:
    hit.metric = metric
    return hit


def _listed(name: str, given: Any) -> Any:
    values = [given] if not np.iterable(given) else given if isinstance(given, Sequence | np.ndarray) else list(given)
    if not len(values):
        raise ValueError(f"{name} is empty{'; None accepts any RNTI' * (name == 'rntis')}")
    return values


def _accepted(rntis: Any) -> bytes:
    """A bit for each RNTI."""
    values = np.arange(rntis.start, rntis.stop, rntis.step) if isinstance(rntis, range) else np.asarray(rntis)
    if values.dtype.kind not in "iu" or values.ndim > 1 or values.min() < 0 or values.max() >= 2**RNTI_BITS:
        values = np.array(list(map(check_rnti, rntis)))
    marked = np.zeros(2**RNTI_BITS, bool)
    marked[values] = True
    return _table(np.packbits(marked).tobytes())[0]


@lru_cache(maxsize=64)
def _table(accepted: bytes) -> tuple[bytes, Array]:
    """All codes share one copy of each, which also makes their keys quick to compare."""
    return accepted, np.unpackbits(np.frombuffer(accepted, np.uint8)).view(bool)


@lru_cache(maxsize=_KEPT_CODES)
def _accepting(k: int, n: int, accepted: bytes | None) -> ControlCode:
    """The code whose CRC holds for each of these RNTIs, or for all."""
    code = copy(_dci(k, n)[0])
    vars(code).update(unchecked_crc_bits=RNTI_BITS, _key=(*code._key, accepted))
    if accepted is not None:
        vars(code).update(accepted_offsets=(table := _table(accepted)[1]), share_accepted=table.mean())
    return code


@lru_cache(maxsize=_KEPT_CODES)
def _dci(k: int, n: int) -> tuple[ControlCode, Array]:
    """With the RNTI 0, and what the bits of another add to its words, from the highest."""
    return (code := ControlCode("dci", k, n)), words_of_rnti_bits(code)[::-1].astype(np.uint8)  # type: ignore[index]


def _passing(code: ControlCode, decoder: Decoder, frames: Array, threads: int | None) -> tuple[Array, Array]:
    """The row of each frame whose CRC holds, and its payload and CRC bits."""
    check_pair(decoder, code)
    bits = np.empty((len(frames), len(code.info_pos)), frames.dtype if frames.dtype.kind == "f" else np.int8)
    status = decoder._decode_into(code, Logits(frames), bits, threads)
    checks.refuse_nan(status == HAS_NAN, f"a candidate of {code.n} LLRs holds NaN")
    return (rows := np.flatnonzero(status == DECODED)), bits[rows]


def _identified(k: int, bits: Array, logits: Array, threads: int | None) -> tuple[list[int], list[float]]:
    """Each hit's RNTI, and its metric."""
    (code, words), (matrix, of_ones), bits = _dci(k, logits.shape[1]), dci_crc(k), bits.astype(np.float32)
    powers = 1 << np.arange(RNTI_BITS)[::-1]
    masks = (bits[:, :k] @ matrix[:, -RNTI_BITS:] + bits[:, -RNTI_BITS:]).astype(np.int64) & 1
    rntis = masks @ powers ^ of_ones % 2**RNTI_BITS
    distinct, numbers = np.unique(rntis, return_inverse=True)
    flips = ((distinct[:, None] & powers > 0).astype(np.float32) @ words).astype(np.uint8) & 1
    against = np.where(code.encode(bits[:, :k], threads=threads) != flips[numbers], -logits, logits)
    costs = np.log1p(np.exp(against.clip(-_SUREST, _SUREST, out=against), out=against), out=against)
    return rntis.tolist(), (code.n * math.log(2) - costs.sum(axis=1, dtype=float)).tolist()
