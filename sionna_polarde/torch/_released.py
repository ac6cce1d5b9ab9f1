"""What earlier releases left in pickles of their blocks, and in the programs that they exported."""

from dataclasses import fields
from typing import Any

import torch

from .._adapters import JOBS_OF_VERSION_1, Decoding, describe
from .._codes import checksum
from .._decoders import (
    SCL,
    Beliefs,
    DecodeJob,
    Iterative,
    Job,
    Keywords,
    ListLogits,
    Steps,
    as_decoder,
    as_soft_decoder,
)
from .._support import keep_importable
from ._operators import run_operator

_jobs: dict[int, Job] = {}
_FORMER_JOBS = "Steps EncodeJob DecodeJob SymbolJob ListLogits SoftList Cancellation Iterative"


class _Discarded:
    """Stands for a job in a pickle, since a block makes its jobs anew."""

    def __new__(cls, *_: Any) -> "_Discarded":
        return super().__new__(cls)


keep_importable(dict.fromkeys(_FORMER_JOBS.split(), _Discarded) | {"Decoding": Decoding})
keep_importable({"Decoder": _Discarded}, only_in="_coding.decoding")


def migrated(state: dict[str, Any]) -> dict[str, Any]:
    if "_decoding" not in state or "decoder" in (old := vars(state["_decoding"])):
        return state
    decoder = as_decoder(None, {name: old[name] for name in Keywords.__annotations__})
    if old["method"]:
        decoder = as_soft_decoder(None, {name: old[name] for name in ("method", "num_iter", "check_node")})
    decoding = Decoding(decoder, **{field.name: old[field.name] for field in fields(Decoding) if field.name in old})
    return state | {"_decoding": decoding}


def remember(steps: Steps) -> None:
    """Those programs hold a hash of each job's text, and so run once their block has been built again."""
    for job in (own for own in steps if isinstance(own, JOBS_OF_VERSION_1)):
        _jobs[int(checksum({**job.code.file_fields(), "method": _text(job)})[:15], 16)] = job


def _text(job: Any) -> str:
    decoder = getattr(job, "decoder", None)
    if isinstance(decoder, Iterative):
        method, exact, num_iter = type(decoder).__name__.lower(), decoder.arithmetic.is_exact, decoder.num_iter
        width = job.width if isinstance(job, Beliefs) else len(job.code.info_pos)
        text = f"Iterative(code={job.code}, {exact=}, {method=}, {num_iter=}, {width=})"
    else:
        own = vars(SCL(1)) | vars(decoder or SCL(1))
        text = f"Decoder(code={job.code}, {', '.join(f'{name}={own[name]!r}' for name in Keywords.__annotations__)})"
    if isinstance(job, ListLogits):
        text = f"SoftList(decoder={text}, at_codeword={job.at_codeword})"
    if isinstance(job, DecodeJob):
        rest = ", ".join(f"{name}={getattr(job, name)}" for name in ("width", "with_status", "interleaved"))
        return f"DecodeJob(decoder={text}, {rest})"
    return text if isinstance(job, Beliefs) else repr(job)


torch.library.define("sionna_polarde::run", "(Tensor frames, SymInt handle, SymInt width, str complaint) -> Tensor")


@torch.library.impl("sionna_polarde::run", "CompositeImplicitAutograd")
def _run_by_handle(frames: torch.Tensor, handle: int, width: int, complaint: str) -> torch.Tensor:
    if handle not in _jobs:
        raise LookupError("this graph calls a sionna_polarde block of another process; build the same block here first")
    return run_operator(frames, describe(_jobs[handle]), width, complaint, None)
