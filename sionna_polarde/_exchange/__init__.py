"""Frozen sets in other people's file formats."""
