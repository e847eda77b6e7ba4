"""The delay clock."""
