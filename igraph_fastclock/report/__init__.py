"""Clocks as tables, words, plots and a page."""
