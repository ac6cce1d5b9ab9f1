"""The one-call comparison."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.optimize import brentq

from ..._channels import NOISY_BPSK, QAM, GaussianChannel, SymbolChannel, check_link, gaussian_channel
from ..._codes import Code, check_bits_per_symbol, check_code
from ..._decoders import Decoder, as_decoder
from ..._evaluation import normal_approximation, plots, tables, warn_of_rows
from ..._support import FilePath, checks
from . import schemes
from .rare_threshold import estimate
from .sionna_host import Host
from .threshold import ComparisonRow, measure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FAMILIES: dict[str, Callable[[schemes.Setting], Iterator[schemes.Scheme]]] = {
    "polar": partial(schemes.our_schemes, family="polar"),
    "concatenated": partial(schemes.our_schemes, family="concatenated"),
    "multilevel": partial(schemes.our_schemes, family="multilevel"),
    "5g-polar": schemes.polar_5g,
    "reed-muller": schemes.reed_muller,
    "5g-ldpc": partial(schemes.ldpc_5g, iterations=20),
    "5g-ldpc-50": partial(schemes.ldpc_5g, iterations=50),
    "pac": schemes.pac,
    "best": schemes.best,
    "best-1024": lambda setting: schemes.best(replace(setting, list_size=1024, decoder=None)),
}
USUAL_FAMILIES = ("polar", "concatenated", "5g-polar", "reed-muller", "5g-ldpc")
_RAREST_COUNTED = 1e-5


@dataclass(frozen=True)
class Comparison:
    """What `compare` measured. Print it for the table.

    Attributes:
        limit_db: the normal approximation's Eb/N0 at target_bler.
        rows: one for each code and decoder.
        interrupted: whether Ctrl-C ended the run.
        num_bits_per_symbol: that of the symbols, or None for BPSK.
    """

    k: int
    n: int
    channel: str
    target_bler: float
    limit_db: float
    rows: tuple[ComparisonRow, ...]
    interrupted: bool = False
    num_bits_per_symbol: int | None = None
    _link: GaussianChannel | None = field(default=None, repr=False, compare=False)

    def plot(self, path: FilePath | None = None) -> "Figure":
        """Every curve beside the limits of any code; saved too, if there is a path."""
        curves = [plots.Curve(row.label, *zip(*row.points, strict=True)) for row in self.rows if row.points]
        channel = self._link or gaussian_channel(self.channel, self.num_bits_per_symbol)
        x = np.linspace(-1, 1, 41) + self.limit_db
        limits = plots.limit_curves(self.k, self.n, {db: channel._at_ebno(db, self.k / self.n) for db in x.tolist()})
        figure = plots.bler_curves(f"({self.n},{self.k}) on {channel._title}", "Eb/N0 (dB)", curves, limits)
        figure.axes[0].axhline(self.target_bler, color="gray", lw=0.8)
        if path is not None:
            plots.save(figure, path)
        return figure

    def add_to(self, plot_ber: Any) -> None:
        """Add every BLER curve to one of Sionna's PlotBER objects."""
        for row in self.rows:
            if row.points:
                ebno_db, bler = np.array([(level, result.bler) for level, result in row.points]).T
                plot_ber.add(ebno_db, bler, is_bler=True, legend=tables.printable(row.label).replace("$", r"\$"))

    def _table(self) -> list[tables.Row]:
        limit = ComparisonRow("normal approximation", "", self.limit_db)
        return [
            {
                "code": row.code,
                "decoder": row.decoder,
                "ebno_db": row.ebno_db,
                "ebno_low": row.interval and row.interval[0],
                "ebno_high": row.interval and row.interval[1],
                "mbps": row.mbps,
                "note": row.note,
            }
            for row in (*self.rows, limit)
        ]

    def __str__(self) -> str:
        return f"({self.n},{self.k}), Eb/N0 for BLER {self.target_bler:g}\n" + tables.render(self._table(), "table", {})


