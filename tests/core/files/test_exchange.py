import json
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.io import savemat

import sionna_polarde as pde
from sionna_polarde._cli.main import main

CODE = pde.PolarCode([0, 1, 2, 4], 8)
LONGER = pde.construct_polar(37, 64, pde.BSC(0.03))
INPUTS = Path(__file__).parents[2] / "samples/inputs"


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
        "frozen = 0 1\n2 4",
        "[1 2 3 5]-1",
        "N = 8;\nfrozen = [0:2, N - 4]';",
        "frozen = uint8([1:3 5]);\nfrozen = frozen - 1;",
        "[4 2:-1:0]",
        "[0; 1; 2; 4]",
        "(0, 1, 2, 4)",
        "import numpy as np\nfrozen = np.array([1, 2, 3, 5], dtype=np.int32) - 1",
        "array([0, 1, 2, 4], shape=(4,), dtype=uint16)",
        "tensor([0., 1., 2., 4.], device='cuda:0')",
        "[np.int64(0), np.int64(1), np.int64(2), np.int64(4)]",
        "const int frozen[4] = {0, 1, 2, 4};  // 4 of 8",
        "[[0, 1, 2, 4]]",
        "/* 8,\n 4 */\nnamespace a {\nconstexpr int N = 8;\nconst unsigned f[] = {0u, 0x1, /* 3, */ 2, 04};\n}",
        "%{\nold = [0 1 2 3];\n%}\nf = [0 1 2 4];",
        "function f = frozen()\nspare = [1 2];\nf = [0 1 2 4];\nendfunction",
        '{"frozen": [0, 1, 2, 4.0], "name": "a # b", "authors": ["c"], "snr": 2.5}',
        '{"code": {"mask": [true, true, true, false, true, false, false, false]}}',
        '{"n": 8, "mask": "11101000"}',
        '[{"id": 1, "frozen": [["0", "1", "2", "4"]]}]',
        "[True, True, True, False, True, False, False, False]",
        "[1 1 1 0\n 1 0 0 0]",
        "11101000",
        "# name: frozen\n# type: int32 matrix\n# ndims: 2\n 1 4\n 0\n 1\n 2\n 4\n",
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
    assert read(tmp_path, "a = [0 1];\nb = [0 1 2 4];", variable="b") == CODE
    for matrix in ("[1 1 0 0 0 0 0 0; 1 1 1 0 1 0 0 0]", "[[0, 1, 2, 3], [0, 1, 2, 4]]", "11000000\n11101000"):
        assert read(tmp_path, matrix, row=2) == CODE
    octave_range = "# name: f\n# type: double_range\n# base, limit, increment\n0 2 1\n"
    for first_three in ("0:2", "list(range(3))", "np.arange(1, 4) - 1", "0 1 2", octave_range):
        assert read(tmp_path, first_three) == pde.PolarCode([0, 1, 2], 8)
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
        ("0 1 2 4 3 5 6 7", {"content": "frozen"}, "give k"),
        ("0 1 2 4 3 5 6 7", {"k": 2, "n": 6}, "shorter powers of 2"),
        ("0 1 2 3", {"k": 2, "content": "order"}, "cannot give n = 8"),
        ("0 1 2 4 +1", {}, "'\\+1' could be an offset"),
        ("[3 5 6 7]+1", {"content": "info", "index_base": 0}, "after \\+1"),
        ("[0 1 2]*2", {}, "'\\*2' is not understood"),
        ("[0, 1] + [2, 4]", {}, "Python joins"),
        ("[0 1 2 ... 5 6]", {}, "'... 5 6]' is not understood"),
        ("[0 1 2\n4", {}, "line 2: it ends too early"),
        ("[0 1 2]\n4", {}, "line 2: a number stands outside"),
        ("0 1\n[2 4]", {}, "line 2: '\\[2'"),
        ("info = [3 5 6 7];\nfrozen = setdiff(0:7, info);", {}, "line 2: 'setdiff"),
        ("a = [0 1];\nb = [2 4];", {}, "choose one with variable"),
        ("a = [0 1];\na = [2 4];", {}, "a is given twice"),
        ("a = [0 1 2 4 5];\na(5) = [];", {}, "line 2"),
        ("np.r_[0:3, 4]", {}, "not understood"),
        ("[1 1 1 0; 1 0 0 0]", {}, "choose a row"),
        ("[0 1; 2]", {}, "differ in length"),
        ("x = 0:99999999999", {}, "limit"),
        ("[" * 5000, {}, "too deeply"),
        ("0 1 2", {"n": 12}, "give kernel"),
        ("0 1 2.5", {}, "whole number"),
        ("0\n1\n1,234\n4", {"n": 2048}, "line 3"),
        ("0 1.2346e+05", {"n": 2**17}, "too few digits"),
        ("rank,bit\n1,0\n2,1", {}, "2 columns"),
        ("function q = f(n)\nif n == 8\nq = [0 1 2 4];\nelse\nq = [0];\nend\nend", {}, "MATLAB function.*.mat file"),
        ("function q = f(n)\nif n == 8, q = [0 1 2 4]; return; end\nq = [0 1];\nend", {}, "MATLAB function"),
        ("function q = f(n, k)\nq = [0 1 2 4];\nq = q(q < k);\nend", {}, "MATLAB function"),
        ("function q = f(n)\nq = zeros(1, n);\nend", {}, "MATLAB function"),
        ("uint8_t f[] = {0x17};", {}, "packed bits need"),
        ("uint8_t f[] = {0x17};", {"n": None, "content": "frozen-mask"}, "give n"),
        ("uint32_t f[] = {0x117};", {"n": 64, "content": "frozen-mask"}, "1 words of 32 bits"),
        ("uint32_t f[] = {0x117};", {"content": "frozen-mask"}, "bits set past"),
        ("int f[] = {0, 1};\nint g[] = {0, 1, 2};", {}, "choose one with variable"),
        ("int f[] = {0, 1, 2, 3};\nf[3] = 4;", {}, "given twice"),
        ('{"a": [0, 1], "b": {"c": [0]}}', {}, "'a', 'b.c'"),
        ('{"a": [0, null, 2]}', {}, "none missing"),
        ('{"a": [0, 1.5]}', {}, "integers"),
        ('// mine\n{"a": [0, 1, 2]}', {}, "not JSON.*line 1"),
        ('{"a": [0, 1, 2', {}, "damaged or not JSON"),
        ((INPUTS.parent / "code-v1-polar.json").read_text(), {"variable": "frozen_pos"}, "load reads"),
        ("0 1 1 4", {}, "duplicate"),
        ("", {}, "no numbers"),
        ("", {"content": "info"}, "no numbers"),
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


