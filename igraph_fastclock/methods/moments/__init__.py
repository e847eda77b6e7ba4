"""Hidden moments inside a tick, and of cases with no date. See "Hidden moments" in the manual."""
