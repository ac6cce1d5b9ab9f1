"""Dynamic frozen bits and PAC codes. test_lists.py decodes them beside the naive list and exhaustive search."""

import json
import pickle
import shutil
from pathlib import Path

import naive
import numpy as np
import pytest

import sionna_polarde as pde
from sionna_polarde._cli.main import main
from sionna_polarde._decoders.operations import soft_encoder as encoder
from sionna_polarde._decoders.operations.backend import Ops

CHANNEL = pde.AWGN(2)
SAMPLES = Path(__file__).parents[2] / "samples"
SMALL = pde.PolarCode([0, 1, 2, 4, 6], 8, dynamic={6: [3, 5]})
CODES = [
    naive.with_dynamic_bits(code)
    for code in (
        pde.construct_polar(100, 256, CHANNEL),
        pde.construct_polar(30, 75, CHANNEL, crc="CRC6", rate_matching="shorten"),
        pde.construct_polar(30, 75, CHANNEL, kernel=naive.TERNARY, rate_matching="puncture"),
        pde.construct_concatenated(60, 128, CHANNEL, 8),
        pde.construct_concatenated(90, 200, CHANNEL, 16, crc="CRC11"),
    )
]


def sc_in_cosets(code, logits, check):
    """The naive recursion; each column is decoded after its offset is taken out."""
    u, length, dynamic = np.zeros((len(logits), code.n), int), code.column_length, code.dynamic

    def decide(start, llr):
        offset = np.stack([u[:, dynamic.get(start + j, [])].sum(axis=1) % 2 for j in range(length)], axis=1)
        generator = code.column_codes[start // length].generator if length > 1 else [[1]][: start in code.info_pos]
        word = naive.exhaustive_ml(np.reshape(generator, (-1, length)).astype(int), llr * (1 - 2 * offset))
        u[:, start : start + length] = word ^ offset
        return word ^ offset

    return naive.successive_cancellation(-logits.astype(float), range(0, code.n, length), decide, check)[0]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_codewords_meet_the_constraints(code):
    messages = np.random.default_rng(0).integers(0, 2, (20, code.k))
    plain = type(code)(
        *((code.column_codes,) if code.column_length > 1 else (code.frozen_pos, code.mother_length)),
        kernel=code.kernels,
        crc=code.crc,
    )
    transform = naive.transform_matrix(code)
    u = plain.encode(messages) @ np.rint(np.linalg.inv(transform)).astype(int) % 2
    for position, sources in sorted(code.dynamic.items()):
        u[:, position] ^= u[:, sources].sum(axis=1) % 2
    np.testing.assert_array_equal(code.encode(messages), (u @ transform % 2)[:, code.sent])
    for options in ({}, {"list_size": 4}, {"quantization": pde.FixedPoint(6)}):
        np.testing.assert_array_equal(pde.decode(code, 8.0 * code.encode(messages) - 4, **options), messages)


@pytest.mark.parametrize("code", [CODES[0], CODES[3], pde.construct_pac(64, 128)], ids=repr)
@pytest.mark.parametrize(("check_node", "check"), [("exact", naive.box_plus), ("minsum", naive.min_sum)])
def test_sc_against_the_naive_decoder(code, check_node, check):
    sent, logits = naive.noisy_logits(code, 150, 0.95)
    expected = sc_in_cosets(code, logits, check)[:, code.info_pos]
    assert 10 < (expected != sent).any(axis=1).sum() < 140
    np.testing.assert_array_equal(pde.decode(code, logits.astype(float), check_node), expected)


@pytest.mark.parametrize("internal_bits", [8, 16])
def test_fixed_point_equals_min_sum_on_whole_numbers(internal_bits):
    """Nothing saturates: 32 LLRs of at most 3."""
    code = pde.construct_pac(16, 32)
    logits = np.clip(np.rint(naive.noisy_logits(code, 200, 1.1)[1]), -3, 3)
    decoded = pde.decode(code, logits, quantization=pde.FixedPoint(3, 0, internal_bits))
    np.testing.assert_array_equal(decoded, sc_in_cosets(code, logits, naive.min_sum)[:, code.info_pos])


@pytest.mark.parametrize("code", [CODES[0], CODES[3]], ids=repr)
def test_prediction_and_simulation(code):
    channel = pde.AWGN(3)
    assert naive.agrees(pde.simulate(code, channel, target_errors=500), pde.predict_bler(code, channel), 0.2)


@pytest.mark.parametrize("code", [SMALL, *CODES], ids=repr)
def test_a_code_is_saved_whole(code, tmp_path):
    code.save(tmp_path / "code.json")
    assert pde.load(tmp_path / "code.json") == code == pickle.loads(pickle.dumps(code))
    assert json.loads((tmp_path / "code.json").read_text())["version"] == 2


def test_the_sample_file_opens():
    assert pde.load(SAMPLES / "code-v2-dynamic.json") == SMALL != pde.PolarCode(SMALL.frozen_pos, 8)


def test_terms_that_are_always_zero_are_dropped():
    assert pde.PolarCode(SMALL.frozen_pos, 8, dynamic={2: [0, 1], 4: [], 6: {5, 2, 3}}).dynamic == {6: [3, 5]}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dynamic": {5: [3]}}, "5 carries information"),
        ({"dynamic": {4: [5]}}, "sum of earlier bits"),
        ({"dynamic": {4: [4]}}, "sum of earlier bits"),
        ({"dynamic": {6: [3, 3]}}, "duplicate position 3"),
        ({"dynamic": {8: [3]}}, "out of range"),
        ({"dynamic": {6: [-1]}}, "negative"),
        ({"dynamic": {6: 3}}, "list of positions"),
        ({"dynamic": [6, 3]}, "must map"),
        ({"dynamic": {6: [3]}, "systematic": True}, "systematic"),
        ({"dynamic": {6: range(2**25 + 1)}}, "limit of 2\\^25"),
    ],
)
def test_bad_constraints(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        pde.PolarCode(SMALL.frozen_pos, 8, **options)


def test_limits_of_columns_and_of_open_sums():
    with pytest.raises(ValueError, match="earlier columns"):
        pde.ConcatenatedCode([[[1, 1]], [[1, 1]]], dynamic={3: [2]})
    with pytest.raises(ValueError, match="open at once"):
        pde.PolarCode(range(2, 2**18), 2**18, dynamic={i: [0, 1] for i in range(2, 600)})


def test_shortening_sees_through_the_constraints():
    """x2 = u2 + u3 and x3 = u3."""
    assert pde.PolarCode([0, 1, 3], 3, dynamic={3: [2]}, shortened=[2]).encode([1]).tolist() == [0, 1, 1]
    with pytest.raises(ValueError, match="cannot be shortened"):
        pde.PolarCode([0, 1, 3], 3, dynamic={3: [2]}, shortened=[3])


@pytest.mark.parametrize(
    ("k", "n", "polynomial"), [(64, 128, 0o133), (40, 100, 0o3211), (500, 1024, 0o133), (5, 8, 0b110), (3, 8, 1)]
)
def test_pac_codewords_are_those_of_the_convolution(k, n, polynomial):
    code, v = pde.construct_pac(k, n, polynomial=polynomial), np.zeros((12, n), int)
    v[:, code.info_pos] = np.random.default_rng(0).integers(0, 2, (12, k))
    u = np.array([np.convolve(row, [int(tap) for tap in f"{polynomial:b}"])[:n] % 2 for row in v])
    np.testing.assert_array_equal(code.encode(u[:, code.info_pos]), u @ naive.transform_matrix(code)[:n, :n] % 2)
    still_open = [sum(sources[0] < i <= end for end, sources in code.dynamic.items()) for i in range(n)]
    assert max(still_open) < polynomial.bit_length()


def test_pac_profiles():
    weights = np.array([i.bit_count() for i in range(128)])
    np.testing.assert_array_equal(pde.construct_pac(64, 128).info_pos, np.flatnonzero(weights >= 4))
    errors = np.where(weights == 4, pde.bit_error_probabilities(128, CHANNEL), np.where(weights > 4, -1, 1))
    code = pde.construct_pac(42, 128, CHANNEL)
    assert set(code.info_pos) == set(np.argsort(errors)[:42])
    for profile in (code.info_pos, np.isin(np.arange(128), code.info_pos)):
        assert pde.construct_pac(42, 128, profile=profile) == code
    with pytest.raises(ValueError, match="42 positions"):
        pde.construct_pac(40, 128, profile=code.info_pos)


PAC = pde.construct_pac(64, 128)
IS_INFO = np.array([i.bit_count() >= 4 for i in range(128)])
HEX_PROFILE = np.packbits(IS_INFO).tobytes().hex()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "polynomial",
    ["133", " 0133", "0o133", "0b1011011", "0x5B", "1,0,1,1,0,1,1", "[1 0 1 1 0 1 1]", [1, 0, 1, 1, 0, 1, 1], 91],
)
def test_spellings_of_a_polynomial(polynomial, tmp_path):
    code = pde.construct_pac(64, 128, polynomial=polynomial)
    assert code == PAC and code.method == PAC.method
    if isinstance(polynomial, str):
        assert main(["construct", "64", "128", "--pac", "--polynomial", polynomial, "-o", f"{tmp_path}/a.json"]) == 0
        assert pde.load(tmp_path / "a.json") == PAC