@pytest.mark.parametrize(
    ("name", "options", "info_pos"),
    [
        ("order-least-reliable-first.txt", {"k": 4}, [11, 13, 14, 15]),
        ("order-least-reliable-first.txt", {"k": 4, "n": 8}, [3, 5, 6, 7]),
        ("order-16.pc", {"k": 4, "n": 8}, [3, 5, 6, 7]),
        ("order-without-length.pc", {"k": 4}, [3, 5, 6, 7]),
        ("order-unknown-channel.pc", {"k": 4}, [3, 5, 6, 7]),
        ("plus-one.m", {"n": 8, "content": "info"}, [3, 5, 6, 7]),
        ("mask-as-one-word.txt", {"content": "info-mask"}, [3, 5, 6, 7]),
        ("octave-text.mat", {"n": 8, "content": "info", "index_base": 1}, [3, 5, 6, 7]),
        ("reliability_order.m", {"k": 4}, [3, 5, 6, 7]),
        ("reliability_order.m", {"k": 1, "n": 4}, [3]),
        ("design.json", {"n": 8, "content": "info", "variable": "profile"}, [3, 5, 6, 7]),
        ("packed-words.hh", {"n": 32, "content": "frozen-mask"}, [i for i in range(32) if i.bit_count() >= 3]),
        ("several-masks.mat", {"content": "info-mask", "row": 2}, [5, 6, 7]),
    ],
)
def test_files_that_people_have(name, options, info_pos):
    code = pde.import_code(INPUTS / name, **options)
    assert code.info_pos.tolist() == info_pos and code.n == info_pos[-1] + 1


