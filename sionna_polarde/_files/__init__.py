"""Codes in other people's files, and test benches for hardware."""

from .exporting import EXPORTED, export_code
from .formats import foreign_json
from .formats.aff3ct import load_kernels
from .hardware import write_test_bench
from .importing import CONTENTS, import_code
