import pickle
import subprocess
import sys
from pathlib import Path

import naive
import numpy as np
import pytest
import torch
from hosts import installed_host
from sionna.phy import Block
from sionna.phy.fec import polar as sionnas

import sionna_polarde as pde
from sionna_polarde._decoders.outputs import decisions as jobs
from sionna_polarde.torch import PolarEncoder, PolarSCDecoder, PolarSCLDecoder, _operators

HOST = installed_host()
CODES = [pde.construct_polar(8, 16, pde.AWGN(2)), pde.construct_concatenated(9, 16, pde.AWGN(2), column_length=8)]


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_gradcheck(code):
    encoder, decoder = HOST.pair(code, "double", hard_out=False)
    u, logits = naive.noisy_logits(code, 2, 0.9, dtype=np.float64)
    llr = torch.tensor(logits, requires_grad=True)
    assert torch.autograd.gradcheck(decoder, llr)
    assert torch.autograd.gradcheck(lambda x: decoder(x, torch.tensor(u)), llr)
    assert torch.autograd.gradcheck(encoder, torch.tensor(0.1 + 0.8 * u, requires_grad=True))


def test_operators_meet_pytorchs_contract():
    encoder, decoder = HOST.pair(CODES[0], hard_out=False)
    bits, llr = torch.ones(3, 8), torch.linspace(-3, 3, 48).reshape(3, 16)
    for frames, step in ((bits, encoder._described.first), (torch.cat([llr, bits], 1), decoder._described.taught)):
        arguments = frames.detach().requires_grad_(), *step, "", None
        assert set(torch.library.opcheck(_operators.run_operator, arguments).values()) == {"SUCCESS"}


def test_kernels_work_on_the_tensors_own_memory(monkeypatch):
    seen = []
    monkeypatch.setattr(jobs.DecodeJob, "run", lambda _, *arrays: (arrays[1].fill(0), seen.extend(arrays)))
    llr = torch.ones(2, 5, 16)
    decoded = PolarSCDecoder(CODES[0])(llr)
    assert [array.ctypes.data for array in seen] == [llr.data_ptr(), decoded.data_ptr()]


@pytest.mark.parametrize("hard_out", [True, False])
def test_a_tensor_stays_on_its_device(hard_out):
    encoder, decoder = HOST.pair(CODES[0], hard_out=hard_out)
    decoded = decoder(encoder(torch.ones(3, 8, device="meta")))
    assert decoded.is_meta and decoded.shape == (3, 8)


def test_state_dict(tmp_path):
    def model(code):
        return torch.nn.Sequential(torch.nn.Linear(16, 16), PolarSCDecoder(code, hard_out=False))

    saved, restored = model(CODES[0]), model(CODES[0])
    assert isinstance(saved[1], Block)
    torch.save(saved.state_dict(), tmp_path / "state.pt")
    restored.load_state_dict(torch.load(tmp_path / "state.pt", weights_only=True))
    assert torch.equal(saved(torch.ones(2, 16)), restored(torch.ones(2, 16)))
    with pytest.raises(ValueError, match="another code"):
        model(pde.PolarCode(range(8), 16)).load_state_dict(saved.state_dict())


