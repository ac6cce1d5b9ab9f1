"""Pickles and checkpoints that release 8e97f21 wrote."""

import gzip
import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest
import released

import sionna_polarde as pde
from sionna_polarde import nr

SAMPLES = Path(__file__).parents[2] / "samples"


@pytest.fixture(scope="module")
def stored():
    pytest.importorskip("numpy._core", reason="NumPy 1.26.0 cannot read the arrays that NumPy 2 pickles")
    return pickle.loads(gzip.decompress((SAMPLES / "objects-v2.pkl.gz").read_bytes()))


def test_public_names(stored):
    assert all(item is getattr(pde, name, None) or item is getattr(nr, name) for name, item in stored["names"].items())
    assert len(stored["names"]) > 70 and stored["hit"][:4] == (0, 0, 20, 0x4601)


def test_codes_encode_and_decode(stored):
    assert stored["codes"] == released.codes()
    for code, new in zip(stored["codes"], released.codes(), strict=True):
        words = code.encode(u := np.ones(code.k))
        assert np.array_equal(words, new.encode(u)) and np.array_equal(code.generator_matrix, new.generator_matrix)
        channel = pde.QAM(6, 12) if isinstance(code, pde.MultilevelCode) else pde.AWGN(1)
        assert pde.predict_bler(code, channel) == pde.predict_bler(new, channel)


def test_channels_and_decoders_give_the_same_counts(stored):
    assert stored["decoders"] == released.decoders() and stored["results"] == released.results()
    for (channel, decoder), counts in stored["counts"].items():
        found = pde.simulate(stored["codes"][0], stored["channels"][channel], 300, decoder=stored["decoders"][decoder])
        assert found.block_errors == pytest.approx(counts.block_errors, abs=2)  # processors round near-ties apart


def test_a_checkpoint_of_users_classes_goes_on(tmp_path):
    path = shutil.copy(SAMPLES / "sweep-v3-users.json", tmp_path)
    code, decoder = released.codes()[0], released.decoders()[-1]
    (before,) = pde.load_sweep(path).values()
    assert pde.simulate(code, released.Erasures(0.2), 1, decoder=decoder, checkpoint=path) == before
    options = {"max_blocks": 10**4, "target_errors": None, "decoder": decoder}
    after = pde.simulate(code, released.Erasures(0.2), checkpoint=path, **options)
    assert after == pde.simulate(code, released.Erasures(0.2), **options)
