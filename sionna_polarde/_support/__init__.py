"""What every other package builds on: argument checks, GF(2) algebra, the machine and its libraries."""

from .libraries.autograph import hide_from_autograph
from .libraries.hosts import of_sionna, require_tensorflow, require_torch, sionna_major, sionna_module
from .libraries.numba_internals import address_of, has_cache, machine_code_for
from .machine import clock, files, parallel
from .machine.helper_threads import together
from .machine.parallel import get_num_threads, set_num_threads
from .machine.progress import progress_bar
from .moved import keep_importable
from .types import Array, FilePath
