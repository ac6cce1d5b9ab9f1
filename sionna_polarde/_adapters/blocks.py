"""The encoder and the decoder of both hosts, without their tensors. The attributes are those of Sionna's classes."""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from .._codes import Code, check_code, crc, is_nest, round_lengths, words_of_rnti_bits
from .._decoders import BP, LLR_MAX, Decoder, Steps, as_decoder, check_input, with_setting
from .._support import Array, checks
from .arguments import code_of
from .decoder_settings import Decoding
from .rounds import Rounds
from .training_jobs import EncodeJob

BAD_MESSAGE = (
    "the message must be binary, or probabilities between 0 and 1 if it is neither shaped nor a transport block"
)
_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Show the arguments that its constructor passes on, and name the class in errors, since a link has many blocks."""
    constructor = inspect.getattr_static(cls, "__init__")
    parameters = dict(inspect.signature(constructor).parameters)
    rest = parameters.pop("options", None)
    ours = [base for base in cls.__mro__ if base.__module__.startswith("sionna_polarde") and "__init__" in vars(base)]
    for base in ours:
        for name, parameter in inspect.signature(vars(base)["__init__"]).parameters.items():
            if parameter.kind == parameter.VAR_KEYWORD or name in ("code", "decoder", "frozen_pos"):
                rest = parameter if name == "layer_options" else rest
            elif name not in parameters:
                parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)

    @wraps(constructor)
    def construct(self: Any, *arguments: Any, **named: Any) -> None:
        try:
            constructor(self, *arguments, **named)
        except (TypeError, ValueError) as error:
            if not str(error).startswith(name := type(self).__name__):
                error.args = (f"{name}: {error}",)
            raise

    last = [rest] if rest and rest.name == "layer_options" else []
    vars(construct)["__signature__"] = inspect.Signature([*parameters.values(), *last])
    cast(Any, cls).__init__ = construct
    return cls


def check_precision(precision: Any) -> str:
    return checks.choice("precision", precision, ("single", "double"))


class HasCode:
    precision: str
    _code: Code
    _steps: Steps
    _rnti_words: Array | None = None  # an earlier release's pickle has none
    _later: tuple[Code, ...] = ()  # the codes after HARQ's further rounds
    _own_rounds: Rounds | None = None

    def _set_up(self, code: Any, rv_order: Any, set_up_host: Callable[[], None]) -> None:
        rv_order = code._rounds.order if rv_order is None and isinstance(code, HasCode) else rv_order
        codes = code.codes if isinstance(code, HasCode) else code if is_nest(code) else [check_code(code_of(code))]
        rounds = Rounds.of(self._round_lengths(codes), rv_order)
        set_up_host()
        self._code, self._later, self._own_rounds = codes[0], tuple(codes[1:]), rounds
        self._rnti_words = words_of_rnti_bits(codes[0])

    def _round_lengths(self, codes: Any) -> tuple[int, ...]:
        return round_lengths(codes)

    def _steps_of(self, code: Code, decoding: Decoding | None) -> Steps:
        return decoding.steps(code) if decoding else Steps(EncodeJob(code))

    def _all_steps(self, decoding: Decoding | None) -> list[Steps]:
        return [self._steps_of(code, decoding) for code in self.codes]

    def _take_steps(self, steps: Steps, *later: Steps) -> None:
        self._steps, self._steps_by_round = steps, (steps, *later)

    def _round_numbers(self, rv: Any, rnti: Any) -> list[int]:
        if rnti is not None:
            raise ValueError("rv does not go with rnti")
        return self._rounds.numbers(rv)

    def _check_users(self, shape: Any, axis: int) -> None:
        """Only a transport block has several."""

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """Move the input out of named, if it is there under one of Sionna's names."""
        return (*(named.pop(name) for name in ("llr_ch", "inputs") if name in named), *inputs)

    @property
    def code(self) -> Code:
        """The code, as a value; with HARQ, that of the first round."""
        return self._code

    @property
    def _rounds(self) -> Rounds:
        return self._own_rounds or Rounds((self.n,), (0,))

    @property
    def codes(self) -> tuple[Code, ...]:
        """That code, and those after each further round of HARQ."""
        return self._code, *self._later

    @property
    def k(self) -> int:
        """The number of payload bits."""
        return self._code.k

    @property
    def n(self) -> int:
        """The number of sent bits."""
        return self._code.n

    @property
    def k_crc(self) -> int:
        """The number of CRC bits."""
        return self._steps.first.code.checked_crc_bits

    @property
    def coderate(self) -> float:
        """The rate k / n."""
        return self._code.rate

    @property
    def info_pos(self) -> Array:
        """The positions that carry information before the transform."""
        return self._code.info_pos

    @property
    def frozen_pos(self) -> Array:
        """Positions that carry no information before the transform; of a concatenated code, the parity bits."""
        return np.delete(np.arange(self._code.mother_length), self._code.info_pos)


