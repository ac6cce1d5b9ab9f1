"""Simulate a code on one channel or on many."""

from collections.abc import Iterable
from contextlib import closing
from typing import Any

from typing_extensions import Unpack

from ..._channels import AWGN, Channel
from ..._codes import Code
from ..._decoders import Decoder, Keywords, as_decoder, check_input, check_pair
from ..._support import FilePath, parallel, progress_bar
from .checkpoint import Checkpoint
from .counts import SimulationResult, SweepResult
from .experiment import Experiment, NoiseAlone
from .schedule import Submit, advance, choose_workers


def simulate(
    code: Code,
    channel: Channel,
    max_blocks: int = 10**6,
    target_errors: int | None = 200,
    seed: int = 0,
    *,
    decoder: Decoder | None = None,
    **options: Any,
) -> SimulationResult:
    """Send random messages until target_errors blocks have failed or max_blocks are sent. It is one point of `sweep`.

    Args:
        code: Any code that the decoder takes.
        channel: The channel to send through.
        max_blocks: The most blocks to send.
        target_errors: The number of block errors at which to stop; None sets no target.
        seed: The counts depend on it, and not on threads, executor or interruptions.
        decoder: By default it is `SC()`.
        options: The other keyword arguments of `sweep`, such as checkpoint and threads.

    Returns:
        The counts, with the block error rate and its confidence interval.

    Raises:
        ValueError: As in `sweep`.
        KeyboardInterrupt: On Ctrl-C, once the checkpoint is saved.

    Examples:
        >>> from sionna_polarde import BEC, SCAN, PolarCode
        >>> simulate(PolarCode([0, 1, 2], 4), BEC(0), 100, decoder=SCAN()).block_errors
        0
    """
    return _only(sweep(code, [channel], max_blocks, target_errors, seed, decoder=decoder, **options))


def sweep(
    code: Code,
    channels: Iterable[Channel],
    max_blocks: int = 10**6,
    target_errors: int | None = 200,
    seed: int = 0,
    *,
    decoder: Decoder | None = None,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
    **keywords: Unpack[Keywords],
) -> SweepResult[SimulationResult]:
    """Simulate a code on each channel in turn, with random messages.

    Args:
        code: Any code that the decoder takes.
        channels: One channel for each point.
        max_blocks: The most blocks to send at a point.
        target_errors: The number of block errors at which a point ends; None sets no target.
        seed: The counts depend on it, and not on threads, executor or interruptions.
        decoder: By default it is `SC()`.
        checkpoint: A file that keeps the counts. A later call goes on from it.
        executor: Any concurrent.futures executor, or a Dask client, to run the work on.
        threads: How many tasks run at once; by default all cores, or twice the executor's workers.
        progress: Whether to show a bar. By default it appears on a terminal and in a notebook.
        keywords: These may stand in place of a decoder, as in `decode`.

    Returns:
        A result for each channel. After Ctrl-C it holds the counts so far, and is marked `interrupted`.

    Raises:
        ValueError: If the decoder or a channel does not take the code, or the checkpoint is damaged or belongs to
            another sweep.

    References:
        C. J. Clopper and E. S. Pearson, "The use of confidence or fiducial limits illustrated in the case of the
        binomial", Biometrika 26(4), 1934.
    """
    run = Sweep(code, as_decoder(decoder, keywords), channels, max_blocks, target_errors, seed, checkpoint)
    run.simulate(executor, threads, progress)
    return run.result


def simulate_false_alarms(
    code: Code,
    max_blocks: int = 10**6,
    target_errors: int | None = 200,
    seed: int = 0,
    *,
    decoder: Decoder | None = None,
    snr_db: float = 0.0,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> SimulationResult:
    """Count how often Gaussian noise alone passes the CRC, as when a receiver looks for a message that was not sent.

    Args:
        code: A code with a CRC that is decoded from logits.
        max_blocks: The most frames of noise to decode.
        target_errors: The number of false alarms at which to end; None sets no target.
        seed: As in `sweep`.
        decoder: By default it is `SC()`.
        snr_db: The SNR, as in `AWGN`, for which the receiver scales its LLRs. Min-sum in floating point ignores it.
        checkpoint: As in `sweep`.
        executor: As in `sweep`.
        threads: As in `sweep`.
        progress: As in `sweep`.

    Returns:
        The counts. Its block errors are the false alarms, so `bler` is their rate.

    Raises:
        ValueError: If the code has no CRC, or as in `sweep`.
        KeyboardInterrupt: On Ctrl-C, once the checkpoint is saved.

    Examples:
        >>> from sionna_polarde import PolarCode
        >>> round(simulate_false_alarms(PolarCode([0], 8, crc=[1, 1, 1])).bler, 2)
        0.25
    """
    check_input(code, from_symbols=False)
    if code.crc is None:
        raise ValueError("a false alarm is a CRC that holds on noise, and this code has no CRC")
    run = Sweep(code, as_decoder(decoder, {}), [AWGN(snr_db)], max_blocks, target_errors, seed, checkpoint, NoiseAlone)
    run.simulate(executor, threads, progress)
    return _only(run.result)


def _only(results: SweepResult[SimulationResult]) -> SimulationResult:
    if results.interrupted:
        raise KeyboardInterrupt
    return results[0]


class Sweep:
    """A sweep in progress. Its counts can be read also after a failure."""

    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        channels: Iterable[Channel],
        max_blocks: int,
        target_errors: int | None,
        seed: int,
        checkpoint: FilePath | None,
        kind: type[Experiment] = Experiment,
    ) -> None:
        if isinstance(channels, Channel) or not (channels := tuple(channels)):
            raise ValueError("channels must be a list of one or more channels")
        check_pair(decoder, code, from_symbols=None)
        self._channels, self._most_threads = channels, decoder._most_threads(code)
        self._experiments = [kind(seed, max_blocks, target_errors, code, decoder, each) for each in channels]
        self._counts = Checkpoint(checkpoint, self._experiments[0])
        self._interrupted = False

    @property
    def result(self) -> SweepResult[Any]:
        return SweepResult(self._channels, tuple(map(self._counts.latest, self._experiments)), self._interrupted)

    def simulate(self, executor: Any, threads: int | None, progress: bool | None) -> None:
        if executor is None and self._most_threads:
            threads = min(parallel.resolve(threads), self._most_threads)
        workers, self._interrupted = choose_workers(executor, threads), True
        try:
            self._run(*workers, progress)
            self._interrupted = False
        except KeyboardInterrupt:
            pass
        finally:
            self._counts.save()

    def _run(self, submit: Submit, window: int, progress: bool | None) -> None:
        for number, experiment in enumerate(self._experiments, 1):
            steps = advance(experiment, self._counts.resume_from(experiment), submit, window)
            label = f"{number}/{len(self._experiments)} {experiment.channel}"
            with progress_bar(label, progress) as bar, closing(steps):
                for result in steps:
                    self._counts.record(experiment, result)
                    bar.set_postfix_str(f"{result.block_errors} errors in {result.blocks} blocks", refresh=False)
                    bar.update(max(experiment.fraction_done(result) - bar.n, 0))
