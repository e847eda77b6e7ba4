"""FastClock."""
