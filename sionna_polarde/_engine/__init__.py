"""The numba kernels. They take plain arrays and trust them."""
