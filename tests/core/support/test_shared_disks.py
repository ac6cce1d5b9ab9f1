"""Checkpoints where flock is missing or local and files are refused. Windows and NFS are stand-ins here."""

import errno
import os
import subprocess
import sys
import time

import pytest

import sionna_polarde as pde
from sionna_polarde._support.machine import files

CODE = pde.PolarCode([0, 1, 2, 4], 8)
RACER = """
import os, sys, time
if sys.argv[2] == "missing":
    sys.modules["fcntl"] = None
else:
    import fcntl
    fcntl.flock = fcntl.lockf = lambda *_: None
import sionna_polarde as pde
sync = os.fsync
os.fsync = lambda file: (time.sleep(0.03), sync(file))  # a slow disk widens the race
for path in sys.stdin:
    pde.simulate(pde.PolarCode([0, 1, 2, 4], 8), pde.BEC(float(sys.argv[1])), 16, checkpoint=path.strip())
    print(flush=True)
"""


@pytest.mark.slow
@pytest.mark.parametrize("flock", ["missing", "local"])
def test_simultaneous_runs_lose_no_point(tmp_path, flock):
    pde.simulate(CODE, pde.BEC(0.1), 16)  # so that the racers need not compile
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    racers = [subprocess.Popen([sys.executable, "-c", RACER, p, flock], **pipes) for p in ("0.1", "0.2")]
    paths = [tmp_path / f"{number}.json" for number in range(20)]
    for path in paths:
        for racer in racers:
            print(path, file=racer.stdin, flush=True)
        assert [racer.stdout.readline() for racer in racers] == ["\n", "\n"]
    for racer in racers:
        racer.communicate()
    assert [len(pde.load_sweep(path)) for path in paths] == [2] * 20
    assert set(tmp_path.iterdir()) == set(paths)


def test_the_lock_of_a_killed_run_on_another_node_expires(tmp_path, monkeypatch):
    script = """
import os, socket, sys
socket.gethostname = lambda: "another-node"
from sionna_polarde._support.machine import files
files._LEASE_SECONDS = 0.5
with files.locked(sys.argv[1]):
    os._exit(0)
"""
    subprocess.run([sys.executable, "-c", script, tmp_path / "sweep.json"], check=True)
    assert (tmp_path / ".sweep.json.lock").exists()
    monkeypatch.setattr(files, "_LEASE_SECONDS", 0.5)
    result = pde.simulate(CODE, pde.BEC(0.1), 16, checkpoint=tmp_path / "sweep.json")
    assert list(pde.load_sweep(tmp_path / "sweep.json").values()) == [result]


def refusing(action, times, number):
    refusals = iter(range(times))

    def attempt(*arguments):
        if next(refusals, None) is not None:
            raise OSError(number, os.strerror(number))
        return action(*arguments)

    return attempt


def test_a_refused_replace_is_tried_again_but_not_for_ever(tmp_path, monkeypatch):
    path, replace = tmp_path / "code.json", os.replace
    monkeypatch.setattr(time, "sleep", lambda _: None)
    monkeypatch.setattr(os, "replace", refusing(replace, 3, errno.EACCES))
    CODE.save(path)
    monkeypatch.setattr(os, "replace", refusing(replace, 100, errno.EACCES))
    with pytest.raises(PermissionError):
        pde.PolarCode([0], 2).save(path)
    assert pde.load(path) == CODE and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize("number", [errno.EACCES, errno.ESTALE])
def test_a_refused_read_is_tried_again(tmp_path, monkeypatch, number):
    CODE.save(tmp_path / "code.json")
    monkeypatch.setattr(files.Path, "open", refusing(files.Path.open, 2, number))
    assert pde.load(tmp_path / "code.json") == CODE
