"""Run every example and benchmark at a small size. Nothing here is timed."""

import json
import re
import runpy
import sys
from pathlib import Path

import pytest
from hosts import installed_host

import sionna_polarde as pde

EXAMPLES = Path(__file__).parents[2] / "examples"
MAJOR = installed_host() and installed_host().major
SHARED = {"link.py", "report.py", "benchmarks/harness.py", "benchmarks/ldpc.py", "benchmarks/contest.py"}
SHARED |= {"benchmarks/pusch_link.py"}
CASES = {  # script: the Sionna it needs, its arguments, and what it must print
    "paper.py": (None, "--quick", r"(Saved [\s\S]*){7}"),
    "bits_needed.py": (None, "--n 32 --errors 5", r"2 bits.* needs"),
    "rare_errors.py": (None, "--seconds 1", r"PAC[\s\S]*Saved"),
    "benchmarks/rare_errors.py": (None, "--quick", r"hold the truth, of 3[\s\S]*over the time"),
    "benchmarks/rare_designs.py": (None, "--quick", "counted BLER"),
    "benchmarks/prediction.py": (None, "--quick", "worst"),
    "quickstart.py": (1, "--n 64 --errors 10", r"concatenated +2.5 "),
    "quickstart_torch.py": (2, "--n 64 --errors 10", r"concatenated +2.5 "),
    "against_sionna.py": (1, "--n 64 --errors 5 --seconds 0.5", r"20 iterations +2.1 dB[\s\S]*Saved"),
    "any_length.py": (1, "--errors 2 --skip-5g", r"\(729,364\), 3x3 +3 "),
    "qam_link.py": (1, "--n 64 --errors 10", r"designed for this link +7.5 "),
    "mimo_ofdm.py": (1, "--n 64 --errors 5", r"concatenated +Eb/N0 +1.0 dB +BLER 0\."),
    "qam_ofdm.py": (1, "--n 96 --errors 3", r"multilevel, for the measured gains +Eb/N0 +4.5 dB +BLER 0\."),
    "neural_demapper.py": (1, "--n 64 --steps 400", r"trained to standard: 0\.[0-4]"),
    "autoencoder.py": (1, "--n 64 --steps 300 --frames 2000", r"learnt .* BLER 0\.[0-3].*\nand a code"),
    "iterative_receiver.py": (1, "--n 32 --errors 10 --skip 2", r"multilevel.* gain -?\d"),
    "keras_fit.py": (1, "--n 32", r"before 0\.[1-9].*after 0\.0"),
    "polar_5g.py": (MAJOR or 1, "--n 40 --batch 100 --batches 2", r"SC +Sionna +(\d.*)\nSC +sionna_polarde +\1\n"),
    "benchmarks/polar_5g_speed.py": (MAJOR or 1, "--quick", "BP, ours"),
    "benchmarks/nr.py": (None, "--quick", "for any RNTI, with SC"),
    "benchmarks/file_limits.py": (None, "--quick", "refusing a list"),
    "benchmarks/engine_speed.py": (None, "--quick", r"instruction set: \S+[\s\S]*list of 128 / of 32"),
    "benchmarks/against_release.py": (None, "--quick", "concatenated list of 8"),
    "benchmarks/operating_point.py": (None, "--quick", r"one frame[\s\S]*undetected"),
    "benchmarks/flips_and_fixed_lists.py": (None, "--quick", "16-bit lanes over float"),
    "benchmarks/construction.py": (None, "--quick", "direct sums / ours"),
    "benchmarks/list_decoding.py": (None, "--quick", "gain of L = 8"),
    "benchmarks/growing_lists.py": (None, "--quick", "adaptive='doubling' adds"),
    "benchmarks/best_codes.py": (1, "--quick", "50 iterations"),
    "benchmarks/qam.py": (1, "--quick", "with none / with that mapping"),
    "benchmarks/fading_links.py": (1, "--quick", r"designed with gains[\s\S]*16-APSK"),
    "benchmarks/fading_prediction.py": (1, "--quick", "worst"),
    "key_reconciliation.py": (None, "--n 2000 --keys 20 --list-size 4", r"times the entropy[\s\S]*a key"),
    "link_adaptation.py": (2, "--quick", r"LDPC[\s\S]*Saved"),
    "benchmarks/shaping.py": (1, "--quick", r"peak[\s\S]*Saved"),
    "benchmarks/harq.py": (None, "--quick", r"over a new design[\s\S]*throughput"),
    "benchmarks/pusch.py": (1, "--quick", r"with the options[\s\S]*setting up"),
    "benchmarks/abstraction.py": (1, "--quick", "less the link"),
    "benchmarks/ldpc_thresholds.py": (1, "--quick", "50 iterations"),
    "benchmarks/waits.py": (None, "--quick", "65536 RNTIs"),
    "benchmarks/qam_speed.py": (1, "--quick", "multistage SC"),
    "benchmarks/tensorflow_speed.py": (1, "--quick", "time per bit"),
    "benchmarks/link_speed.py": (1, "--quick", "whole link"),
    "benchmarks/training.py": (1, "--quick", "memory above"),
    "benchmarks/soft_outputs.py": (None, "--quick", "errors stated"),
    "benchmarks/torch_speed.py": (2, "--quick", "PolarSCLDecoder"),
}


def test_no_example_is_left_out():
    assert {path.relative_to(EXAMPLES).as_posix() for path in EXAMPLES.rglob("*.py")} == SHARED | set(CASES)


def as_case(script):
    return pytest.param(script, marks=[pytest.mark.one_host] * (CASES[script][0] is None))


@pytest.mark.slow
@pytest.mark.parametrize("script", [as_case(script) for script, case in CASES.items() if case[0] in (None, MAJOR)])
def test_example(script, tmp_path, monkeypatch, capsys):
    _, arguments, expected = CASES[script]
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend((EXAMPLES / script).parent)
    monkeypatch.setattr(sys, "argv", [script, *arguments.split()])
    threads = pde.get_num_threads()
    runpy.run_path(str(EXAMPLES / script), run_name="__main__")
    pde.set_num_threads(threads)
    assert re.search(expected, capsys.readouterr().out)


@pytest.mark.slow
@pytest.mark.skipif(MAJOR != 1, reason="is written for Sionna 1")
@pytest.mark.one_host
def test_the_tutorial(tmp_path, monkeypatch):
    cells = json.loads((EXAMPLES / "tutorial.ipynb").read_text(encoding="utf-8"))["cells"]
    script = tmp_path / "tutorial.py"  # a real file, because tf.function reads its source
    script.write_text("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"))
    monkeypatch.setenv("MPLBACKEND", "Agg")
    found = runpy.run_path(str(script))
    assert list(found["bler"]) == pytest.approx(found["predicted"], rel=0.35)
    assert found["after"] < found["before"] / 3
