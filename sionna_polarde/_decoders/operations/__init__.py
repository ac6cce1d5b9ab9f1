"""Differentiable encoding and decoding in plain array operations, written once for every framework.

Arrays here are [positions, batch]. A bit is a sign, +1 for 0, so XOR is a product; an LLR is ln P(0)/P(1).
"""
