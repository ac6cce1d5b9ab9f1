"""What polar and concatenated codes share: a polar code is the case of columns of length 1."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._support import Array, FilePath, checks, gf2
from . import envelope
from .columns.column_code import ColumnCode
from .constellation import Constellation
from .parts import constraints, cosets, matrices
from .parts import crc as crcs
from .parts.constraints import Constraint
from .parts.kernel import ARIKAN, Kernel, product_size, stages, transform_words
from .parts.rate_matching import erased_inputs, is_in_order, rate_matching

_FORMER_NAMES = {f"_{name}": name for name in ("palette", "assignment", "levels", "level_codes")}
_FORMER_NAMES |= {"_blocks": "code_blocks", "_dynamic": "dynamic_constraints"}


class Block(NamedTuple):
    """One of the independent parts of a code, each of which has a CRC of its own."""

    code: "Code"
    sent: slice
    carried: Array  # the numbers of its payload and CRC bits among those of the whole code


class Code:
    """The base of `PolarCode` and `ConcatenatedCode`. A code is an immutable, hashable value.

    The payload and its CRC are placed in a vector u. The polar transform turns u into a word of the mother code, and
    `sent` picks the n bits of that word that go to the channel.

    Attributes:
        k: The number of payload bits, without the CRC.
        n: The number of bits that are sent.
        mother_length: The length of u, and of the mother code.
        column_length: The length of a concatenated code's columns. It is 1 for a polar code.
        info_pos: The positions of u that carry the payload and its CRC, in ascending order.
        message_pos: The same positions in the order of the payload, then its CRC. Only an interleaver makes a
            difference.
        kernels: One kernel for each stage. The transform is their Kronecker product in this order.
        sent: For each of the n bits, its position in the mother code.
        punctured: The positions of the mother code that are not sent, and are unknown to the decoder.
        shortened: The positions of the mother code that are not sent, and are always 0.
        systematic: Whether the payload shows at `info_pos` of the mother codeword.
        crc: The name of the CRC if it has one, or else a `CRC`. It is None for a code without one.
        method: How a constructed code was designed. It is None for any other code.
    """

    k: int
    n: int
    mother_length: int
    column_length: int
    info_pos: Array
    message_pos: Array
    kernels: tuple[Kernel, ...]
    sent: Array
    punctured: Array
    shortened: Array
    systematic: bool
    crc: crcs.Checked
    method: str | None
    palette: tuple[ColumnCode, ...]
    assignment: Array  # each column's index into palette
    dynamic_constraints: tuple[Constraint, ...] = ()  # a code that an earlier release pickled has none
    levels: int = 1  # of a multilevel code, whose `labels` tell what they are
    labels: Any = None
    spare: Array = checks.read_only(np.zeros(0, np.int64))  # information positions that shaping takes from `info_pos`
    mixing: Array = checks.read_only(np.zeros((0, 2), np.uint32))  # a position, and a spare one that is added to it
    code_blocks: tuple[Block, ...] = ()  # for a code that is cut into several
    crc_offset: int = 0  # it is added to the CRC, first bit highest
    unchecked_crc_bits: int = 0  # so many of the last ones may be off
    accepted_offsets: Array = checks.read_only(np.zeros(0, bool))  # by which values, as a mask; empty for any
    share_accepted: float = 1.0
    _key: tuple[Any, ...]
    _encode: ClassVar[Callable[..., Array]]  # lent by the engine, so that a code need not know the engine

    def _define(
        self,
        palette: tuple[ColumnCode, ...],
        assignment: Array,
        kernel: Any,
        dynamic: Mapping[int, ArrayLike] | None,
        interleaver: ArrayLike | None,
        sending: tuple[ArrayLike | None, ArrayLike, ArrayLike],  # sent, punctured and shortened
        crc: crcs.AnyCRC,
        method: str | None,
        systematic: bool = False,
    ) -> None:
        """Check the arguments, and set all attributes. palette holds the distinct column codes."""
        kernels, crc = stages(kernel, len(assignment)), crcs.checked(crc)
        mother_length = checks.length(len(assignment) * palette[0].length)
        if product_size(kernels) != len(assignment):
            raise ValueError(
                f"the kernels give rows of length {product_size(kernels)}, but the code needs {len(assignment)}: "
                "a power of 2, or of the kernel's size. construct_polar and construct_concatenated take any n"
            )
        order, removed, known, unlisted = rate_matching(mother_length, *sending)
        carries = np.array([np.isin(np.arange(column.length), column.info_pos) for column in palette])[assignment]
        info_pos = checks.read_only(np.setdiff1d(np.flatnonzero(carries), self.spare, True))
        if len(info_pos) < crcs.degree(crc):
            raise ValueError(f"{crc} needs {crcs.degree(crc)} information positions; there are {len(info_pos)}")
        n = checks.length(len(order))
        if len(info_pos) > n:
            raise ValueError(f"{len(info_pos)} information bits exceed the n = {n} bits that are sent")
        message_pos = info_pos
        if interleaver is not None:
            inverse = np.argsort(checks.permutation("interleaver", interleaver, len(info_pos)))
            message_pos = checks.read_only(info_pos[inverse])
        if not isinstance(method, str | None):
            raise TypeError(f"method must be a string or None, got {method!r}")
        can_be_one = np.array([column.generator.any(axis=0) for column in palette])[assignment]
        sums = constraints.of_dynamic(dynamic, carries, can_be_one)
        assignment = checks.read_only(assignment.astype(np.int32))
        vars(self).update(
            k=len(info_pos) - crcs.degree(crc),
            n=n,
            mother_length=mother_length,
            column_length=palette[0].length,
            info_pos=info_pos,
            message_pos=message_pos,
            kernels=kernels,
            sent=order,
            systematic=checks.flag("systematic", systematic),
            crc=crc,
            method=method,
            palette=palette,
            assignment=assignment,
            dynamic_constraints=sums,
        )
        constraints.slots(self.copies_and_sums[1], self.column_length, mother_length)  # for its limit
        is_live = self._random_words() != 0 if known.size or unlisted.size else np.zeros(0, bool)
        removed = checks.read_only(np.union1d(removed, unlisted[is_live[unlisted]]))
        known = checks.read_only(np.union1d(known, unlisted[~is_live[unlisted]]))
        arrays = [array.tobytes() for array in (assignment, message_pos, order, known)]
        arrays += [np.append(sources, position).tobytes() for position, sources in sums]
        key = type(self).__name__, palette, kernels, bool(systematic), crc, *arrays
        vars(self).update(punctured=removed, shortened=known, _key=key)
        if (live := known[is_live[known]]).size:
            raise ValueError(f"position {live[0]} cannot be shortened: an information bit reaches it")
        if removed.size and (lost := self.unreachable_positions(removed)).size:
            checks.warn(
                f"{self} has an information bit that the channel cannot reach: puncturing erases position {lost[0]}"
                f"{f' and {len(lost) - 1} more' * (len(lost) > 1)} even without noise, so SC must guess"
            )

    def unreachable_positions(self, unseen: Array) -> Array:
        """The information bits that erasing these makes incapable: a word of their column has only erased ones."""
        erased = erased_inputs(self.kernels, self.mother_length, unseen).reshape(len(self.assignment), -1)
        lost = []
        for i in np.flatnonzero(erased.sum(axis=1) >= self.distances).tolist():
            hidden = gf2.vanishing(self.palette[self.assignment[i]]._rows, gf2.to_words(~erased[[i]])[0])
            lost += [i * self.column_length + gf2.pivot(word) for word in gf2.echelon(hidden)]
        return np.array(lost)

    def _random_words(self) -> Array:
        """64 words of the mother code, CRC aside, one in each bit. They miss a position in use with odds 2^-64."""
        noise = np.random.default_rng(0).integers(0, 2**64, (len(self.assignment), self.column_length), np.uint64)
        columns = np.zeros_like(noise)
        for number, column in enumerate(self.palette):
            chosen = np.flatnonzero(self.assignment == number)
            for i, row in enumerate(column.generator):
                columns[chosen] ^= noise[chosen, i, None] * row
        u = columns.ravel()
        for position, sources in self.dynamic_constraints:
            u[position] ^= np.bitwise_xor.reduce(u[sources])
        return transform_words(self.kernels, u)

    @property
    def dimensions(self) -> Array:
        """The information bits of each column."""
        return np.array([column.k for column in self.palette])[self.assignment]

    @cached_property
    def distances(self) -> Array:
        """The minimum distance of each column."""
        return np.array([column.d for column in self.palette])[self.assignment]

    @property
    def is_plain(self) -> bool:
        """Whether it is a polar code with Arikan's kernel, and without dynamic frozen bits."""
        return self.column_length == 1 and set(self.kernels) <= {ARIKAN} and not self.dynamic_constraints

    @property
    def is_shaped(self) -> bool:
        """Whether its encoder shapes the symbols, so that it is not linear."""
        return len(self.spare) > 0

    @property
    def unshaped(self) -> "Code":
        """The linear code whose words the encoder starts from."""
        return self

    def linear(self, feature: str) -> "Code":
        if self.is_shaped:
            raise ValueError(f"a shaped code is not linear, so it has no {feature}")
        return self

    @cached_property
    def copies_and_sums(self) -> tuple[list[Constraint], list[Constraint]]:
        """The dynamic frozen bits for which a decoder needs no running sums, and those for which it does."""
        if self.column_length == self.levels == 1 and set(self.kernels) == {ARIKAN}:
            return constraints.copies_and_sums(self.dynamic_constraints)
        return [], list(self.dynamic_constraints)

    @property
    def crc_constraints(self) -> tuple[Constraint, ...]:
        return constraints.of_crc(self.crc, self.message_pos)

    @property
    def checked_crc_bits(self) -> int:
        return len(self.info_pos) - self.k - self.unchecked_crc_bits

    @property
    def column_constraints(self) -> tuple[Constraint, ...]:
        return constraints.of_columns(self.palette, self.assignment)

    @property
    def dynamic(self) -> dict[int, list[int]]:
        """For each dynamic frozen bit, the earlier positions of u whose sum it takes."""
        return {position: sources.tolist() for position, sources in self.dynamic_constraints}

    @property
    def constellation(self) -> Constellation | None:
        """That of a code which is decoded from symbols. It is None for one that is decoded from logits."""
        return None

    @property
    def rate(self) -> float:
        """The ratio k / n. A CRC counts as redundancy."""
        return self.k / self.n

    @property
    def generator_matrix(self) -> Array:
        """The matrix G [k, n] of 0 and 1 with `encode(u) == u @ G % 2`, for Sionna's LinearEncoder and OSDecoder.

        It includes the CRC, dynamic frozen bits and rate matching. A code from `nr.dci` adds the word of the zero
        message to each product. It is computed on each use, for n up to 2^14.
        """
        return matrices.generator(self.linear("matrices").encode, self.k, self.n).astype(np.int32)

    @property
    def parity_check_matrix(self) -> Array:
        """A matrix H [n - k, n] of independent rows with `H @ G.T % 2 == 0`, as Sionna's LDPCBPDecoder takes it.

        Each row gives one sent bit as a sum of earlier ones. If puncturing gives two messages the same word, there are
        more rows. It is computed on each use, for n up to 2^14.
        """
        return matrices.dual(matrices.generator(self.linear("matrices").encode, self.k, self.n)).astype(np.int32)

    def encode(self, u: ArrayLike, *, syndrome: ArrayLike | None = None, threads: int | None = None) -> Array:
        """Turn messages into the bits that are sent. The code's CRC is added here.

        Args:
            u: The payload bits, as [..., k] of 0 and 1.
            syndrome: With it, the words are those of the coset that has this `syndrome`. It broadcasts to the frames.
            threads: The number of threads; by default `get_num_threads()`.

        Returns:
            The codewords [..., n], in the dtype of u.

        Raises:
            ValueError: If u or the syndrome has another length, or holds anything but 0 and 1.
        """
        words = self._encode(u, threads)
        if (flips := cosets.flips_of(self, syndrome, words.shape[:-1])) is None:
            return words
        return (words != flips.reshape(words.shape)).astype(words.dtype)

    def syndrome(self, word: ArrayLike) -> Array:
        """Tell in which coset of the code a word lies. With that, `decode` finds the word from a noisy copy of it.

        The bits say which frozen bits, CRC bits and other checks the word breaks, so a codeword gives zeros. They are
        another basis of the checks than `parity_check_matrix`.

        Args:
            word: Any bits [..., n].

        Returns:
            The syndromes [..., n - k], in the dtype of word.

        Raises:
            ValueError: If word has another length or is not binary. Or if n is past 2^14 and the code needs its
                matrices for this, as a punctured concatenated one or one with other kernels may.
        """
        given = np.asarray(word)
        found = cosets.cosets_of(self).syndromes(checks.bits("word", given, "n", self.n))
        return found.reshape(*given.shape[:-1], found.shape[1]).astype(given.dtype)

    def save(self, path: FilePath) -> None:
        """Write the code as versioned JSON, which `load` reads.

        Args:
            path: The file to write. An existing file is replaced only once the new one is complete.

        Raises:
            ValueError: If the file would be past the limits of `load`. Nothing is written then.
            OSError: If the file cannot be written.
        """
        envelope.save(self.file_fields(), path)

    def file_fields(self) -> dict[str, Any]:
        """For the code file. Those of version 2 appear only where needed, so that other codes keep their checksums."""
        interleaver = np.argsort(self.message_pos)
        newer = {"interleaver": interleaver, "sent": self.sent}
        return {
            "k": self.k,
            "n": self.n,
            "method": self.method,
            "crc": self.crc and str(self.crc),
            "kernels": [gf2.to_strings(kernel._rows, kernel.size) for kernel in self.kernels],
            "punctured": self.punctured.tolist(),
            "shortened": self.shortened.tolist(),
            **({"dynamic": constraints.to_fields(self.dynamic_constraints)} if self.dynamic_constraints else {}),
            **{name: order.tolist() for name, order in newer.items() if not is_in_order(order)},
        }

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._key == other._key

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash(self._key)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a code is immutable; cannot set {name}")

    def __delattr__(self, name: str) -> None:
        raise AttributeError(f"a code is immutable; cannot delete {name}")

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():
            if name == "_crc_offsets":
                name, value = "crc_offset", value[0]
            own = checks.read_only(value) if isinstance(value, np.ndarray) else value
            vars(self)[_FORMER_NAMES.get(name, name)] = own
        vars(self).pop("_hash", None)  # it differs between processes

    def __repr__(self) -> str:
        extras = {
            "column_length": self.column_length if self.column_length > 1 else 0,
            "punctured": len(self.punctured),
            "shortened": len(self.shortened),
            "repeated": self.n + len(self.punctured) + len(self.shortened) - self.mother_length,
            "dynamic": len(self.dynamic_constraints),
            "shaping": len(self.spare),
            "systematic": self.systematic,
            "crc": self.crc,
        }
        details = "".join(f", {name}={value!r}" for name, value in extras.items() if value)
        return f"{type(self).__name__}(k={self.k}, n={self.n}{details})"


def check_code(code: Any) -> Code:
    if not isinstance(code, Code):
        raise TypeError(f"expected a PolarCode or a ConcatenatedCode, got {type(code).__name__}")
    return code
