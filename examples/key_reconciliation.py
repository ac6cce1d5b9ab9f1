"""Reconcile the keys of quantum key distribution: Alice publishes a syndrome, and Bob decodes his noisy copy."""

import argparse
import time

import numpy as np

import sionna_polarde as pde


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=105_976, help="bits in a key")
    parser.add_argument("--p", type=float, default=0.036, help="the share of them that differ")
    parser.add_argument("--leak", type=float, default=1.114, help="published bits, over the entropy of the differences")
    parser.add_argument("--list-size", type=int, default=256)
    parser.add_argument("--keys", type=int, default=1000, help="keys to reconcile")
    args = parser.parse_args()
    channel, decoder, rng = pde.BSC(args.p), pde.SCL(args.list_size, adaptive="doubling"), np.random.default_rng(1)
    entropy = args.n * (1 - channel.capacity)
    k = args.n - int(args.leak * entropy)  # the syndrome has n - k bits, those of the CRC among them
    code = pde.construct_concatenated(k, args.n, channel, crc="CRC32", rate_matching="shorten", decoder=decoder)
    print(f"{code} leaks {code.n - k} bits, {(code.n - k) / entropy:.4f} times the entropy", flush=True)

    def reconcile(keys: int) -> tuple[int, int, float]:
        alice = rng.integers(0, 2, (keys, args.n), np.uint8)
        bob, began = channel.transmit(alice, rng), time.perf_counter()
        syndrome = code.syndrome(alice)
        u, holds = pde.decode(code, bob, decoder, syndrome=syndrome, return_crc_status=True)
        wrong = (code.encode(u, syndrome=syndrome) != alice).any(axis=1)
        return wrong.sum(), (wrong & holds).sum(), time.perf_counter() - began

    failed, unnoticed, _ = np.sum(
        [reconcile(len(own)) for own in np.array_split(range(args.keys), args.keys // 64 + 1)], 0
    )
    print(f"{pde.SimulationResult(k, args.keys, int(failed))}; {unnoticed:.0f} of them passed the CRC")
    seconds = [reconcile(1)[2] for _ in range(30)]
    print(f"One at a time, a key takes {np.mean(seconds):.2f} s on average, and at most {max(seconds):.2f} s")


if __name__ == "__main__":
    main()
