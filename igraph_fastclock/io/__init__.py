"""From files to events and graphs, and from results to files."""
