"""conftest.py puts this folder on PYTHONPATH, so the interpreters that tests start run this."""

import loopback_guard  # noqa: F401