@pytest.mark.parametrize("options", [{}, {"n": 16}, {"n": 16, "content": "frozen"}, {"n": 16, "content": "info"}])
def test_an_order_never_gives_an_empty_or_a_full_code(options):
    with pytest.raises(ValueError, match="give k"):
        pde.import_code(INPUTS / "order-least-reliable-first.txt", **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("width", "layout", "spelling"),
    [
        (8, "static const unsigned char f[N / 8] PROGMEM = {\n%s,\n};", "{:#04x}"),
        (8, "uint8_t other[] = {1, 2};\nuint8_t f[8] = {%s};", "{}"),
        (16, "#ifndef F\nconstexpr std::array<std::uint16_t, 4> f{{%s}};\n#endif", "{:#b}"),
        (32, "const unsigned long f[] = {%s};", "0X{:X}UL"),
        (64, "const uint64_t f[1] =\n{ %s };", "UINT64_C({:#x})"),
        (64, "unsigned long long f[] = {%s};", "{}ull"),
        (16, "import numpy as np\nf = np.array([%s], dtype=np.uint16)", "{:#x}"),
        (32, "%s\n", "{:#010x}"),
    ],
)
def test_packed_masks(tmp_path, width, layout, spelling):
    for content, marked in (("frozen-mask", LONGER.frozen_pos), ("info-mask", LONGER.info_pos)):
        whole = sum(2**position for position in marked.tolist())
        words = ", ".join(spelling.format((whole >> start) % 2**width) for start in range(0, 64, width))
        assert read(tmp_path, layout % words, n=64, content=content, variable="f") == LONGER


def test_words_that_start_at_the_highest_bit_are_noticed(tmp_path):
    words = ", ".join(map(hex, np.packbits(np.isin(range(64), LONGER.frozen_pos))))
    with pytest.warns(UserWarning, match="highest bit"):
        read(tmp_path, f"uint8_t f[] = {{{words}}};", n=64, content="frozen-mask")


@pytest.mark.parametrize(
    "body",
    [
        "m = log2(N);\nif N > 1024\n error('long: %d', N);\nend\nP = [0 1 2 4 ...\n 3 5 6 7]+1;\nQ = P(P<=N);\nend",
        "Q = [7, 6, 5, 3, 4, 2, 1, 0];\nQ(Q > N - 1) = [];\nreturn",
        "Q = 1 + [0; 1; 2; 4; 3; 5; 6; 7];\nQ = Q(find(Q <= N))' - 1;",
    ],
)
def test_matlab_functions(tmp_path, body):
    text = f"% An order.\nfunction [Q] = order(N)\n{body}\n"
    assert read(tmp_path, text, n=None, k=4) == CODE
    assert read(tmp_path, text, n=4, k=2) == pde.PolarCode([0, 1], 4)


def test_information_from_1_that_ends_before_n_is_not_taken_to_count_from_0(tmp_path):
    with pytest.raises(ValueError, match="count from 0 or 1"):
        read(tmp_path, " ".join(map(str, LONGER.info_pos[:-1] + 1)), n=64, content="info")


def test_variables_of_json(tmp_path):
    text = json.dumps({"snr": [1.5], "codes": [{"f": [0]}, {"f": [0, 1, 2, 4], "sets": [[0, 1], [0, 2]]}]})
    assert read(tmp_path, text, variable="codes.1.f") == CODE
    assert read(tmp_path, text, variable="sets", row=2) == pde.PolarCode([0, 2], 8)
    records = [{"index": i, "frozen": i.bit_count() < 2} for i in range(8)]
    assert read(tmp_path, json.dumps(records), variable="frozen") == CODE


