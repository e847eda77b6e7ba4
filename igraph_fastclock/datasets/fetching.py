"""The catalogue's entries, and verified copies of their files."""

from __future__ import annotations

import hashlib
import os
import time
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs

from ..core.errors import InputError
from ..core.progress import on_terminal

_SECONDS_TO_WAIT = 60
_PAUSES = (0, 0.5, 2)  # seconds before each attempt


class DownloadError(InputError, OSError):
    """A file could not be had."""


def entries() -> dict[str, dict[str, Any]]:
    """From inside the installed package, or else from the top of a checkout."""
    here = Path(__file__).parent
    packaged = here / "catalogue_files"
    folder = packaged if packaged.is_dir() else here.parents[1] / "datasets"
    return {
        path.stem: tomllib.loads(path.read_text("utf-8")) for path in sorted(folder.glob("*.toml"))
    }


def cache_folder() -> Path:
    folder = os.environ.get("FASTCLOCK_CACHE") or platformdirs.user_cache_dir("igraph-fastclock")
    return Path(folder).expanduser()


def location(file: dict[str, str]) -> Path:
    """Where a data set's file is kept, whether or not it is there yet."""
    folder = os.environ.get("FASTCLOCK_DATA")
    return (Path(folder).expanduser() if folder else cache_folder()) / file["path"]


def fetch(file: dict[str, str]) -> Path:
    path = location(file)
    if os.environ.get("FASTCLOCK_DATA"):
        return _from_folder(path, file)
    with suppress(OSError):
        if hashlib.sha256(path.read_bytes()).hexdigest() == file["sha256"]:
            return path
    import pooch

    downloader = pooch.HTTPDownloader(progressbar=on_terminal(), timeout=_SECONDS_TO_WAIT)
    url, checksum = file["url"], f"sha256:{file['sha256']}"
    for pause in _PAUSES:  # pooch's own retries would wait on a missing file too
        time.sleep(pause)
        try:
            pooch.retrieve(url, checksum, path.name, path.parent, downloader=downloader)
        except (OSError, ValueError) as error:
            failure = error
            if not _may_pass(error):
                break
        else:
            return path
    reason = " ".join(str(failure).split())[:200]
    reason = "its checksum is wrong" if "SHA256 hash" in reason else reason
    raise DownloadError(f"cannot download {url} ({reason}); fetch it by hand and save it as {path}")


def _may_pass(error: Exception) -> bool:
    """A busy server or a broken connection; not a missing file, nor a fault of the disk."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status is not None:
        return bool(status >= 500 or status in (408, 429))
    return getattr(error, "errno", None) is None


def _from_folder(path: Path, file: dict[str, str]) -> Path:
    advice = f"save {file['url']} there, or unset FASTCLOCK_DATA to download it"
    if not path.is_file():
        raise DownloadError(f"{path} is missing; {advice}")
    if hashlib.sha256(path.read_bytes()).hexdigest() != file["sha256"]:
        raise DownloadError(f"{path} has the wrong checksum; {advice}")
    return path
