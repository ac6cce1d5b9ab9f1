"""Users' decoders in checkpoints, whatever their fields hold."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from toy_decoder import Named, Wrapping

import sionna_polarde as pde

SAMPLES, CODE, AWGN = Path(__file__).parents[2] / "samples", pde.PolarCode([0, 1, 2, 4], 8), pde.AWGN(1)


@pytest.mark.parametrize(
    ("own", "other"),
    [
        (Wrapping(pde.SCAN(4)), Wrapping(pde.BP(4))),
        (Wrapping(Wrapping(pde.SCAN(4))), Wrapping(Wrapping(pde.BP(4)))),
        (Named((1, pde.SCAN(4))), Named((1, pde.BP(4)))),
        (Named("SC"), pde.SC()),
        (Named(np.int64(3)), Named(4)),
        (Named(np.float32(0.1)), Named(0.1)),
        (Named(float("nan")), Named(None)),
        (Named(pde.Grid(64)), Named(pde.Grid(128))),
    ],
    ids=repr,
)
def test_a_checkpoint_tells_them_apart(tmp_path, own, other):
    first = pde.simulate(CODE, AWGN, 500, decoder=own, checkpoint=tmp_path / "c.json")
    assert pde.simulate(CODE, AWGN, 100, decoder=own, checkpoint=tmp_path / "c.json") == first
    with pytest.raises(ValueError, match="another decoder"):
        pde.simulate(CODE, AWGN, decoder=other, checkpoint=tmp_path / "c.json")


def test_what_cannot_be_stored_is_refused_only_with_a_checkpoint(tmp_path):
    assert pde.simulate(CODE, AWGN, 100, decoder=Named(np.ones(2))) == pde.simulate(CODE, AWGN, 100)
    with pytest.raises(TypeError, match="field name of Named cannot be stored: its type is ndarray"):
        pde.simulate(CODE, AWGN, 100, decoder=Named(np.ones(2)), checkpoint=tmp_path / "c.json")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("version", [3, 4])
def test_a_released_checkpoint_with_an_inner_decoder_goes_on(tmp_path, version):
    path = shutil.copy(SAMPLES / f"sweep-v{version}-inner-decoder.json", tmp_path)
    (stored,) = pde.load_sweep(path).values()
    assert pde.simulate(CODE, AWGN, 1, decoder=Wrapping(pde.SCL(2)), checkpoint=path) == stored
    assert json.loads(Path(path).read_text())["version"] == 4


def test_one_whose_inner_decoder_is_in_doubt_opens_but_does_not_go_on(tmp_path):
    path = shutil.copy(SAMPLES / "sweep-v3-scan-or-bp.json", tmp_path)
    assert [counts.blocks for counts in pde.load_sweep(path).values()] == [500]
    with pytest.raises(ValueError, match="another decoder"):
        pde.simulate(CODE, AWGN, decoder=Wrapping(pde.BP(4)), checkpoint=path)