def test_taps_start_at_the_present_bit():
    for taps in ((1, 1, 0, 1), np.array([[1.0, 1, 0, 1]]), [True, True, False, True]):
        assert pde.construct_pac(16, 32, polynomial=taps) == pde.construct_pac(16, 32, polynomial=0b1101)


@pytest.mark.parametrize(
    ("polynomial", "read_as", "advice"),
    [(133, 133, "0o133"), (np.int64(3211), 3211, "0o3211"), (1011011, 1011011, "0b"), ("1011011", 0o1011011, "0b")],
)
def test_a_polynomial_in_another_base_is_kept_with_a_warning(polynomial, read_as, advice):
    with pytest.warns(UserWarning, match=f"write {advice}"):
        code = pde.construct_pac(16, 32, polynomial=polynomial)
    assert code == pde.construct_pac(16, 32, polynomial=[int(tap) for tap in f"{read_as:b}"])


@pytest.mark.parametrize("polynomial", ["139", "", "0", "1,2", [], [0, 1, 1], [0, 2, 3, 5, 6], [1] * 33, 11010001001])
def test_bad_polynomials(polynomial):
    with pytest.raises(ValueError, match="polynomial"):
        pde.construct_pac(16, 32, polynomial=polynomial)


@pytest.mark.filterwarnings("error")
def test_spellings_of_a_profile():
    number, digits = f"{int(HEX_PROFILE, 16):#x}", "".join(map(str, IS_INFO * 1))
    for profile in (HEX_PROFILE.upper(), number, digits, IS_INFO[None], IS_INFO[:, None] * 1.0, [PAC.info_pos]):
        assert pde.construct_pac(64, 128, profile=profile) == PAC
    assert pde.construct_pac(4, 8, profile="17").info_pos.tolist() == [3, 5, 6, 7]
    assert pde.construct_pac(3, 10, profile="03 4").info_pos.tolist() == [6, 7, 9]
    for profile in ("017", "1g", "0x117", ""):
        with pytest.raises(ValueError, match="2 hexadecimal digits"):
            pde.construct_pac(4, 8, profile=profile)


