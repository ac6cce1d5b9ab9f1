"""Choosing frozen bits and column codes for a channel."""
