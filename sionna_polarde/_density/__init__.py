"""Density evolution: one walk over the stages, with interchangeable models of a bit channel.

Here and in the packages that build on this one, "the paper" is G. Bonik, S. Goreinov and N. Zamarashkin, "Construction
and analysis of polar and concatenated polar codes: practical approach", arXiv:1207.4343, 2012.
"""

from . import frame_by_frame
from .column_bound import sum_over_competitors, union_bound
from .column_error import apportion
from .evolution import check_pool, evolve, spans
from .grid import Grid, check_grid
from .models.bounding import BoundingModel
from .models.model import Model
from .models.quantized import GridModel
from .mother_code import MotherCode
from .reliabilities import METHODS, Reliability, choose_model, reliability
from .shared_noise import followed_stages