@checks.renamed(errors="target_errors")
def compare(
    k: int,
    n: int,
    channel: Any = "awgn",
    *,
    num_bits_per_symbol: int | None = None,
    gains: Any = None,
    target_bler: float = 1e-3,
    rare: bool | None = None,
    decoder: Decoder | None = None,
    list_size: int | None = None,
    target_errors: int = 100,
    seconds: float = 300,
    families: Iterable[str] | None = None,
    codes: Mapping[str, Code] | None = None,
    seed: int = 0,
    progress: bool | None = None,
) -> Comparison:
    """Our codes against Sionna's, at equal payload and Eb/N0, through Sionna's channel. Ctrl-C returns the rows so far.

    Args:
        k: The number of payload bits.
        n: The number of sent bits.
        channel: "awgn" or "rayleigh", or the class AWGN or Rayleigh. An instance of those or of QAM names its kind,
            with a warning that its SNR is not used. A `SymbolChannel` of other points, or with gains, gives those.
        num_bits_per_symbol: It selects QAM in place of BPSK. Our ordinary codes then choose their mapping, and Sionna's
            LDPC code gets its interleaver.
        gains: The measured power gains of that QAM's symbols, as in `SymbolChannel`. Our codes are designed for them.
        target_bler: The block error rate whose Eb/N0 is found for each code.
        rare: Whether to estimate the curves as `rare_sweep` does, and not count them. By default it does so for a
            target below 1e-5.
        decoder: It decodes our codes, beside SC, and those in `codes`. Sionna's polar code gets a list of the same
            size, if this is one. A code that it does not take gets a note in place of a curve.
        list_size: In place of a decoder, the size of every list; 8 by default. A list is adaptive where that is safe.
        target_errors: The number of block errors to count at each point; an estimate aims at an interval as narrow. Its
            other name is errors.
        seconds: The time for each curve, and for each search; design and compilation are extra. A decoder of Sionna's
            that would need longer for its curve is timed, but not run.
        families: The default is "polar", "concatenated", "5g-polar", "reed-muller" and "5g-ldpc", and on symbols also
            "multilevel". Others are "5g-ldpc-50", with 50 iterations, "pac", "best", from `find_best_code`, and
            "best-1024", the same for a list of 1,024.
        codes: Further codes by name, which take part.
        seed: It seeds the messages and the search, and also becomes Sionna's global seed.
        progress: Whether to show a progress bar. By default it appears when someone is watching.

    Returns:
        A row for each code and decoder. Print the result for a table, or call its `plot`.

    Raises:
        ValueError: If an argument is out of range, or one of `codes` has another size.
        ImportError: If Sionna is not installed.
    """
    k, n = checks.dimensions(checks.integer("k", k, 1), n)
    (channel := _at_0_db(channel, num_bits_per_symbol, gains))._check_length(n)
    bits = None if channel._is_symmetric else channel._bits_per_symbol
    target = checks.real("target_bler", target_bler, 1e-15, 0.5)
    rare = target < _RAREST_COUNTED if rare is None else checks.flag("rare", rare)
    if rare:
        warn_of_rows([channel])
    keywords = {"list_size": 8 if decoder is None and list_size is None else list_size}
    options = (
        checks.list_size(as_decoder(decoder, keywords).capabilities.paths, 1 << (n - 1).bit_length()),
        decoder,
        checks.integer("target_errors", target_errors, 4),
        checks.real("seconds", seconds, 1),
    )
    usual = ["multilevel"] * bool(bits) + list(USUAL_FAMILIES)
    names = usual if families is None else checks.one_or_more(families)
    chosen = [FAMILIES[checks.choice("a family", name, tuple(FAMILIES))] for name in names]
    if "multilevel" in names and not bits:
        raise ValueError('the family "multilevel" needs QAM: give num_bits_per_symbol (--qam)')
    for label, code in (codes or {}).items():
        if (check_code(code).k, code.n) != (k, n):
            raise ValueError(f"the code {label!r} is {code}; the comparison is for k = {k}, n = {n}")
        check_link(code, channel)
    below = next((db for db in range(90, -10, -2) if _limit(k, n, channel, db) > target), None)
    if below is None:
        raise ValueError(f"k = {k} is too small to compare: the normal approximation has no limit for BLER {target:g}")
    if _limit(k, n, channel, 95) > target:
        raise ValueError(f"no code reaches BLER {target:g} at any SNR, since too many frames have gains near 0")
    limit_db = brentq(lambda db: _limit(k, n, channel, db) - target, below, 95)
    setting = schemes.Setting(
        k, n, channel, target, limit_db, rare, *options, seed, Host(checks.integer("seed", seed, 0))
    )
    own: Iterator[schemes.Scheme] = (
        schemes.own_scheme(name, code, setting.decoder_for(code)) for name, code in (codes or {}).items()
    )
    rows, interrupted = [], False
    try:
        for scheme in chain(own, chain.from_iterable(family(setting) for family in chosen)):
            rows.append((estimate if rare else measure)(setting, scheme, progress))
    except KeyboardInterrupt:
        interrupted = True
    name = "measured" if channel._gains else "rayleigh" if channel._fades else "awgn"
    return Comparison(k, n, name, target, limit_db, tuple(rows), interrupted, bits, channel)


def _at_0_db(channel: Any, bits: int | None, gains: Any) -> GaussianChannel:
    if not isinstance(channel, GaussianChannel):
        name = channel if isinstance(channel, str) else getattr(channel, "__name__", type(channel).__name__)
        name = "awgn" if channel is QAM and bits else checks.choice("channel", name.lower(), tuple(NOISY_BPSK))
        return gaussian_channel(name, None if bits is None else check_bits_per_symbol(bits), gains)
    name, own = "rayleigh" if channel._fades else "awgn", channel._bits_per_symbol
    if bits is not None and (bits != own or own == 1):
        raise ValueError(f"num_bits_per_symbol = {bits} contradicts {channel}")
    if isinstance(channel, SymbolChannel) and not (channel.constellation.is_square_qam and channel.gains is None):
        return channel.at(0) if gains is None else SymbolChannel(channel.constellation, 0, channel.fading, gains)
    checks.warn(
        f"compare ignores the SNR of {channel}: it finds the Eb/N0 at which each code has target_bler. "
        f'Pass "{name}"{f" and num_bits_per_symbol={own}" * (own > 1)} to say so, or use simulate for one SNR'
    )
    return gaussian_channel(name, own if own > 1 else None, gains)


def _limit(k: int, n: int, channel: GaussianChannel, ebno_db: float) -> float:
    return normal_approximation(k, n, channel._at_ebno(ebno_db, k / n))
