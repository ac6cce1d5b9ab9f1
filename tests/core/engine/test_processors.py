"""The kernels under other settings than the usual ones: for other processors, and with memory accesses checked."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding

pytestmark = [pytest.mark.slow, pytest.mark.skipif(platform.machine() != "x86_64", reason="sets x86 features")]
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi,+bmi2,+popcnt"}
AVX512 = {"NUMBA_CPU_NAME": "skylake-avx512", "NUMBA_CPU_FEATURES": "+avx512f,+avx512dq,+avx512bw,+avx512vl"}
COMPILE_ONLY = """
import sys, numba, numpy as np, sionna_polarde as pde
from llvmlite import binding
from sionna_polarde._decoders import sc_flip
from sionna_polarde._decoders.operations import assembly
from sionna_polarde._decoders.outputs import differentiable as smooth
from sionna_polarde._engine.running import decode_runner

for name in ("_mark_needed", "_allocate"):  # these are run, so they must not be compiled for another processor
    setattr(assembly, name, getattr(assembly, name).py_func)

def emit(kernel, arguments):
    fresh = numba.jit(pipeline_class=kernel._compiler.pipeline_class, **kernel.targetoptions)(kernel.py_func)
    fresh.compile(signature := tuple(map(numba.typeof, arguments)))
    if len(sys.argv) == 1:
        return print(fresh.inspect_asm(signature))
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = binding.Target.from_triple(sys.argv[1]).create_target_machine()
    code = binding.parse_assembly(fresh.inspect_llvm(signature))
    code.triple, code.data_layout = sys.argv[1], str(machine.target_data)
    print(machine.emit_assembly(code))

def compile_instead_of(module, name):
    def instead(*arguments, kernel=getattr(module, name)):
        emit(kernel, arguments)
        arguments[-1][:] = 0  # the status
        if module is smooth:
            arguments[-3][:] = 0  # the output, whose fresh memory may hold NaN
    setattr(module, name, instead)

decode_runner.address_of = emit
decode_runner.machine_code_for = lambda *stages: emit(*stages) or (lambda *arguments: arguments[-2].fill(0))
compile_instead_of(sc_flip, "flip_frames")
compile_instead_of(smooth, "run_circuit")
code, llr = pde.PolarCode([0], 2), np.ones((1, 2), np.float32)
pde.decode(code, llr)
pde.decode(code, llr, list_size=2)
pde.decode(code, llr.astype(np.int8), quantization=pde.FixedPoint(6))
pde.decode(code, llr.astype(np.int8), quantization=pde.FixedPoint(6), list_size=2)
pde.decode(pde.ConcatenatedCode([["11"]]), llr.astype(np.int8), quantization=pde.FixedPoint(6))
pde.SCFlip()._flip(code, llr, 1, 1)
pde.soft_decode(code, llr, "scan")
"""
KERNEL_TESTS = "-m", "pytest", "-qs", "-m", "kernels and not slow", str(Path(__file__).parents[1] / "decoders")
STRAY = """
import numpy as np
from sionna_polarde._engine.compiling.decorators import entry_point, routine
from sionna_polarde._engine.simd.operations import load, store

@routine
def stray(x):
    {}

@entry_point
def run(x):
    stray(x)

run(np.zeros(64, np.float32)[:16])
"""


def python(settings, *arguments):
    run = subprocess.run([sys.executable, *arguments], env=os.environ | settings, text=True, capture_output=True)
    assert run.returncode == 0, run.stdout[-2000:] + run.stderr[-2000:]
    return run.stdout


def test_the_kernels_compile_for_aarch64():
    binding.initialize_all_targets()
    try:
        binding.Target.from_triple(triple := "aarch64-unknown-linux-gnu")
    except RuntimeError:
        pytest.skip("this llvmlite was built for one processor only")
    assembly = python({"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}, "-c", COMPILE_ONLY, triple)
    assert "sqadd" in assembly and ".4s" in assembly and "llvm.x86" not in assembly


def test_the_kernels_compile_for_avx512():
    if binding.get_host_cpu_features().get("avx512bw"):
        pytest.skip("all other tests run that code here")
    assert "vrangeps" in python(AVX512, "-c", COMPILE_ONLY)


def test_the_kernels_decode_as_the_naive_decoders_and_stay_within_their_arrays():
    """With AVX2, where all other tests run AVX-512."""
    processor = AVX2 if binding.get_host_cpu_features().get("avx512bw") else {}
    assert " passed" in python(processor | {"NUMBA_BOUNDSCHECK": "1"}, *KERNEL_TESTS)


@pytest.mark.parametrize("access", ["x[0] = x[16]", "store(x, 1, load(x, 0))"])
def test_that_check_stops_a_stray_access(access, tmp_path):
    (script := tmp_path / "stray.py").write_text(STRAY.format(access))
    python({"NUMBA_BOUNDSCHECK": "0"}, script)
    with pytest.raises(AssertionError, match="IndexError in stray|out of bounds"):
        python({"NUMBA_BOUNDSCHECK": "1"}, script)
