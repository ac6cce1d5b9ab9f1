"""Error rates without simulation, and the limits of any code."""
