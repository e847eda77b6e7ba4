"""The ``fastclock`` command."""

import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NoReturn

from .. import _startup
from ..core.errors import InputError
from . import commands
from .arguments import parser
from .effect import exposure_effect
from .estimate import estimate
from .influence import influence
from .printing import in_flags

_COMMANDS = {
    "demo": commands.demo,
    "datasets": commands.list_datasets,
    "estimate": estimate,
    "influence": influence,
    "exposure-effect": exposure_effect,
    "exposure": exposure_effect,
}


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    with warnings.catch_warnings():
        warnings.simplefilter("always", UserWarning)
        warnings.showwarning = lambda message, *_: print(
            f"fastclock: warning: {in_flags(str(message))}", file=sys.stderr
        )
        try:
            _startup.finish()
            _COMMANDS[arguments.command](arguments)
            sys.stdout.flush()
        except InputError as error:
            print(f"fastclock: error: {in_flags(str(error))}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print(_startup.INTERRUPTED, file=sys.stderr)
            return _startup.INTERRUPTED_STATUS
        except OSError as error:  # from printing: files are refused as InputError
            with suppress(OSError):  # or Python would fail again, flushing at exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            if not isinstance(error, BrokenPipeError):
                print(f"fastclock: error: {error.strerror or error}", file=sys.stderr)
                return 2
    return 0


def run() -> NoReturn:
    """The entry point. Freezing spares the collector a second of visiting imported modules."""
    gc.freeze()
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    sys.exit(status)