class HasEncoder(HasCode):
    def __init__(self, code: Any, precision: Any = None, *, rv_order: Any = None, **options: Any) -> None:
        """Make an encoder for any code.

        Args:
            code: A code, the codes of `construct_harq`, or an encoder of Sionna's or ours.
            precision: It is "single" or "double"; by default Sionna's global setting.
            rv_order: The redundancy version that stands for each round in a call's rv; by default 0, 1, 2, ...
            options: Those of the host, which its `Encoder` lists.
        """
        self._set_up(code, rv_order, partial(cast(Any, super()).__init__, precision, **options))
        self._take_steps(*self._all_steps(None))


def _setting(name: str, of_decoder: bool = False, default: Any = None) -> Any:
    """Assigning to it holds for later calls, but not for what is traced already, unless by torch.compile."""

    def read(self: "HasDecoder") -> Any:
        return getattr(self.decoder, name, default) if of_decoder else getattr(self._decoding, name)

    def change(self: "HasDecoder", value: Any) -> None:
        if value is not read(self):
            changes = {"decoder": with_setting(self.decoder, name, value)} if of_decoder else {name: value}
            self._decode_by(replace(self._decoding, **changes))

    return property(read, change)


class HasDecoder(HasCode):
    hard_out, return_infobits = _setting("hard_out"), _setting("return_infobits")
    return_state, quantized_input = _setting("return_state"), _setting("quantized_input")
    list_size, num_iter = _setting("list_size", True, 1), _setting("num_iter", True)
    _takes_symbols: bool | None = False

    def __init__(
        self,
        code: Any,
        decoder: Decoder | None = None,
        precision: Any = None,
        *,
        hard_out: bool = True,
        return_infobits: bool = True,
        return_state: bool = False,
        return_crc_status: bool = False,
        quantized_input: bool | None = None,
        crc_degree: crc.AnyCRC = None,
        ind_iil_inv: Any = None,
        rv_order: Any = None,
        **options: Any,
    ) -> None:
        """Make a decoder for any code.

        Args:
            code: A code, the codes of `construct_harq`, or an encoder of Sionna's or ours.
            decoder: The way to decode, such as `SCL(32)`; by default `SC()`.
            precision: It is "single" or "double"; by default Sionna's global setting.
            hard_out: False gives logits, which have gradients unless they come from a list.
            return_infobits: False gives the sent bits in place of the payload, as Sionna's LDPC decoder does.
            return_state: Whether to also return an empty state, for a receiver that passes the LDPC decoder's around.
            return_crc_status: Whether to also return the result of each frame's CRC.
            quantized_input: In fixed point, True takes the input as quantised already, and False as LLRs. By default
                integers are quantised already. Give True in a Keras model, which may cast integers to floats first.
            crc_degree: As in Sionna, the last information bits are this CRC, and stay in the output. A code's own CRC
                is stripped.
            ind_iil_inv: With crc_degree, the order in which the CRC is checked: the inverse of an input interleaver.
            rv_order: As in `Encoder`; by default that of the encoder that is given.
            options: Those of the host, which its `Decoder` lists.

        Raises:
            ValueError: If the decoder does not take the code, or cannot give these outputs.
        """
        self._set_up(code, rv_order, partial(cast(Any, super()).__init__, precision, **options))
        outputs = hard_out, return_infobits, return_state, return_crc_status
        check_input(self._code, self._takes_symbols)
        self._decode_by(Decoding(as_decoder(decoder, {}), *outputs, quantized_input, crc_degree, ind_iil_inv))

    @property
    def decoder(self) -> Decoder:
        """The way in which it decodes, as a value."""
        return self._decoding.decoder

    def _decode_by(self, decoding: Decoding) -> None:
        self._take_steps(*self._all_steps(decoding))
        self._decoding = decoding

    def _by_position(self, inputs: tuple[Any, ...], named: dict[str, Any]) -> tuple[Any, ...]:
        """And drop the state of Sionna's LDPC decoder, which 0.19 pairs with the logits."""
        named.pop("msg_v2c", None)
        inputs = super()._by_position(inputs, named)
        if self._decoding.return_state and inputs and isinstance(inputs[0], (tuple, list)) and len(inputs[0]) == 2:
            state = inputs[0][1]
            if state is None or tuple(getattr(state, "shape", ()))[-1:] == (0,):
                return inputs[0][0], *inputs[1:]
        return inputs

    @property
    def _output_width(self) -> int:
        return self.k if self._decoding.return_infobits else self.n

    @property
    def llr_max(self) -> float:
        """Where Sionna's decoder of this kind cuts LLRs. Here only belief propagation does."""
        return LLR_MAX if isinstance(self.decoder, BP) else 30.0
