"""Codes as immutable values."""
