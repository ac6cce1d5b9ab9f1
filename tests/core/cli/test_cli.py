import csv
import io
import json
import shlex
import sys
from pathlib import Path

import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._cli.main import main

CODE = pde.construct_polar(20, 64, pde.AWGN.from_ebno(2, 20 / 64))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    CODE.save("code.json")

    def run(line, expect_success=True):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        assert (status == 0) == expect_success, err
        return out if expect_success else err

    return run


def test_construct(run):
    assert "density evolution" in run("construct 20 64 --ebno-db 2 -o new.json --plot bits.png")
    assert pde.load("new.json") == CODE and Path("bits.png").read_bytes()[1:4] == b"PNG"
    run("construct 30 70 --channel bec --p 0.3 --column-length 8 --kernel 100,110,101 -o new.json --plot columns.pdf")
    assert pde.load("new.json") == pde.construct_concatenated(30, 70, pde.BEC(0.3), 8, kernel=["100", "110", "101"])


def test_qam(run):
    assert "bits_of_each_level" in run("construct 64 128 --multilevel --qam 16 --ebno-db 4 -o new.json --plot a.png")
    assert (code := pde.load("new.json")) == pde.construct_multilevel(64, 128, channel := pde.QAM.from_ebno(4, 0.5, 4))
    (row,) = json.loads(run("simulate new.json --ebno-db 4 --format json --plot b.png"))["rows"]
    assert (row["bler"], row["predicted_sc_bler"]) == (
        pde.simulate(code, channel).bler,
        pde.predict_bler(code, channel),
    )
    run("construct 16 32 --qam 16 --channel rayleigh --snr-db 9 --choose-mapping -o new.json")
    assert pde.load("new.json") == pde.construct_polar(16, 32, pde.QAM(4, 9, fading=True), choose_mapping=True)
    assert "--qam" in run("construct 64 128 --multilevel --ebno-db 4", False)
    assert "--ebno-db" in run("predict code.json --qam 16 --sigma 1", False)
    assert "multiple of the 6" in run("simulate code.json --qam 64 --ebno-db 1", False)


def test_pac_its_distance_and_its_constraint_file(run):
    run("construct 64 128 --pac --polynomial 133 -o pac.json")
    run("export pac.json pac.txt --to constraints")
    (row,) = json.loads(run("show pac.txt --distance --format json"))["rows"]
    assert (row["minimum_distance"], row["words_at_that_distance"]) == (16, 3120)
    run("construct 512 1024 --pac -o long.json")
    assert "words_at_that_distance_at_least" in run("show long.json --distance --seconds 0")
    assert "--systematic" in run("construct 64 128 --pac --systematic", False)


def test_the_best_code_and_a_list_that_grows(run):
    run("construct 20 64 --best --ebno-db 2 --seconds 0 --list-size 8 --family polar --seed 3 -o best.json")
    channel = pde.AWGN.from_ebno(2, 20 / 64)
    code = pde.find_best_code(20, 64, channel, 8, family="polar", seconds=0, seed=3)
    assert pde.load("best.json") == code
    table = json.loads(run("simulate --adaptive full best.json --ebno-db 2 --list-size 8 --format json"))
    assert table["adaptive"] == "full"
    run("construct 20 64 --ebno-db 2 --crc CRC6 -o crc.json")
    doubling = json.loads(run("simulate --adaptive doubling crc.json --ebno-db 2 --list-size 8 --format json"))
    assert doubling["adaptive"] == "doubling"
    assert table["rows"][0]["ml_bound"] == pde.simulate(code, channel, list_size=8, adaptive="full").ml_bound
    assert "--seconds" in run("construct 20 64 --ebno-db 2 --seconds 5", False)


def test_construct_5g(run):
    assert "predicted_sc_bler" in run("construct --5g 40 100 --ebno-db 3 -o up.json --plot bits.png")
    run("construct 40 100 --5g --channel-type downlink -o down.json")
    assert pde.load("up.json") == pde.construct_5g(40, 100) and pde.load("down.json") == pde.construct_5g(
        40, 100, "downlink"
    )


