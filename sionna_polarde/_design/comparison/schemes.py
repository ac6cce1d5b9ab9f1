"""The codes and decoders that take part."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import redirect_stdout
from dataclasses import dataclass, replace
from functools import cached_property, partial
from io import StringIO
from typing import Any

import numpy as np

from ..._channels import Channel, GaussianChannel
from ..._codes import Code, PolarCode
from ..._decoders import SC, SCL, Decoder, check_pair
from ..._evaluation import Link
from ..._support import sionna_module
from ..construction.bisection import find_design_snr
from ..construction.concatenated_design import construct_concatenated
from ..construction.design_5g import construct_5g
from ..construction.for_lists import is_strong
from ..construction.lengths import candidate_mothers
from ..construction.multilevel_design import construct_multilevel
from ..construction.pac import construct_pac
from ..construction.polar_design import construct_polar
from ..search.best import SECONDS, find_best_code
from ..search.candidates import DesignSpace, Recipe
from .sionna_host import Host, SionnaCode, SionnaLink

_LONGEST_COMPILED = 1088  # Sionna's SC decoder takes a minute to compile at this length, and more beyond
_LONGEST_TRIED = 8192
_LIST_GAIN_DB = 0.75  # about how far below SC a list decoder works
_BEST_GAIN_DB = 0.7  # the same for the best code, with 0.1 dB more for each doubling of the list
_POINTS_NEAR_TARGET = 2.5  # the blocks of a whole curve, in units of errors / target
_BLOCKS_TO_ESTIMATE = 5e5  # a rare curve, from just enough replicas
_SC_GAP_DB = 1.75
_BEST_GAP_DB = 0.75  # the best code is this close to the limit also at a rare target, where SC is far behind
_CONSTRUCTIONS: dict[str, Callable[..., Code]] = {
    "polar": construct_polar,
    "concatenated": construct_concatenated,
    "multilevel": construct_multilevel,
}


@dataclass(frozen=True)
class Scheme:
    """A code with a decoder, by name and as a link. Without a link there is only the note."""

    code: str
    decoder: str
    link: Link | None = None
    note: str = ""
    is_stand_in: bool = False  # the link is ours, because Sionna's decoder is too slow or refuses the code
    mbps: float | None = None  # then the speed of Sionna's, if it was timed


@dataclass(frozen=True)
class Setting:
    """The checked arguments of one comparison, which all its schemes share."""

    k: int
    n: int
    channel: GaussianChannel  # at any SNR
    target_bler: float
    limit_db: float  # the normal approximation's Eb/N0 for it
    rare: bool
    list_size: int
    decoder: Decoder | None  # the user's, for our codes; else each gets a list that suits it
    target_errors: int
    seconds: float
    seed: int
    host: Host

    @property
    def batch(self) -> int:
        return min(max(2**20 // self.n, 16), 4096)

    @cached_property
    def sc_snr_db(self) -> float:
        return self.snr_db_under_sc(construct_polar, self.bits_at)

    def snr_db_under_sc(self, construct: Callable[..., Code], channel_at: Callable[[float], Channel]) -> float:
        """Where such a code meets the target."""
        if self.channel._gains:  # the frames near their outage decide a design, whatever the SNR
            return self.at_ebno(self.limit_db + _SC_GAP_DB)._snr_db
        return find_design_snr(self.k, self.n, self.target_bler, channel=channel_at, construct=construct).snr_db

    def bits_at(self, snr_db: float) -> Channel:
        return self.channel.at(snr_db)._bit_channels

    def decoder_for(self, code: Code) -> Decoder:
        return self.decoder or _fastest_list(code, self.list_size, self.rare)

    def at_ebno(self, ebno_db: float) -> GaussianChannel:
        return self.channel._at_ebno(ebno_db, self.k / self.n)


def our_schemes(setting: Setting, family: str) -> Iterator[Scheme]:
    construct = _CONSTRUCTIONS[family]
    channel_at = setting.channel.at if family == "multilevel" else setting.bits_at
    snr_db = setting.snr_db_under_sc(construct, channel_at)
    if not setting.channel._is_symmetric and family != "multilevel":
        construct = partial(construct, choose_mapping=True)
    yield own_scheme(family, code := construct(setting.k, setting.n, setting.channel.at(snr_db)), SC())
    if setting.list_size > 1:
        channel = setting.channel.at(snr_db - _LIST_GAIN_DB)
        code = construct(setting.k, setting.n, channel, decoder=SCL(setting.list_size))
    if (decoder := setting.decoder_for(code)) != SC():
        yield own_scheme(family, code, decoder)


def best(setting: Setting) -> Iterator[Scheme]:
    size = setting.list_size
    snr_db = setting.sc_snr_db
    if not setting.channel._is_symmetric:  # the search then gives a multilevel code
        snr_db = setting.snr_db_under_sc(partial(construct_multilevel, column_length=1), setting.channel.at)
    channel, seconds = setting.channel.at(snr_db - _BEST_GAIN_DB - 0.1 * math.log2(size)), min(setting.seconds, SECONDS)
    if setting.rare and size > 1:
        channel = setting.at_ebno(setting.limit_db + _BEST_GAP_DB)
    code = find_best_code(setting.k, setting.n, channel, size, rare=setting.rare, seconds=seconds, seed=setting.seed)
    yield own_scheme("best found", code, setting.decoder or SCL(size, adaptive=False if setting.rare else "full"))


def pac(setting: Setting) -> Iterator[Scheme]:
    """Reed-Muller's profile suits short codes only, so one from density evolution takes part too."""
    k, n, channel = setting.k, setting.n, setting.channel.at(setting.sc_snr_db - _LIST_GAIN_DB)
    yield own_scheme("PAC, Reed-Muller profile", code := construct_pac(k, n, channel), setting.decoder_for(code))
    space = DesignSpace(candidate_mothers(n, None, 1, "shorten")[0], channel, k, setting.list_size)
    design = space.candidate(k, Recipe(distance_power=4))
    assert design is not None
    code = construct_pac(k, n, profile=np.flatnonzero(design.dimensions))
    yield own_scheme("PAC, designed profile", code, setting.decoder_for(code))


