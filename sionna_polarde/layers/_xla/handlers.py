"""Register the function that XLA calls, and run a job on the buffers that it hands over.

The operands are a header (the job's handle, the bytes of a number, the frames' count) and the frames. The structures
are the leading fields of those in xla/ffi/api/c_api.h, which are the same in its versions 0.1 to 0.4.
"""

import ctypes
from ctypes import CFUNCTYPE, POINTER, Structure, c_char_p, c_int, c_int64, c_size_t, c_void_p
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import tensorflow as tf

from ..._adapters import describe
from ..._codes import checksum
from ..._decoders import Job
from ..._support import Array
from .entry import c_function

TARGET = "sionna_polarde_job"
_FFI_API = ("XLA_FFI_GetApi", "_ZN3xla3ffi12GetXlaFfiApiEv")
_LEGACY_REGISTRY = "_ZN3xla24CustomCallTargetRegistry6GlobalEv"
_LEGACY_REGISTER = (
    "_ZN3xla24CustomCallTargetRegistry8RegisterERKNSt7__cxx1112basic_stringIcSt11char_traitsIcESaIcEEEPvS8_"
)
_METADATA_REQUEST, _INTERNAL_ERROR = 1, 13
_FIRST_TYPED_RELEASE = (2, 18)
_jobs: dict[int, Job] = {}


def handle(job: Job) -> int:
    """A number that a compiled graph can hold in place of the job. Graphs outlive layers, so it stays valid.

    It is a hash of the job, so a graph that reaches another process finds the same job there or none.
    """
    _jobs[number := int(checksum({"job": describe(job)})[:15], 16)] = job
    return number


def _structure(**fields: Any) -> Any:
    return type("Structure", (Structure,), {"_fields_": list(fields.items())})


_Extension = _structure(size=c_size_t, kind=c_int, next=c_void_p, metadata=c_void_p)
_START = {"size": c_size_t, "extension": POINTER(_Extension)}
_Version = _structure(**_START, major=c_int, minor=c_int)
_Metadata = _structure(size=c_size_t, version=_Version, traits=c_int)
_Method = CFUNCTYPE(c_void_p, c_void_p)
_Api = _structure(
    **_START, version=_Version, internal=c_void_p, create_error=_Method, other=c_void_p * 2, register=_Method
)
_Buffer = _structure(**_START, dtype=c_int, data=c_void_p)
_Buffers = _structure(**_START, count=c_int64, kinds=c_void_p, at=POINTER(POINTER(_Buffer)))
_Call = _structure(**_START, api=c_void_p, context=c_void_p, stage=c_int, operands=_Buffers, results=_Buffers)
_Error = _structure(**_START, message=c_char_p, code=c_int)
_Text = _structure(data=c_char_p, length=c_size_t)
# Versions differ in what follows execute, and all of it may be zero.
_Registration = _structure(
    **_START, name=_Text, platform=_Text, before=c_void_p * 3, execute=c_void_p, rest=c_void_p * 4
)
_String = _structure(data=c_char_p, length=c_size_t, capacity=c_size_t * 2)  # libstdc++'s, for a callee that only reads


def _view(address: int | None, dtype: str, count: int) -> Array:
    memory = (ctypes.c_char * (count * np.dtype(dtype).itemsize)).from_address(address or 0)
    return np.frombuffer(memoryview(memory), dtype)


def _run(header: int, operand: int, result: int, failures: int) -> None:
    """After one Ctrl-C the job is finished, or a training step would spoil its weights. A second one abandons it."""
    number, item, count = _view(header, "i8", 3).tolist()
    if (job := _jobs.get(number)) is None:
        raise LookupError("this graph calls a sionna_polarde layer of another process; build the same layer here first")
    frames, out = (
        _view(address, f"f{item}", count * width).reshape(count, width)
        for address, width in zip((operand, result), job.widths, strict=True)
    )
    if failures < 2:
        job.run(frames, out)
    else:
        out.fill(np.nan)


def _typed_handler(address: int, _: int, failures: int) -> int:
    """Returns an XLA_FFI_Error, or 0."""
    call = _Call.from_address(address)
    if call.extension and call.extension[0].kind == _METADATA_REQUEST:
        metadata = _Metadata.from_address(call.extension[0].metadata)
        metadata.version, metadata.traits = _api().version, 0  # TensorFlow 2.18 leaves call.api empty here
        return 0
    try:
        _run(call.operands.at[0][0].data, call.operands.at[1][0].data, call.results.at[0][0].data, failures)
    except Exception as error:
        message = f"sionna_polarde failed with {type(error).__name__}: {error}".encode(errors="replace")
        return int(_api().create_error(ctypes.byref(_Error(ctypes.sizeof(_Error), None, message, _INTERNAL_ERROR))))
    return 0


def _legacy_handler(result: int, operands: int, failures: int) -> int:
    """This interface cannot report a failure, so that takes the way of a Ctrl-C."""
    header, operand = _view(operands, "i8", 2).tolist()
    _run(header, operand, result, failures)
    return 0


def _symbol(*names: str) -> Any:
    """Which library holds it differs between releases."""
    for path in sorted(Path(tf.sysconfig.get_lib()).glob("libtensorflow_*")):
        if path.suffix in (".2", ".dylib"):
            library = ctypes.CDLL(str(path))
            for name in names:
                if hasattr(library, name):
                    return ctypes.cast(library[name], c_void_p).value
    raise OSError(f"TensorFlow's libraries do not export {names[0]}")


@cache
def _api() -> Any:
    return _Api.from_address(CFUNCTYPE(c_void_p)(_symbol(*_FFI_API))())


@cache
def register() -> str:
    """Returns the attributes with which a custom call reaches the handler."""
    texts = [(text.encode(), len(text)) for text in (TARGET, "Host")]
    if tuple(map(int, tf.__version__.split(".")[:2])) < _FIRST_TYPED_RELEASE:
        name, platform = (ctypes.byref(_String(*text)) for text in texts)
        registry = CFUNCTYPE(c_void_p)(_symbol(_LEGACY_REGISTRY))()
        add_target = CFUNCTYPE(None, *[c_void_p] * 4)(_symbol(_LEGACY_REGISTER))
        add_target(registry, name, c_function(_legacy_handler), platform)
        return "api_version = 1 : i32"
    api = _api()
    if api.version.major != 0:
        raise OSError(f"version {api.version.major}.{api.version.minor} of XLA's FFI is unknown here")
    request = _Registration(ctypes.sizeof(_Registration), None, *texts, execute=c_function(_typed_handler))
    if api.register(ctypes.byref(request)):
        raise OSError("XLA refused the handler")
    return "api_version = 4 : i32, backend_config = {}"
