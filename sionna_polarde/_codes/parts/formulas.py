"""Derive the + and box-plus formula for each bit of a kernel from its matrix.

With the earlier bits removed by sign flips, the block is a word of the code that the remaining rows span.
Two coordinates that always agree can be added; two that only matter through their sum can be joined by
box-plus. If that ends in one coordinate, the Tanner graph is a tree and the steps are the formula.
"""

from itertools import combinations
from typing import NamedTuple

from ..._support import Array, gf2


class Step(NamedTuple):
    operation: str  # "variable_node" or "check_node"
    target: int  # also the first operand
    other: int


class Rule(NamedTuple):
    """How one bit's LLR is computed. Registers start as the kernel's LLRs; after the steps, `inputs` still matter."""

    flips: tuple[int, ...]  # per register: a mask of the earlier bits whose sum flips its sign
    steps: tuple[Step, ...]
    inputs: tuple[int, ...]
    words: tuple[int, ...]  # what is left to marginalise: the bit itself in bit 0, register r in bit r + 1

    @property
    def has_formula(self) -> bool:
        return len(self.inputs) == 1

    @property
    def word_matrix(self) -> Array:
        """A row for each word: the bit, then the inputs."""
        return gf2.to_matrix(self.words, len(self.flips) + 1)[:, [0, *(register + 1 for register in self.inputs)]]


def derive(rows: tuple[int, ...], bit: int) -> Rule:
    basis = _connected([rows[bit] << 1 | 1] + [row << 1 for row in rows[bit + 1 :]])
    steps: list[Step] = []
    while found := _next_step(basis):
        steps.append(found)
        target, other = 2 << found.target, 2 << found.other
        carried = other | (target if found.operation == "check_node" else 0)
        basis = _connected([word ^ carried if word & other else word for word in basis])
    used = {register for step in steps for register in step[1:]} | set(_registers(basis))
    known = gf2.transpose(rows[:bit], len(rows))
    flips = tuple(mask if register in used else 0 for register, mask in enumerate(known))
    return Rule(flips, tuple(steps), _registers(basis), tuple(gf2.span(basis).tolist()))


def describe(rule: Rule) -> str | None:
    if not rule.has_formula:
        return None
    terms = []
    for register, mask in enumerate(rule.flips):
        exponent = "+".join(f"u{bit}" for bit in gf2.support(mask))
        terms.append(f"(-1)^({exponent})·L{register}" if mask else f"L{register}")
    for operation, target, other in rule.steps:
        terms[target] = f"({terms[target]} {'+' if operation == 'variable_node' else '⊞'} {terms[other]})"
    formula = terms[rule.inputs[0]]
    return formula[1:-1] if rule.steps else formula


def _connected(words: list[int]) -> list[int]:
    """Drop the direct summands that say nothing about coordinate 0."""
    basis = gf2.echelon(words)
    reach = 1
    for _ in basis:
        for word in basis:
            reach |= word if word & reach else 0
    return [word for word in basis if word & reach]


def _registers(basis: list[int]) -> tuple[int, ...]:
    return tuple(sorted({register for word in basis for register in gf2.support(word >> 1)}))


def _next_step(basis: list[int]) -> Step | None:
    for a, b in combinations(_registers(basis), 2):
        if all(word >> a & 2 == word >> b & 2 for word in basis):
            return Step("variable_node", a, b)
        if gf2.reduce(2 << a | 2 << b, basis) == 0:
            return Step("check_node", a, b)
    return None
