"""numba's cache, on a small package of its own, in new processes."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import pytest

from sionna_polarde._engine.compiling.decorators import entry_point
from sionna_polarde._support.libraries import compiler
from sionna_polarde._support.libraries.numba_internals import TESTED

KERNEL = """
from sionna_polarde._support.libraries.compiler import compiled
from . import middle

@compiled()
def scale(x):
    return middle.times(x)

@compiled()
def shift(x):
    return x + 1
"""
MIDDLE = """
import numba
from .constants import FACTOR

@numba.njit
def times(x):
    return FACTOR * x
"""
SCRIPT = """
import warnings
warnings.simplefilter("always")
from toy.kernel import scale, shift
{prelude}
print(scale({x}), shift({x}), sum(scale.stats.cache_hits.values()) + sum(shift.stats.cache_hits.values()))
"""
USE = """
import numpy as np, sionna_polarde as pde
code = pde.construct_polar(100, 250, channel := pde.AWGN(1), crc="CRC11")
pde.predict_bler(code, channel), pde.minimum_distance(code, 1), pde.rcu_bound(100, 250, channel)
llr = channel.transmit(code.encode(np.ones((40, 100), np.float32)), seed=0)
for decoder in (pde.SC(), pde.SCL(64, "minsum"), pde.SCFlip(), pde.SCAN()):
    pde.decode(code, llr, decoder), pde.decode(code, llr[0], decoder), pde.simulate(code, channel, 50, decoder=decoder)
pde.soft_decode(code, llr)
"""


@pytest.fixture
def toy(tmp_path):
    folder = tmp_path / "toy"
    folder.mkdir()
    for name, text in {"__init__": "", "kernel": KERNEL, "middle": MIDDLE, "constants": "FACTOR = 2"}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def start(toy, x=3, prelude="", **settings):
    environment = os.environ | {"NUMBA_CACHE_DIR": str(toy / "cache")} | settings
    command = [sys.executable, "-B", "-c", SCRIPT.format(x=x, prelude=prelude)]
    return subprocess.Popen(command, cwd=toy.parent, env=environment, text=True, stdout=-1, stderr=-1)


def finish(process):
    """Both results and the cache hits, then the number of warnings."""
    printed, errors = process.communicate()
    assert process.returncode == 0, errors
    return printed.strip(), errors.count("UserWarning")


def entries(toy):
    return list(toy.glob("cache/*/*"))


@pytest.mark.slow
def test_an_edit_two_imports_away_recompiles_and_clears_the_old_entries(toy):
    assert finish(start(toy)) == ("6 4 0", 0) and finish(start(toy)) == ("6 4 2", 0)
    entries(toy)[0].with_name("kernel.scale-5.py311.nbi").write_bytes(b"the index of an older release")
    (toy / "constants.py").write_text("FACTOR = 5")
    assert finish(start(toy)) == ("15 4 0", 0) and len(entries(toy)) == 2


@pytest.mark.slow
def test_an_upgrade_under_a_running_process_does_not_poison_the_cache(toy):
    assert finish(start(toy, prelude="open('toy/constants.py', 'w').write('FACTOR = 5')")) == ("6 4 0", 0)
    assert finish(start(toy)) == ("15 4 0", 0)


@pytest.mark.slow
def test_damaged_entries_give_one_warning_and_are_replaced(toy):
    finish(start(toy))
    emptied, flipped = entries(toy)
    emptied.write_bytes(b"")
    content = bytearray(flipped.read_bytes())
    content[len(content) // 4] ^= 1
    flipped.write_bytes(content)
    assert finish(start(toy)) == ("6 4 0", 1) and finish(start(toy)) == ("6 4 2", 0)


def test_a_full_disk_gives_one_warning_and_leaves_nothing(toy):
    prelude = "import os\ndef full(_): raise OSError(28, 'No space left on device')\nos.fsync = full"
    assert finish(start(toy, prelude=prelude)) == ("6 4 0", 1) and entries(toy) == []


@pytest.mark.slow
def test_processes_and_processors_that_fill_one_cache_keep_apart(toy):
    cases = [(3, {}), (0.5, {}), (3, {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": "+cx16"})]
    for hits in (0, 2):
        running = [start(toy, x, **settings) for x, settings in cases]
        assert list(map(finish, running)) == [(f"{2 * x} {x + 1} {hits}", 0) for x, _ in cases]


def test_the_engine_is_keyed_on_its_helpers():
    sources = {name.partition(".")[2] for name in compiler._sources("sionna_polarde._engine.decoding.monte_carlo")}
    assert {"_engine.simd.llr_arithmetic", "_engine.simd.vector", "_engine.plan", "_support.checks"} < sources


def test_compiles_where_no_cache_can_be_written(monkeypatch):
    monkeypatch.setattr(compiler, "_warned", False)
    scope = {}
    exec("def double(x): return 2 * x", scope)  # numba finds no cache folder for code without a file either
    with pytest.warns(UserWarning, match="NUMBA_CACHE_DIR"):
        assert compiler.compiled()(scope["double"])(4) == 8


@pytest.mark.slow
def test_disabled_jit_is_named(tmp_path):
    def polarde(*arguments):
        command, environment = [sys.executable, "-m", "sionna_polarde"], os.environ | {"NUMBA_DISABLE_JIT": "1"}
        return subprocess.run(command + list(arguments), cwd=tmp_path, env=environment, text=True, capture_output=True)

    slow = polarde("construct", "2", "4", "--channel", "bsc", "--p", "0.1", "--grid", "16", "8", "-o", "code.json")
    refused = polarde("simulate", "code.json", "--channel", "bec", "--p", "0.1")
    for run, kind in ((slow, "warning"), (refused, "error")):
        (line,) = run.stderr.splitlines()
        assert line.startswith(f"polarde: {kind}") and "NUMBA_DISABLE_JIT" in line
    assert (slow.returncode, refused.returncode) == (0, 1)


@pytest.mark.slow
@pytest.mark.parametrize(("is_terminal", "patience", "notices"), [(True, 0.01, 1), (False, 0.01, 0), (True, 60, 0)])
def test_a_long_compilation_says_so_once_on_a_terminal(toy, is_terminal, patience, notices):
    prelude = f"""
