"""The short codes in the columns of a concatenated code, and their trellises."""
