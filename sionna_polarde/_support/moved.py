"""Pickles name things by their private modules, so what has moved must still be found where a release had it."""

import sys
from collections.abc import Mapping
from types import ModuleType

_PACKAGE = __name__.partition(".")[0]
_FORMER_MODULES = {  # those that defined something which a user can pickle
    "_adapters": "decoding jobs",
    "_analysis": "bounds distance limits prediction search",
    "_channels": "base parallel",
    "_codes": "base column constraints crc kernel palette",
    "_coding": "decoding fixed_point",
    "_comparison": "compare threshold",
    "_construction": "concatenated multilevel nr pac polar",
    "_decoders": "base decoding jobs list_logits",
    "_exchange": "aff3ct frozen_sets",
    "_ops": "job",
    "_rare": "light_words result run",
    "_reports": "plots",
    "_search": "best",
    "_simulation": "checkpoint result run",
    "_soft": "cancellation decoding lists smooth",
    "_system": "parallel",
}


def keep_importable(things: Mapping[str, object], only_in: str = "") -> None:
    """Put these, by their names, into all former modules or into one."""
    for former in [only_in] if only_in else (f"{a}.{b}" for a, own in _FORMER_MODULES.items() for b in own.split()):
        name = f"{_PACKAGE}.{former}"
        vars(sys.modules.setdefault(name, ModuleType(name))).update(things)
