"""A job as text that says all about it, so that a saved graph runs in a process that never built the block."""

import base64
import json
import zlib
from dataclasses import fields, is_dataclass
from functools import lru_cache
from typing import Any, cast

import numpy as np

from .._codes import Code, from_document, to_document
from .._decoders import (
    Beliefs,
    Cancellation,
    DecodeJob,
    Decoder,
    Job,
    ListLogits,
    RequestedLogits,
    from_identity,
    needs_new_format,
    to_identity,
)
from .._support import files
from .._transport import TransportBlock, TransportDecodeJob, TransportEncodeJob
from .training_jobs import EncodeJob, GradientJob

_FORMAT, _VERSION = "sionna-polarde-job", 2
JOBS_OF_VERSION_1 = EncodeJob, DecodeJob, GradientJob, Cancellation, Beliefs, ListLogits
_CLASSES: dict[str, type] = {  # these names, and those of their fields, are part of the format
    cls.__name__: cls
    for cls in (*JOBS_OF_VERSION_1, RequestedLogits, TransportBlock, TransportDecodeJob, TransportEncodeJob)
} | {"SymbolJob": DecodeJob}  # in version 1, that of a multilevel code
_POSITIONS = ("frozen_pos", "punctured", "shortened", "sent")


def describe(job: Job) -> str:
    """Under the oldest version that holds it."""
    decoder = getattr(getattr(job, "job", job), "decoder", None)
    is_new = type(job) not in JOBS_OF_VERSION_1 or (decoder and needs_new_format(to_identity(decoder)))
    takes_symbols = job.code.constellation and not isinstance(getattr(job, "job", job), EncodeJob)
    return _describe(job, _VERSION if is_new or takes_symbols else 1)


@lru_cache(maxsize=256)
def _describe(job: Job, version: int) -> str:
    job_of.cache_clear()  # a user may have defined a decoder's class anew
    return json.dumps({"format": _FORMAT, "version": version, "job": job}, default=_to_json, separators=(",", ":"))


@lru_cache(maxsize=256)
def job_of(description: str) -> Job:
    try:
        files.check_format(content := json.loads(description), _FORMAT, _VERSION)
        return cast(Job, _from_json(content["job"]))
    except (KeyError, TypeError, ValueError, zlib.error) as error:
        raise ValueError(f"this graph holds no readable sionna_polarde block: {error}") from None


def _to_json(value: Any) -> Any:
    if isinstance(value, Code):
        return {"class": "Code", "packed": _pack(value)}
    if isinstance(value, Decoder):
        return {"class": "Decoder", **to_identity(value)}
    if isinstance(value, np.generic):
        return value.item()
    if not is_dataclass(value) or _CLASSES.get(name := type(value).__name__) is not type(value):
        raise TypeError(f"a graph cannot hold a {type(value).__name__}")
    return {"class": name, **{field.name: getattr(value, field.name) for field in fields(value)}}


def _from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    if (name := value.pop("class")) == "Code":
        return _unpack(value["packed"])
    if name == "Decoder":
        return from_identity(value)
    if name not in _CLASSES:
        raise ValueError(f"the class {name!r} is unknown here")
    return _CLASSES[name](**{field: _from_json(entry) for field, entry in value.items()})


@lru_cache(maxsize=16)
def _pack(code: Code) -> str:
    """Every call copies and hashes the text, so it must be short. The gaps between positions compress well."""
    document = to_document(code)
    gaps = {name: np.diff(document[name], prepend=0).tolist() for name in _POSITIONS if document.get(name)}
    return base64.b64encode(zlib.compress(json.dumps(document | gaps).encode())).decode()


@lru_cache(maxsize=16)
def _unpack(packed: str) -> Code:
    document = json.loads(zlib.decompress(base64.b64decode(packed)))
    positions = {name: np.cumsum(document[name]).tolist() for name in _POSITIONS if document.get(name)}
    return from_document(document | positions)
