import binascii
import json
import warnings
from pathlib import Path

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._cli.main import main

CHANNEL = pde.AWGN(3)


def check_bits(crc, data):
    """This systematic code ends with the CRC."""
    payload = np.unpackbits(np.frombuffer(data, np.uint8))
    code = pde.PolarCode(range(128 - len(payload) - pde.CRC(crc).degree), 128, systematic=True, crc=crc)
    return int("".join(map(str, code.encode(payload)[-pde.CRC(crc).degree :])), 2)


def test_against_catalogued_check_values():
    """CRC-8/LTE, CRC-8/SMBUS, CRC-16/UMTS and, less its final inversion, CRC-32/CKSUM in Cook's catalogue."""
    found = [check_bits(crc, b"123456789") for crc in ("CRC8", "0x07:8", [16, 15, 2, 0], "CRC32")]
    assert found == [0xEA, 0xF4, 0xFEE8, 0x765E7680 ^ 0xFFFFFFFF]
    assert check_bits("0x1021:16", b"polar codes") == binascii.crc_hqx(b"polar codes", 0)


def test_spellings_of_one_crc_give_one_code():
    coefficients = [int(bit) for bit in f"{0x11021:b}"]
    spellings = [
        pde.CRC(0x1021, 16),
        pde.CRC(0x11021, 16),
        coefficients,
        np.array([coefficients], float),
        [16, 12, 5, 0],
    ]
    assert {pde.construct_polar(20, 64, CHANNEL, crc=crc) for crc in spellings} == {
        pde.construct_polar(20, 64, CHANNEL, crc="CRC16")
    }


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((0x8810, 16), r"Koopman's form it means CRC\(0x1021, 16\)"),
        ((0xEDB88320, 32), r"reversed form it means CRC\(0x4c11db7, 32\)"),
        ((0x1021,), "needs its degree"),
        ((0x1021, 8), "no polynomial of degree 8"),
        ((1, 33), "between 1 and 32"),
        (([0, 1, 1],), "begin and end with 1"),
        (([1, 0, 1, 1], 4), "has degree 3"),
        (("CRC7",), "CRC32"),
    ],
)
def test_bad_polynomials(arguments, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        pde.CRC(*arguments)


def test_an_ambiguous_form_gets_a_warning():
    with pytest.warns(UserWarning, match=r"reversed form of the well-known CRC\(0x8005, 16\)"):
        assert pde.CRC(0xA001, 16).polynomial == 0xA001
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        pde.CRC(0x8005, 16), pde.CRC(0x621, 11)


@pytest.mark.parametrize("crc", ["CRC32", pde.CRC(0x5, 5), [1, 1]], ids=str)
def test_any_crc_in_designs_lists_and_files(crc, tmp_path):
    for construct in (pde.construct_polar, pde.construct_concatenated, pde.construct_pac):
        code = construct(24, 100, CHANNEL, crc=crc)
        code.save(tmp_path / "code.json")
        assert pde.load(tmp_path / "code.json") == code and len(code.info_pos) == 24 + pde.CRC(code.crc).degree
        u, logits = naive.noisy_logits(code, 40, 0.5)
        bits, holds = pde.decode(code, logits, list_size=4, return_crc_status=True)
        assert np.array_equal(bits, u) and holds.all()
    assert pde.find_largest_k(128, CHANNEL, 0.1, crc=crc).crc == code.crc


def test_the_search_for_light_words_with_32_crc_bits(monkeypatch):
    code = pde.PolarCode(range(16), 64, crc="CRC32")
    listed = pde.minimum_distance(code)
    monkeypatch.setattr("sionna_polarde._evaluation.weights.distance._LARGEST_LISTED", 0)
    searched = pde.minimum_distance(code, 0.1)
    assert searched.distance <= listed.distance and not searched.found


def test_the_command_takes_any_crc(tmp_path, capsys):
    assert main(["construct", "20", "64", "--snr-db", "3", "--crc", "0x07:8", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out)["code"]["crc"] == "0x7:8"
    assert main(["construct", "20", "64", "--snr-db", "3", "--crc", "0x8810:16"]) != 0
    assert "Koopman" in capsys.readouterr().err


def test_a_released_file_with_its_own_crc():
    code = pde.load(Path(__file__).parents[2] / "samples/code-v3-crc.json")
    assert code == pde.PolarCode([0, 1, 2, 4, 8], 16, crc=[1, 0, 1, 1])
