"""A whole QPSK link in sim_ber with Sionna's blocks and with ours, and the cost of a training step; all under XLA."""

import sys
from functools import partial
from pathlib import Path

import tensorflow as tf
from harness import CHANNEL, in_new_process, is_quick, race, report, seconds
from sionna.phy.fec import polar as sionna_polar
from sionna.phy.utils import sim_ber

import sionna_polarde as pde
from sionna_polarde import layers

sys.path.append(str(Path(__file__).parents[1]))
from link import awgn_link

QUICK = is_quick(__doc__)
N, BATCH = (32, 16) if QUICK else (1024, 2048)
TRAINING = """
import tensorflow as tf
from sionna_polarde import layers
code = pde.construct_{kind}({n} // 2, {n}, pde.AWGN(2.5))
decoder = layers.{layer}(code, hard_out=False)
bits = tf.round(tf.random.uniform([256, code.k]))
llr = tf.constant(pde.AWGN(2.5).transmit(code.encode(bits)))

@tf.function(jit_compile=True, autograph=False)
def step(llr, bits):
    with tf.GradientTape() as tape:
        tape.watch(llr)
        loss = tf.nn.sigmoid_cross_entropy_with_logits(bits, decoder(llr, bits))
    return tape.gradient(loss, llr)

began = time.perf_counter()
step(llr, bits)
print(f"    first step: {{time.perf_counter() - began:.1f}} s", file=__import__("sys").stderr)
"""


def main() -> None:
    code = pde.construct_polar(N // 2, N, CHANNEL)
    # XLA does not finish compiling Sionna's decoder and the link as one function within minutes, so that gets two.
    front = tf.function(awgn_link(sionna_polar.PolarEncoder(code.frozen_pos, N), tf.identity), jit_compile=True)
    back = tf.function(sionna_polar.PolarSCDecoder(code.frozen_pos, N), jit_compile=True)

    def theirs(batch_size: tf.Tensor, ebno_db: tf.Tensor) -> tuple[tf.Tensor, tf.Tensor]:
        bits, llr = front(batch_size, ebno_db)
        return bits, back(llr)

    ours = tf.function(awgn_link(layers.PolarEncoder(code), layers.PolarSCDecoder(code)), jit_compile=True)
    links = {"Sionna's blocks": theirs, "our layers": ours}
    runs = {name: partial(sim_ber, link, [2.5], BATCH, 10, verbose=False) for name, link in links.items()}
    for name, run in runs.items():
        report(f"link with {name}, first sim_ber", seconds(run), "s")
    times = race(runs, 1 if QUICK else 3)
    for name, elapsed in times.items():
        report(f"link with {name}", 10 * BATCH * code.k / elapsed / 1e6, "Mb/s")
    report("speed-up of the whole link", times["Sionna's blocks"] / times["our layers"], "x")
    report("memory of a process that has imported TensorFlow", in_new_process("import tensorflow", "")[1], "MB")
    kinds = {"polar": "PolarSCDecoder"} | ({} if QUICK else {"concatenated": "ConcatenatedPolarDecoder"})
    for kind, layer in kinds.items():
        elapsed, memory = in_new_process(
            TRAINING.format(kind=kind, layer=layer, n=N), "[step(llr, bits) for _ in range(10)]"
        )
        report(f"training step, {kind}, batch 256", 100 * elapsed, "ms")
        report("    peak memory of the process", memory, "MB")


if __name__ == "__main__":
    main()
