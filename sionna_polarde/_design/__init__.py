"""Choosing a code: by construction, by search, and by comparison with Sionna's."""

from .comparison import comparing
from .comparison.comparing import Comparison, compare
from .comparison.threshold import ComparisonRow, Point
from .construction import design_5g
from .construction.bisection import Design, find_design_snr, find_largest_k
from .construction.concatenated_design import construct_concatenated
from .construction.design_5g import CHANNEL_TYPES, channel_type_of, construct_5g
from .construction.harq import construct_harq, nested_codes
from .construction.multilevel_design import construct_multilevel
from .construction.pac import construct_pac
from .construction.polar_design import construct_polar
from .construction.working_point import working_point
from .search.best import FAMILIES, SECONDS, find_best_code
