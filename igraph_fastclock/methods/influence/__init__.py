"""A probability per arc, learned from many cascades: "Influence" in docs/methods.md."""
