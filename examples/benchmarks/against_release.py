"""First calls, growing lists, lists on a concatenated code and the quickstart, beside an earlier release.

Set RELEASE_CHECKOUT to a folder that holds commit 8e97f21. Without it, only our own times are shown.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from contest import SIZES, Size
from harness import in_new_process, is_quick, report, seconds

QUICK = is_quick(__doc__)
N, ROUNDS, CALLS = (32, 1, 1) if QUICK else (1024, 3, 5)
RELEASE = os.environ.get("RELEASE_CHECKOUT")


def first_call(list_size: int, checkout: str | None) -> float:
    with tempfile.TemporaryDirectory() as cache:
        prelude = "" if QUICK else f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}"
        setup = "code, llr = pde.PolarCode(range(32), 64), np.ones((64, 64), np.float32)"
        return in_new_process(setup, f"pde.decode(code, llr, list_size={list_size})", checkout, prelude)[0]


def frame_time(code: str, channel: str, decoder: str, frames: int, checkout: str | None) -> float:
    """In microseconds, on one thread. The first three are Python expressions."""
    setup = f"""
code = {code}
llr = {channel}.transmit(code.encode(np.ones(({frames}, code.k), np.float32)), seed=1)
(decode := lambda: pde.decode(code, llr, {decoder}, threads=1))()
"""
    return in_new_process(setup, f"[decode() for _ in range({CALLS})]", checkout)[0] / CALLS / frames * 1e6


def growing_list(size: Size, checkout: str | None) -> float:
    code = size.polar()
    layout = f"shortened={code.shortened.tolist()}, punctured={code.punctured.tolist()}"
    given = f"pde.PolarCode({code.frozen_pos.tolist()}, {size.n}, crc='{size.crc}', systematic=True, {layout})"
    channel, decoder = f"pde.AWGN(sigma={size.channel.sigma})", f"pde.SCL({size.list_size}, 'minsum', 'full')"
    return frame_time(given, channel, decoder, 2 * N, checkout)


def concatenated_list(list_size: int, column_length: int, checkout: str | None) -> float:
    """The release has columns of 32."""
    code = f"pde.construct_concatenated({N // 2}, {N}, pde.AWGN(2.5), {32 if checkout else column_length})"
    return frame_time(code, "pde.AWGN(2.5)", f"pde.SCL({list_size}, 'minsum')", 4 * N // list_size, checkout)


def quickstart(checkout: str | None) -> float:
    root = Path(checkout or Path(__file__).parents[2]).resolve()
    with tempfile.TemporaryDirectory() as empty:
        settings = os.environ | {"NUMBA_CACHE_DIR": empty, "PYTHONPATH": str(root)}
        command = [sys.executable, str(root / "examples" / "quickstart.py")]
        return seconds(partial(subprocess.run, command, cwd=empty, env=settings, check=True, capture_output=True))


def in_turns(
    label: str, unit: str, measure: Callable[[str | None], float], at_least: float | None = None, rounds: int = ROUNDS
) -> None:
    checkouts = [None, RELEASE] if RELEASE else [None]
    times = [[measure(checkout) for checkout in checkouts] for _ in range(rounds)]
    report(label, statistics.median(own[0] for own in times), unit)
    if RELEASE:
        report("    speed over the release's", statistics.median(b / a for a, b in times), "x", at_least=at_least)


def main() -> None:
    for size in SIZES[4:5] if QUICK else SIZES:
        in_turns(f"({size.n},{size.k}), adaptive='full'", "µs", partial(growing_list, size), 2)
    for paths, column_length in [(8, 32)] if QUICK else [(8, 32), (32, 32), (8, 16), (32, 16)]:
        label = f"concatenated list of {paths}, columns of {column_length}"
        in_turns(label, "µs", partial(concatenated_list, paths, column_length), 1.5)
    for paths in (8,) if QUICK else (1, 8):
        in_turns(f"first {'list' if paths > 1 else 'SC'}", "s", partial(first_call, paths), rounds=1)
    if not QUICK:
        in_turns("the quickstart from an empty cache", "s", quickstart, 1 / 0.6, rounds=1)


if __name__ == "__main__":
    main()
