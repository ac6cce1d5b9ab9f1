"""Decoders as values, in every function that takes one."""

import json
import pickle
import shutil
from dataclasses import FrozenInstanceError
from pathlib import Path

import naive
import numpy as np
import pytest
from toy_decoder import Exhaustive

import sionna_polarde as pde
from sionna_polarde._cli.main import main

SAMPLES = Path(__file__).parents[2] / "samples"
CHANNEL = pde.AWGN(1)
CODE = pde.construct_polar(6, 16, CHANNEL, crc=[1, 0, 1, 1])
BITS, LOGITS = naive.noisy_logits(CODE, 300, 0.9)
FIXED = pde.FixedPoint(5, 1)
SPELLINGS = [
    (pde.SC(), {}),
    (pde.SC("minsum"), {"check_node": "minsum"}),
    (pde.SC(quantization=FIXED), {"quantization": FIXED}),
    (pde.SCL(4), {"list_size": 4}),
    (pde.SCL(4, "minsum", True), {"list_size": 4, "check_node": "minsum", "adaptive": True}),
    (pde.SCL(16, adaptive="full"), {"list_size": 16, "adaptive": "full"}),
    (pde.SCL(4, quantization=FIXED), {"list_size": 4, "quantization": FIXED}),
]


def test_a_decoder_is_a_value():
    assert {pde.SCL(), pde.SCL(8.0, "exact"), pickle.loads(pickle.dumps(pde.SCL(np.int8(8))))} == {pde.SCL(8)}
    assert pde.SCAN(20) != pde.BP(20) == pde.BP()
    with pytest.raises(FrozenInstanceError):
        pde.SC().check_node = "minsum"


@pytest.mark.parametrize(("decoder", "keywords"), SPELLINGS, ids=repr)
def test_keywords_mean_a_value(decoder, keywords, tmp_path):
    np.testing.assert_array_equal(pde.decode(CODE, LOGITS, decoder), pde.decode(CODE, LOGITS, **keywords))
    np.testing.assert_array_equal(decoder.decide(CODE, LOGITS)[:, :6], pde.decode(CODE, LOGITS, **keywords))
    assert pde.construct_polar(40, 128, CHANNEL, decoder=decoder) == pde.construct_polar(40, 128, CHANNEL, **keywords)
    pde.simulate(CODE, CHANNEL, 500, None, checkpoint=tmp_path / "sweep.json", **keywords)
    resumed = pde.simulate(CODE, CHANNEL, 900, None, checkpoint=tmp_path / "sweep.json", decoder=decoder)
    assert resumed == pde.simulate(CODE, CHANNEL, 900, None, **keywords)


@pytest.mark.parametrize("decoder", [pde.SCAN(2), pde.BP(5, "minsum")], ids=repr)
def test_iterative_decoders_decide_by_their_logits(decoder):
    plain = pde.PolarCode(CODE.frozen_pos, 16)
    expected = pde.soft_decode(plain, LOGITS, decoder, return_infobits=True) > 0
    bits, holds = pde.decode(CODE, LOGITS, decoder=decoder, return_crc_status=True)
    np.testing.assert_array_equal(bits, expected[:, :6])
    np.testing.assert_array_equal(holds, (CODE.encode(bits) == plain.encode(expected)).all(axis=1))
    u, logits = naive.noisy_logits(CODE, 20_000, CHANNEL.sigma)
    direct = (pde.decode(CODE, logits, decoder) != u).any(axis=1).mean()
    assert 0 < holds.mean() < 1 and naive.agrees(pde.simulate(CODE, CHANNEL, 5000, None, decoder=decoder), direct, 0.05)


def test_scs_logits_have_the_signs_of_its_decisions():
    soft = pde.soft_decode(CODE, LOGITS, pde.SC(), return_infobits=True)
    np.testing.assert_array_equal(soft > 0, pde.decode(CODE, LOGITS))
    np.testing.assert_array_equal(pde.soft_decode(CODE, LOGITS, pde.SC()), pde.soft_decode(CODE, LOGITS, pde.SCAN(1)))


def test_a_users_decoder_in_decode_and_simulate(tmp_path):
    plain, toy = pde.PolarCode(CODE.frozen_pos, 16), Exhaustive((-50, 50))
    np.testing.assert_array_equal(pde.decode(plain, LOGITS, toy), pde.decode(plain, LOGITS, pde.SCL(512)))
    bits, holds = pde.decode(CODE, LOGITS, toy, return_crc_status=True)
    np.testing.assert_array_equal(holds, (CODE.encode(bits) == plain.encode(toy.decide(CODE, LOGITS))).all(axis=1))
    pde.simulate(plain, CHANNEL, 100, None, decoder=toy, checkpoint=tmp_path / "sweep.json")
    result = pde.simulate(plain, CHANNEL, 2000, None, decoder=toy, checkpoint=tmp_path / "sweep.json")
    assert (
        result == pde.simulate(plain, CHANNEL, 2000, None, list_size=512)
        and result.ml_errors == result.block_errors > 50
    )
    with pytest.raises(ValueError, match="another decoder"):
        pde.simulate(plain, CHANNEL, decoder=Exhaustive((-1, 1)), checkpoint=tmp_path / "sweep.json")


