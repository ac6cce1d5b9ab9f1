"""What makes the engine quick to compile and to call: its decorators, and structures that travel as one pointer."""
