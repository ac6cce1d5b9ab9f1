"""Sionna's two 5G classes, as translations of their arguments and with their attributes."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from .._codes import PolarCode, ts38212
from .._decoders import BP, SC, SCAN, SCL, Decoder
from .._design import design_5g
from .._engine import FixedPoint
from .._support import Array, checks, sionna_module
from .arguments import code_5g
from .blocks import HasCode, HasDecoder
from .rate_match import RateMatch, code_from, interleaver_of, rate_match_of, stated_channel_type
from .sionna import PolarEncoder


class Has5GCode(HasCode):
    @property
    def channel_type(self) -> str:
        return stated_channel_type(self._code) or design_5g.channel_type_of(self._code)

    @property
    def k_target(self) -> int:
        return self.k

    @property
    def n_target(self) -> int:
        return self.n

    @property
    def k_polar(self) -> int:
        return len(self.info_pos)

    @property
    def n_polar(self) -> int:
        return self._code.mother_length


class Polar5GEncoder(Has5GCode, PolarEncoder):
    def __init__(
        self, k: int, n: int, channel_type: str = "uplink", verbose: bool = False, precision: Any = None, **options: Any
    ) -> None:
        """Make an `Encoder` for the code of `construct_5g`. As in Sionna, a subclass may override _init_rate_match.

        Args:
            k: The number of payload bits.
            n: The number of sent bits.
            channel_type: It is "uplink" or "downlink".
            verbose: Whether to print the code's parameters.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Encoder`.
        """
        super().__init__(self._design(k, n, channel_type, verbose), precision=precision, **options)
        if verbose:
            print(f"{self._code}, for the {self.channel_type}, from a ({self.n_polar},{self.k_polar}) mother code")
            print("frozen positions:", self.frozen_pos)

    def _design(self, k: int, n: int, channel_type: str, verbose: bool) -> PolarCode:
        """The standard's code, or that of a subclass which overrides Sionna's hook."""
        cls, standard = type(self), design_5g.construct_5g(k, n, channel_type)
        for name in ("channel_interleaver", "input_interleaver", "subblock_interleaving"):
            if getattr(cls, name) is not getattr(Polar5GEncoder, name):
                raise TypeError(f"overriding {name} would not change the code; return the order from _init_rate_match")
        verbose = checks.flag("verbose", verbose)
        vars(self).update(_code=standard, _channel_type=channel_type, _verbose=verbose)  # for an override to read
        vars(self).update(_k_target=standard.k, _n_target=standard.n)
        if cls._init_rate_match is Polar5GEncoder._init_rate_match:
            return standard
        return code_from(RateMatch(*self._init_rate_match(standard.k, standard.n)), self)

    def _init_rate_match(self, k_target: int, n_target: int) -> RateMatch:
        return rate_match_of(design_5g.construct_5g(k_target, n_target, self.channel_type))

    @property
    def enc_crc(self) -> Any:
        """Sionna's encoder for this code's CRC."""
        return sionna_module("fec.crc").CRCEncoder(self._code.crc)

    def channel_interleaver(self, c: Array) -> Array:
        return np.asarray(c)[..., ts38212.channel_interleaver(np.shape(c)[-1])]

    def input_interleaver(self, c: Array) -> Array:
        return np.asarray(c)[..., ts38212.input_interleaver(np.shape(c)[-1])]

    def subblock_interleaving(self, u: Array) -> Array:
        return np.asarray(u)[..., ts38212.sub_block_interleaver(np.shape(u)[-1])]


class Polar5GDecoder(Has5GCode, HasDecoder):
    def __init__(
        self,
        enc_polar: Any,
        dec_type: str = "SC",
        list_size: int = 8,
        num_iter: int = 20,
        return_crc_status: bool = False,
        precision: Any = None,
        *,
        check_node: str | None = None,
        quantization: FixedPoint | None = None,
        **options: Any,
    ) -> None:
        """Make a `Decoder` for a 5G code, which undoes the rate matching and removes the CRC.

        Args:
            enc_polar: A Polar5GEncoder, Sionna's or ours, or a code from `construct_5g`.
            dec_type: It is "SC", "SCL", "hybSCL" (the list only where SC fails the CRC), "BP" or "SCAN".
            list_size: The number of paths of "SCL" and "hybSCL".
            num_iter: The number of iterations of "BP" and "SCAN".
            return_crc_status: Whether to also return the result of each frame's CRC.
            precision: It is "single" or "double"; by default Sionna's global setting.
            check_node: The rule is "exact" or "minsum".
            quantization: A fixed-point format for "SC", "SCL" and "hybSCL".
            options: Those of `Decoder`.
        """
        decoder = _decoder_of(dec_type, list_size, num_iter, check_node, quantization)
        super().__init__(code_5g(enc_polar), decoder, precision, return_crc_status=return_crc_status, **options)

    @property
    def dec_type(self) -> str:
        """It follows an assigned list_size, and can be assigned itself."""
        return "hybSCL" if getattr(self.decoder, "adaptive", False) else type(self.decoder).__name__

    @dec_type.setter
    def dec_type(self, dec_type: str) -> None:
        kept: dict[str, Any] = {"list_size": 8, "num_iter": 20, "quantization": None} | self._keywords
        kept.pop("adaptive", None)
        self._decode_by(replace(self._decoding, decoder=_decoder_of(dec_type, **kept)))

    @property
    def _keywords(self) -> dict[str, Any]:
        """The decoder's fields that Sionna's classes take."""
        return {name: value for name, value in vars(self.decoder).items() if name != "early_stop"}

    @property
    def llr_max(self) -> float:
        """What Sionna puts at a shortened position. Here such a bit is certain."""
        return 100.0

    @property
    def ind_ch_int_inv(self) -> Array:
        return np.argsort(ts38212.channel_interleaver(self.n))

    @property
    def ind_sub_int_inv(self) -> Array:
        return np.argsort(ts38212.sub_block_interleaver(self.n_polar))

    @property
    def ind_iil_inv(self) -> Array | None:
        return None if (order := interleaver_of(self._code)) is None else np.argsort(order)

    @property
    def polar_dec(self) -> Any:
        """A new decoder of the same kind for the mother code. Changing it does not change this one."""
        host = next(cls.__module__ for cls in type(self).__mro__ if cls.__module__.endswith("._decoders"))
        settings = self._keywords | {"precision": self.precision, "quantized_input": self.quantized_input}
        if isinstance(self.decoder, SCL):
            settings |= {"crc_degree": self._code.crc, "ind_iil_inv": self.ind_iil_inv}
        cls = getattr(sys.modules[host], f"Polar{type(self.decoder).__name__}Decoder")
        return cls(self.frozen_pos, self.n_polar, **settings)


def _decoder_of(dec_type: str, list_size: int, num_iter: int, check_node: str | None, quantization: Any) -> Decoder:
    if checks.choice("dec_type", dec_type, ("SC", "SCL", "hybSCL", "BP", "SCAN")) == "SC":
        return SC(check_node, quantization)
    if dec_type.endswith("SCL"):
        return SCL(list_size, check_node, dec_type == "hybSCL", quantization)
    if quantization is not None:
        raise ValueError("fixed point is for SC and lists with hard_out=True; leave out quantization")
    return (BP if dec_type == "BP" else SCAN)(num_iter, check_node)
