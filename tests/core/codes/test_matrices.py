"""Generator and parity-check matrices, and files that hold one, or a figure for each position."""

import warnings
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.io import savemat

import sionna_polarde as pde
from sionna_polarde import nr
from sionna_polarde._cli.main import main

INPUTS, AWGN = Path(__file__).parents[2] / "samples/inputs", pde.AWGN(2)
CODE = pde.PolarCode([0, 1, 2, 4], 8)
RATES = [0.45, 0.3, 0.27, 0.06, 0.2, 0.04, 0.03, 0.001]
CODES = {
    "crc": lambda: pde.construct_polar(6, 16, AWGN, crc=[1, 0, 1, 1]),
    "punctured": lambda: pde.construct_polar(5, 13, AWGN, rate_matching="puncture", systematic=True),
    "columns": lambda: pde.construct_concatenated(6, 14, AWGN, 4),
    "kernel": lambda: pde.construct_polar(4, 9, AWGN, kernel=naive.TERNARY),
    "pac": lambda: pde.construct_pac(8, 16),
    "repeated": lambda: pde.PolarCode([0, 1, 2, 4], 11, sent=[7, 0, 1, 2, 3, 4, 5, 6, 7, 7, 0]),
    "multilevel": lambda: pde.construct_multilevel(7, 16, pde.QAM(4, 7)),
}


def read(tmp_path, text, name="table.txt", **options):
    (tmp_path / name).write_text(text)
    return pde.import_code(tmp_path / name, **options)


@pytest.mark.parametrize("name", CODES)
def test_exactly_the_codewords_meet_the_checks(name):
    code = CODES[name]()
    messages, words = naive.all_words(code.k), naive.all_words(code.n)
    np.testing.assert_array_equal(messages @ code.generator_matrix % 2, code.encode(messages))
    assert code.parity_check_matrix.shape == (code.n - code.k, code.n)
    passing = words[~(words @ code.parity_check_matrix.T % 2).any(axis=1)]
    assert set(map(tuple, passing.tolist())) == set(map(tuple, code.encode(messages).tolist()))


@pytest.mark.parametrize("code", [nr.dci(40, 216, 77), nr.uci(361, 1089), nr.uci(12, 108)], ids=repr)
def test_the_matrices_of_5g_are_those_of_the_differences_of_words(code):
    u = np.random.default_rng(0).integers(0, 2, (20, code.k))
    differences = code.encode(u) ^ code.encode(0 * u)
    np.testing.assert_array_equal(u @ code.generator_matrix % 2, differences)
    assert len(code.parity_check_matrix) == code.n - code.k and not (differences @ code.parity_check_matrix.T % 2).any()


def test_a_matrix_past_the_limit():
    with pytest.raises(ValueError, match=r"limit of 2\^14"):
        _ = pde.PolarCode([0], 2**15).parity_check_matrix


def test_an_alist_by_hand(tmp_path):
    pde.export_code(pde.PolarCode([0, 1, 2], 4), tmp_path / "h.alist")
    expected = "4 3|3 2|3 1 1 1|2 2 2|1 2 3|1 0 0|2 0 0|3 0 0|1 2|1 3|1 4|"
    assert (tmp_path / "h.alist").read_text() == expected.replace("|", "\n")
    assert read(tmp_path, expected.replace(" 0", "").replace("|", "\n"), "h.alist").frozen_pos.tolist() == [0, 1, 2]
    for old, new, cause in (("1 4|", "1 3|", "disagree"), ("1 4|", "1 5|", "outside"), ("1 4|", "", "lengths")):
        with pytest.raises(ValueError, match=f"damaged alist.*{cause}"):
            read(tmp_path, expected.replace(old, new).replace("|", "\n"), "h.alist")


def test_an_alist_of_an_earlier_release_holds_frozen_positions(tmp_path):
    assert read(tmp_path, "0\n1\n2\n4\n", "h.alist", n=8) == CODE


@pytest.mark.parametrize("suffix", ["alist", "npy", "mat", "txt", "csv"])
@pytest.mark.parametrize("options", [{}, {"crc": "CRC6"}, {"kernel": naive.TERNARY}], ids=str)
def test_parity_checks_are_read_back(tmp_path, suffix, options):
    code, path = pde.construct_polar(12, 27 if "kernel" in options else 32, AWGN, **options), tmp_path / f"h.{suffix}"
    pde.export_code(code, path, content="parity-check")
    assert pde.import_code(path, **options) == code
    if options:
        with pytest.raises(ValueError, match="no polar code's"):
            pde.import_code(path)


