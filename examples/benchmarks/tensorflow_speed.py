"""Our encoders and decoders beside Sionna 1.x's XLA-compiled blocks: (1024,512), 2.5 dB, batch 2,048."""

from functools import partial
from typing import Any

import tensorflow as tf
from harness import CHANNEL, frames, in_new_process, is_quick, race, report, seconds
from sionna.phy.fec import ldpc
from sionna.phy.fec import polar as sionna_polar

import sionna_polarde as pde
from sionna_polarde import layers

QUICK = is_quick(__doc__)
N, BATCH, ROUNDS = (32, 16, 1) if QUICK else (1024, 2048, 25)


def compiled(block: Any, inputs: Any, xla: bool) -> Any:
    return partial(tf.function(lambda x: block(x), jit_compile=xla), tf.constant(inputs))


def first_call(n: int, xla: bool, backend: str = "auto") -> float:
    """In a new process, with numba's disk cache warm."""
    setup = f"""
import tensorflow as tf
from sionna_polarde.layers import Decoder
code, llr = pde.construct_polar({n // 2}, {n}, pde.BEC(0.3)), tf.random.normal([{BATCH}, {n}], 3.5, 2.7)
"""
    return in_new_process(setup, f"tf.function(Decoder(code, backend='{backend}'), jit_compile={xla})(llr)")[0]


def throughputs(polar: pde.PolarCode, concatenated: pde.ConcatenatedCode) -> float:
    """Returns the seconds of Sionna's first call."""
    (bits, llr), (_, column_llr) = frames(polar, BATCH), frames(concatenated, BATCH)
    peer = compiled(sionna_polar.PolarSCDecoder(polar.frozen_pos, N), llr, True)
    peer_first_call = seconds(peer)
    decoders = {  # name: task, least multiple of Sionna's throughput
        "SC layer, graph": (compiled(layers.Decoder(polar), llr, False), 18),
        "SC layer, XLA": (compiled(layers.Decoder(polar), llr, True), 18),
        "SC layer, plain ops, XLA": (compiled(layers.Decoder(polar, backend="ops"), llr, True), 0.5),
        "concatenated layer, graph": (compiled(layers.Decoder(concatenated), column_llr, False), 10),
        "concatenated layer, XLA": (compiled(layers.Decoder(concatenated), column_llr, True), 10),
        "pde.decode, min-sum, one thread": (partial(pde.decode, polar, llr, pde.SC("minsum"), threads=1), 35),
        "pde.decode, SCL-8, one thread": (partial(pde.decode, polar, llr, pde.SCL(8), threads=1), 0.5),
    }
    tasks = {name: task for name, (task, _) in decoders.items()} | {
        "Sionna SC decoder, XLA": peer,
        "Sionna encoder, XLA": compiled(sionna_polar.PolarEncoder(polar.frozen_pos, N), bits, True),
        "encoder layer, graph": compiled(layers.Encoder(polar), bits, False),
    }
    times = race(tasks, ROUNDS)
    for name, elapsed in times.items():
        report(name, bits.size / elapsed / 1e6, "Mb/s")
    for name, (_, target) in decoders.items():
        report(f"{name} / Sionna SC", times["Sionna SC decoder, XLA"] / times[name], "x", at_least=target)
    report("encoder layer / Sionna's", times["Sionna encoder, XLA"] / times["encoder layer, graph"], "x", at_least=5)
    return peer_first_call


def against_decode(polar: pde.PolarCode) -> None:
    """What TensorFlow adds. Its own cost for one call is measured as a function that does next to nothing."""
    llr, layer = frames(polar, BATCH)[1], layers.Decoder(polar)
    core = partial(pde.decode, polar, llr)
    tasks = {"decode": core, "eager": partial(layer, tf.constant(llr))}
    for mode, xla in (("graph", False), ("XLA", True)):
        tasks[mode] = compiled(layer, llr, xla)
        tasks[f"{mode} at best"] = partial(lambda idle: (core(), idle()), compiled(lambda x: x[0, 0] + 1, llr, xla))
    times = race(tasks, ROUNDS)
    for mode in ("eager", "graph", "XLA"):
        target = 0.85 if mode == "XLA" else 0.9
        report(f"SC layer, {mode} / pde.decode", times["decode"] / times[mode], "x", at_least=target)
        if mode != "eager":
            report(
                "    pde.decode and an idle tf.function / pde.decode", times["decode"] / times[f"{mode} at best"], "x"
            )
            call = tasks[mode].func
            slowest = max(seconds(partial(call, tf.constant(llr[:-fewer]))) for fewer in (1, 2, 3))
            report("    a new batch size", slowest, "s", at_most=0.2)


def against_ldpc() -> None:
    """Each decoder works at the Eb/N0 where it has a BLER of about 1e-3."""
    encoder = ldpc.LDPC5GEncoder(N // 2, N)
    tasks, decoder = {}, pde.SCL(32, adaptive=True)
    for construct, ebno_db in ((pde.construct_polar, 1.9), (pde.construct_concatenated, 1.75)):
        code = construct(N // 2, N, pde.AWGN(ebno_db), decoder=decoder, crc="CRC11")
        bits, llr = frames(code, BATCH, pde.AWGN(ebno_db))
        tasks[f"{type(code).__name__}, adaptive list of 32"] = compiled(layers.Decoder(code, decoder), llr, True)
    peer = compiled(ldpc.LDPC5GDecoder(encoder, num_iter=20), pde.AWGN(2.1).transmit(encoder(bits), seed=1), True)
    times = race({"Sionna LDPC, XLA": peer, **tasks}, min(ROUNDS, 3))
    for name, elapsed in times.items():
        report(name, bits.size / elapsed / 1e6, "Mb/s")
    for name in tasks:
        report(f"{name} / LDPC", times["Sionna LDPC, XLA"] / times[name], "x", at_least=15 if "Concat" in name else 10)


def main() -> None:
    polar, concatenated = pde.construct_polar(N // 2, N, CHANNEL), pde.construct_concatenated(N // 2, N, CHANNEL)
    peer = throughputs(polar, concatenated)
    report("first call: Sionna SC, XLA", peer, "s")
    report("first call: SC layer, graph", first_call(N, False), "s", at_most=peer / 20)
    if not QUICK:
        report("first call: SC layer, XLA", first_call(N, True), "s", at_most=peer / 20)
        report("first call: plain ops, XLA", first_call(N, True, "ops"), "s", at_most=peer / 4)
        report(f"first call: plain ops, XLA, n = {8 * N}", first_call(8 * N, True, "ops"), "s", at_most=peer)
    against_decode(polar)
    against_ldpc()
    long = pde.construct_polar(32 * N, 64 * N, CHANNEL)
    llr, long_llr = frames(polar, BATCH)[1], frames(long, BATCH // 16)[1]
    times = race({"short": partial(pde.decode, polar, llr), "long": partial(pde.decode, long, long_llr)}, ROUNDS)
    slowdown = times["long"] / long_llr.size / (times["short"] / llr.size)
    report(f"time per bit, n = {long.n} / n = {N}", slowdown, "x", at_most=3)


if __name__ == "__main__":
    main()
