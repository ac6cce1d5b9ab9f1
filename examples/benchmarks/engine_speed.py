"""The decoders against each other, without a framework: (1024,512), 2.5 dB, batch 2,048."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from harness import CHANNEL, frames, is_quick, race, report

import sionna_polarde as pde

QUICK = is_quick(__doc__)
N, BATCH, ROUNDS = (32, 16, 1) if QUICK else (1024, 2048, 15)
RUNS = 20
FIXED = pde.FixedPoint(6, 1)
CODE = pde.construct_polar(N // 2, N, CHANNEL)
BITS, LLR = frames(CODE, BATCH)
WHOLE = np.clip(np.rint(2 * LLR), -31, 31).astype(np.int8)
SC = {"exact": (LLR, pde.SC()), "min-sum": (LLR, pde.SC("minsum")), "8-bit": (WHOLE, pde.SC(quantization=FIXED))}


def side_by_side(task: Callable[[], object]) -> None:
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda _: [task() is None for _ in range(RUNS)], range(2)))


def successive_cancellation() -> None:
    blocks = 128 * BATCH
    tasks = {}
    for name, (llr, decoder) in SC.items():
        tasks[name, 1] = partial(pde.decode, CODE, llr, threads=1, decoder=decoder)
        tasks[name, 2] = partial(pde.decode, CODE, llr, threads=2, decoder=decoder)
        tasks[name, "apart"] = partial(side_by_side, partial(pde.decode, CODE, llr, threads=1, decoder=decoder))
        tasks[name, "simulate"] = partial(pde.simulate, CODE, CHANNEL, blocks, None, threads=2, decoder=decoder)
    times = race(tasks, ROUNDS)
    for name in SC:
        report(f"SC, {name}, one thread", BITS.size / times[name, 1] / 1e6, "Mb/s")
        report("    two threads / one", times[name, 1] / times[name, 2], "x", at_least=1.7)
        apart = 2 * RUNS * times[name, 1] / times[name, "apart"]
        report("    two unrelated runs / one: what the machine gives", apart, "x")
        report("    two threads, as a share of that", times[name, 1] / times[name, 2] / apart, "x", at_least=0.9)
        share = times[name, 2] / BATCH / (times[name, "simulate"] / blocks)
        report("    simulate / decode, two threads", share, "x", at_least=0.4 if name == "8-bit" else 0.6)
    report("exact / min-sum", times["min-sum", 1] / times["exact", 1], "x", at_least=0.65)
    one = race({"one": lambda: [pde.decode(CODE, LLR[0]) for _ in range(100)]}, ROUNDS)["one"]
    report("one frame", one * 1e4, "µs", at_most=185 / 3)


def each(decode: Callable[[np.ndarray], object], llr: list[np.ndarray]) -> None:
    for frame in llr:
        decode(frame)


def one_frame_at_a_time(n: int) -> None:
    """As docs/performance.md sets it beside AFF3CT: min-sum on a systematic code."""
    code, decoder = pde.construct_polar(n // 2, n, CHANNEL, systematic=True), pde.SC("minsum")
    llr = list(frames(code, max(2**16 // n, 2))[1])
    ways = {"prepared": pde.prepare_decoder(code, decoder), "decode": partial(pde.decode, code, decoder=decoder)}
    times = race({name: partial(each, way, llr) for name, way in ways.items()}, ROUNDS)
    for name, seconds in times.items():
        report(f"one frame, min-sum, n = {n}, {name}", seconds / len(llr) * 1e6, "µs")


def both_rules(name: str, code: pde.Code, batch: int, list_size: int = 1) -> float:
    """Returns min-sum's seconds for a frame."""
    bits, llr = frames(code, batch)
    decode = partial(pde.decode, code, llr, threads=1)
    times = race({rule: partial(decode, pde.SCL(list_size, rule)) for rule in ("exact", "minsum")}, min(ROUNDS, 5))
    report(f"{name}, min-sum, one thread", bits.size / times["minsum"] / 1e6, "Mb/s")
    report("    exact / min-sum", times["minsum"] / times["exact"], "x")
    return times["minsum"] / batch


def main() -> None:
    successive_cancellation()
    for n in (N,) if QUICK else (N, 2**15, 2**20):
        one_frame_at_a_time(n)
    concatenated = pde.construct_concatenated(N // 2, N, CHANNEL)
    both_rules("concatenated SC", concatenated, BATCH)
    for name, code in (("polar", CODE), ("concatenated", concatenated)):
        seconds = {
            size: both_rules(f"{name} list of {size}", code, max(BATCH // 2 // size, 1), size) for size in (8, 32, 128)
        }
        report(f"{name}: time for a list of 128 / of 32", seconds[128] / seconds[32], "x", at_most=4 * 7 / 5)


if __name__ == "__main__":
    main()
