"""Run the replicas of a ladder until they agree well enough."""

from collections.abc import Generator, Sequence
from contextlib import closing

from ..._support import clock
from ..simulation.schedule import Submit, in_order
from .estimate import RareResult, estimated
from .floor import Floor
from .ladder import LOWEST, Ladder, Replica

_GROWTH, _LARGEST_SIZE, _MOST_BITS = 32, 1024, 2**23  # of a population
_FEWEST_TO_STOP = 16  # fewer replicas may agree by chance


class Estimator:
    """floors has an entry for each level of the ladder, and replicas may hold those of an earlier run."""

    def __init__(self, floors: Sequence[Floor], precision: float, replicas: Sequence[Replica] = ()) -> None:
        self._floors, self._precision, self.replicas = floors, precision, list(replicas)

    @property
    def results(self) -> list[RareResult]:
        """Empty before the first replica."""
        floors = self._floors if self.replicas else []
        return [estimated(self.replicas, point, floor.known, floor.hidden) for point, floor in enumerate(floors)]

    def run(
        self, ladder: Ladder, submit: Submit, window: int, deadline: float, most: int = 2**31
    ) -> Generator[None, None, None]:
        """It yields after each replica. They are taken in order, so timing decides only how many there are."""
        sizes = ((number, _size(number, ladder.noise.n)) for number in range(len(self.replicas), most))
        tasks = ((ladder.replica, *own, deadline - clock.now()) for own in sizes)
        with closing(in_order(tasks, submit, window, deadline)) as replicas:
            for replica in iter(lambda: None if self.is_precise else next(replicas, None), None):
                self.replicas.append(replica)
                yield

    @property
    def is_precise(self) -> bool:
        if len(self.replicas) < _FEWEST_TO_STOP:
            return False
        reached = (result for result in self.results if result.bler > 100 * LOWEST)
        return all(result.interval[1] <= (1 + self._precision) * result.bler for result in reached)


def _size(number: int, n: int) -> int:
    """Later replicas are larger, so that both a short and a long run have a good number of them."""
    return min(_GROWTH * (number + 2), _LARGEST_SIZE, max(_MOST_BITS // n, _GROWTH))
