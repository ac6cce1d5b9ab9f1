"""A code's minimum distance and its light words."""
