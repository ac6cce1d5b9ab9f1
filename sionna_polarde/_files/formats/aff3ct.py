"""AFF3CT's files: the reliability order of a polar code, and the kernels of a multi-kernel one."""

import re
from itertools import islice

import numpy as np

from ..._channels import AWGN, BEC, BSC, Channel
from ..._codes import Kernel
from ..._support import Array, FilePath, checks, files
from . import text as plain
from .selection import check_size

_CHANNELS = ("awgn", "bsc", "bec", "rayleigh")
_NOISE = re.compile(r"\*|[0-9]*\.[0-9]*[1-9][0-9]*(e-[0-9]+)?|0,[0-9]*[1-9][0-9]*|[0-9]e-[0-9]+")  # and no position


def read_order(text: str) -> Array | None:
    """None for a file of another kind. This one has a length or not, a channel's name, its noise, and the order."""
    lines = list(islice(plain.first_lines(text), 10))
    for i, (name, noise, first) in enumerate(zip(lines, lines[1:], lines[2:], strict=False)):
        size = lines[i - 1] if i and lines[i - 1].is_data else None
        if name.is_data or len(noise.words) > 1 or any(line.is_data for line in lines[: max(i - 1, 0)]):
            continue
        is_named = name.words[:1] and name.words[0].lower() in _CHANNELS and (size or len(first.words) > 1)
        if not is_named and not _NOISE.fullmatch(noise.text[:100].strip(" \t,;\"'")):
            continue
        announced = plain.read_list(size.text, plain.Line(size.number, 0, ""))[0] if size else 0
        check_size(int(announced), "the length that it announces")
        order = plain.read_list(text, first)
        if size and (announced != len(order) or len(size.words) > 1):
            raise ValueError(f"line {size.number} announces {announced:.0f} indices, but {len(order)} follow")
        return order
    return None


def order_as_text(order: Array, channel: Channel | None) -> str:
    """order has the most reliable position first."""
    label = f"awgn\n{channel.sigma:.6g}" if isinstance(channel, AWGN) else "awgn\n*"
    if isinstance(channel, BSC | BEC):
        label = f"{type(channel).__name__.lower()}\n{channel.p:.6g}"
    return f"{len(order)}\n{label}\n{' '.join(map(str, order.tolist()))}\n"


def load_kernels(path: FilePath) -> list[Kernel]:
    """Read the kernels of a multi-kernel polar code from AFF3CT's file.

    Args:
        path: A text file with the number of kernels, the size and the entries of each, the number of stages, and the
            index of each stage's kernel.

    Returns:
        One kernel for each stage, to pass as `kernel=`. The transform is their Kronecker product in the file's order,
        as AFF3CT's documentation has it.

    Raises:
        ValueError: If the file is damaged, or holds a matrix that `Kernel` refuses.
        OSError: If the file cannot be opened.

    References:
        A. Cassagne et al., "AFF3CT: a fast forward error correction toolbox!", SoftwareX 10, 2019.
    """
    data = files.read_bytes(path, plain.MAX_KERNEL_FILE)
    try:
        numbers = iter(plain.read_numbers(data))

        def take(what: str, low: int, high: int) -> int:
            if (number := next(numbers, None)) is None:
                raise ValueError(f"it ends before {what}")
            return checks.integer(what, number, low, high)

        kernels = []
        for _ in range(take("the number of kernels", 1, checks.MAX_STAGES)):
            size = take("a kernel's size", 2, checks.MAX_KERNEL_SIZE)
            entries = [take("an entry of a kernel", 0, 1) for _ in range(size**2)]
            kernels.append(Kernel(np.reshape(entries, (size, size))))
        count = take("the number of stages", 1, checks.MAX_STAGES)
        stages = [kernels[take("a stage's kernel", 0, len(kernels) - 1)] for _ in range(count)]
        if rest := list(numbers):
            raise ValueError(f"{len(rest)} numbers follow its {count} stages")
    except ValueError as error:
        raise ValueError(f"{path} is not a valid kernel file: {error}") from None
    return stages
