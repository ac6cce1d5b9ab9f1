"""Test benches for hardware, read back as $readmemh would and held to the naive integer decoders."""

import re
from pathlib import Path

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._cli.main import main

CODE = pde.construct_polar(20, 60, pde.AWGN(2), crc="CRC6")


@pytest.fixture
def vectors(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    CODE.save("code.json")
    return lambda line: main(["vectors", "code.json", *line.split()])


def read(folder):
    """By the declarations in the layout."""
    memories, layout = {}, (folder / "layout.txt").read_text()
    for top, name, last in re.findall(r"reg \[(\d+):0\] (\w+) \[0:(\d+)\];", layout):
        lines = (folder / f"{name}.hex").read_text().splitlines()
        memories[name] = words = np.array([[int(word, 16) for word in line.split(" ")] for line in lines])
        assert words.size == int(last) + 1 and words.max() < 2 << int(top)
        words -= (words >> int(top)) * (2 << int(top)) * (name == "llr")
    return memories, layout


def check(folder, size, bits, internal_bits):
    (bench, layout), code = read(folder), pde.load(folder / "code.json")
    decision, holds = naive.list_in_integers(code, -bench["llr"], size, bits, 0, internal_bits)
    np.testing.assert_array_equal(bench["codeword"], code.encode(bench["payload"]))
    np.testing.assert_array_equal(bench["decision"], decision)
    np.testing.assert_array_equal(bench["status"][:, 0], (decision == bench["payload"]).all(axis=1) + 2 * holds)
    np.testing.assert_array_equal(np.flatnonzero(bench["frozen"]), code.frozen_pos)
    failed = np.count_nonzero(bench["status"] & 1 == 0)
    assert f"{failed} have a decision that differs" in layout and failed < len(decision)
    return failed, layout


@pytest.mark.parametrize(
    ("flags", "form", "failing", "is_worsened"),
    [
        ("--ebno-db 5", (1, 6, 8), 3, False),
        ("--ebno-db 4 --qam 16 --decoder scl:4 --quantization 11 5 --failing 20", (4, 11, 16), 20, False),
        ("--channel bsc --p 1e-9 --list-size 8 --quantization 3 --failing 2", (8, 3, 8), 2, True),
    ],
)
def test_the_bench_is_what_the_naive_decoder_decides(vectors, flags, form, failing, is_worsened):
    assert vectors(f"bench --frames 30 {flags}") == 0
    failed, layout = check(Path("bench"), *form)
    assert failed == failing and ("signs inverted" in layout) == is_worsened


def test_the_sample_of_version_1():
    assert check(Path(__file__).parents[2] / "samples/vectors-v1", 4, 6, 8)[0] == 2


def test_a_seed_fixes_the_bench_and_an_earlier_one_is_replaced(vectors):
    def contents(line):
        assert vectors(line) == 0
        return {path.name: path.read_bytes() for path in Path(line.split()[0]).iterdir()}

    first = contents("a --ebno-db 3")
    assert first == contents("b --ebno-db 3") != contents("a --ebno-db 3 --seed 1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (". --ebno-db 3", "neither an empty folder"),
        ("code.json --ebno-db 3", "neither an empty folder"),
        ("no/bench --ebno-db 3", "does not exist"),
        ("bench --ebno-db 3 --frames 5 --failing 6", "failing must be between 0 and 5"),
        ("bench --ebno-db 3 --frames 300000", "past the limit"),
        ("bench --ebno-db 3 --decoder scflip", "has no quantization"),
        ("bench --ebno-db 3 --list-size 64", "lists up to 32"),
        ("bench --ebno-db 1:3", "one noise level"),
    ],
)
def test_refusals_write_nothing(vectors, capsys, line, cause):
    assert vectors(line) == 1 and cause in capsys.readouterr().err
    assert [path.name for path in Path().iterdir()] == ["code.json"]