def test_the_command_writes_an_alist_of_any_code(tmp_path):
    CODES["columns"]().save(tmp_path / "code.json")
    assert main(["export", str(tmp_path / "code.json"), str(tmp_path / "h.alist")]) == 0
    assert (tmp_path / "h.alist").read_text().startswith("14 8\n")
    with pytest.warns(UserWarning, match="RNTI"):
        pde.export_code(nr.dci(20, 108, 1), tmp_path / "h.alist")


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("parity-checks.txt", {}),
        ("parity-checks.txt", {"n": 8}),
        ("bit-error-rates.txt", {"k": 4}),
        ("bit-error-rates.txt", {"k": 4, "column": 2}),
        ("bit-error-counts.txt", {"k": 4, "n": 8}),
        ("bit-error-counts.txt", {"k": 4, "content": "errors"}),
    ],
)
def test_files_that_people_have(name, options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert pde.import_code(INPUTS / name, **options) == CODE


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("H = [1 1 1 1 1 1 1 1; 0 1 0 1 0 1 0 1\n0 0 1 1 0 0 1 1; 1 1 1 1 0 0 0 0];", {}),
        ("11111111\n01010101\n00110011\n00001111\n11110000\n", {}),
        ("bit;BER\n" + "".join(f"{i + 1};{rate}\n".replace(".", ",") for i, rate in enumerate(RATES)), {"k": 4}),
        ("ber,pos\n" + "".join(f"{RATES[i]},{i}\n" for i in np.argsort(RATES)), {"k": 4, "column": "BER"}),
        (" ".join(f"{1 - rate:e}" for rate in RATES), {"k": 4}),
        (f'{{"ber": {RATES}}}', {"k": 4}),
        (str([RATES[i] for i in (0, 4, 2, 6, 1, 5, 3, 7)]), {"k": 4, "bit_reversed": True}),
        ("7 6 5 3 4 2 2 0", {"k": 4, "content": "errors"}),
    ],
)
def test_other_spellings(tmp_path, text, options):
    assert read(tmp_path, text, **options) == CODE


def test_error_rates_from_density_evolution_give_its_design(tmp_path):
    rates = pde.bit_error_probabilities(256, AWGN)
    np.save(tmp_path / "e.npy", np.log(rates))
    savemat(tmp_path / "e.mat", {"e": np.array([np.arange(1, 257), rates])})
    for name in ("e.npy", "e.mat"):
        assert pde.import_code(tmp_path / name, k=100) == pde.construct_polar(100, 256, AWGN)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("1 1 0 1 1 0 0 1\n0 1 1 1 0 1 0 0\n1 0 1 1 0 0 1 0", {}, "no polar code's"),
        ("1 1 0 1 1 0 0\n0 1 1 1 0 1 0\n1 0 1 1 0 0 1", {}, "no polar code's"),
        ("\n".join(map(str, RATES)), {}, "error rate.*needs k"),
        ("7 6 5 3 4 2 2 0", {"n": 8, "k": 4}, r"error counts, give content \(--content\) errors"),
        ("".join(f"{i} {rate} {rate / 2}\n" for i, rate in enumerate(RATES)), {"k": 4}, "2 columns of figures"),
        ("\n".join(map(str, RATES)).replace("0.27", "nan"), {"k": 4}, "line 3: 'nan'"),
    ],
)
def test_refusals(tmp_path, text, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, text, **options)


def test_doubtful_readings(tmp_path):
    with pytest.warns(UserWarning, match="0 to 7 in order is no reliability order"):
        pde.import_code(INPUTS / "bit-error-rates.txt", k=4, column=1)
    with pytest.warns(UserWarning, match="5 positions have the figure 0"):
        assert read(tmp_path, "90 40 30 0 0 0 0 0", k=4, content="errors") == CODE


@pytest.mark.filterwarnings("ignore:.*cannot reach")
@pytest.mark.parametrize("sizes", [{}, {"n": 12, "k": 7}, {"n": 16}], ids=str)
@pytest.mark.parametrize("name", ["shortened", "punctured", "sent"])
def test_a_mask_with_rate_matching(name, sizes):
    options = {name: range(12) if name == "sent" else range(12, 16)}
    code = pde.import_code(INPUTS / "shortened-mask.txt", content="frozen-mask", **sizes, **options)
    assert (code.n, code.k, code.info_pos.tolist()) == (12, 7, [3, 5, 6, 7, 9, 10, 11])
    assert (code.punctured if name == "punctured" else code.shortened).tolist() == [12, 13, 14, 15]


@pytest.mark.filterwarnings("ignore:a frozen set leaves out")
@pytest.mark.parametrize("content", ["frozen", "info", "info-mask", "order"])
@pytest.mark.parametrize("way", ["shorten", "puncture"])
def test_any_content_with_rate_matching(tmp_path, content, way):
    code = pde.construct_polar(20, 44, AWGN, rate_matching=way)
    pde.export_code(code, tmp_path / "f.txt", content=content)
    for options in ({"punctured": code.punctured, "shortened": code.shortened}, {"sent": code.sent}):
        assert pde.import_code(tmp_path / "f.txt", 44, 20, content=content, index_base=0, **options) == code


def test_an_order_keeps_information_off_shortened_positions(tmp_path):
    assert read(tmp_path, "0 1 2 4 3 5 6 7", k=3, shortened=[6, 7]).info_pos.tolist() == [3, 4, 5]


@pytest.mark.parametrize("way", ["shorten", "puncture"])
def test_sent_alone_rebuilds_a_code(way):
    polar = pde.construct_polar(20, 44, AWGN, rate_matching=way)
    columns = pde.construct_concatenated(20, 44, AWGN, 8, rate_matching=way)
    levels = pde.construct_multilevel(40, 88, pde.QAM(4, 8), 8, rate_matching=way)
    assert pde.MultilevelCode(levels.column_codes, 4, sent=levels.sent) == levels
    u = np.random.default_rng(0).integers(0, 2, (9, 20))
    for code, rebuilt in (
        (polar, pde.PolarCode(polar.frozen_pos, 44, sent=polar.sent[::-1])),
        (columns, pde.ConcatenatedCode(columns.column_codes, sent=columns.sent[::-1])),
    ):
        np.testing.assert_array_equal(rebuilt.encode(u), code.encode(u)[:, ::-1])
        assert (rebuilt.punctured.tolist(), len(rebuilt.shortened)) == (code.punctured.tolist(), len(code.shortened))
