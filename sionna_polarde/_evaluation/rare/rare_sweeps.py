"""A sweep that counts where it can, and estimates where it cannot."""

import math
from collections import defaultdict
from collections.abc import Generator, Iterable
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..._channels import Channel
from ..._codes import Code
from ..._decoders import Decoder, as_decoder
from ..._support import FilePath, checks, clock, progress_bar
from ..link import Link
from ..simulation.counts import SweepResult
from ..simulation.experiment import Experiment
from ..simulation.schedule import Submit, advance
from ..simulation.sweeps import Sweep
from .estimate import RareResult, counted
from .estimator import Estimator
from .floor import Floor, floors_of
from .ladder import Ladder, Replica, spectra_for
from .noise_families import noise_of
from .states import Noise

# Counting is the cheaper way where so many errors come within so many blocks; it is faster if SC goes first.
_PROBE_ERRORS, _PROBE_BLOCKS, _PROBE_BLOCKS_WITH_SC = 25, 2**12, 2**16
_JOINT = "; "  # between the names of the channels that share replicas
_SHARE_OF_COUNTS = 0.25  # of the time, before the estimates; they also get what those leave


def rare_sweep(
    code: Code,
    channels: Iterable[Channel],
    *,
    decoder: Decoder | None = None,
    seconds: float | None = 60,
    seed: int = 0,
    precision: float = 0.1,
    max_replicas: int | None = None,
    checkpoint: FilePath | None = None,
    executor: Any = None,
    threads: int | None = None,
    progress: bool | None = None,
) -> SweepResult[RareResult]:
    """Estimate block error rates far below what can be counted, for any decoder, with random messages.

    Sequential Monte Carlo carries failing frames from a bad channel to the good ones, and importance sampling toward
    the code's light words guards its floor. Points with frequent errors are counted, as in `sweep`.

    Args:
        code: Any code that the decoder takes.
        channels: One channel for each point. Those of one kind, such as all `AWGN`, share their work.
        decoder: By default it is `SC()`.
        seconds: It stops after about so long, not counting compilation; None sets no limit.
        seed: With the number of replicas it decides the estimates, whatever the threads, executor or interruptions.
        precision: It stops sooner once every interval is within about this share of its error rate.
        max_replicas: It also stops after so many independent estimates. Give a result's `replicas` to repeat it.
        checkpoint: A file that keeps the counts and replicas. A later call with the same channels goes on from it.
        executor: As in `sweep`.
        threads: As in `sweep`.
        progress: As in `sweep`.

    Returns:
        A `RareResult` for each channel. One that cannot be trusted has a `doubt`, and a warning is given. After Ctrl-C
        the results are those so far, and are marked `interrupted`.

    Warns:
        UserWarning: On measured gains, that it knows only the rows which were given.

    Raises:
        ValueError: If an argument is out of range, a channel overrides `sample_logits`, or as in `sweep`.

    References:
        S.-K. Au and J. L. Beck, "Estimation of small failure probabilities in high dimensions by subset simulation",
        Probabilistic Engineering Mechanics 16(4), 2001.

    Examples:
        >>> from sionna_polarde import BEC, PolarCode
        >>> repetition = PolarCode(range(7), 8)  # fails half the time when all 8 bits are erased
        >>> f"{rare_sweep(repetition, [BEC(0.02)], seconds=None)[0].bler:.0e}"
        '1e-14'
    """
    run = RareSweep(code, as_decoder(decoder, {}), channels, seconds, seed, precision, max_replicas, checkpoint)
    run.simulate(executor, threads, progress)
    warn_of_doubts(result := run.result)
    return result


def warn_of_doubts(sweep: SweepResult[RareResult]) -> None:
    doubts = [
        f"on {channel}, {result.doubt}" for channel, result in zip(sweep.channels, sweep, strict=True) if result.doubt
    ]
    if doubts:
        checks.warn(f"{len(doubts)} of {len(sweep)} error rates cannot be trusted: {doubts[0]}")


def warn_of_rows(channels: Iterable[Channel]) -> None:
    if rows := min((len(channel._gains.rows) for channel in channels if channel._gains), default=0):
        checks.warn(
            f"these estimates know only the {rows} rows of gains that were given. A link's deeper fades, which come "
            f"about once in {rows + 1} frames, are not in them"
        )


