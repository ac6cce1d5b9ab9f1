"""Tables of block error rates, and the parameters of the exponential effective SINR mapping (EESM), for sionna.sys."""

import json
import math
from collections.abc import Iterable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtr, ndtri

from .._channels import QAM
from .._codes import Code, checksum
from .._decoders import Decoder, as_decoder, to_identity
from .._design import working_point
from .._evaluation import simulate
from .._support import Array, FilePath, checks, files, parallel, progress_bar, sionna_major, sionna_module
from .block import TransportBlock
from .design import DEFAULT_DECODER, block_codes

_FORMAT, _VERSION = "sionna-polarde-bler-tables", 1
_CATEGORIES, _LAST_MCS = ("PUSCH", "PDSCH"), {1: 28, 2: 27, 3: 28, 4: 26}  # in Sionna's order; TS 38.214, 5.1.3.1
_LARGEST_BLOCK, _LARGEST_AT_LOW_RATE, _LOW_RATE = 8448, 3840, 0.25  # TS 38.212, 5.2.2 and 7.2.2
_SIZES = (64, 256, 1024, 3072, _LARGEST_BLOCK)
_COUNTED = (0.02, 0.9)  # a curve is followed until it is outside these error rates
_MOST_BLOCKS = 500  # of a point, for each error that is wanted
_STEP_DB, _LEAST_BLER = 0.1, 1e-4  # of the table
_FITTED_BLER, _FITTED_SIZE, _BETAS = 0.1, 1024, (0.1, 1e4)


def write_bler_tables(
    path: FilePath,
    table_index: int = 1,
    channel_type: str = "PUSCH",
    *,
    mcs: Iterable[int] | None = None,
    block_sizes: Iterable[int] = _SIZES,
    decoder: Decoder = DEFAULT_DECODER,
    target_errors: int = 60,
    seed: int = 0,
    progress: bool | None = None,
) -> None:
    """Simulate the default `TBEncoder`, and write one file that Sionna's PHYAbstraction and its EESM both load.

    The error rates are those on AWGN, and each EESM parameter is fitted on Sionna's TDL-C channel, which sets Sionna's
    global seed. The file is written after each MCS, and is its own checkpoint: a later call adds what it lacks.

    Args:
        path: The JSON file.
        table_index: The MCS table of TS 38.214, from 1 to 4.
        channel_type: It is "PUSCH" or "PDSCH".
        mcs: The indices to simulate; by default the whole table.
        block_sizes: Two or more sizes of 5G's code blocks, with their CRC, from 40 to 8,448.
        decoder: The `SC` or `SCL` that the codes are designed for and decoded with.
        target_errors: The number of block errors at each simulated point.
        seed: The counts depend on it, and not on threads or interruptions.
        progress: Whether to show a bar. By default it appears on a terminal and in a notebook.

    Returns:
        Nothing.

    Raises:
        ValueError: If an argument is out of range, or the file exists and holds anything but tables of these settings.
        ImportError: If Sionna 1 or later is not installed.
    """
    last = _LAST_MCS[table_index := checks.integer("table_index", table_index, 1, len(_LAST_MCS))]
    wanted = sorted({checks.integer("mcs", own, 0, last) for own in (range(last + 1) if mcs is None else mcs)})
    sizes = sorted({checks.integer("a block size", own, 40, _LARGEST_BLOCK) for own in block_sizes})
    if len(sizes) < 2 or sizes[0] >= _LARGEST_AT_LOW_RATE:
        raise ValueError(
            f"Sionna interpolates between two block_sizes or more, of which one is below {_LARGEST_AT_LOW_RATE}"
        )
    options = {
        "target_errors": checks.integer("target_errors", target_errors, 1),
        "seed": checks.integer("seed", seed, 0),
    }
    setup = {"table_index": table_index, "channel_type": checks.choice("channel_type", channel_type, _CATEGORIES)}
    setup |= {"block_sizes": sizes, "decoder": to_identity(decoder := as_decoder(decoder, {})), **options}
    if not sionna_major():
        raise ImportError("the tables are for sionna.sys, and need Sionna 1 or later: install sionna-polarde[tf]")
    files.check_writable(path)
    done, gains = _stored(path, setup), cache(partial(_tdl_gains, seed))
    with progress_bar("tables", progress) as bar:
        for index in wanted:
            if str(index) not in done:
                bits, rate = sionna_module("nr.utils").decode_mcs_index(index, table_index, channel_type == "PUSCH")
                measured = _measure(int(bits), float(rate), sizes, gains(), options | {"decoder": decoder})
                with files.locked(path):
                    done = _stored(path, setup) | {str(index): measured}
                    files.write_atomically(path, json.dumps(_document(setup, done)) + "\n")
            bar.update(1 / len(wanted) - 1e-12)


def _stored(path: FilePath, setup: dict[str, Any]) -> dict[str, Any]:
    if not Path(path).exists():
        return {}
    content = files.read_json(path)
    try:
        files.check_format(content, _FORMAT, _VERSION)
        if content["setup"] != setup:
            raise ValueError(f"its settings are {content['setup']}")
        if content["checksum"] != checksum(content["measured"]):
            raise ValueError("its checksum does not match")
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} holds no tables to go on from: {error}; choose a new file") from None
    return dict(content["measured"])


def _tdl_gains(seed: int) -> Array:
    """Eight resource blocks at 30 kHz under 300 ns, with one antenna in half of the rows and two in the others."""
    channel, sionna_module("").config.seed = sionna_module("channel"), seed
    paths = sionna_module("channel.tr38901").TDL("C", 300e-9, 3.5e9, num_rx_ant=2)(1024, 1, 1.0)
    response = channel.cir_to_ofdm_channel(channel.subcarrier_frequencies(96, 30e3), *paths)
    power = np.abs(checks.array_of(response)).reshape(-1, 2, 96) ** 2
    rows = np.vstack([power[:, 0], power.sum(axis=1)])
    return rows / rows.mean(axis=1, keepdims=True)


