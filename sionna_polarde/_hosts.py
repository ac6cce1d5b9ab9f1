"""Which Sionna is installed, found without importing a framework."""

from importlib import metadata
from importlib.util import find_spec


def sionna_major() -> int | None:
    """Sionna comes under two distribution names."""
    for name in ("sionna", "sionna-no-rt"):
        try:
            return int(metadata.version(name).split(".")[0])
        except metadata.PackageNotFoundError:
            continue
    return None if find_spec("sionna") is None else int(__import__("sionna").__version__.split(".")[0])
