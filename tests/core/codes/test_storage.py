import json
import pickle
from pathlib import Path

import naive
import numpy as np
import pytest

import sionna_polarde as pde

SAMPLES = Path(__file__).parents[2] / "samples"
CODES = [
    pde.construct_polar(20, 64, pde.AWGN(2)),
    pde.construct_concatenated(60, 128, pde.AWGN(2)),
    pde.PolarCode([0], 1),
    pde.construct_concatenated(40, 90, pde.AWGN(2), 4, kernel=naive.TERNARY, crc="CRC6"),
    pde.construct_polar(20, 50, pde.AWGN(2), systematic=True, rate_matching="puncture"),
]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_round_trip(code, tmp_path):
    code.save(tmp_path / "code.json")
    for twin in (pde.load(tmp_path / "code.json"), pickle.loads(pickle.dumps(code))):
        assert twin == code and hash(twin) == hash(code) and twin.method == code.method
        assert not twin.info_pos.flags.writeable
    assert [path.name for path in tmp_path.iterdir()] == ["code.json"]


@pytest.mark.parametrize("name", sorted(path.stem for path in SAMPLES.glob("code-v1-*.json")))
def test_released_files_give_the_same_bits(name):
    code, expected = pde.load(SAMPLES / f"{name}.json"), json.loads((SAMPLES / "bits.json").read_text())[name]
    assert code.encode(expected["message"]).tolist() == expected["codeword"]
    assert pde.decode(code, np.float32(expected["llr"])).tolist() == expected["decoded"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_file_saved_again_on_windows(encoding, tmp_path):
    path = tmp_path / "code.json"
    CODES[1].save(path)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert pde.load(path) == CODES[1]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:100], "damaged"),
        (lambda text: "", "damaged"),
        (lambda text: "[1]", "format"),
        (lambda text: text.replace('"version": 1', '"version": 9'), "version 9"),
        (lambda text: text.replace('"frozen_pos"', '"other"'), "frozen_pos"),
        (lambda text: text.replace("[0, 1,", "[0, 0,"), "duplicate"),
        (lambda text: text.replace("[0, 1,", "[0,"), "says k = 20"),
        (lambda text: text.replace("[0, 1,", "[0, 63,"), "checksum"),
        (lambda text: text.replace('"n": 64', '"n": 1e15'), "limit"),
    ],
)
def test_damaged_file(damage, cause, tmp_path):
    path = tmp_path / "code.json"
    CODES[0].save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=cause):
        pde.load(path)


def test_failed_save_keeps_the_old_file(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError("disk full")

    CODES[0].save(tmp_path / "code.json")
    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(OSError, match="disk full"):
        CODES[1].save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == CODES[0] and len(list(tmp_path.iterdir())) == 1


def test_codes_are_immutable():
    with pytest.raises(AttributeError):
        CODES[0].k = 3
    with pytest.raises(ValueError, match="read-only"):
        CODES[0].frozen_pos[0] = 5


def test_pickles_of_a_releases_public_objects():
    pytest.importorskip("numpy._core", reason="NumPy 1.26.0 cannot read the arrays that NumPy 2 pickles")
    stored = pickle.loads((SAMPLES / "objects-v1.pkl").read_bytes())
    assert all(item is getattr(pde, name) for name, item in stored["names"].items()) and len(stored["names"]) > 50
    code, channel = stored["codes"][0], stored["channels"][0]
    assert stored["codes"][1:3] == [pde.construct_pac(8, 16), pde.construct_5g(12, 40)] and channel == pde.AWGN(2)
    for own in stored["codes"]:
        np.testing.assert_array_equal(pde.decode(own, 2 * own.encode(np.eye(own.k)) - 1), np.eye(own.k))
    for own in (*stored["channels"], stored["measured"]):
        assert naive.agrees(pde.simulate(code, own, 2000, None), pde.predict_bler(code, own), 0.1)
    assert stored["values"][5] == pde.simulate(code, channel, 1000, None) and "SC" in str(stored["values"][-1])


def test_columns_with_an_interleaver(tmp_path):
    code, plain = pde.load(SAMPLES / "code-v5-interleaved.json"), pde.construct_concatenated(20, 32, pde.AWGN(2), 8)
    assert code == pde.ConcatenatedCode(plain.column_codes, crc="CRC6", interleaver=np.arange(20)[::-1])
    code.save(tmp_path / "code.json")
    assert (tmp_path / "code.json").read_text() == (SAMPLES / "code-v5-interleaved.json").read_text()
    u = np.random.default_rng(0).integers(0, 2, (30, code.k))
    logits = 8.0 * code.encode(u) - 4
    np.testing.assert_array_equal(pde.decode(plain, logits)[:, ::-1][:, : code.k], u)
    for decoder in (pde.SC(), pde.SCL(4), pde.SCAN(1)):
        np.testing.assert_array_equal(pde.decode(code, logits, decoder), u)
        np.testing.assert_array_equal(pde.soft_decode(code, logits, decoder, return_infobits=True) > 0, u)
