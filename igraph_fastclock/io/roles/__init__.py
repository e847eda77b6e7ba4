"""Which column is which: from the whole words of the header, and from the values."""