def _measure(bits: int, rate: float, sizes: list[int], gains: Array, options: dict[str, Any]) -> dict[str, Any]:
    """For each size, how many of our code blocks it takes, and the points of one: Es/N0, errors and blocks."""
    curves: dict[str, Any] = {}
    codes, sizes = {}, sorted({min(size, _LARGEST_AT_LOW_RATE) if rate <= _LOW_RATE else size for size in sizes})

    def measure(start: int, stop: int) -> None:
        for size in sizes[::-1][start:stop]:
            k = size - (16 if size <= _LARGEST_AT_LOW_RATE else 24)
            block = TransportBlock(k, bits * math.ceil(max(k / rate, size + 1) / bits), bits)
            (codes[size],) = block_codes(block, options["decoder"], rounds=1)
            curves[str(size)] = {"blocks": block.blocks, "points": _points(codes[size], bits, options)}

    parallel.split(measure, len(sizes), 1)
    curves = {str(size): curves[str(size)] for size in sizes}
    size = min(sizes, key=lambda own: abs(math.log(own / _FITTED_SIZE)))
    return {
        "curves": curves,
        "beta": _beta(codes[size], QAM(bits, 0, gains=gains), curves[str(size)]["points"], options),
    }


def _points(code: Code, bits: int, options: dict[str, Any]) -> list[list[float]]:
    """In steps that each change the error rate a few times."""
    points, step = [], (5 + 2.5 * code.rate) / math.sqrt(code.k + 16)
    start = working_point(len(code.info_pos), code.n, QAM(bits, 0), 0.3).esno_db
    for db, change in ((start, step), (start - step, -step)):
        blocks = 2 * (errors := options["target_errors"])  # a whole chunk of short blocks would count far more
        while True:
            result = simulate(code, QAM(bits, db), blocks, **options, progress=False)
            if result.block_errors < errors and blocks < _MOST_BLOCKS * errors:
                blocks = min(math.ceil(1.4 * blocks * errors / (result.block_errors + 1)) + 1, _MOST_BLOCKS * errors)
                continue
            blocks = min(3 * result.blocks, _MOST_BLOCKS * errors) if change > 0 else 2 * errors
            points.append([round(db, 4), result.block_errors, result.blocks])
            if (result.bler < _COUNTED[0]) if change > 0 else (result.bler > _COUNTED[1]):
                break
            db += change
    return sorted(points)


def _blers(points: list[list[float]], dbs: Array) -> Array:
    """The normal scores of the error rates are nearly a line in dB, which goes on beyond the points."""
    levels, errors, blocks = np.transpose(points)
    scores = np.minimum.accumulate(ndtri((errors + 0.5) / (blocks + 1)))
    slope = np.polyfit(levels[-4:], scores[-4:], 1)[0]
    return ndtr(np.interp(dbs, levels, scores) + slope * (dbs - np.clip(dbs, levels[0], levels[-1])))


def _beta(code: Code, channel: QAM, points: list[list[float]], options: dict[str, Any]) -> float:
    """That with which EESM gives the simulated mean error rate. A first fit finds the SNR for the second."""
    gains = channel._gains.of_symbols(code.n // channel.num_bits_per_symbol, np.arange(len(channel.gains)))[:, :96]

    def predicted(db: float, beta: float) -> float:
        effective = -beta * logsumexp(gains * (-(10 ** (db / 10)) / beta), axis=1, b=1 / gains.shape[1])
        return float(_blers(points, 10 * np.log10(effective)).mean())

    beta = 2 ** (code.rate * channel.num_bits_per_symbol) + 0.5
    for errors in (options["target_errors"], 5 * options["target_errors"]):
        db = brentq(lambda db, beta=beta: predicted(db, beta) - _FITTED_BLER, -30, 70, xtol=0.01)
        bler = simulate(code, channel.at(db), 100 * errors, **options | {"target_errors": errors}, progress=False).bler
        betas = np.geomspace(max(beta / 4, _BETAS[0]), min(4 * beta, _BETAS[1]), 25)
        beta = float(np.interp(-bler, [-predicted(db, own) for own in betas], betas))
    return round(beta, 3)


def _document(setup: dict[str, Any], done: dict[str, Any]) -> dict[str, Any]:
    """PHYAbstraction reads "category", and EESM "index", where an MCS that was left out lies between its neighbours."""
    indices, tables = sorted(map(int, done)), {}
    for index in indices:
        curves = done[str(index)]["curves"]
        ends = [point[0] for curve in curves.values() for point in curve["points"]]
        dbs = np.arange(math.floor(min(ends)) - 1, math.ceil(max(ends)) + 2, _STEP_DB).round(1)
        rates = {size: 1 - (1 - _blers(own["points"], dbs)) ** own["blocks"] for size, own in curves.items()}
        rows = {size: {"BLER": np.where(own < _LEAST_BLER, 0, own).round(6).tolist()} for size, own in rates.items()}
        tables[index] = {"CBS": rows, "SNR_db": dbs.tolist()}
    table, category = setup["table_index"], _CATEGORIES.index(setup["channel_type"])
    betas = np.interp(range(_LAST_MCS[table] + 1), indices, [done[str(index)]["beta"] for index in indices])
    own = {"format": _FORMAT, "version": _VERSION, "checksum": checksum(done), "setup": setup, "measured": done}
    return own | {"category": {category: {"index": {table: {"MCS": tables}}}}, "index": {table: betas.tolist()}}
