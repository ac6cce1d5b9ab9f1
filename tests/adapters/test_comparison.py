import json

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._cli.main import main
from sionna_polarde._design.comparison.sionna_host import Host


@pytest.mark.slow
def test_comparison(host, tmp_path):
    result = pde.compare(22, 64, target_bler=1e-2, list_size=4, errors=150, seconds=30)
    rows = {row.label: row for row in result.rows}
    assert {"Sionna 5G polar, SC", "Sionna 5G polar, SCL-4", "Sionna Reed-Muller, SC"} < set(rows) and len(rows) == 8
    for row in result.rows:
        assert row.mbps > 0
        if row.points or "too slow" not in row.note:
            assert result.limit_db < row.interval[0] < row.ebno_db < row.interval[1] < 7
    predicted = pde.find_design_snr(22, 64, 1e-2).channel.ebno_db(22 / 64)
    assert rows["polar, SC"].ebno_db == pytest.approx(predicted, abs=0.25)
    assert "Sionna 5G LDPC" in str(result)
    plot = host.sionna("utils").PlotBER()
    result.add_to(plot)
    assert plot.legend == [row.label for row in result.rows if row.points] and all(plot.is_bler)
    result.plot(tmp_path / "comparison.png")
    assert (tmp_path / "comparison.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.slow
@pytest.mark.one_host
def test_the_best_code_pac_and_more_iterations_on_an_even_grid(monkeypatch):
    monkeypatch.setattr("sionna_polarde._design.comparison.schemes.SECONDS", 2)
    result = pde.compare(22, 64, target_bler=3e-2, families=["best", "pac", "5g-ldpc-50"])
    best, *_, ldpc = result.rows
    assert len(result.rows) == 4 and "50 iterations" in ldpc.decoder and best.interval[1] < ldpc.interval[0]
    for row in result.rows:
        np.testing.assert_allclose(np.diff([ebno_db for ebno_db, _ in row.points]), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("channel", ["awgn", "rayleigh"])
@pytest.mark.one_host
def test_comparison_on_qam(channel, tmp_path):
    families = ["multilevel", "polar", "5g-ldpc"][: 3 if channel == "awgn" else 1]
    result = pde.compare(32, 64, channel, num_bits_per_symbol=4, target_bler=0.03, list_size=1, families=families)
    at = lambda db: pde.QAM(4, db, fading=channel == "rayleigh")  # noqa: E731
    predicted = pde.find_design_snr(32, 64, 0.03, channel=at, construct=pde.construct_multilevel).channel.ebno_db(0.5)
    assert result.rows[0].ebno_db == pytest.approx(predicted, abs=0.2)
    assert all(result.limit_db < row.ebno_db < predicted + 2.5 for row in result.rows)
    assert "16-QAM" in result.plot(tmp_path / "qam.png").axes[0].get_title()
    with pytest.warns(UserWarning, match="num_bits_per_symbol=4"):
        assert pde.compare(32, 64, at(5), target_bler=0.03, families=[]).limit_db == result.limit_db


@pytest.mark.slow
@pytest.mark.one_host
def test_command_says_what_is_missing_or_too_slow(capsys):
    families = ["--families", "5g-polar", "reed-muller", "5g-ldpc"]
    assert main(["compare", "1020", "1100", *families, "--target-bler", "1e-7", "--no-rare", "--format", "json"]) == 0
    notes = [row["note"] for row in json.loads(capsys.readouterr().out)["rows"]]
    assert all("no such size" in note for note in notes[:3]) and "too slow" in notes[3]


@pytest.mark.parametrize("kind", [pde.AWGN, pytest.param(pde.Rayleigh, marks=pytest.mark.slow)])
@pytest.mark.slow
def test_an_snr_is_not_dropped_in_silence(kind):
    with pytest.warns(UserWarning, match="ignores the SNR") as caught:
        result = pde.compare(22, 64, kind(3), families=[])
    assert result == pde.compare(22, 64, kind, families=[]) and caught.pop(UserWarning).filename == __file__


@pytest.mark.slow
def test_any_name_reaches_the_table_and_both_plots(host, tmp_path):
    codes = {"caf\udce9 $\\x$\0": pde.construct_polar(22, 64, pde.AWGN(2))}
    result = pde.compare(22, 64, target_bler=0.1, list_size=1, errors=10, families=[], codes=codes)
    result.plot(tmp_path / "names.svg")
    assert "caf? $\\x$?" in str(result) and "caf? $\\x$?" in (tmp_path / "names.svg").read_text()
    result.add_to(plot := host.sionna("utils").PlotBER())
    assert plot.legend[0].startswith("caf? \\$\\x\\$?")


@pytest.mark.parametrize("kind", [pde.AWGN, pde.Rayleigh])
def test_sionnas_channel_is_ours(kind):
    channel = kind(3)
    wrong = Host(1).transmit(np.ones((33_333, 3)), channel.sigma, kind is pde.Rayleigh) < 0
    assert naive.agrees(pde.SimulationResult(1, wrong.size, wrong.sum()), pde.bit_error_probabilities(1, channel)[0])


def test_measured_channel_from_the_hosts_tensors(host):
    bits = np.random.default_rng(0).integers(0, 2, (1000, 100)).astype(np.float32)
    logits = pde.AWGN(2).transmit(bits, seed=1)
    assert pde.EmpiricalChannel(host.tensor(logits), host.tensor(bits)) == pde.EmpiricalChannel(logits, bits)


def test_channel_under_sionnas_double_precision(host, monkeypatch):
    if host.major == 0:
        pytest.skip("Sionna 0.19 has no global precision")
    monkeypatch.setattr(host.sionna("config").config, "precision", "double")
    np.testing.assert_allclose(Host(1).transmit(np.eye(3), 1e-3, False), (4 * np.eye(3) - 2) * 1e6, rtol=0.01)


@pytest.mark.slow
def test_a_decoder_for_our_codes():
    result = pde.compare(
        22, 64, target_bler=0.1, decoder=pde.BP(10), target_errors=20, families=["polar", "concatenated"]
    )
    assert [row.decoder for row in result.rows] == ["SC", "BP, num_iter=10"] * 2
    assert result.rows[1].ebno_db == pytest.approx(result.rows[0].ebno_db, abs=0.7) and "2x2" in result.rows[3].note


@pytest.mark.slow
@pytest.mark.one_host
def test_codes_are_ranked_at_a_rare_target(tmp_path, monkeypatch):
    for name in ("_FEWEST_TO_STOP", "_GROWTH"):
        monkeypatch.setattr(f"sionna_polarde._evaluation.rare.estimator.{name}", 8)
    codes = {"plain": pde.construct_polar(16, 32, pde.AWGN(6))}
    options = {"list_size": 1, "target_errors": 4, "families": ["5g-ldpc"], "codes": codes}
    ours, ldpc = (result := pde.compare(16, 32, target_bler=1e-7, **options)).rows
    assert pde.predict_bler(codes["plain"], pde.AWGN(ours.ebno_db)) == pytest.approx(1e-7, rel=0.4) and ours.mbps > 0
    assert ours.interval[0] < ours.ebno_db < ours.interval[1] < ldpc.ebno_db and not ours.note
    assert "not to be trusted" in ldpc.note and "estimated" in str(result.plot(tmp_path / "rare.svg").legends[0].texts)


@pytest.mark.slow
@pytest.mark.one_host
def test_comparison_on_measured_gains():
    """Half of the frames are 3 dB weaker, and make nearly all errors."""
    options = {"num_bits_per_symbol": 2, "list_size": 1, "families": ["polar", "5g-ldpc"]}
    steady = pde.compare(32, 64, "awgn", target_bler=0.1, **options)
    faded = pde.compare(32, 64, "awgn", target_bler=0.05, gains=[[0.5], [4.0]], **options)
    assert [row.ebno_db for row in faded.rows] == pytest.approx([row.ebno_db + 3 for row in steady.rows], abs=0.3)