def test_the_command_tells_foreign_json_from_our_own(tmp_path, capsys):
    own = tmp_path / "own.json"
    assert main(["export", f"{INPUTS}/design.json", str(own), "-n", "8", "--content", "info"]) == 0
    assert pde.load(own) == CODE
    whole = own.read_text()
    for text, cause in (
        ("", "damaged or not JSON"),
        (whole[:12], "damaged or not JSON"),
        (whole[:-9], "damaged or not JSON"),
        (whole.replace('"format"', '"formt"'), 'the field "format"'),
        (whole.replace("2, 4]", "2, 3]"), "checksum"),
    ):
        own.write_text(text)
        assert main(["show", str(own)]) == 1 and cause in capsys.readouterr().err


@pytest.mark.filterwarnings("error")
def test_a_bit_reversed_file_is_noticed(tmp_path):
    with pytest.warns(UserWarning, match="bit_reversed=True .* far better"):
        as_written = pde.import_code(INPUTS / "bit-reversed-mask.txt")
    assert as_written.frozen_pos.tolist() == np.flatnonzero(np.loadtxt(INPUTS / "bit-reversed-mask.txt")).tolist()
    meant = pde.import_code(INPUTS / "bit-reversed-mask.txt", bit_reversed=True)
    assert pde.predict_bler(meant, pde.BEC(0.3)) < pde.predict_bler(as_written, pde.BEC(0.3)) / 10
    pde.export_code(meant, tmp_path / "set.txt")
    with pytest.warns(UserWarning, match="bit_reversed=False"):
        pde.import_code(tmp_path / "set.txt", 256, bit_reversed=True)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("n", [8, 32, 128, 1024])
