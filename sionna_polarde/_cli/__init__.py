"""The polarde command."""
