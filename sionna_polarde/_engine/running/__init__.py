"""From a code to the compiled functions: its plan, its memory, and batches on all threads."""