class Unsaved(pde.Decoder):
    def __init__(self, size):
        self.size = size

    def decide(self, code, llr):
        return llr


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: pde.decode(CODE, LOGITS, decoder=pde.SCL(), list_size=8), "either decoder or list_size"),
        (lambda: pde.soft_decode(CODE, LOGITS, decoder=pde.BP(), num_iter=3), "either decoder or num_iter"),
        (lambda: pde.simulate(CODE, CHANNEL, decoder=pde.SC(), check_node="exact"), "either decoder or check_node"),
        (lambda: pde.find_best_code(8, 16, CHANNEL, 8, decoder=pde.SCL()), "either decoder or list_size"),
        (lambda: pde.compare(8, 16, list_size=8, decoder=pde.SCL()), "either decoder or list_size"),
        (lambda: pde.compare(8, 16, errors=8, target_errors=8), "another name"),
        (lambda: pde.decode(CODE, LOGITS, decoder=pde.SCL), "a value such as"),
        (lambda: pde.decode(CODE, LOGITS, listsize=8), "unexpected keyword argument 'listsize'"),
        (lambda: pde.predict_bler(CODE, CHANNEL, decoder=pde.SCL()), "none for SCL"),
        (lambda: pde.find_design_snr(8, 16, 0.1, decoder=pde.BP()), "and not BP"),
        (lambda: pde.simulate(pde.construct_pac(7, 16), CHANNEL, decoder=pde.SCAN()), "dynamic frozen"),
        (lambda: pde.simulate(pde.PolarCode([], 16), CHANNEL, decoder=Exhaustive()), "up to 12"),
        (lambda: pde.soft_decode(CODE, LOGITS, Exhaustive()), "no soft outputs"),
        (lambda: pde.decode(CODE, LOGITS * np.nan, Exhaustive()), "holds NaN"),
        (lambda: pde.decode(CODE, LOGITS, Unsaved(3)), "frozen dataclass"),
        (lambda: pde.decode(CODE, LOGITS, Unsaved.__new__(Unsaved)), "payload and CRC as 0 and 1"),
        (lambda: type("Mine", (pde.SCL,), {}), "derive Mine from Decoder"),
    ],
)
def test_what_cannot_work_is_refused_by_name(call, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        call()


def test_predictions_and_searches_take_a_value():
    assert pde.predict_bler(CODE, CHANNEL, decoder=pde.SC("minsum")) == pde.predict_bler(
        CODE, CHANNEL, check_node="minsum"
    )
    by_value, by_keyword = (
        pde.find_largest_k(32, CHANNEL, 0.1, **options)
        for options in ({"decoder": pde.SC(quantization=pde.FixedPoint(2))}, {"quantization": pde.FixedPoint(2)})
    )
    assert by_value == by_keyword != pde.find_largest_k(32, CHANNEL, 0.1)


@pytest.mark.parametrize(
    ("flags", "decoder"),
    [
        ("--decoder scan", pde.SCAN()),
        ("--decoder BP --num-iter 3", pde.BP(3)),
        ("--decoder scl:4,adaptive=True --check-node minsum", pde.SCL(4, "minsum", True)),
        ("--decoder sc --quantization 5 1", pde.SC(quantization=FIXED)),
        ("--decoder scan --list-size 4", "has no list_size"),
        ("--decoder scl:4 --list-size 4", "given twice"),
        ("--decoder iterative", "one of bp, sc, scan, scflip, scl;"),
        ("--num-iter 4", "--decoder scan"),
    ],
)
def test_the_command(flags, decoder, tmp_path, capsys):
    CODE.save(path := tmp_path / "code.json")
    status = main(["simulate", str(path), "--snr-db", "1", "--max-blocks", "999", "--format", "json", *flags.split()])
    out, err = capsys.readouterr()
    if isinstance(decoder, str):
        assert status == 1 and decoder in err
    else:
        assert json.loads(out)["decoder"] == type(decoder).__name__
        assert json.loads(out)["rows"][0]["bit_errors"] == pde.simulate(CODE, CHANNEL, 999, decoder=decoder).bit_errors


@pytest.mark.parametrize(("version", "decoder"), [(2, pde.SC(quantization=pde.FixedPoint(6, 1))), (3, pde.SCAN(2))])
def test_released_checkpoints_name_their_decoder(version, decoder, tmp_path):
    path, code = shutil.copy(SAMPLES / f"sweep-v{version}.json", tmp_path), pde.load(SAMPLES / "code-v1-polar.json")
    (stored,) = pde.load_sweep(path).values()
    assert pde.simulate(code, pde.BSC(0.05), stored.blocks, None, decoder=decoder) == stored
    assert pde.simulate(code, pde.BSC(0.05), 1, None, decoder=decoder, checkpoint=path) == stored
    with pytest.raises(ValueError, match="another decoder"):
        pde.simulate(code, pde.BSC(0.05), checkpoint=path)
