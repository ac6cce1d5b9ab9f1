"""A vector from .npy and binary .mat files. Nothing is unpickled."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import numpy as np
import scipy  # which loads scipy.io on first use

from ..._support import Array
from .selection import Selection

_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the libraries' parsers raise many kinds
        cause = "holds pickled objects, which are never loaded" if "pickle" in str(error) else f"is damaged ({error})"
        raise ValueError(f"the {kind} file {cause}") from None


def read_npy(data: bytes, selection: Selection) -> Array:
    with _reading(".npy"):
        array = np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)
    return selection.vector(array)


def read_mat(data: bytes, selection: Selection) -> Array:
    if data.startswith(b"MATLAB 7.3"):
        return _read_hdf5(data, selection)
    with _reading(".mat"):
        variables = scipy.io.whosmat(io.BytesIO(data))
    name = selection.among({name: shape for name, shape, kind in variables if kind.startswith(_NUMERIC_CLASSES)})
    with _reading(".mat"):
        array = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    return selection.vector(array)


def _read_hdf5(data: bytes, selection: Selection) -> Array:
    """MATLAB stores an array with its axes reversed, and an empty one as its shape."""
    if find_spec("h5py") is None:
        raise ValueError("MATLAB's v7.3 format needs h5py: pip install h5py, or save the file with -v7")
    import h5py

    with _reading(".mat"):
        file = h5py.File(io.BytesIO(data), "r")
    with file:
        with _reading(".mat"):
            stored = {name: file[name] for name in file if isinstance(file.get(name, getlink=True), h5py.HardLink)}
            numeric = {
                name: item
                for name, item in stored.items()
                if isinstance(item, h5py.Dataset)
                and not (item.external or item.is_virtual)  # those point to other files
                and np.bytes_(item.attrs.get("MATLAB_class", "double")).decode().startswith(_NUMERIC_CLASSES)
            }
        item = numeric[selection.among({name: item.shape or () for name, item in numeric.items()})]
        with _reading(".mat"):
            array = np.zeros(0) if item.attrs.get("MATLAB_empty") else np.transpose(item[()])
    return selection.vector(array)


def write(array: Array, suffix: str, name: str) -> bytes:
    """As .npy, or as the variable of this name in a .mat file."""
    buffer = io.BytesIO()
    if suffix == ".npy":
        np.save(buffer, array, allow_pickle=False)
    else:
        scipy.io.savemat(buffer, {name: array.astype(float)})
    return buffer.getvalue()