class RareSweep(Sweep):
    def __init__(
        self,
        code: Code,
        decoder: Decoder,
        channels: Iterable[Channel],
        seconds: float | None,
        seed: int,
        precision: float,
        max_replicas: int | None,
        checkpoint: FilePath | None,
    ) -> None:
        self._seconds = math.inf if seconds is None else checks.real("seconds", seconds, 0)
        self._precision = checks.real("precision", precision, 0.05, 1)
        self._most = 2**31 if max_replicas is None else checks.integer("max_replicas", max_replicas, 1)
        super().__init__(code, decoder, channels, 2**62, math.ceil((1.96 / self._precision) ** 2), seed, checkpoint)
        self._noises = [noise_of(channel, code.n) for channel in self._channels]
        warn_of_rows(self._channels)
        self._floors = [Floor()] * len(self._channels)
        self._common: list[int] = []  # the points that are counted
        self._estimators: list[tuple[list[int], Estimator]] = []

    @property
    def result(self) -> SweepResult[Any]:
        results = []
        for point, (counts, floor) in enumerate(zip(super().result, self._floors, strict=True)):
            is_settled = point in self._common or (counts.blocks and not self._can_estimate(point))
            results.append(counted(counts, floor.known, "" if is_settled else "it was not reached in time"))
        for points, estimator in self._estimators:
            for point, result in zip(points, estimator.results, strict=False):
                results[point] = result
        return SweepResult(self._channels, tuple(results), self._interrupted)

    def _run(self, submit: Submit, window: int, progress: bool | None) -> None:
        began = clock.now()
        with progress_bar("rare errors", progress) as bar, closing(self._steps(submit, window, began)) as steps:
            for state in steps:
                bar.set_postfix_str(state, refresh=False)
                bar.update(max(min((clock.now() - began) / (self._seconds or 1), 1) - bar.n, 0))

    def _steps(self, submit: Submit, window: int, began: float) -> Generator[str, None, None]:
        """It yields what the progress bar shows."""
        first, deadline = self._experiments[0], began + self._seconds
        link, spectra = Link(first.code, first.decoder), spectra_for(first.code, first.decoder, deadline)
        self._floors = floors_of(first.code, spectra[0], self._noises, deadline)
        rare = yield from self._probe(submit, window, deadline)
        yield from self._count_common(submit, window, began + self._seconds * _SHARE_OF_COUNTS)
        for done, (noise, points) in enumerate(rare.items()):
            name = _JOINT.join(self._experiments[point].channel_name for point in points)
            levels, floors = zip(*((self._noises[point][1], self._floors[point]) for point in points), strict=True)
            stored = [Replica(*own) for own in self._counts.replicas(name)[: self._most]]
            self._estimators.append((points, estimator := Estimator(floors, self._precision, stored)))
            until, ladder = _share(deadline, len(rare) - done), None
            with clock.until(until):
                if len(stored) < self._most and not estimator.is_precise:
                    ladder = Ladder.up_to(link, spectra, noise, levels, first.seed)
            if ladder is None:
                continue
            replicas = estimator.run(ladder, submit, window, until, self._most)
            with closing(replicas):
                for _ in replicas:
                    self._counts.record_replicas(name, estimator.replicas)
                    yield f"{len(estimator.replicas)} replicas, BLER {estimator.replicas[-1].bler[-1]:.2g}"
        yield from self._count_common(submit, window, deadline)

    def _probe(self, submit: Submit, window: int, until: float) -> Generator[str, None, dict[Noise, list[int]]]:
        """Returns the points to estimate, from the worst channel. Those beyond the first need no probe."""
        rare: dict[Noise, list[int]] = defaultdict(list)
        blocks = _PROBE_BLOCKS_WITH_SC if self._experiments[0].decoder.capabilities.first_pass else _PROBE_BLOCKS
        for point in sorted(range(len(self._noises)), key=lambda point: self._noises[point][1]):
            if (noise := self._noises[point][0]) not in rare or not self._can_estimate(point):
                probe = replace(self._experiments[point], max_blocks=blocks, target_errors=_PROBE_ERRORS)
                yield from self._count(probe, submit, window, until)
            if self._is_common(point, blocks):
                self._common.append(point)
            elif self._can_estimate(point):
                rare[noise].append(point)
        return rare

    def _count_common(self, submit: Submit, window: int, until: float) -> Generator[str, None, None]:
        common = sorted(self._common)
        for done, point in enumerate(common):
            yield from self._count(self._experiments[point], submit, window, _share(until, len(common) - done))

    def _count(self, experiment: Experiment, submit: Submit, window: int, until: float) -> Generator[str, None, None]:
        with closing(advance(experiment, self._counts.resume_from(experiment), submit, window, until)) as steps:
            for counts in steps:
                self._counts.record(experiment, counts)
                yield f"{experiment.channel}: {counts.block_errors} errors"

    def _is_common(self, point: int, probe_blocks: int) -> bool:
        """A checkpoint may hold far more blocks than a probe's, from a `sweep`. Then their rate decides.

        Those of a point that passed the probe can have a somewhat lower rate, by chance.
        """
        counts = self._counts.latest(experiment := self._experiments[point])
        if any(experiment.channel_name in name.split(_JOINT) for name in self._counts.estimated):
            return False
        is_quick = 2 * counts.block_errors * probe_blocks >= _PROBE_ERRORS * counts.blocks
        is_done = experiment.fraction_done(counts) == 1
        return counts.block_errors >= _PROBE_ERRORS and (is_quick or is_done or not self._can_estimate(point))

    def _can_estimate(self, point: int) -> bool:
        return math.isfinite(self._noises[point][1]) and self._experiments[point].code.k > 0


def _share(deadline: float, parts: int) -> float:
    """When the first of so many equal parts of the time ends."""
    now = clock.now()
    return now + (deadline - now) / parts
