"""First calls from an empty cache, and lists on a concatenated code, beside an earlier release.

Set RELEASE_CHECKOUT to a folder that holds commit c40533e. Without it, only our own times are shown.
"""

import os
import statistics
import tempfile
from collections.abc import Callable
from functools import partial

from harness import in_new_process, is_quick, report

QUICK = is_quick(__doc__)
N, ROUNDS, CALLS = (32, 1, 1) if QUICK else (1024, 3, 10)
RELEASE = os.environ.get("RELEASE_CHECKOUT")


def first_call(list_size: int, checkout: str | None) -> float:
    with tempfile.TemporaryDirectory() as cache:
        prelude = "" if QUICK else f"import os; os.environ['NUMBA_CACHE_DIR'] = {cache!r}"
        setup = "code, llr = pde.PolarCode(range(32), 64), np.ones((64, 64), np.float32)"
        return in_new_process(setup, f"pde.decode(code, llr, list_size={list_size})", checkout, prelude)[0]


def concatenated_list(list_size: int, checkout: str | None) -> float:
    """Min-sum on one thread at 2.5 dB. Returns microseconds for a frame."""
    frames = max(N // list_size, 1)
    setup = f"""
code = pde.construct_concatenated({N // 2}, {N}, channel := pde.AWGN(2.5))
llr = channel.transmit(code.encode(np.ones(({frames}, code.k), np.float32)), seed=1)
(decode := lambda: pde.decode(code, llr, "minsum", list_size={list_size}, threads=1))()
"""
    return in_new_process(setup, f"[decode() for _ in range({CALLS})]", checkout)[0] / CALLS / frames * 1e6


def in_turns(label: str, unit: str, measure: Callable[[str | None], float], at_most: float) -> None:
    checkouts = [None, RELEASE] if RELEASE else [None]
    rounds = [[measure(checkout) for checkout in checkouts] for _ in range(ROUNDS)]
    report(label, statistics.median(times[0] for times in rounds), unit)
    if RELEASE:
        report("    time over the release's", statistics.median(a / b for a, b in rounds), "x", at_most=at_most)


def main() -> None:
    for size in (8,) if QUICK else (1, 8):
        in_turns(f"first {'list' if size > 1 else 'SC'}", "s", partial(first_call, size), 0.4)
    for size in (8,) if QUICK else (8, 32):
        in_turns(f"concatenated list of {size}", "µs", partial(concatenated_list, size), 0.5)


if __name__ == "__main__":
    main()