def own_scheme(name: str, code: Code, decoder: Decoder) -> Scheme:
    name += f" + {code.crc}" if code.crc else ""
    try:
        check_pair(decoder, code, from_symbols=None)
    except ValueError as error:
        return Scheme(name, decoder._label, note=str(error))
    return Scheme(name, decoder._label, Link(code, decoder, None))


def polar_5g(setting: Setting) -> Iterator[Scheme]:
    host, name = setting.host, "Sionna 5G polar"
    polar = sionna_module("fec.polar")
    decoders = {"SC": 1} | ({f"SCL-{setting.list_size}": setting.list_size} if setting.list_size > 1 else {})
    encoder, refusal = _attempt(polar.Polar5GEncoder, setting.k, setting.n)
    if encoder is None:
        yield from (Scheme(name, decoder, note=refusal) for decoder in decoders)
        return
    code = construct_5g(setting.k, setting.n)
    for decoder, size in decoders.items():
        mode = "SC" if size == 1 else "SCL" if host.uses_torch else "hybSCL"  # its fastest on a CPU
        block, refusal = _attempt(polar.Polar5GDecoder, encoder, dec_type=mode, list_size=size)
        ours = own_scheme(name, code, _fastest_list(code, size, setting.rare))
        theirs = Scheme(name, decoder, block and SionnaLink(code, host.wrap(block, xla=size == 1)), refusal)
        yield _if_fast_enough(setting, theirs, ours, 16 if size > 1 else None)


def reed_muller(setting: Setting) -> Iterator[Scheme]:
    host, name, k, n = setting.host, "Sionna Reed-Muller", setting.k, setting.n
    stages = n.bit_length() - 1
    dimensions = np.cumsum([math.comb(stages, order) for order in range(stages + 1)]).tolist()
    if n != 2**stages or k not in dimensions:
        yield Scheme(name, "SC", note="no such size")
        return
    frozen_pos = np.asarray(sionna_module("fec.polar.utils").generate_rm_code(dimensions.index(k), stages)[0])
    code = PolarCode(frozen_pos, n)
    block = sionna_module("fec.polar").PolarSCDecoder(frozen_pos, n) if n <= _LONGEST_TRIED else None
    theirs = Scheme(
        name, "SC", block and SionnaLink(code, host.wrap(block, xla=n <= _LONGEST_COMPILED)), "too slow to run"
    )
    yield _if_fast_enough(setting, theirs, own_scheme(name, code, SC()))


def ldpc_5g(setting: Setting, iterations: int) -> Iterator[Scheme]:
    host, name, decoder = setting.host, "Sionna 5G LDPC", f"BP, {iterations} iterations"
    ldpc, bits = sionna_module("fec.ldpc"), setting.channel._bits_per_symbol
    encoder, refusal = _attempt(ldpc.LDPC5GEncoder, setting.k, setting.n, bits if bits > 1 else None)
    if encoder is None:
        yield Scheme(name, decoder, note=refusal)
        return
    block = ldpc.LDPC5GDecoder(encoder, num_iter=iterations, hard_out=True)
    link = SionnaLink(SionnaCode(setting.k, host.wrap(encoder)), host.wrap(block, xla=True))
    yield _if_fast_enough(setting, Scheme(name, decoder, link), None)


def _fastest_list(code: Code, size: int, rare: bool) -> Decoder:
    """The errors that pass an adaptive list's CRC would be its floor."""
    return SCL(size, adaptive=is_strong(code.crc) and not rare) if size > 1 else SC()


def _attempt(build: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, str]:
    try:
        with warnings.catch_warnings(), redirect_stdout(StringIO()):  # Sionna prints advice that does not apply here
            warnings.simplefilter("ignore")
            return build(*arguments, **options), ""
    except (ValueError, AssertionError) as error:
        return None, f"no such size: {' '.join(str(error).split())}"


def _if_fast_enough(setting: Setting, scheme: Scheme, stand_in: Scheme | None, batch: int | None = None) -> Scheme:
    """Time Sionna's decoder on one batch. If a curve would outlast the budget, ours decodes the same code.

    Ours also draws every rare curve that it can, since the light words of our codes are known.
    """
    note, mbps = scheme.note, None
    if link := scheme.link:
        bits = np.random.default_rng(0).integers(0, 2, (batch or setting.batch, setting.k)).astype(np.float32)
        channel = setting.channel.at(setting.sc_snr_db - _LIST_GAIN_DB)
        link.decide(bits, received := setting.host.send(link, bits, channel))
        began = time.perf_counter()
        link.decide(bits, received)
        mbps = bits.size / (time.perf_counter() - began) / 1e6
        counted = _POINTS_NEAR_TARGET * setting.target_errors / setting.target_bler
        needed = (_BLOCKS_TO_ESTIMATE if setting.rare else counted) * setting.k / (1e6 * mbps)
        if needed <= setting.seconds and not (setting.rare and stand_in):
            return replace(scheme, note="")
        note = f"too slow to run, about {needed / 60:.3g} min" * (needed > setting.seconds)
    if stand_in is None:
        return replace(scheme, link=None, note=note, mbps=mbps)
    note = "; ".join(filter(None, [note, "curve by our decoder"]))
    return replace(scheme, link=stand_in.link, note=note, is_stand_in=True, mbps=mbps)
