"""LLR arithmetic. Every branch is an exact identity, so gradients are right at zero and at equal magnitudes."""

from functools import lru_cache, singledispatch

from ..._codes import Code, ColumnCode, Rule, from_words, receptions
from ..._engine import FAINTEST_DOUBLE, FAINTEST_SINGLE, TINY_DOUBLE, TINY_SINGLE, plan_for
from ..._support import gf2
from .backend import Ops, Tensor
from .extrinsic import of_blocks

LLR_MAX = 19.3  # where Sionna's belief propagation cuts a check node's inputs


def as_llrs(ops: Ops, logits: Tensor) -> Tensor:
    """Logits [batch, width] to finite LLRs [width, batch]. NaN becomes -1, which serves as a sign too."""
    return clipped(ops, -ops.transpose(ops.where(logits == logits, logits, 1.0, logits)), ops.certain(logits))


def mother_llrs(ops: Ops, code: Code, llrs: Tensor) -> Tensor:
    if plan_for(code).layout.as_received:
        return llrs
    sources = receptions(code.sent, code.mother_length)
    sources[0, code.shortened] = code.n + 1
    return ops.total(ops.take(ops.concat([llrs, ops.row(0.0, llrs), ops.row(ops.certain(llrs), llrs)]), sources), 0)


def clipped(ops: Ops, llrs: Tensor, limit: float) -> Tensor:
    return ops.where(llrs > -limit, ops.where(llrs < limit, llrs, limit, llrs), -limit, llrs)


def sign(ops: Ops, llr: Tensor) -> Tensor:
    return ops.where(llr < 0, -1.0, 1.0, llr)


@singledispatch
def check_node(ops: Ops, a: Tensor, b: Tensor, exact: bool, limit: float | None = None) -> Tensor:
    """With a limit, the inputs are first cut there."""
    if limit is not None:
        a, b = clipped(ops, a, limit), clipped(ops, b, limit)
    sign_a, sign_b = sign(ops, a), sign(ops, b)
    a, b = a * sign_a, b * sign_b
    small, large = ops.math.where(a < b, a, b), ops.math.where(a < b, b, a)
    if exact:
        near = ops.math.exp(small - large)
        size = small + ops.math.log1p(ops.math.expm1(-2 * small) * near / (1 + near))
        tiny, faintest = (TINY_SINGLE, FAINTEST_SINGLE) if ops.is_single(a) else (TINY_DOUBLE, FAINTEST_DOUBLE)
        size, least = ops.math.where(large < tiny, a * b / 2, size), ops.where(small < faintest, small, faintest, small)
        small = size + ops.stop_gradient(ops.where(size < least, least - size, 0.0, size))
    return small * (sign_a * sign_b)


def child_llrs(ops: Ops, rule: Rule, blocks: list[Tensor], known: list[Tensor], exact: bool) -> Tensor:
    """known holds the signs of the earlier children's words."""
    registers = list(blocks)
    for register, mask in enumerate(rule.flips):
        for earlier in gf2.support(mask):
            registers[register] = registers[register] * known[earlier]
    for operation, target, other in rule.steps:
        a, b = registers[target], registers[other]
        registers[target] = a + b if operation == "variable_node" else check_node(ops, a, b, exact)
    if rule.has_formula:
        return registers[rule.inputs[0]]
    inputs = [registers[register] for register in rule.inputs]
    return of_blocks(ops, _words_of(rule), (0,), [ops.filled(0.0, inputs[0]), *inputs], exact)[0]


@lru_cache(maxsize=256)
def _words_of(rule: Rule) -> ColumnCode:
    return from_words(gf2.echelon(gf2.to_words(rule.word_matrix)), len(rule.inputs) + 1)
