"""Sionna's polar classes and their like, as translations of their arguments. Each host adds its Encoder or Decoder."""

from typing import Any

from .._codes import AnyCRC
from .._decoders import BP, SCAN, as_decoder
from .._engine import Adaptive, FixedPoint
from .arguments import any_code, concatenated_code, polar_code
from .blocks import HasDecoder, HasEncoder


class PolarEncoder(HasEncoder):
    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **options: Any
    ) -> None:
        """Make an `Encoder` for a polar code.

        Args:
            code: A PolarCode, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            precision: It is "single" or "double"; by default Sionna's global setting.
            frozen_pos: Sionna's name for the first argument.
            options: Those of `Encoder`.
        """
        super().__init__(polar_code(code, n, frozen_pos), precision, **options)


class ConcatenatedPolarEncoder(HasEncoder):
    def __init__(self, code: Any, precision: Any = None, **options: Any) -> None:
        """Make an `Encoder` for a concatenated code.

        Args:
            code: A ConcatenatedCode, or its encoder.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Encoder`.
        """
        super().__init__(concatenated_code(code), precision, **options)


class _ByKeywords(HasDecoder):
    def __init__(
        self,
        code: Any,
        precision: Any,
        *,
        check_node: str | None = None,
        list_size: int = 1,
        adaptive: Adaptive = False,
        quantization: FixedPoint | None = None,
        **options: Any,
    ) -> None:
        keywords = dict(check_node=check_node, list_size=list_size, adaptive=adaptive, quantization=quantization)
        if "decoder" in options:
            raise TypeError("this class has its own keywords; the class Decoder takes decoder=")
        super().__init__(code, as_decoder(None, keywords), precision, **options)


class PolarSCDecoder(_ByKeywords):
    def __init__(
        self, code: Any = None, n: int | None = None, precision: Any = None, *, frozen_pos: Any = None, **options: Any
    ) -> None:
        """Make a `Decoder` with `SC`, or with a list_size above 1 `SCL`.

        Args:
            code: A PolarCode, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            precision: It is "single" or "double"; by default Sionna's global setting.
            frozen_pos: Sionna's name for the first argument.
            options: Those of `Decoder`, and the fields of `SCL`.
        """
        super().__init__(polar_code(code, n, frozen_pos), precision, **options)


class ConcatenatedPolarDecoder(_ByKeywords):
    def __init__(self, code: Any, precision: Any = None, **options: Any) -> None:
        """Make a `Decoder` with `SC`, or with a list_size above 1 `SCL`.

        Args:
            code: A ConcatenatedCode, or its encoder.
            precision: It is "single" or "double"; by default Sionna's global setting.
            options: Those of `Decoder`, and the fields of `SCL`.
        """
        super().__init__(concatenated_code(code), precision, **options)


class PolarSCLDecoder(_ByKeywords):
    def __init__(
        self,
        code: Any = None,
        n: int | None = None,
        list_size: int = 8,
        crc_degree: AnyCRC = None,
        use_hybrid_sc: bool = False,
        use_fast_scl: bool = True,
        cpu_only: bool = False,
        use_scatter: bool = False,
        ind_iil_inv: Any = None,
        return_crc_status: bool = False,
        precision: Any = None,
        *,
        frozen_pos: Any = None,
        **options: Any,
    ) -> None:
        """Make a `Decoder` with `SCL`.

        Args:
            code: A PolarCode, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            list_size: The number of paths to keep.
            crc_degree: The last information bits are this CRC, and stay in the output.
            use_hybrid_sc: Sionna's name for adaptive=True.
            use_fast_scl: It chooses among Sionna's implementations, and changes nothing here.
            cpu_only: It chooses among Sionna's implementations, and changes nothing here.
            use_scatter: It chooses among Sionna's implementations, and changes nothing here.
            ind_iil_inv: With crc_degree, the inverse of an input interleaver.
            return_crc_status: Whether to also return the result of each frame's CRC.
            precision: It is "single" or "double"; by default Sionna's global setting.
            frozen_pos: Sionna's name for the first argument.
            options: Those of `Decoder`, and the fields of `SCL`.
        """
        options |= {"list_size": list_size, "adaptive": options.get("adaptive") or use_hybrid_sc}
        options |= {"crc_degree": crc_degree, "ind_iil_inv": ind_iil_inv, "return_crc_status": return_crc_status}
        super().__init__(polar_code(code, n, frozen_pos), precision, **options)


class PolarBPDecoder(HasDecoder):
    def __init__(
        self,
        code: Any = None,
        n: int | None = None,
        num_iter: int = 20,
        hard_out: bool = True,
        precision: Any = None,
        *,
        frozen_pos: Any = None,
        check_node: str | None = None,
        **options: Any,
    ) -> None:
        """Make a `Decoder` with `BP`.

        Args:
            code: A PolarCode, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            num_iter: The number of iterations.
            hard_out: False gives logits, which have gradients.
            precision: It is "single" or "double"; by default Sionna's global setting.
            frozen_pos: Sionna's name for the first argument.
            check_node: The rule is "exact" or "minsum".
            options: Those of `Decoder`.
        """
        decoder = BP(num_iter, check_node)
        super().__init__(polar_code(code, n, frozen_pos), decoder, precision, hard_out=hard_out, **options)


class PolarSCANDecoder(HasDecoder):
    def __init__(
        self,
        code: Any = None,
        n: int | None = None,
        num_iter: int = 4,
        hard_out: bool = True,
        precision: Any = None,
        *,
        frozen_pos: Any = None,
        check_node: str | None = None,
        **options: Any,
    ) -> None:
        """Make a `Decoder` with `SCAN`.

        Args:
            code: A code of either kind, an encoder of Sionna's or ours, or Sionna's frozen positions.
            n: The length, which frozen positions need.
            num_iter: The number of iterations.
            hard_out: False gives logits, which have gradients.
            precision: It is "single" or "double"; by default Sionna's global setting.
            frozen_pos: Sionna's name for the first argument.
            check_node: The rule is "exact" or "minsum".
            options: Those of `Decoder`.
        """
        decoder = SCAN(num_iter, check_node)
        super().__init__(any_code(code, n, frozen_pos), decoder, precision, hard_out=hard_out, **options)
