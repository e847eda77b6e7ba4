"""The delay clock, for cascades whose generations overlap in time."""