def test_kernel_file_and_a_multi_kernel_order(run):
    Path("kernels.cde").write_bytes((Path(__file__).parents[2] / "samples/inputs/kernels.cde").read_bytes())
    run("construct 5 12 --snr-db 2 --kernel kernels.cde -o mixed.json")
    run("export mixed.json order.pc --to aff3ct")
    assert "--kernel" in run("export order.pc back.json -k 5", expect_success=False)
    run("export order.pc back.json -k 5 --kernel kernels.cde")
    assert pde.load("back.json") == pde.load("mixed.json") and pde.load("back.json").mother_length == 12


def test_levels_as_lists_and_ranges(run):
    rows = json.loads(run("predict code.json --snr-db 0:2 -1,5,6:7 --format json"))["rows"]
    assert [row["snr_db"] for row in rows] == [0, 1, 2, -1, 5, 6, 7]


def test_construct_for_measured_samples(run):
    bits = np.random.default_rng(0).integers(0, 2, (200, 60))
    llr = pde.ParallelChannels([pde.AWGN(0), pde.AWGN(5)]).transmit(bits, seed=1)
    np.savez("link.npz", llr=llr, bits=bits)
    run("construct 20 64 --samples link.npz --levels 2 -o new.json")
    assert pde.load("new.json") == pde.construct_polar(20, 64, pde.EmpiricalChannel.per_level(llr, bits, 2))


@pytest.mark.slow
def test_predict(run):
    rows = json.loads(run("predict code.json --snr-db -2:1:0 3 --format json --plot curve.png"))["rows"]
    assert [row["snr_db"] for row in rows] == [-2, -1, 0, 3]
    assert rows[3]["predicted_sc_bler"] == pde.predict_bler(CODE, pde.AWGN(3))


def test_simulate(run):
    run("simulate code.json --channel bsc --p 0 0.1 --max-blocks 1e4 --seed 3 -o out.csv --plot curve.svg")
    clean, noisy = csv.DictReader(Path("out.csv").read_text().splitlines())
    assert clean["block_errors"] == "0"
    assert float(noisy["bler"]) == pde.simulate(CODE, pde.BSC(0.1), 10**4, seed=3).bler


def test_simulate_in_fixed_point(run):
    table = json.loads(run("simulate code.json --snr-db 0 --quantization 4 1 --format json"))
    assert table["rows"][0]["bler"] == pde.simulate(CODE, pde.AWGN(0), quantization=pde.FixedPoint(4, 1)).bler
    assert (table["check_node"], table["quantization"]["bits"]) == ("minsum", 4)


def test_json_layout_is_that_of_the_released_sample(run):
    released = json.loads((Path(__file__).parents[2] / "samples/table-v1.json").read_text())
    current = json.loads(run("simulate code.json --ebno-db 2 --format json"))
    assert current["version"] == released["version"] and set(released) <= set(current)
    assert set(released["rows"][0]) <= set(current["rows"][0])


def test_show_and_export(run):
    run("export code.json set.mat --to info --to-index-base 1")
    run("export set.mat back.json -n 64 --content info --index-base 1")
    assert pde.load("back.json") == CODE
    rows = json.loads(run("show back.json --details --snr-db 1 --format json"))["rows"]
    assert sum(row["error_bound"] for row in rows) == pytest.approx(pde.bler_bound(CODE, pde.AWGN(1)))


