import numpy as np
import pytest
from scipy.io import savemat

import sionna_polarde as pde

CODE = pde.PolarCode([0, 1, 2, 4], 8)
LONGER = pde.construct_polar(37, 64, pde.BSC(0.03))


def read(tmp_path, content, /, **options):
    path = tmp_path / "frozen.txt"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return pde.import_code(path, **{"n": 8, **options})


@pytest.mark.parametrize("suffix", ["npy", "mat", "txt", "csv"])
@pytest.mark.parametrize("content", ["frozen", "info", "frozen-mask", "info-mask"])
@pytest.mark.parametrize("layout", [{"index_base": 0}, {"index_base": 1, "bit_reversed": True}])
def test_round_trip(tmp_path, suffix, content, layout):
    pde.export_code(LONGER, tmp_path / f"set.{suffix}", content=content, **layout)
    assert pde.import_code(tmp_path / f"set.{suffix}", 64, content=content, **layout) == LONGER


@pytest.mark.parametrize(
    "content",
    [
        "0 1 2 4",
        "\ufeff0,1,2,4\r\n",
        "4;2;1;0;\n\n",
        "0\r\n1\r\n2\r\n4\r\n".encode("utf-16"),
        "0 1 2 4".encode("utf-16-le"),
        "Gefrorene Bits für n = 8\nposition\n0\n1\n2\n4".encode("cp1252"),
        "   0.0000e+00   1.0000e+00   2.0000e+00   4.0000e+00\n",
        "0,0000e+00\n1,0000e+00\n2,0000e+00\n4,0000e+00",
        "frozen = [0, 1, 2, ...\n 4]; % from MATLAB",
        "frozen = np.array([0, 1,\n 2, 4])",
        "array([0, 1,\n 2, 4])",
        "int frozen[] = {0, 1,\n 2, 4};",
        "frozen: 0 1 2\n4",
        "Code: (8, 4)\nn = 8\n0 1 2 4",
        "1,0;1,0;1,0;0,0;1,0;0,0;0,0;0,0",
        'Frozen set\n""\nfrozen\n0\n1\n2\n4',
        'sep=;\n"0";"1";"2";"4"',
        ",frozen\n0,0\n1,1\n2,2\n3,4\n",
        "1 1 1 0\n1 0 0 0",
        "mask\nTRUE\nTRUE\nTRUE\nFALSE\nTRUE\nFALSE\nFALSE\nFALSE",
    ],
)
def test_reads_as_a_clean_file(tmp_path, content):
    assert read(tmp_path, content) == CODE


def test_explicit_choices(tmp_path):
    assert read(tmp_path, "1 2 3 5", index_base=1) == CODE
    assert read(tmp_path, "0 4 6", bit_reversed=True).frozen_pos.tolist() == [0, 1, 3]
    assert read(tmp_path, "NOTE;BIT\nthe worst;0\n;1,0\nb;2\nc;4", column="bit") == CODE


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("1 2 3 5", {}, "count from 0 or 1"),
        ("0 1 2 4", {"index_base": 1}, "counted from 1"),
        ("0 1 2 4", {"n": None}, "give n"),
        ("0 1 2 4", {"k": 5}, "k = 4"),
        ("3 5 6 7", {"index_base": 0}, "last position"),
        ("0 0 0 1 0 1 1 1", {}, "mask whose ones"),
        ("0\n1\nx\n4", {}, "line 3: 'x'"),
        ("O,1,2\n4", {}, "line 1: 'O'"),
        ("frozen\nNaN\n1\n2", {"index_base": 0}, "line 2: 'NaN'"),
        ("0\n#N/A\n2", {}, "line 2: '#N/A'"),
        ("rank,bit\n1,0\n2,\n3,2", {"column": "bit"}, "line 3: ''"),
        ("frozen\nabout 0\n1\n2", {"index_base": 0}, "line 2"),
        ('frozen\n0\n""\n2', {}, "line 3: the value is missing"),
        ("1 1 1 0\n1 0 0 0", {"n": None}, "one mask or several"),
        ("the frozen bits of it are 0 1 2\n4 5", {}, "line 1"),
        ("0 1 2 4 3 5 6 7", {"content": "aff3ct", "k": 4}, "most reliable first"),
        ("0 1 2.5", {}, "whole number"),
        ("0\n1\n1,234\n4", {"n": 2048}, "line 3"),
        ("0 1.2346e+05", {"n": 2**17}, "too few digits"),
        ("rank,bit\n1,0\n2,1", {}, "2 columns"),
        ("0 1 1 4", {}, "duplicate"),
        ("", {}, "no numbers"),
        (b"\x89PNG\r\n\x1a\n\0\0", {}, "not a text file"),
        ("8\nawgn\n*\n7 6 5 3 4 2 1 0", {}, "give k"),
        ("8\nawgn\n*\n7 6 5 3 4 2 1", {"k": 4}, "announces 8"),
        ("8\nawgn\n*\n7 6 5 3 4 2 1 1", {"k": 4}, "duplicate"),
    ],
)
def test_ambiguous_or_damaged_text(tmp_path, content, options, cause):
    with pytest.raises(ValueError, match=cause):
        read(tmp_path, content, **options)


def test_aff3ct(tmp_path):
    assert read(tmp_path, "8\r\nawgn\r\n0.750\r\n7 6 5 3 4 2 1 0 \r\n", k=4) == CODE
    pde.export_code(CODE, tmp_path / "order.pc", content="aff3ct")
    assert (tmp_path / "order.pc").read_text() == "8\nawgn\n*\n7 6 5 3 4 2 1 0\n"
    pde.export_code(LONGER, tmp_path / "order.pc", content="aff3ct", channel=pde.BSC(0.03))
    assert pde.import_code(tmp_path / "order.pc", k=20) == pde.construct_polar(20, 64, pde.BSC(0.03))


def test_mat_variables(tmp_path):
    path = tmp_path / "sets.mat"
    savemat(path, {"N": 8, "F": [[1.0], [2], [3], [5]], "A": [4, 6, 7, 8]})
    with pytest.raises(ValueError, match="choose one"):
        pde.import_code(path, 8, index_base=1)
    assert pde.import_code(path, 8, index_base=1, column="F") == CODE
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(ValueError, match="damaged"):
        pde.import_code(path, 8)


def test_nothing_is_unpickled(tmp_path):
    np.save(tmp_path / "set.npy", np.array([0, 1, 2, 4], object))
    with pytest.raises(ValueError, match="pickled"):
        pde.import_code(tmp_path / "set.npy", 8)


def test_a_numeric_header_in_an_information_set_is_noticed(tmp_path):
    with pytest.warns(UserWarning, match="header"):
        read(tmp_path, "0\n3\n5\n6\n7", content="info")
