"""What the Keras layers and the PyTorch blocks share."""

from .blocks import BAD_MESSAGE, HasCode, HasDecoder, HasEncoder, check_precision, public
from .decoder_settings import Decoding, Run, check_teacher, complaint_about
from .description import JOBS_OF_VERSION_1, describe, job_of
from .rnti import BAD_RNTI, flips
from .rounds import combined_symbols
from .training_jobs import EncodeJob, with_iterations
