"""Simulate one code on one channel."""

from .. import _threads
from .._channels.base import Channel
from .._codes.base import Code
from .._decoding import Decoder
from .._progress import progress_bar
from .experiment import Experiment
from .result import SimulationResult
from .schedule import advance


def simulate(
    code: Code,
    channel: Channel,
    max_blocks: int = 10**6,
    target_errors: int | None = 200,
    seed: int = 0,
    *,
    check_node: str = "exact",
    threads: int | None = None,
    progress: bool | None = None,
) -> SimulationResult:
    """Send random messages until target_errors blocks have failed or max_blocks are sent.

    The counts depend on the seed, not on the threads. progress=None shows a bar on a terminal only.
    """
    experiment = Experiment(Decoder(code, check_node), channel, seed, max_blocks, target_errors)
    steps = advance(experiment, SimulationResult(code.k), _threads.pool(), _threads.resolve(threads))
    with progress_bar(repr(channel), progress) as bar:
        for result in steps:
            bar.set_postfix_str(f"{result.block_errors} errors in {result.blocks} blocks", refresh=False)
            bar.update(experiment.fraction_done(result) - bar.n)
    return result
