"""Which Sionna is installed, found without importing a framework."""

from importlib import import_module, metadata
from importlib.util import find_spec
from typing import Any

_UTILITIES = ("generate_5g_ranking", "generate_dense_polar", "generate_polar_transform_mat", "generate_rm_code")
_OF_NR = ("PUSCH", "CarrierConfig", "TBConfig", "LayerMapper", "LayerDemapper", "calculate_tb_size", "decode_mcs_index")


def sionna_major() -> int | None:
    """Sionna comes under two distribution names."""
    for name in ("sionna", "sionna-no-rt"):
        try:
            return int(metadata.version(name).split(".")[0])
        except metadata.PackageNotFoundError:
            continue
    return None if find_spec("sionna") is None else int(__import__("sionna").__version__.split(".")[0])


def sionna_module(name: str) -> Any:
    """Such as "fec.crc", which Sionna 0.19 has at its top and later ones under phy; "" is that root."""
    return import_module(f"{'sionna' if sionna_major() == 0 else 'sionna.phy'}.{name}".rstrip("."))


def of_sionna(module: str, name: str) -> Any:
    """The rest of Sionna's polar and nr modules, so that one import line can change as a whole."""
    if name not in _UTILITIES and not name.startswith(_OF_NR):
        raise AttributeError(f"module {module!r} has no attribute {name!r}")
    return getattr(sionna_module("fec.polar.utils" if name in _UTILITIES else "nr"), name)


def require_tensorflow() -> None:
    if find_spec("tensorflow") is not None:
        return
    if (sionna_major() or 0) >= 2:
        raise ImportError(
            "sionna_polarde.layers needs TensorFlow, but your Sionna runs on PyTorch: import sionna_polarde.torch"
        )
    raise ImportError("sionna_polarde.layers needs TensorFlow: install sionna-polarde[tf]")


def require_torch() -> None:
    major = sionna_major()
    if major is None:
        raise ImportError("sionna_polarde.torch needs Sionna 2 and PyTorch: install sionna-polarde[torch]")
    if major < 2:
        raise ImportError(
            "sionna_polarde.torch needs Sionna 2, but yours runs on TensorFlow: import sionna_polarde.layers"
        )
