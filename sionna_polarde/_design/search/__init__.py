"""The search for the best code of a size."""
