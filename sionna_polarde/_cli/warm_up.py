"""The command that fills the compiler's cache, by using each kind of code with each decoder on a few frames."""

import io
import itertools
import multiprocessing
import sys
import time
import warnings
from argparse import ArgumentParser, Namespace
from concurrent.futures import ProcessPoolExecutor, as_completed
from typing import Any

import numpy as np

from .._channels import AWGN, BSC, QAM, DiscreteChannel, ParallelChannels, Rayleigh
from .._codes import CRC, Code, ConcatenatedCode, PolarCode
from .._decoders import SC, SCAN, SCL, SCFlip, decode, soft_decode
from .._design import construct_concatenated
from .._engine import FixedPoint, crc_status, decode_frames, reception
from .._evaluation import bit_error_bounds, bler_bound, predict_bler, rcu_bound, simulate, spectrum
from .._support import has_cache, parallel, progress_bar

_FEATURES = ("concatenated", "general")  # the engine is compiled apart for each set of these
_TYPES = ("float32", "float64", "int8", "int16")


def declare_warm_up(parser: ArgumentParser) -> None:
    meaning = "leave these out; general is other kernels, dynamic frozen bits, early stops and multilevel codes"
    parser.add_argument("--without", nargs="+", choices=[*_FEATURES, *_TYPES[1:]], default=[], help=meaning)


def warm_up(args: Namespace) -> None:
    """Compile the encoders and decoders ahead of their first use, on all cores."""
    if not has_cache(decode_frames):
        raise RuntimeError("numba has no cache to fill; set NUMBA_CACHE_DIR to a folder, and unset NUMBA_DISABLE_JIT")
    began = time.perf_counter()
    features, types = ([name for name in names if name not in args.without] for names in (_FEATURES, _TYPES))
    kinds = [own for count in range(len(features) + 1) for own in itertools.combinations(features, count)]
    tasks: list[Any] = [(_use_the_rest, types), *((_use_decoders, kind, name) for kind in kinds for name in types)]
    workers, context = min(parallel.get_num_threads(), len(tasks)), multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_worker)  # numba compiles one function at a time
    try:
        with progress_bar("compiling", None) as bar:
            for future in as_completed([pool.submit(*task) for task in tasks]):
                future.result()
                bar.update(1 / len(tasks) - 1e-12)
    except UserWarning as failure:
        raise RuntimeError(failure) from None
    finally:
        pool.shutdown(cancel_futures=True)
    print(f"The cache is ready for this processor, after {time.perf_counter() - began:.0f} s.")


def _start_worker() -> None:
    """The caller shows the progress, and must learn of an entry that cannot be written."""
    sys.stderr = io.StringIO()
    warnings.filterwarnings("error", "cannot write numba's cache")


def _small_code(features: tuple[str, ...]) -> Code:
    options: dict[str, Any] = {"crc": CRC(1, 1), "dynamic": {2: [1]} if "general" in features else None}
    if "concatenated" in features:
        return ConcatenatedCode([["01"], ["01"], ["11"], ["11"]], **options)
    return PolarCode([0, 2], 4, **options)


def _use_decoders(features: tuple[str, ...], name: str) -> None:
    code = _small_code(features)
    llr = np.random.default_rng(0).normal(0, 9, (64, code.n)).astype(name)
    fixed = FixedPoint(6, 1, 8 * llr.itemsize) if llr.dtype.kind == "i" else None
    decode(code, llr, SC(quantization=fixed))
    if not (fixed and "concatenated" in features):
        decode(code, llr, SCL(2, quantization=fixed))
    if name != "float64":
        simulate(code, AWGN(0), 16, decoder=SC(quantization=fixed))
    if not fixed:
        crc_status(code, np.zeros((1, len(code.info_pos))))
        code.encode(decode(code, llr, SCFlip()))
        soft_decode(code, llr, SCL(2))


def _use_the_rest(types: list[str]) -> None:
    levels = ParallelChannels([AWGN(2), AWGN(5)])
    code = construct_concatenated(16, 32, levels, 8)
    predict_bler(code, levels)
    bler_bound(code, levels)
    spectrum(PolarCode(range(20), 64), 100, 10)
    bit_error_bounds(4, AWGN(2))
    rcu_bound(code.k, code.n, AWGN(2))
    for channel in (AWGN(2), Rayleigh(2), BSC(0.1), QAM(4, 9), DiscreteChannel([[0.7, 0.3], [0.3, 0.7]])):
        channel.transmit(np.zeros((1, code.n), np.float32), seed=0)
    for floats in (name for name in types if name.startswith("float")):
        soft_decode(code, llr := np.ones((1, code.n), floats), SCAN())
        reception.label_logits(QAM(2, 0)._labels, llr * 1j, llr)
        for integers in (name for name in types if name.startswith("int")):
            FixedPoint(6, 1, 8 * np.dtype(integers).itemsize)._quantized(llr)
