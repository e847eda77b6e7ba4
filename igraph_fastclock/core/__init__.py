"""Plain data, and the helpers that every other part uses."""
