"""The compiled loops of the delay clock."""
