"""Ctrl-C while the command is still importing, which takes a second and precedes its own code."""

import os
import signal
import sys
from contextlib import suppress

INTERRUPTED, INTERRUPTED_STATUS = "fastclock: interrupted", 130


def _is_the_command() -> bool:
    first = sys.orig_argv[1:3]
    is_a_script = bool(first) and os.path.basename(first[0]) in ("fastclock", "fastclock.exe")
    return is_a_script or first == ["-m", "igraph_fastclock"]


def _leave(*_: object) -> None:
    """Nothing is written yet, and an exception inside an extension's import could be lost."""
    print(INTERRUPTED, file=sys.stderr, flush=True)
    os._exit(INTERRUPTED_STATUS)


def finish() -> None:
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    with suppress(ValueError):  # not in the main thread
        signal.signal(signal.SIGINT, _leave)
