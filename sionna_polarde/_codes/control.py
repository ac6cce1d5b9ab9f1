"""The codes of 5G's control channels. Comments and errors name the sections of 3GPP TS 38.212."""

from functools import cache
from typing import Any

import numpy as np

from .._support import Array, checks, gf2
from . import ts38212
from .code import Block, Code
from .parts import crc as crcs
from .parts.constraints import Constraint
from .parts.kernel import side_by_side, transform_words
from .polar import PolarCode

CHAINS = ("uci", "dci", "bch")
BCH_SIZE, RNTI_BITS = (32, 864), 16
_DOWNLINK_CRC, _DOWNLINK_CRC_BITS = "CRC24C", 24
_SHORTEST_DCI, _LONGEST_UPLINK_BLOCK = 12, 8192


class ControlCode(PolarCode):
    """A whole chain of 3GPP TS 38.212 as one `PolarCode`. `nr.uci`, `nr.dci` and `nr.bch` make it.

    Padding and filler bits are frozen, and parity-check bits are dynamic frozen bits. Two code blocks are one mother
    code whose first kernel is the identity; a list decodes each block by itself, and both CRCs must hold.

    Args:
        chain: It is "uci", "dci" or "bch".
        k: The number of payload bits, which the standard calls A.
        n: The number of sent bits, which the standard calls E.
        rnti: For DCI, the identifier that is added to the last 16 bits of the CRC.

    Attributes:
        chain: The name of the chain.
        rnti: The identifier, or None for UCI and BCH.

    Raises:
        ValueError: If the standard does not allow these sizes. The message names the section.
    """

    chain: str
    rnti: int | None

    def __init__(self, chain: str, k: int, n: int, rnti: int | None = None) -> None:
        k, n = checks.integer("k", k, 1), checks.integer("n", n, 1)
        if checks.choice("chain", chain, CHAINS) != "dci" and rnti is not None:
            raise ValueError(f"only DCI has an RNTI in its CRC (TS 38.212, 7.3.2), and not {chain.upper()}")
        own: dict[str, Any] = {"chain": chain, "rnti": check_rnti(rnti or 0) if chain == "dci" else None, "k": k}
        vars(self).update(own)
        if chain == "uci":
            blocks = _uplink_blocks(k, n)
            arguments = blocks[0] if len(blocks) == 1 else self._side_by_side([PolarCode(**one) for one in blocks], n)
        else:
            arguments = _downlink(chain, k, n)
        if chain == "dci":
            own["crc_offset"] = dci_crc(k)[1] ^ own["rnti"]
        super().__init__(method=f"TS 38.212 {chain.upper()}", **arguments)
        vars(self).update(own, _key=(*self._key, chain, own["rnti"]))

    def _side_by_side(self, codes: list[PolarCode], n: int) -> dict[str, Any]:
        """6.3.1.5. An odd n ends in a 0, which is here the one sent bit of a third block without information."""
        length = codes[0].mother_length
        payloads = np.split(np.arange(self.k), [codes[0].k])
        parities = self.k + np.arange(2 * crcs.degree(codes[0].crc)).reshape(2, -1)
        carried = [np.append(*pair) for pair in zip(payloads, parities, strict=True)]
        places = slice(n // 2), slice(n // 2, n - n % 2)
        vars(self)["code_blocks"] = tuple(map(Block, codes, places, carried))
        third = np.arange(2 * length, (2 + n % 2) * length)
        rests = {"frozen_pos": third, "sent": third[:1], "punctured": third[:0], "shortened": third[1:]}
        return {
            "n": n,
            "kernel": [side_by_side(2 + n % 2), *codes[0].kernels],
            "crc": codes[0].crc,
            "interleaver": np.concatenate(carried),
            **{
                name: np.concatenate([getattr(codes[0], name), length + getattr(codes[1], name), rest])
                for name, rest in rests.items()
            },
        }

    @property
    def crc_constraints(self) -> tuple[Constraint, ...]:
        if self.chain == "dci":
            sources = (self.message_pos[: self.k][column > 0] for column in dci_crc(self.k)[0].T)
            return tuple(map(Constraint, self.message_pos[self.k :].tolist(), sources))
        in_blocks = (
            Constraint(position + start, sources + start)
            for start, block in zip((0, self.mother_length // self.kernels[0].size), self.code_blocks, strict=False)
            for position, sources in block.code.crc_constraints
        )
        return tuple(in_blocks) or super().crc_constraints

    def file_fields(self) -> dict[str, Any]:
        """The standard fixes all else."""
        return {"type": "nr", "chain": self.chain, "k": self.k, "n": self.n, "rnti": self.rnti}

    def __repr__(self) -> str:
        sizes = "" if self.chain == "bch" else f"k={self.k}, n={self.n}"
        return f"nr.{self.chain}({sizes}{'' if self.rnti is None else f', rnti={self.rnti:#x}'})"


def check_rnti(rnti: Any) -> int:
    return checks.integer("an RNTI (TS 38.212, 7.3.2)", rnti, 0, 2**RNTI_BITS - 1)


def words_of_rnti_bits(code: Code) -> Array | None:
    """What each bit of the RNTI adds to a codeword, as [16, n] from the lowest; None for a code without one."""
    if getattr(code, "rnti", None) is None:
        return None
    u = np.zeros(code.mother_length, np.int64)
    u[code.message_pos[: -RNTI_BITS - 1 : -1]] = 1 << np.arange(RNTI_BITS)
    return (transform_words(code.kernels, u)[code.sent] >> np.arange(RNTI_BITS)[:, None] & 1).astype(np.float32)


def check_dci_size(k: Any) -> int:
    return checks.integer("the payload of a DCI, k (164 bits with its CRC at most; TS 38.212, 5.3.1.1),", k, 1, 140)


def downlink_bits(k: int) -> int:
    """The payload with its padding and its CRC, which the standard calls K."""
    return max(k, _SHORTEST_DCI) + _DOWNLINK_CRC_BITS


@cache
def dci_crc(k: int) -> tuple[Array, int]:
    """7.3.2: the matrix [k, 24] of the CRC, and the constant that its 24 leading ones add, first bit highest."""
    matrix = np.zeros((downlink_bits(k), _DOWNLINK_CRC_BITS), np.uint8)
    for column, rows in enumerate(crcs.parity_sets(_DOWNLINK_CRC, len(matrix))):
        matrix[rows, column] = 1
    ones, rest = np.split(matrix, [_DOWNLINK_CRC_BITS])
    return checks.read_only(rest[:k]), gf2.to_words(ones.sum(axis=0)[None, ::-1] % 2)[0]


def _downlink(chain: str, k: int, n: int) -> dict[str, Any]:
    if chain == "bch" and (k, n) != BCH_SIZE:
        raise ValueError(f"the broadcast channel has (k, n) = {BCH_SIZE} (TS 38.212, 7.1.1 and 7.1.5), not {k, n}")
    carried = downlink_bits(check_dci_size(k))
    if n > 1728:
        raise ValueError(f"n = {n} exceeds 1728, aggregation level 16 (TS 38.212, 7.3.4, and TS 38.211, 7.3.2.1)")
    _check_room(carried, n)
    length, usable, rate_matching = ts38212.rate_matched(carried, n, 512, is_uplink=False)
    order = ts38212.input_interleaver(carried)
    is_real = (order < k) | (order >= _SHORTEST_DCI)  # 7.3.1 pads with zeros
    frozen_pos = np.delete(np.arange(length), np.sort(usable[-carried:])[is_real])
    interleaver = np.argsort(np.argsort(order[is_real]))
    return {"frozen_pos": frozen_pos, "n": n, "crc": _DOWNLINK_CRC, "interleaver": interleaver, **rate_matching}


def _uplink_blocks(k: int, n: int) -> list[dict[str, Any]]:
    """6.3.1.2.1 and 5.2.1. The first of two blocks starts with a filler bit if k is odd."""
    if k < 12:
        raise ValueError(f"UCI of k = {k} bits is not a polar code, but a small block code (TS 38.212, 6.3.1.3.2)")
    if k > 1706:
        raise ValueError(f"UCI has at most 1706 bits (TS 38.212, 5.2.1), got k = {k}")
    count = 2 if k >= 1013 or (k >= 360 and n >= 1088) else 1
    if n // count > _LONGEST_UPLINK_BLOCK:
        raise ValueError(f"n = {n} gives a code block over {_LONGEST_UPLINK_BLOCK} bits (TS 38.212, 5.4.1.3)")
    return [_uplink_block(-(-k // count), n // count, fillers) for fillers in (k % count, 0)[:count]]


def _uplink_block(k: int, n: int, fillers: int) -> dict[str, Any]:
    crc, parities = ("CRC6", 3) if k < 20 else ("CRC11", 0)
    _check_room((carried := k + crcs.degree(crc)) + parities, n)
    length, usable, rate_matching = ts38212.rate_matched(carried, n, 1024, is_uplink=True)
    best, worst = usable[-carried:], usable[-carried - parities : -carried]
    checked = worst.tolist()
    if parities and n - carried + 3 > 192:  # 5.3.1.2: the last goes to the most reliable row of the least weight
        checked[-1] = min(best[::-1].tolist(), key=int.bit_count)
    info_pos = np.setdiff1d([*best, *worst], checked)[fillers:]
    dynamic = {own: info_pos[(info_pos < own) & ((own - info_pos) % 5 == 0)] for own in checked}  # a register of 5 bits
    frozen_pos = np.delete(np.arange(length), info_pos)
    return {"frozen_pos": frozen_pos, "n": n, "crc": crc, "dynamic": dynamic, **rate_matching}


def _check_room(carried: int, n: int) -> None:
    if carried > n:
        raise ValueError(f"a code block has {carried} payload and check bits, but sends only {n} (TS 38.212, 5.3.1)")
