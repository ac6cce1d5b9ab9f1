"""Density evolution: one walk over the stages, with interchangeable models of a bit channel."""
