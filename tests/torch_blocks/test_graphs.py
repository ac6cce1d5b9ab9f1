"""What compiled, traced and exported graphs hold of a block."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import naive
import numpy as np
import pytest
import torch

import sionna_polarde as pde
import sionna_polarde.torch as blocks
from sionna_polarde._adapters import training_jobs as jobs
from sionna_polarde._adapters.description import describe, job_of

CODE = pde.construct_5g(14, 50, "downlink")
LOGITS = torch.tensor(naive.noisy_logits(CODE, 40, 0.8)[1])
EQUAL_SIZES = [pde.PolarCode(frozen_pos, 8) for frozen_pos in ([0, 1, 2, 4], [0, 1, 2, 3])]


def compiled(block):
    return torch.compile(block, fullgraph=True, backend="aot_eager")


def many_blocks():
    concatenated = pde.construct_concatenated(9, 16, pde.AWGN(2), column_length=8)
    return [
        blocks.Polar5GEncoder(14, 50, "downlink"),
        blocks.Polar5GDecoder(CODE, "hybSCL", 4, return_crc_status=True),
        blocks.Polar5GDecoder(CODE, "BP", num_iter=3, hard_out=False),
        blocks.PolarSCDecoder(CODE, quantization=pde.FixedPoint(6, 2), return_infobits=False),
        blocks.PolarSCLDecoder(pde.construct_pac(16, 32), hard_out=False),
        blocks.ConcatenatedPolarDecoder(concatenated, hard_out=False),
    ]


@pytest.mark.parametrize("hard_out", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_compiled_blocks_keep_their_own_code_for_any_num_iter(hard_out):
    torch.compiler.reset()
    llr = torch.tensor(naive.noisy_logits(EQUAL_SIZES[0], 30, 1.0)[1], requires_grad=not hard_out)
    for code in EQUAL_SIZES:
        decoder = compiled(blocks.PolarBPDecoder(code, hard_out=hard_out))
        for num_iter in range(1, 12):  # more than the compiler would compile graphs for
            got, expected = decoder(llr, num_iter=num_iter), blocks.PolarBPDecoder(code, None, num_iter, hard_out)(llr)
            assert torch.equal(got, expected)
            if not hard_out:
                assert torch.equal(*(torch.autograd.grad(out.sum(), llr)[0] for out in (got, expected)))


def test_num_iter_of_a_call_is_checked():
    decoder = blocks.PolarBPDecoder(CODE, num_iter=2, hard_out=False)
    assert torch.equal(decoder(LOGITS, num_iter=np.int64(2)), decoder(LOGITS))
    for bad in (True, "2", 2.5, 0):
        with pytest.raises((TypeError, ValueError), match="num_iter must be"):
            decoder(LOGITS, num_iter=bad)


@pytest.mark.slow
def test_a_compiled_block_follows_its_settings():
    torch.compiler.reset()
    decoder, settings = blocks.PolarSCDecoder(CODE), {}
    run = compiled(decoder)
    for name, value in (("list_size", 1), ("list_size", 4), ("hard_out", False), ("return_infobits", False)):
        setattr(decoder, name, value)
        settings[name] = value
        assert torch.equal(run(LOGITS), blocks.PolarSCDecoder(CODE, **settings)(LOGITS))
    for fraction in (0, 1, 2):
        decoder = blocks.PolarSCDecoder(CODE, quantization=pde.FixedPoint(4, fraction), quantized_input=True)
        assert torch.equal(compiled(decoder)(LOGITS.round()), decoder(LOGITS.round()))


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::torch.jit.TracerWarning", "ignore::DeprecationWarning")
def test_saved_programs_run_in_a_new_process(tmp_path):
    torch.manual_seed(0)
    cases = []
    for i, block in enumerate(many_blocks()):
        x = torch.rand(7, block.k).round() if i == 0 else 3 * torch.randn(7, block.n)
        torch.jit.save(torch.jit.trace(block, x[:3]), tmp_path / f"{i}.pt")
        program = torch.export.export(block, (x[:3],), dynamic_shapes=[({0: torch.export.Dim.AUTO},)])
        torch.export.save(program, tmp_path / f"{i}.pt2")
        out = block(x.requires_grad_(i in (0, 2, 5)))
        cases.append((x, out, torch.autograd.grad(out.sum(), x) if x.requires_grad else None))
    torch.save(cases, tmp_path / "cases")
    script = """
import sys, torch, sionna_polarde.torch
for i, (x, out, slope) in enumerate(torch.load(f"{sys.argv[1]}/cases")):
    for program in (torch.jit.load(f"{sys.argv[1]}/{i}.pt"), torch.export.load(f"{sys.argv[1]}/{i}.pt2").module()):
        torch.testing.assert_close(program(x), out)
        if slope is not None:
            torch.testing.assert_close(torch.autograd.grad(program(x).sum(), x), slope)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path], check=True)


def test_a_description_holds_the_whole_job():
    for job in (job for block in many_blocks() for job in block._steps if job):
        assert job_of(describe(job)) == job
    assert len(describe(jobs.EncodeJob(pde.construct_polar(2**13, 2**14, pde.BEC(0.5))))) < 3000


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"version": 99}, "upgrade sionna-polarde"),
        ({"job": {"class": "Popen"}}, "'Popen' is unknown"),
        ({"job": {"class": "EncodeJob", "code": {"class": "Code", "packed": "AAAA"}}}, "no readable"),
    ],
)
def test_an_unreadable_description_is_refused(change, cause):
    with pytest.raises(ValueError, match=cause):
        job_of(json.dumps(json.loads(describe(jobs.EncodeJob(CODE))) | change))


def test_released_pickles_and_programs_run():
    encoder, *decoders = pickle.loads((Path(__file__).parents[1] / "samples/blocks-v1.pkl").read_bytes())
    u = torch.eye(14)
    assert [decoder.dec_type for decoder in decoders[:3]] == ["SC", "SCL", "BP"]
    assert all(torch.equal(decoder(8 * encoder(u) - 4) > 0, u > 0) for decoder in decoders)
    handle = 329238499236656628  # what a released program holds for this encoder
    assert torch.equal(torch.ops.sionna_polarde.run(u, handle, 50, ""), encoder(u))


def test_positional_arguments_of_sionna_2_0():
    mother, order = (CODE.frozen_pos, 64, 4, "CRC24C"), np.argsort(np.argsort(CODE.message_pos))
    llr = torch.tensor(naive.at_the_mother_code(CODE, LOGITS.numpy())).float()

    def decode(*arguments, **named):
        return blocks.PolarSCLDecoder(*mother, *arguments, **named)(llr)

    torch.testing.assert_close(decode(False, True), decode())
    expected = decode(ind_iil_inv=order, return_crc_status=True)
    assert expected[1].any()
    torch.testing.assert_close(decode(False, True, False, False, order, True), expected)
    torch.testing.assert_close(decode(False, False, ind_iil_inv=order, return_crc_status=True), expected)
    torch.testing.assert_close(decode(order, True), expected)
    with pytest.raises(TypeError, match="multiple values for argument 'use_fast_scl'"):
        decode(False, True, use_fast_scl=True)
