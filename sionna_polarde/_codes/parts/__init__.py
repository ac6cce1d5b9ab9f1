"""What all codes are made of: kernels, constraints, a CRC and rate matching."""
