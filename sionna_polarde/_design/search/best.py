"""`find_best_code`: from many rough designs to one code."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import count, product

from scipy.optimize import brentq
from scipy.special import ndtri

from ..._channels import BEC, MAX_DB, Channel, GaussianChannel, check_channel
from ..._codes import Code, Levels, palette
from ..._codes import crc as crcs
from ..._decoders import Decoder, for_design
from ..._density import MotherCode
from ..._evaluation import normal_approximation
from ..._support import checks, clock, progress_bar
from ..construction.concatenated_design import place_columns
from ..construction.fading import meets_shared_fades, with_fades_apart
from ..construction.lengths import candidate_mothers
from ..construction.mapping import arranged, best_mapping, scattered
from ..construction.mean_over_frames import frames_of
from ..construction.multilevel_design import labellings, multilevel_mothers
from ..construction.shaping_design import calibrated, gain_db, with_shaping
from .candidates import Candidate, DesignSpace, Recipe
from .evaluator import Budget, BudgetSpent, Evaluator
from .rare_evaluator import RareEvaluator
from .rate_profile import improved

FAMILIES = {"concatenated": (32, 16, 8), "polar": (1,), "multilevel": (32, 16, 8)}  # their column lengths
SECONDS = 110.0  # with compilation, a first search then ends within about two minutes
# All but the last race use no larger list. It ranks codes much as a larger one does, and counts far more errors.
_LARGEST_ROUGH_LIST = 64
# The simulated channel is the best on which the budget gives so many errors. Shared among some hundred candidates, they
# resolve differences of about 5%. Above this block error rate, codes rank otherwise than where they are used.
_ERRORS_WANTED, _WORST_BLER = 40_000, 0.015
_SHAPES = ((0, 1), (0, 0), (0, 2), (1, 1), (8, 0))  # a Recipe's distance_power and taper; the last is near Reed-Muller
_EVOLUTION, _LEAST_EVOLUTION = 1.2e-4, 0.02  # the work of density evolution: for a column, and to start
_EVOLUTIONS_FOR_GAINS, _ROOM_FOR_CHECKS = 8, 16
_FOR_SKELETONS, _FOR_FINAL = 0.1, 0.9  # of the budget that is left when the step begins; the last keeps some in hand
_FINALISTS = 6  # three rounds of a race
_PROBE_ERRORS, _PROBE_SHARE = 40, 0.01  # a channel's error rate is needed only to about 15%
# Errors of maximum likelihood fall more slowly than a list's own as the channel improves. So on a worse channel they
# count for more, by this exponent for each unit of the squared margin in deviations, and at most e^2 times.
_ML_GROWTH, _MOST_LOG_ML_WEIGHT = 0.07, 2


@checks.renamed(family="families")
def find_best_code(
    k: int,
    n: int,
    channel: Channel,
    list_size: int | None = None,
    *,
    decoder: Decoder | None = None,
    families: str | Iterable[str] | None = None,
    crc: crcs.AnyCRC = "auto",
    choose_mapping: bool = False,
    labelling: str | None = None,
    shaping: bool = False,
    rare: bool = False,
    seconds: float = SECONDS,
    seed: int = 0,
    progress: bool | None = None,
) -> Code:
    """Search for the code with the lowest block error rate under a list decoder, at any size.

    Density evolution proposes codes of each family, column length, CRC and profile, with dynamic frozen bits. Their
    distance and simulation on common noise decide. Decode the result with `SCL(list_size, adaptive="full")`.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        channel: The channel on which the code will work.
        list_size: In place of a decoder, the size of its list.
        decoder: An `SCL` or `SC`; by default `SCL(32)`.
        families: By default "polar" and "concatenated" are tried, or on symbols without choose_mapping "multilevel".
            Its other name is family.
        crc: A `CRC`, its name, or None fixes the CRC. Above a list of 64, "auto" takes at least CRC11 if there is
            room, since the list could seldom stop early without it.
        choose_mapping: Whether to also choose which code bit goes to which channel, as in `construct_polar`.
        labelling: That of a multilevel code, as in `construct_multilevel`. With "auto", simulation decides.
        shaping: Whether a multilevel code shapes its symbols, as in `construct_multilevel`.
        rare: Whether to design for the channel itself also where its errors are too rare to count. The search then
            weighs each code's light words, and makes estimates as `rare_sweep` does. Give it several minutes.
        seconds: The search plans about half of this for two cores, and stops when it is over. Compilation is extra,
            and one quick design is made however long it takes.
        seed: The same arguments give the same code, unless `code.method` says that time ran out.
        progress: Whether to show a bar. By default it appears on a terminal and in a notebook.

    Returns:
        The best code that was found.

    Raises:
        ValueError: If an argument is out of range, or the decoder is neither `SC` nor an `SCL` in floating point.
        TypeError: If `channel` is not a channel, or no `SymbolChannel` for a multilevel code.

    References:
        P. Trifonov and G. Trofimiuk, "A randomized construction of polar subcodes", IEEE International Symposium on
        Information Theory, 2017.

        G. Bonik, S. Goreinov and N. Zamarashkin, arXiv:1207.4343, 2012.
    """
    k, n = checks.dimensions(checks.integer("k", k, 1), n)
    check_channel(channel)._parts(n)
    sc, list_size = for_design(decoder, {"list_size": 32 if decoder is None and list_size is None else list_size})
    if sc.quantization and list_size > 1:
        raise ValueError(f'the search runs no list in fixed point; search for SCL({list_size}, "minsum") instead')
    list_size, seed = checks.list_size(list_size, 1 << (n - 1).bit_length()), checks.integer("seed", seed, 0)
    is_bicm = checks.flag("choose_mapping", choose_mapping) or channel._is_symmetric
    families = checks.one_or_more(families or (("concatenated", "polar") if is_bicm else "multilevel"))
    labels: list[Levels] = []
    if "multilevel" in [checks.choice("family", name, tuple(FAMILIES)) for name in families]:
        labels = labellings(n, channel, sc, labelling, shaping)
        if choose_mapping or len(set(families)) > 1:
            raise ValueError('"multilevel" needs no mapper, so it goes with neither choose_mapping nor another family')
    elif labelling is not None or shaping:
        raise ValueError('labelling and shaping go with the family "multilevel"')
    crc = "auto" if crcs.is_auto(crc) else crcs.checked(crc)
    crcs.carried_bits(k, n, None if crc == "auto" else crc)
    seconds = checks.real("seconds", seconds, 0)
    kind = RareEvaluator if checks.flag("rare", rare) else Evaluator
    with progress_bar("searching", progress) as bar:
        evaluator = kind(channel, n, sc, list_size, seed, Budget(seconds, bar))
        ways = _mothers(k, n, families, choose_mapping, labels, evaluator)
        ways = with_shaping(min(k + _ROOM_FOR_CHECKS, n), channel, ways) if shaping else ways  # type: ignore[arg-type]
        search = _Search(k, n, crc, ways, evaluator)
        with suppress(BudgetSpent), clock.until(evaluator.budget.deadline):
            search.run()
    method = f"search for a list of {list_size}{' and rare errors' * rare}, seed {seed}"
    method += ", out of time" * (evaluator.budget.is_late or evaluator.budget.was_cut)
    best = search.best.code(seed if list_size > 1 else None, method)
    return calibrated(with_fades_apart(best) if meets_shared_fades(best, channel, list_size) else best)


def _mothers(
    k: int, n: int, families: list[str], choose_mapping: bool, labels: list[Levels], own: Evaluator
) -> list[list[MotherCode]]:
    """For each column length and labelling, the ways to send its mother code."""
    lengths = [length for family in families for length in FAMILIES[family]]
    lengths = [length for length in lengths if length <= n // (labels[0].count if labels else 2)] or [
        min(lengths[-1], 2)
    ]
    if labels:
        return [multilevel_mothers(n, levels, None, length, "auto") for length in lengths for levels in labels]
    if frames := frames_of(own.channel, n, None, k, own.list_size):
        ways = _mapped(k, n, lengths, choose_mapping, frames.typical.bit_levels, own)
        return [[scattered(mother, own.channel) for mother in mothers] for mothers in ways]
    return _mapped(k, n, lengths, choose_mapping, own.channel, own)


def _mapped(
    k: int, n: int, lengths: list[int], choose: bool, channel: Channel, own: Evaluator
) -> list[list[MotherCode]]:
    ways = [candidate_mothers(n, None, length, "auto") for length in lengths]
    if not choose:
        return [arranged(mothers, channel) for mothers in ways]
    places = (partial(place_columns, k, palette("full", length), channel, "weights", None, 1) for length in lengths)
    effort = min(own.budget.total / SECONDS, 0.5)  # it comes out of the time that the budget leaves as slack
    with clock.until(own.budget.deadline - own.budget.total):
        for number, place in enumerate(places):
            ways[number] = best_mapping(ways[number], channel, place, effort)
        return ways
    own.budget.was_cut = True
    return ways


class _Search:
    """`best` is always the best so far, since the budget may end at any step."""

    def __init__(self, k: int, n: int, crc: crcs.Checked, ways: list[list[MotherCode]], evaluator: Evaluator) -> None:
        self.k, self.n, self.mothers, self.evaluator = k, n, ways, evaluator
        self.channel, self.list_size = evaluator.channel, evaluator.list_size  # the user's; the evaluator's will change
        self.recipes = _recipes(k, n, self.list_size, crc)
        spaces = (
            DesignSpace(mother, self.channel, k, self.list_size) for mothers in self.mothers for mother in mothers
        )
        self.best = next(filter(None, map(self._first_candidate, spaces)))

    def run(self) -> None:
        evaluator, total = self.evaluator, self.evaluator.budget.total
        evaluator.list_size = min(self.list_size, _LARGEST_ROUGH_LIST)
        ml_weight = self._choose_channel()
        evaluator.ml_weight = ml_weight * math.sqrt(self.list_size / evaluator.list_size)
        evaluator.aim(self.best)
        self.best = evaluator.race([self.best, *self._of_each_mother()], _FOR_SKELETONS * total)[0]
        designs = (self.best.space.candidate(self.k, recipe) for recipe in self.recipes)
        self.best, *others = evaluator.race(
            [self.best, *filter(None, designs)], evaluator.for_recipes * evaluator.budget.left
        )
        finalists = [*others[:1], self.best]
        for self.best in improved(evaluator, finalists[-1], evaluator.for_moves * evaluator.budget.left):
            finalists.append(self.best)
        finalists = [evaluator.with_best_draw(c) for c in list(dict.fromkeys(reversed(finalists)))[:_FINALISTS]]
        evaluator.list_size, evaluator.ml_weight = self.list_size, ml_weight
        self.best = evaluator.winner(finalists, _FOR_FINAL * evaluator.budget.left)

    def _first_candidate(self, space: DesignSpace) -> Candidate | None:
        return next(filter(None, (space.candidate(self.k, recipe) for recipe in self.recipes)), None)

    def _space(self, mother: MotherCode) -> DesignSpace:
        self.evaluator.budget.spend(self._evolution_work(mother))
        return DesignSpace(mother, self.evaluator.channel, self.k, self.list_size)

    def _evolution_work(self, mother: MotherCode) -> float:
        kinds = 1 if mother.n == mother.length else 3  # rate matching makes three kinds of position
        kinds *= _EVOLUTIONS_FOR_GAINS if self.channel._gains else 1
        return (_LEAST_EVOLUTION + _EVOLUTION * mother.columns * math.sqrt(mother.column_length)) * kinds

    def _choose_channel(self) -> float:
        """Walk from a bad channel toward the user's while errors come fast enough. Returns the weight of ML errors."""
        evaluator, budget, rate = self.evaluator, self.evaluator.budget, self.k / self.n

        def seen(channel: Channel) -> Channel:
            return channel if self.best.space.mother.labels or channel._gains else channel._bit_channels

        def margin(channel: Channel) -> float:
            if gain := gain_db(self.best.space.mother):
                channel = channel.at(min(channel._snr_db + gain, MAX_DB))  # type: ignore[attr-defined]
            if channel._gains:  # the frames in outage decide, and not their mean capacity
                return -float(ndtri(min(max(normal_approximation(self.k, self.n, channel), 1e-300), 0.999)))
            return (seen(channel).capacity - rate) / spread

        spread = math.sqrt(max(seen(self.channel).dispersion, 0.1) / self.n)
        own = margin(self.channel)
        for step in count():
            sigmas = min(2 * 1.1**step, own)  # the capacity's margin over the rate; at 2 the best codes fail 1 in 50
            worse = partial(_worse, self.channel, rate + sigmas * spread, margin, sigmas)
            evaluator.channel, evaluator.erased = (self.channel, 0.0) if sigmas == own else worse()
            if step % 3 == 0 or sigmas == own:
                self.best = self._first_candidate(self._space(self.best.space.mother)) or self.best
            if sigmas == own:
                break
            code, began, errors, frames = evaluator.code(self.best), budget.spent, 0.0, 0
            while errors < _PROBE_ERRORS and budget.spent - began < _PROBE_SHARE * budget.total:
                errors, frames = errors + evaluator.scores([code])[0], frames + evaluator.frames
            if errors * budget.total < _ERRORS_WANTED * (budget.spent - began) and errors < _WORST_BLER * frames:
                break
        return math.exp(min(_ML_GROWTH * (own**2 - sigmas**2), _MOST_LOG_ML_WEIGHT))

    def _of_each_mother(self) -> Iterator[Candidate]:
        """For each column length, the two ways to reach n that are best under SC."""
        for mothers in self.mothers:
            if (
                sum(map(self._evolution_work, mothers)) < 0.15 * self.evaluator.budget.left
            ):  # else the race would starve
                found = filter(None, (self._first_candidate(self._space(mother)) for mother in mothers))
                yield from sorted(found, key=lambda candidate: candidate.log_bound)[:2]


