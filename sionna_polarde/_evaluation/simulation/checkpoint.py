"""The file in which a sweep keeps its counts.

Chunks are numbered and counted in order, so a point's state is its counts alone: the next chunk follows from the
number of blocks. A last chunk that max_blocks cut short is kept apart, so that a longer run can redo it whole. The
replicas of a rare sweep are numbered too, and are kept under the names of the channels that they cover.
"""

import json
import time
from pathlib import Path
from typing import Any, NamedTuple

from ..._codes import envelope
from ..._decoders import Keywords, as_decoder, is_stored_as, needs_new_format, to_identity
from ..._engine import FixedPoint
from ..._support import FilePath, checks, files
from .counts import COUNTS, SimulationResult
from .experiment import Experiment

_FORMAT, _VERSION = "sionna-polarde-sweep", 4
_SAVE_SECONDS = 1.0
_LATER_COUNTS = dict.fromkeys(COUNTS[3:], 0)  # earlier versions lack them


class _Stored(NamedTuple):
    setup: dict[str, Any]
    points: dict[str, list[SimulationResult]]  # whole chunks only, then perhaps all
    replicas: dict[str, list[Any]]


def load_sweep(path: FilePath) -> dict[str, SimulationResult]:
    """Read the counts in a checkpoint of `sweep` or `simulate`, also while that is running.

    Args:
        path: The checkpoint file.

    Returns:
        The counts of each point so far, by the name of its channel, such as "BSC(p=0.05)".

    Raises:
        ValueError: If the file is damaged, is no checkpoint, or has a newer format.
        OSError: If the file cannot be opened.
    """
    return {name: states[-1] for name, states in _read(path).points.items()}


class Checkpoint:
    def __init__(self, path: FilePath | None, experiment: Experiment) -> None:
        decoder, code = experiment.decoder, experiment.code
        self._path, self._decoder, self._saved_at = path, decoder, time.monotonic()
        self._setup: dict[str, Any] = {
            "code": envelope.checksum({**code.file_fields(), "method": None}),
            "k": code.k,
            "n": code.n,
            "decoder": path and to_identity(decoder, to_rebuild=False),
            "seed": experiment.seed,
        }
        if path is not None:
            files.check_writable(path)
        _, self._points, self._replicas = self._stored(path)

    def latest(self, experiment: Experiment) -> SimulationResult:
        return self._states(experiment)[-1]

    def resume_from(self, experiment: Experiment) -> SimulationResult:
        states = self._states(experiment)
        return states[-1] if experiment.fraction_done(states[-1]) == 1 else states[0]

    def record(self, experiment: Experiment, result: SimulationResult) -> None:
        cut_short = result.blocks % experiment.chunk_blocks
        self._points[experiment.channel_name] = self._states(experiment)[:1] + [result] if cut_short else [result]
        self._save_at_times()

    @property
    def estimated(self) -> list[str]:
        """The names under which there are replicas."""
        return list(self._replicas)

    def replicas(self, name: str) -> list[Any]:
        return self._replicas.get(name, [])

    def record_replicas(self, name: str, replicas: list[Any]) -> None:
        self._replicas[name] = replicas
        self._save_at_times()

    def _save_at_times(self) -> None:
        if time.monotonic() - self._saved_at > _SAVE_SECONDS:
            self.save()

    def save(self) -> None:
        if self._path is not None:
            with files.locked(self._path):
                files.write_atomically(self._path, self._merged_with(self._stored(self._path)))
        self._saved_at = time.monotonic()

    def _merged_with(self, other: _Stored) -> str:
        """Another run may share the file. Both count the same chunks, so the one with more blocks holds all."""
        _, stored, replicas = other
        for name, own in self._replicas.items():
            replicas[name] = max(own, replicas.get(name, own), key=len)
        for name, states in self._points.items():
            stored[name] = max(states, stored.get(name, states), key=lambda kept: kept[-1].blocks)
        points = {name: [{c: getattr(state, c) for c in COUNTS} for state in states] for name, states in stored.items()}
        fields = {"setup": self._setup, "points": points} | ({"replicas": replicas} if replicas else {})
        version = _VERSION if needs_new_format(self._setup["decoder"]) else 3
        content = {"format": _FORMAT, "version": version, "checksum": envelope.checksum(fields), **fields}
        return json.dumps(content, indent=1) + "\n"

    def _stored(self, path: FilePath | None) -> _Stored:
        stored = _read(path) if path is not None and Path(path).exists() else _Stored(self._setup, {}, {})
        if path and is_stored_as(self._decoder, (setup := stored.setup)["decoder"]):
            setup["decoder"] = self._setup["decoder"]
        if name := _first_difference(setup := stored.setup, self._setup):
            other = f"{name}, {setup.get(name)}"
            if name == "decoder" and (setting := _first_difference(setup[name], self._setup[name])) != "name":
                other = f"decoder, which has another {setting}, {setup[name].get(setting)}"
            raise ValueError(f"{path} belongs to a sweep with another {other}; choose a new checkpoint file")
        return stored

    def _states(self, experiment: Experiment) -> list[SimulationResult]:
        return self._points.get(experiment.channel_name, [SimulationResult(experiment.code.k)])


def _first_difference(stored: dict[str, Any], own: dict[str, Any]) -> str:
    return next((name for name in own | stored if stored.get(name) != own.get(name)), "")


def _result(k: int, state: dict[str, int]) -> SimulationResult:
    return SimulationResult(k, *(checks.integer(name, (_LATER_COUNTS | state)[name], 0) for name in COUNTS))


def _read(path: FilePath) -> _Stored:
    content = files.read_json(path)
    try:
        files.check_format(content, _FORMAT, _VERSION)
        setup, points = content["setup"], content["points"]
        fields = {name: content[name] for name in _Stored._fields if name in content}
        if content["checksum"] != envelope.checksum(fields):
            raise ValueError("its checksum does not match")
        if "decoder" not in setup:  # before version 3, the fields of an SCL stood in its place
            settings = {name: setup.pop(name) for name in Keywords.__annotations__ & setup.keys()}
            fixed = settings.get("quantization")
            setup["decoder"] = to_identity(as_decoder(None, settings | {"quantization": fixed and FixedPoint(**fixed)}))
        counts = {name: [_result(setup["k"], state) for state in states] for name, states in points.items()}
        return _Stored(setup, counts, fields.get("replicas", {}))
    except (KeyError, TypeError, ValueError) as error:
        raise ValueError(f"{path} is not a valid sweep checkpoint: {error}") from None
