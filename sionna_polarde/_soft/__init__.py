"""Soft outputs on the kernels, with their gradients."""