def test_a_frozen_set_as_the_profile_is_noticed():
    for profile in (~IS_INFO, PAC.frozen_pos, PAC.frozen_pos + 1, np.packbits(~IS_INFO).tobytes().hex()):
        with pytest.warns(UserWarning, match="not the frozen ones"):
            pde.construct_pac(64, 128, profile=profile)
    with pytest.raises(ValueError, match="not the frozen ones"):
        pde.construct_pac(5, 8, profile=[0, 1, 2])


@pytest.mark.slow
def test_pac_meets_the_published_error_rate():
    """3.95e-3: You et al., github.com/barryu9/polar-subcode-design."""
    result = pde.simulate(pde.construct_pac(64, 128), pde.AWGN(2.5), check_node="minsum", list_size=32)
    assert naive.agrees(result, 3.95e-3, 0.05)


def test_the_published_habit_for_constraints():
    path = SAMPLES / "inputs" / "constraints.txt"
    assert pde.import_code(path) == pde.import_code(path, 8, 3, content="constraints") == SMALL


@pytest.mark.parametrize("header", ["8 3 4", "8 3 0 3", "8 3 4 3 0 0", "8 3 4 3 0 0\nA A A\n", "8 3 0 3\r\nArikan a A"])
def test_longer_headers(header, tmp_path):
    (tmp_path / "code.txt").write_text(f"{header}\n1 0\n1 1\n1 2\n1 4\n3 3 5 6")
    assert pde.import_code(tmp_path / "code.txt") == SMALL


