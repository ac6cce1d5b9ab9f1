"""Ways to describe a bit channel, one for each kind of arithmetic."""