def _recipes(k: int, n: int, list_size: int, crc: crcs.Checked) -> list[Recipe]:
    """The likeliest first. A larger list and a longer code pay for more checks, in a CRC or taken back."""
    if list_size == 1:
        return [Recipe(None if crc == "auto" else crc)]
    names: Sequence[crcs.Checked] = [crc]
    if crc == "auto":
        fitting = [name for name in ("CRC11", "CRC16", "CRC6") if 4 * crcs.degree(name) <= min(k, n - k)]
        names = fitting[:2] if list_size > _LARGEST_ROUGH_LIST and "CRC11" in fitting else [None, *fitting]
    usual = math.log2(list_size) + max(math.log2(n) - 7, 0)  # checks: one to tell apart each doubling of the paths
    recipes = [
        Recipe(name, max(spare - crcs.degree(name), 0), *shape)
        for shape, spare, name in product(_SHAPES, (round(usual + more) for more in (0, -3, 3)), names)
        if name == names[0] or spare >= crcs.degree(name)
    ]
    return list(dict.fromkeys([*recipes, Recipe(names[0])]))


def _worse(
    channel: Channel, capacity: float, margin: Callable[[Channel], float], sigmas: float
) -> tuple[Channel, float]:
    """A channel and a share of erasures with this capacity; where there is a noise level, with this margin."""
    if isinstance(channel, GaussianChannel):
        snr_db = brentq(lambda db: margin(channel.at(db)) - sigmas, -80, channel._snr_db, xtol=1e-3)
        return channel.at(snr_db), 0.0
    erased = 1 - capacity / channel.capacity
    return (BEC(1 - capacity), 0.0) if isinstance(channel, BEC) else (channel, erased)