import sys
from sionna_polarde._support.libraries import compiler
compiler._PATIENCE_SECONDS, sys.stderr.isatty = {patience}, lambda: {is_terminal}
"""
    assert start(toy, prelude=prelude).communicate()[1].count("polarde warm-up") == notices
    if notices:
        assert start(toy, prelude=prelude).communicate()[1] == ""  # from the cache


@pytest.mark.slow
def test_after_a_warm_up_nothing_is_compiled(tmp_path):
    def python(*arguments, **settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)} | settings
        return subprocess.run([sys.executable, *arguments], env=environment, text=True, capture_output=True)

    command = "-m sionna_polarde warm-up --without concatenated general float64 int8 int16"
    assert "no cache to fill" in python(*command.split(), NUMBA_DISABLE_JIT="1").stderr
    assert "ready" in python(*command.split()).stdout
    before = sorted(tmp_path.rglob("*.nbc"))
    used = python("-c", USE)
    assert used.returncode == 0 and len(before) > 10 and sorted(tmp_path.rglob("*.nbc")) == before, used.stderr


@pytest.mark.slow
def test_a_numba_that_lacks_an_internal_is_named():
    script = "import numba.core.typed_passes as passes; del passes.PreLowerStripPhis; import sionna_polarde"
    last = subprocess.run([sys.executable, "-c", script], text=True, capture_output=True).stderr.splitlines()[-1]
    assert last.startswith("ImportError") and "PreLowerStripPhis" in last and TESTED in last
    assert f'"{TESTED}"' in (Path(__file__).parents[3] / "pyproject.toml").read_text()


def test_a_numba_whose_cache_has_changed_leaves_plain_njit(toy):
    prelude = "import numba.core.caching as caching\ncaching.FunctionCache.__init__ = lambda self: None\n"
    (toy / "__init__.py").write_text(prelude)
    assert finish(start(toy)) == ("6 4 0", 1) and entries(toy) == []


@pytest.mark.filterwarnings("ignore:numba has no usable cache")
def test_only_none_may_follow_is():
    @entry_point
    def same(x, y):
        return x is y

    @entry_point
    def is_missing(x):
        return x is None

    assert is_missing(None) and not is_missing(1)
    with pytest.raises(numba.TypingError, match="only None may follow"):
        same(None, 1)