def test_pickle_in_a_new_process_without_tensorflow(tmp_path):
    (tmp_path / "blocks.pkl").write_bytes(pickle.dumps(HOST.pair(CODES[1], "double", list_size=1)))
    script = """
import pickle, sys, torch
encoder, decoder = pickle.load(open(sys.argv[1], "rb"))
u = torch.eye(9, dtype=torch.float64)
assert torch.equal(decoder(8 * encoder(u) - 4), u)
assert not {"tensorflow", "keras"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "blocks.pkl"], check=True)


@pytest.mark.parametrize("version", [1, 2])
def test_released_state_loads(version):
    samples = Path(__file__).parents[1] / "samples"
    decoder = PolarSCDecoder(pde.load(samples / "code-v1-polar.json"))
    assert not decoder.load_state_dict(torch.load(samples / f"state-v{version}.pt", weights_only=True)).missing_keys


def test_a_graph_from_elsewhere_cannot_reach_the_wrong_kernel():
    with pytest.raises(LookupError, match="another process"):
        torch.ops.sionna_polarde.run(torch.ones(1, 8), 0, 16, "")
    with pytest.raises(ValueError, match="do not fit"):
        _operators.run(torch.ones(1, 7), *PolarEncoder(CODES[0])._described.first, "", None)


def test_a_state_can_be_copied_and_averaged():
    decoder = PolarSCDecoder(CODES[0])
    best = {name: value.cpu().clone() for name, value in decoder.state_dict().items()}
    for state in (best, {name: (value + value + value) / 3 for name, value in best.items()}):
        assert best and not decoder.load_state_dict(state).missing_keys
    with pytest.raises(ValueError, match="no readable code"):
        decoder.load_state_dict({name: value[:-9] for name, value in best.items()})


@pytest.mark.parametrize(
    ("ours", "options", "width"), [(PolarEncoder, (), 16), (PolarSCDecoder, (), 32), (PolarSCLDecoder, (4, "CRC6"), 32)]
)
def test_a_checkpoint_from_sionnas_block_loads_if_the_code_is_the_same(ours, options, width):
    def model(block):
        return torch.nn.Sequential(torch.nn.Linear(2, 2), block)

    frozen_pos = np.array(pde.construct_polar(16, 32, pde.BEC(0.3)).frozen_pos)
    theirs = model(getattr(sionnas, ours.__name__)(frozen_pos, 32, *options))
    theirs[1](torch.ones(1, width))
    state, restored = theirs.state_dict(), model(ours(frozen_pos, 32, *options))
    restored.load_state_dict(state)
    assert torch.equal(restored[0].weight, theirs[0].weight) and state.keys() == theirs.state_dict().keys()
    others = [ours(np.arange(16), 32, *options), ours(pde.PolarCode(frozen_pos, 32, systematic=True))]
    for other in others + ([ours(frozen_pos, 32, 4, "CRC11")] if options else []):
        with pytest.raises(ValueError, match="another code"):
            model(other).load_state_dict(state)


@pytest.mark.parametrize("dec_type", ["SC", "SCL", "BP"])
@pytest.mark.parametrize("channel_type", ["uplink", "downlink"])
@pytest.mark.filterwarnings("ignore:5G Polar codes use")
def test_a_checkpoint_from_sionnas_5g_link_loads(dec_type, channel_type):
    def link(module, n):
        encoder = module.Polar5GEncoder(30, n, channel_type)
        return torch.nn.Sequential(encoder, module.Polar5GDecoder(encoder, dec_type, return_crc_status=True))

    state = link(sionnas, 128).state_dict()
    assert not link(HOST.ours, 128).load_state_dict(state).unexpected_keys
    with pytest.raises(ValueError, match="another code"):
        link(HOST.ours, 129).load_state_dict(state)


@pytest.mark.parametrize("code", CODES, ids=repr)
def test_vmap_and_func(code):
    encoder, decoder = HOST.pair(code, "double", hard_out=False)
    u, llr = (torch.tensor(x).double().reshape(3, 4, -1) for x in naive.noisy_logits(code, 12, 0.9))
    hard = HOST.pair(code, list_size=2)[1]
    for block, x in (
        (encoder, u),
        (decoder, llr),
        (hard, llr),
        (lambda y: decoder(y, u[0, 0].expand(*y.shape[:-1], -1)), llr),
    ):
        torch.testing.assert_close(torch.vmap(block, 1, 1)(x), block(x))
        torch.testing.assert_close(torch.vmap(torch.vmap(block))(x), block(x))
        leaf, slope = x.clone().requires_grad_(), torch.func.grad(lambda y, block=block: block(y).sin().sum())
        block(leaf).sin().sum().backward()
        torch.testing.assert_close(slope(x), leaf.grad)
        torch.testing.assert_close(torch.vmap(slope)(x), leaf.grad)
    compiled = torch.compile(torch.func.grad(lambda y: decoder(y).sum()), fullgraph=True, backend="aot_eager")
    torch.testing.assert_close(compiled(llr), torch.func.grad(lambda y: decoder(y).sum())(llr))
    jacobian = torch.autograd.functional.jacobian(decoder, llr[0, 0])
    torch.testing.assert_close(torch.func.jacrev(decoder)(llr[0, 0]), jacobian)
    with pytest.raises(ValueError, match="NaN"):
        torch.vmap(hard)(llr * torch.nan)
    with pytest.raises(NotImplementedError, match="first derivatives only"):
        torch.func.jacrev(torch.func.jacrev(decoder))(llr[0, 0])


def test_cuda_graphs_are_told_to_leave_the_operators_out():
    assert torch.Tag.cudagraph_unsafe in torch.ops.sionna_polarde.run_job.default.tags


def test_backward_on_an_accelerator():
    subprocess.run([sys.executable, Path(__file__).with_name("accelerator.py")], check=True, timeout=200)
