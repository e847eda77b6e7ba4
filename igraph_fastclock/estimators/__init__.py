"""From a Network and a Cascade to a Clock. Nothing here knows of files or attributes."""