def test_good_codes_are_not_called_bit_reversed(tmp_path, n):
    rng = np.random.default_rng(0)
    weights = np.array([i.bit_count() for i in range(n)])
    orders = [np.argsort(-pde.bit_error_probabilities(n, pde.BEC(p)), kind="stable") for p in (0.1, 0.5, 0.9)]
    for order in (*orders, np.argsort(weights, kind="stable"), np.argsort(weights + rng.random(n))):
        for frozen in range(n // 8, n, n // 8):
            code = read(tmp_path, " ".join(map(str, order[:frozen])), n=n, content="frozen", index_base=0)
            assert code.k == n - frozen


@pytest.mark.parametrize("suffix", ["npy", "mat", "txt", "csv", "mpec", "json"])
@pytest.mark.parametrize("content", ["frozen", "info", "frozen-mask", "info-mask", "order", "aff3ct", "constraints"])
def test_what_is_written_is_read(tmp_path, suffix, content):
    path = tmp_path / f"code.{suffix}"
    for code in (CODE, *(pde.PolarCode(range(frozen), n) for n in (1, 2, 4) for frozen in {0, 1, n})):
        if (content, suffix) in (("aff3ct", "npy"), ("constraints", "npy"), ("constraints", "mat")):
            with pytest.raises(ValueError, match="is text"):
                pde.export_code(code, path, content=content)
        else:
            pde.export_code(code, path, content=content)
            k = code.k if content in ("info", "order", "aff3ct") else None
            is_implied = (content, suffix, code.n) == ("frozen", "mpec", 1)  # too short to be known by its form
            assert pde.import_code(path, code.n, k, content=None if is_implied else content, index_base=0) == code


def write_v73(path, **variables):
    h5py = pytest.importorskip("h5py")
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file.create_dataset(name, data=np.atleast_2d(value).T).attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "a.npy": np.save,
    "a.mat": lambda path, values: savemat(path, {"N": 64, "Q": values}),
    "v73.mat": lambda path, values: write_v73(path, N=64.0, Q=values),
    "a.txt": np.savetxt,
    "a.csv": lambda path, values: np.savetxt(path, values, "%d", ","),
    "a.py": lambda path, values: path.write_text(f"Q = {values!r}"),
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("base", [0, 1])
def test_any_permutation_is_an_order(tmp_path, name, direction, base):
    order = np.argsort(-pde.bit_error_probabilities(64, pde.BEC(0.5)), kind="stable")
    WRITERS[name](tmp_path / name, order[::direction] + base)
    assert pde.import_code(tmp_path / name, k=30) == pde.construct_polar(30, 64, pde.BEC(0.5))
    assert pde.import_code(tmp_path / name, 8, 4) == CODE


@pytest.mark.parametrize("name", WRITERS)
def test_a_row_or_a_column_of_a_matrix(tmp_path, name):
    masks = np.array([[1, 1, 0, 0, 0, 0, 0, 0], [1, 1, 1, 0, 1, 0, 0, 0], [1] * 8])
    for matrix, choice in ((masks, {"row": 2}), (masks.T, {"column": 2})):
        WRITERS[name](tmp_path / name, matrix)
        assert pde.import_code(tmp_path / name, **choice) == CODE
        with pytest.raises(ValueError, match="--row"):
            pde.import_code(tmp_path / name)
    with pytest.raises(ValueError, match="row must be between 1 and 8"):
        pde.import_code(tmp_path / name, row=9)


def test_v73_without_h5py(tmp_path, monkeypatch):
    monkeypatch.setattr("sionna_polarde._files.formats.arrays.find_spec", lambda _: None)
    with pytest.raises(ValueError, match="needs h5py"):
        read(tmp_path, b"MATLAB 7.3 MAT-file")


def test_kernel_file(tmp_path):
    assert pde.load_kernels(INPUTS / "kernels.cde") == [pde.Kernel(naive.ARIKAN)] * 2 + [pde.Kernel(naive.TERNARY)]
    for text, cause in (
        ("1 2 1 0 1 1 2 0", "ends before"),
        ("1 2 1 0 1 1 1 1", "between 0 and 0"),
        ("1 2 1 0 1 1 1 0 0", "follow"),
    ):
        (tmp_path / "bad.cde").write_text(text)
        with pytest.raises(ValueError, match=cause):
            pde.load_kernels(tmp_path / "bad.cde")


@pytest.mark.filterwarnings("ignore:a frozen set leaves out")
@pytest.mark.parametrize("content", ["frozen", "order", "aff3ct"])
@pytest.mark.parametrize(
    "kernel", [[naive.ARIKAN, naive.ARIKAN, naive.TERNARY], [naive.TERNARY] * 3, [naive.NO_FORMULA]]
)
def test_multi_kernel_export_reads_back(tmp_path, content, kernel):
    n = int(np.prod([len(rows) for rows in kernel]))
    for k in range(1, n):
        code = pde.construct_polar(k, n, pde.BEC(0.4), kernel=kernel)
        pde.export_code(code, tmp_path / "set.txt", content=content)
        assert pde.import_code(tmp_path / "set.txt", n, k, content=content, index_base=0, kernel=kernel) == code


def test_aff3ct_counts_from_zero(tmp_path):
    with pytest.raises(ValueError, match="counts positions from 0"):
        pde.export_code(CODE, tmp_path / "order.pc", content="aff3ct", index_base=1)


@pytest.mark.parametrize(
    "content",
    [
        lambda: "1\n0\n" * 2**20,
        lambda: "1, " * 2**21,
        lambda: "10" * 2**20,
        lambda: f"{2**21}\nawgn\n*\n1 0",
        lambda: "[" + "1 " * (2**20 + 1) + "]",
    ],
)
def test_past_the_limit(tmp_path, content):
    with pytest.raises(ValueError, match="past the limit of 2\\^20"):
        read(tmp_path, content(), n=None)


@pytest.mark.parametrize(("field", "count"), [("kernels", 21), ("kernels", 2**19), ("generators", 4097)])
def test_a_code_file_past_the_limits(tmp_path, field, count):
    document = json.loads((INPUTS.parent / "code-v1-concatenated.json").read_text())
    (tmp_path / "code.json").write_text(json.dumps(document | {field: [["10", "11"]] * count}))
    with pytest.raises(ValueError, match="past the limit|and 4096"):
        pde.load(tmp_path / "code.json")
