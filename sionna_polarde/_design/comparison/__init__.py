"""Our codes beside Sionna's built-in ones."""
