"""Files, threads, the clock and the terminal."""
