"""Running an ongoing cascade onwards."""
