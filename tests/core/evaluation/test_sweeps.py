import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import pytest

import sionna_polarde as pde

CODE = pde.construct_polar(64, 128, pde.AWGN(2))
CHANNELS = [pde.AWGN(2), pde.AWGN(3), pde.BSC(0.03)]
LOCAL = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}


class InterruptedPool(ThreadPoolExecutor):
    def __init__(self, tasks):
        super().__init__(1)
        self.tasks = tasks

    def submit(self, *arguments):
        self.tasks -= 1
        if self.tasks < 0:
            raise KeyboardInterrupt
        return super().submit(*arguments)


def test_points_are_those_of_simulate():
    assert list(pde.sweep(CODE, CHANNELS, seed=3)) == [pde.simulate(CODE, channel, seed=3) for channel in CHANNELS]


def test_ctrl_c_returns_the_counts_so_far_and_the_sweep_resumes(tmp_path):
    settings = {"max_blocks": 10**5, "target_errors": None, "checkpoint": tmp_path / "sweep.json"}
    with InterruptedPool(4) as pool:
        partial = pde.sweep(CODE, CHANNELS, executor=pool, **settings)
    assert partial.interrupted and partial[0].blocks > 0 and partial[2].blocks == 0
    assert next(iter(pde.load_sweep(tmp_path / "sweep.json").values())) == partial[0]
    whole = pde.sweep(CODE, CHANNELS, **settings)
    assert whole == pde.sweep(CODE, CHANNELS, 10**5, None)
    with InterruptedPool(0) as pool:
        assert pde.sweep(CODE, CHANNELS, executor=pool, **settings) == whole


def test_a_finished_sweep_can_be_extended(tmp_path):
    pde.sweep(CODE, CHANNELS[:2], 12_345, None, checkpoint=tmp_path / "sweep.json")
    assert pde.sweep(CODE, CHANNELS, 30_000, None, checkpoint=tmp_path / "sweep.json") == pde.sweep(
        CODE, CHANNELS, 30_000, None
    )


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGINT])
@pytest.mark.slow
def test_killed_command_resumes(tmp_path, how):
    CODE.save(tmp_path / "code.json")
    checkpoint = tmp_path / "sweep.json"
    command = [
        sys.executable,
        "-m",
        "sionna_polarde",
        "simulate",
        tmp_path / "code.json",
        "--snr-db",
        "3",
        "--threads",
        "1",
    ]
    command += ["--max-blocks", "1e9", "--target-errors", "1e9", "--checkpoint", checkpoint]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        while not checkpoint.exists() and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(how)
        assert ("block_errors" in process.stdout.read()) == (how == signal.SIGINT)
    (kept,) = pde.load_sweep(checkpoint).values()
    blocks = kept.blocks + 50_000
    assert kept.blocks > 0
    assert pde.simulate(CODE, pde.AWGN(3), blocks, None, checkpoint=checkpoint) == pde.simulate(
        CODE, pde.AWGN(3), blocks, None
    )


def test_a_foreign_or_damaged_checkpoint_is_left_alone(tmp_path):
    path = tmp_path / "sweep.json"
    pde.sweep(CODE, CHANNELS, 100, checkpoint=path)
    with pytest.raises(ValueError, match="another seed"):
        pde.sweep(CODE, CHANNELS, seed=1, checkpoint=path)
    damaged = path.read_text().replace('"blocks": 100', '"blocks": 101')
    path.write_text(damaged)
    with pytest.raises(ValueError, match="checksum"):
        pde.sweep(CODE, CHANNELS, checkpoint=path)
    assert path.read_text() == damaged


def test_released_checkpoint_resumes(tmp_path):
    samples, path = Path(__file__).parents[2] / "samples", tmp_path / "sweep.json"
    path.write_bytes((samples / "sweep-v1.json").read_bytes())
    code, channel = pde.load(samples / "code-v1-polar.json"), pde.BEC(0.3)
    assert pde.load_sweep(path)["BEC(p=0.3)"].blocks == 10_000
    resumed = pde.simulate(code, channel, 20_000, None, check_node="minsum", checkpoint=path)
    assert resumed == pde.simulate(code, channel, 20_000, None, check_node="minsum")
    assert pde.load_sweep(samples / "sweep-v1.json")["BEC(p=0.3)"].ml_bound is None
    assert 10_000 <= resumed.ml_blocks == pde.load_sweep(path)["BEC(p=0.3)"].ml_blocks < 20_000


def test_process_pool():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert pde.sweep(CODE, CHANNELS, executor=pool) == pde.sweep(CODE, CHANNELS)


@pytest.mark.slow
def test_dask_cluster_that_loses_a_worker(tmp_path, capsys):
    distributed = pytest.importorskip("distributed")
    from sionna_polarde._cli.main import main

    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOCAL) as cluster,
        distributed.Client(cluster) as client,
    ):
        victim, killed = cluster.workers[0].process.process, threading.Event()
        executor = client.get_executor()
        submit, submitted = executor.submit, []

        def submit_and_kill(*arguments):
            submitted.append(submit(*arguments))
            if len(submitted) == 12:
                victim.kill()
                killed.set()
            return submitted[-1]

        executor.submit = submit_and_kill
        assert pde.sweep(CODE, CHANNELS, 10**6, None, executor=executor) == pde.sweep(CODE, CHANNELS, 10**6, None)
        assert killed.is_set() and not victim.is_alive() and len(submitted) > 20
        CODE.save(tmp_path / "code.json")
        command = ["simulate", str(tmp_path / "code.json"), "--snr-db", "3"]
        assert main([*command, "--scheduler", cluster.scheduler_address]) == 0
        remote = capsys.readouterr().out
    assert main(command) == 0 and capsys.readouterr().out == remote


@pytest.mark.slow
def test_dask_worker_that_keeps_dying(tmp_path):
    distributed = pytest.importorskip("distributed")
    import dask

    deadly_second_point = """
import os
from sionna_polarde._evaluation.simulation.experiment import Experiment
Experiment.run = lambda self, *chunks, run=Experiment.run: os._exit(1) if self.channel.p > 0.25 else run(self, *chunks)
"""
    CODE.save(tmp_path / "code.json")
    command = [sys.executable, "-m", "sionna_polarde", "simulate", "code.json", "--channel", "bec", "--p", "0.2", "0.3"]
    command += ["--max-blocks", "100", "--checkpoint", "sweep.json", "--format", "csv"]
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 1}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, preload=[deadly_second_point], **LOCAL) as cluster,
    ):
        command += ["--scheduler", cluster.scheduler_address]
        run = subprocess.run(command, cwd=tmp_path, text=True, capture_output=True, timeout=120)
    (line,) = run.stderr.splitlines()
    assert run.returncode == 1 and "worker kept dying" in line and "saved in sweep.json" in line
    assert list(pde.load_sweep(tmp_path / "sweep.json").values()) == [pde.simulate(CODE, pde.BEC(0.2), 100)]
    assert len(run.stdout.splitlines()) == 2


def test_two_runs_can_share_a_checkpoint(tmp_path):
    class PoolThatLetsAnotherRunIn(ThreadPoolExecutor):
        def submit(self, *arguments):
            pde.simulate(CODE, CHANNELS[1], 100, checkpoint=tmp_path / "sweep.json")
            return super().submit(*arguments)

    with PoolThatLetsAnotherRunIn(1) as pool:
        pde.simulate(CODE, CHANNELS[0], 100, checkpoint=tmp_path / "sweep.json", executor=pool)
    assert [result.blocks for result in pde.load_sweep(tmp_path / "sweep.json").values()] == [100, 100]
