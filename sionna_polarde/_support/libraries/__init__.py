"""What we need of numba, TensorFlow and the installed Sionna."""
