"""Seeded frames and a fixed-point decoder's decisions, as files that Verilog's $readmemh reads."""

import itertools
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._channels import Channel, Logits
from .._codes import Code
from .._decoders import Decoder, check_pair, respond
from .._support import Array, FilePath, checks, files

_TITLE = "sionna-polarde-vectors, version 1"
_MOST_LLRS = 2**24
_LLRS_PER_DRAW, _HONEST_DRAWS = 2**18, 32  # the search for failing frames on the channel as it is
_LAYOUT = """{title}

Code: {code}, in code.json. Decoder: {decoder}.
Channel: {channel}, with seed {seed}.
Of the {frames} frames, {failed} have a decision that differs from the payload.{worsened}

A line of a .hex file is one frame. Its words are hexadecimal, position 0 first, so word i of frame f has the address
f * (words of a frame) + i. The manual's page on fixed point gives the decoder's arithmetic, bit for bit.

{table}

{verilog}
"""
_WORSENED = "\nThe channel gave too few of those, so {} have some LLRs with their signs inverted as well."


class _Frames(NamedTuple):
    payload: Array
    codeword: Array
    llr: Array
    decision: Array
    status: Array  # bit 0: the decision is the payload; bit 1: its CRC holds


def write_test_bench(
    folder: FilePath, code: Code, channel: Channel, decoder: Decoder, frames: int, failing: int | None, seed: int
) -> None:
    """At least `failing` of the frames are decided wrongly; by default a tenth."""
    check_pair(decoder, code)
    frames, seed = checks.integer("frames", frames, 1), checks.integer("seed", seed, 0)
    failing = checks.integer("failing", -(-frames // 10) if failing is None else failing, 0, frames)
    if frames * code.n > _MOST_LLRS:
        raise ValueError(f"{frames} frames of length {code.n} are past the limit of 2^24 LLRs")
    if code.k == 0:
        raise ValueError("a code without a payload has no decisions to test")
    layout = _checked_folder(Path(folder)) / "layout.txt"
    drawn, worsened = _draw_bench(code, channel, decoder, frames, failing, np.random.default_rng(seed))
    fixed: Any = decoder.capabilities.integers
    step = f"{1 / fixed._scale:g}"
    tables = {  # the words, their width in bits, and their meaning
        "payload": (drawn.payload, 1, "the message, without its CRC"),
        "codeword": (drawn.codeword, 1, "the bits in the order in which they are sent"),
        "llr": (drawn.llr, fixed.bits, f"ln P(0)/P(1) in steps of {step}, as two's complement; negative means 1"),
        "decision": (drawn.decision, 1, "the payload that the decoder must return, right or wrong"),
        "status": (drawn.status, 2, "bit 0: the decision is the payload; bit 1: its CRC holds, or there is none"),
        "frozen": (~np.isin(np.arange(code.mother_length), code.info_pos)[None], 1, "one line: 1 where u is frozen"),
    }
    rows = [f"{name + '.hex':<14}{own.shape[1]:>8}{width:>6}  {text}" for name, (own, width, text) in tables.items()]
    verilog = [f"reg [{width - 1}:0] {name} [0:{words.size - 1}];" for name, (words, width, _) in tables.items()]
    verilog += [f'initial $readmemh("{name}.hex", {name});' for name in tables]
    description = _LAYOUT.format(
        title=_TITLE,
        code=code,
        decoder=decoder,
        channel=channel,
        seed=seed,
        frames=frames,
        failed=np.count_nonzero(drawn.status & 1 == 0),
        worsened=_WORSENED.format(worsened) if worsened else "",
        table="\n".join([f"{'File':<14}{'Words':>8}{'Bits':>6}  Meaning", *rows]),
        verilog="\n".join(verilog),
    )
    layout.parent.mkdir(exist_ok=True)
    files.write_atomically(layout, f"{_TITLE}\n\nThis bench is incomplete. Write it again.\n")
    for name, (words, width, _) in tables.items():
        files.write_atomically(layout.with_name(f"{name}.hex"), _hexadecimal(words, width))
    code.save(layout.with_name("code.json"))
    files.write_atomically(layout, description)


def _checked_folder(folder: Path) -> Path:
    """Only an earlier bench may be replaced."""
    layout = folder / "layout.txt"
    is_bench = layout.is_file() and files.read_bytes(layout).startswith(_TITLE.encode())
    if folder.exists() and not is_bench and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} is neither an empty folder nor an earlier bench; choose another name")
    files.check_writable(layout if folder.exists() else folder)
    return folder


def _draw_bench(
    code: Code, channel: Channel, decoder: Decoder, frames: int, failing: int, rng: np.random.Generator
) -> tuple[_Frames, int]:
    """Failing frames that are missing take the places of the last others. Also counts those with inverted signs."""
    bench, worsened = _draw(code, channel, decoder, frames, 0, rng), 0
    right = np.flatnonzero(bench.status[:, 0] & 1)
    places = right[frames - failing :]
    for draw in itertools.count(-_HONEST_DRAWS):
        if not places.size:
            break
        inverted = min(2 ** (draw / 4) / code.n, 0.5) if draw >= 0 else 0
        more = _draw(code, channel, decoder, max(_LLRS_PER_DRAW // code.n, 1), inverted, rng)
        wrong = np.flatnonzero(more.status[:, 0] & 1 == 0)[: len(places)]
        for own, found in zip(bench, more, strict=True):
            own[places[: len(wrong)]] = found[wrong]
        places, worsened = places[len(wrong) :], worsened + len(wrong) * (inverted > 0)
    return bench, worsened


def _draw(
    code: Code, channel: Channel, decoder: Decoder, frames: int, inverted: float, rng: np.random.Generator
) -> _Frames:
    payload = rng.integers(0, 2, (frames, code.k), np.int8)
    codeword = code.encode(payload)
    logits = channel.transmit(codeword.astype(np.float32), seed=int(rng.integers(2**63)))
    logits[rng.random(logits.shape, np.float32) < inverted] *= -1
    fixed: Any = decoder.capabilities.integers
    found = respond(decoder, code, Logits(whole := fixed._quantized(logits)[0]))
    decision, holds = found.bits[:, : code.k], found.crc_holds
    return _Frames(payload, codeword, -whole, decision, ((decision == payload).all(axis=1) + 2 * holds)[:, None])


def _hexadecimal(words: Array, width: int) -> bytes:
    shifts = 4 * np.arange(-(-width // 4), dtype=np.uint16)[::-1]
    digits = (words.astype(np.uint16) & np.uint16(2**width - 1))[..., None] >> shifts & 15
    text = np.pad(np.frombuffer(b"0123456789abcdef", np.uint8)[digits], ((0, 0), (0, 0), (0, 1)), constant_values=32)
    text[:, -1, -1] = ord("\n")
    return text.tobytes()