@pytest.mark.parametrize("code", [SMALL, *CODES[:3], pde.construct_polar(0, 1, CHANNEL)], ids=repr)
def test_constraint_files_keep_the_encoder(code, tmp_path):
    pde.export_code(code, tmp_path / "code.mpec", content="constraints")
    back, messages = pde.import_code(tmp_path / "code.mpec"), np.eye(code.k)
    np.testing.assert_array_equal(back.encode(messages), code.encode(messages))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1024 1020 0 2 0 0\nTrofimiuk32_342 Trofimiuk32_342\n1 0\n1 1\n1 2\n3 3 5 9", "kernel 'Trofimiuk32_342'"),
        ("1024 1020 0 2 0 0\n1 0\n1 1\n1 2\n3 3 5 9", "needs other kernels"),
        ("8 6\n1 0", "ends in constraint 2"),
        ("8 6\n1 0\n3 1 2", "ends in constraint 2"),
        ("8 6\n1 0\n1 1\n1 2", "2 numbers follow"),
        ("8 6\n1 0\n1 0", "second that ends at position 0"),
        ("8 6\n1 0\n1 8", "from 0 to 7"),
        ("8 6\n1 0\n-1 1", "one or more"),
        ("8 6\n1 0\n1 x", "line 3"),
        ("2097152 6\n1 0", "limit"),
        ("", "first line"),
    ],
)
def test_bad_constraint_files(text, message, tmp_path):
    (tmp_path / "code.mpec").write_text(text)
    with pytest.raises(ValueError, match=message):
        pde.import_code(tmp_path / "code.mpec")


@pytest.mark.parametrize("names", ["-three.kernel -three.kernel", "<three.kernel K_100_110_101", "-./three.kernel <3"])
def test_a_kernel_in_a_file(names, tmp_path):
    expected = pde.PolarCode([0], 9, kernel=["100", "110", "101"])
    assert pde.import_code(SAMPLES / "inputs/kernel-in-a-file.mpec") == expected
    (tmp_path / "code.txt").write_text(f"9 8 0 2 0 0\n{names}\n1 0\n")
    assert pde.import_code(tmp_path / "code.txt", kernel=["100", "110", "101"]) == expected
    for name in ("three.kernel", "3"):
        shutil.copy(SAMPLES / "inputs/three.kernel", tmp_path / name)
    assert pde.import_code(tmp_path / "code.txt") == expected


def test_a_kernel_file_lies_beside_the_code_file(tmp_path):
    (folder := tmp_path / "codes").mkdir()
    outside = shutil.copy(SAMPLES / "inputs/three.kernel", tmp_path)
    (folder / "link").symlink_to(outside)
    (folder / "short").write_text("3\n1 0 0\n1 1 0")
    for name in ("../three.kernel", outside, "link", "missing", "..", "", "short"):
        (folder / "code.mpec").write_text(f"3 2 0 1 0 0\n-{name}\n1 0\n")
        with pytest.raises(ValueError, match="so many rows" if name == "short" else "own folder"):
            pde.import_code(folder / "code.mpec")


@pytest.mark.slow
@pytest.mark.parametrize("frozen", [2**19, 8])
def test_the_longest_code_with_a_crc_reads_back(frozen, tmp_path):
    code = pde.PolarCode(range(frozen), 2**20, crc="CRC24A")
    pde.export_code(code, tmp_path / "code.mpec")
    back, message = pde.import_code(tmp_path / "code.mpec"), np.random.default_rng(0).integers(0, 2, code.k)
    np.testing.assert_array_equal(back.encode(message), code.encode(message))


def test_what_could_not_be_read_is_not_written(tmp_path, monkeypatch):
    monkeypatch.setattr("sionna_polarde._codes.parts.constraints.MAX_TERMS", 100)
    with pytest.raises(ValueError, match="not written.*terms"):
        pde.export_code(pde.PolarCode([0], 64, crc="CRC16"), tmp_path / "code.mpec")
    monkeypatch.setattr("sionna_polarde._support.machine.files._MAX_JSON_VALUES", 100)
    with pytest.raises(ValueError, match="not written.*100 values"):
        PAC.save(tmp_path / "code.json")
    assert not list(tmp_path.iterdir())


def test_a_frozen_set_cannot_hold_them(tmp_path):
    with pytest.raises(ValueError, match="constraints"):
        pde.export_code(SMALL, tmp_path / "frozen.txt")


def test_the_smooth_encoder_of_a_long_convolution():
    """Its constraints depend on each other, and take several runs."""
    code, messages = pde.construct_pac(500, 1024), np.random.default_rng(0).integers(0, 2, (3, 500))
    np.testing.assert_array_equal(encoder.encode(Ops(), code, messages.astype(float)), code.encode(messages))
