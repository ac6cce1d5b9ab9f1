"""A block's entry in a state_dict, and the check that a saved one belongs to the same code."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
import torch

from .._codes import Code, crc, from_document, to_document
from .._support import Array, files

_FORMAT, _VERSION = "sionna-polarde-state", 2
_ADVICE = "build the block with that code"


def to_state(code: Code) -> torch.Tensor:
    """JSON, a byte in each entry. Wide entries survive what people do to a state: copying, casting, averaging."""
    text = json.dumps({"format": _FORMAT, "version": _VERSION, "code": to_document(code)})
    return torch.from_numpy(np.frombuffer(text.encode(), np.uint8).astype(np.int32))


def check_state(code: Code, state: Any) -> None:
    """Weights trained through one code mean little with another, so a mismatch is an error."""
    try:
        if isinstance(state, str):  # version 1
            document = json.loads(state)
        else:
            content = json.loads(state.detach().cpu().double().round().to(torch.uint8).numpy().tobytes())
            files.check_format(content, _FORMAT, _VERSION)
            document = content["code"]
        saved = from_document(document)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise ValueError(f"the saved state holds no readable code: {error}") from None
    if saved != code:
        raise ValueError(f"the state was saved with another code, {saved}; {_ADVICE}")


def take_sionnas_state(code: Code, state: dict[str, Any], prefix: str) -> bool:
    """Check and remove the buffers that Sionna's own block saved under this prefix. Returns whether there were any."""
    names = {key: key.rpartition(".")[2] for key in state if key.startswith(prefix)}
    if "_info_pos_t" not in names.values():
        return False
    if not _is_of_sionnas_kind(code, is_5g="_ind_rate_matching_t" in names.values()):
        raise ValueError(f"Sionna's block was saved with another code than {code}; {_ADVICE}")
    for key, name in names.items():
        if name in _SIONNAS_BUFFERS and not _SIONNAS_BUFFERS[name](code, state.pop(key).detach().cpu().numpy()):
            raise ValueError(f"Sionna's block saved {key} for another code than {code}; {_ADVICE}")
    return True


def _is_of_sionnas_kind(code: Code, is_5g: bool) -> bool:
    is_sent_alike = is_5g or np.array_equal(code.sent, np.arange(code.mother_length))
    return code.is_plain and is_sent_alike and not (code.systematic or code.crc_offset)


def _is_polynomial(code: Code, generator: Array) -> bool:
    last_row = [len(bits) for bits in crc.parity_sets(code.crc, 1)]
    return np.array_equal(generator[-1], last_row)


_SIONNAS_BUFFERS: dict[str, Callable[[Code, Array], bool]] = {
    "_info_pos_t": lambda code, saved: np.array_equal(saved, code.info_pos),
    "_frozen_ind_t": lambda code, saved: len(saved) == code.mother_length,
    "_frozen_pos_t": lambda code, saved: len(saved) + len(code.info_pos) == code.mother_length,
    "_g_mat_crc": _is_polynomial,
    "_ind_rate_matching_t": lambda code, saved: np.array_equal(saved, code.sent),
    "_ind_input_int_t": lambda code, saved: np.array_equal(saved, np.argsort(code.message_pos)),
    "_ind_iil_inv_t": lambda code, saved: code.crc is None or np.array_equal(code.info_pos[saved], code.message_pos),
    **dict.fromkeys(  # these follow from the length, or from the decoder's settings
        ("_pm_init", "_stage_ind_1", "_stage_ind_2", "_stage_ind_inv", "_ind_ch_int_inv_t", "_ind_sub_int_inv_t"),
        lambda code, saved: True,
    ),
}