def test_users_text_stays_text(run):
    pde.PolarCode([0], 2, method="=1+1").save("_$\\oops$.json")
    assert ",'=1+1," in run("show '_$\\oops$.json' --format csv")
    run("predict '_$\\oops$.json' --snr-db 1 2 --plot curve.svg")
    assert "_$\\oops$.json" in Path("curve.svg").read_text()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("construct 65 64 --snr-db 2", "exceeds"),
        ("construct 8 16", "required"),
        ("construct 20 64 --5g --list-size 8", "does not go with --list-size"),
        ("construct 20 64 --snr-db 1 --channel-type uplink", "goes with --5g"),
        ("construct 8 16 --p 0.1", "--channel bsc"),
        ("construct 8 16 --snr-db 2 --kernel 11,11", "singular"),
        ("construct 8 16 --snr-db 2 -o missing/code.json", "does not exist"),
        ("construct 8 16 --samples code.json", ".npz"),
        ("predict missing.json --snr-db 2", "missing.json: No such file"),
        ("predict code.json --snr-db 1:3:0.5", "START:STEP:STOP"),
        ("predict code.json --snr-db 2 --plot curve.doc", ".png"),
        ("simulate code.json --snr-db 2 --max-blocks 0", "max_blocks"),
        ("show code.json --bit-reversed", "complete"),
        ("show code.json -o ./code.json", "already an input"),
        ("compare 1 4096 --target-bler 0.1", "too small"),
        ("frobnicate", "invalid choice"),
    ],
)
def test_bad_input_gives_one_line(run, line, cause):
    error = run(line, expect_success=False)
    assert cause in error and error.count("\n") == 1


@pytest.mark.parametrize("command", ["construct", "predict", "simulate", "show", "export"])
def test_help(run, command):
    assert "--ebno-db" in run(f"{command} --help") and command in run("--help")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such a name")
@pytest.mark.parametrize("ending", ["svg", *(pytest.param(own, marks=pytest.mark.slow) for own in ("png", "pdf"))])
def test_a_name_that_is_not_utf_8(run, ending):
    CODE.save(name := "caf\udce9\x01.json")
    run(f"predict {name} --channel bec --p 0.3 --plot \udce9.{ending} -o \udce9.csv")
    assert Path(f"\udce9.{ending}").stat().st_size > 1000
    assert json.loads(run(f"predict {name} --channel bec --p 0.3 --format json"))["code"] == name


def test_text_that_the_output_cannot_encode(run, monkeypatch):
    pde.PolarCode([0], 4, method="caf\udce9 π").save("odd.json")
    run("show odd.json -o odd.csv")
    assert "caf? π" in Path("odd.csv").read_text("utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(buffer := io.BytesIO(), "ascii"))
    run("show odd.json")
    assert b"caf? ?" in buffer.getvalue()


def test_the_standards_chains(run):
    run("construct 40 432 --nr dci --rnti 0x4601 -o dci.json")
    assert pde.load("dci.json") == pde.nr.dci(40, 432, 0x4601)
    table = json.loads(run("simulate dci.json --snr-db -6 --decoder scl:8,early_stop=True --format json"))
    assert table["rows"][0]["undetected_errors"] == 0 < table["rows"][0]["block_errors"]
    shown = json.loads(run("construct 401 1201 --nr uci --ebno-db 2 --plot bits.png --format json"))
    assert shown["code"]["code_blocks"] == 2


def test_gains_and_constellations(run):
    gains, points = np.random.default_rng(0).gamma(2, 0.5, (50, 4)), pde.Constellation.psk(3).points * 1j
    np.savez("link.npz", gains=gains, points=points)
    np.save("gains.npy", gains)
    run(
        "construct 24 48 --multilevel --constellation link.npz --gains link.npz --labelling gray --snr-db 9 -o new.json"
    )
    code, channel = pde.load("new.json"), pde.SymbolChannel(points, 9, gains=gains)
    assert code == pde.construct_multilevel(24, 48, channel, labelling="gray")
    (row,) = json.loads(run("simulate new.json --gains gains.npy --snr-db 9 --format json --plot bler.png"))["rows"]
    assert row["block_errors"] == pde.simulate(code, channel).block_errors
    assert "predicted" in run("predict code.json --constellation 4psk --ebno-db 3")
    np.save("negative.npy", -gains)
    for flags, cause in (
        ("--qam 4 --gains negative.npy", "negative"),
        ("--gains gains.npy", "--qam"),
        ("--qam 4 --gains code.json", ".npy file"),
    ):
        assert cause in run(f"predict code.json --ebno-db 3 {flags}", expect_success=False)
