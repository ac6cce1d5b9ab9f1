"""The layers, blocks and graphs that release 8e97f21 saved."""

import gzip
import pickle
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import released

SAMPLES = Path(__file__).parents[1] / "samples"


def test_pickled_layers_give_what_new_ones_do(host):
    if host.major == 0:
        pytest.skip("Keras 2 cannot read the pickles of Keras 3")
    name = "blocks-v2.pkl.gz" if host.major >= 2 else "layers-v3.pkl.gz"
    stored = pickle.loads(gzip.decompress((SAMPLES / name).read_bytes()))
    for old, (new, inputs) in zip(stored, released.layers(host.ours), strict=True):
        assert type(old) is type(new) and old.code == new.code
        np.testing.assert_array_equal(host.run(old, *inputs), host.run(new, *inputs))


@pytest.mark.parametrize("version", [1, 2])
def test_the_jobs_of_exported_graphs_run(host, version):
    if host.major < 2:
        pytest.skip("is PyTorch's format")
    torch = import_module("torch")
    stored = pickle.loads(gzip.decompress((SAMPLES / f"jobs-v{version}.pkl.gz").read_bytes()))
    for description, frames, expected in stored:
        found = torch.ops.sionna_polarde.run_job(torch.tensor(frames), description, len(expected[0]), "", None)
        np.testing.assert_allclose(found.numpy(), expected, rtol=1e-3, atol=1e-3)
