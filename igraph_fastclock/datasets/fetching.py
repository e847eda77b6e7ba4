"""The catalogue's entries, and verified copies of their files."""

from __future__ import annotations

import hashlib
import os
import tomllib
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..progress import on_terminal

_SECONDS_TO_WAIT = 60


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


def fetch(file: dict[str, str]) -> Path:
    if folder := os.environ.get("FASTCLOCK_DATA"):
        return _from_folder(Path(folder).expanduser() / file["path"], file)
    import pooch

    path = (
        Path(os.environ.get("FASTCLOCK_CACHE") or pooch.os_cache("igraph-fastclock")) / file["path"]
    )
    downloader = pooch.HTTPDownloader(progressbar=on_terminal(), timeout=_SECONDS_TO_WAIT)
    try:
        pooch.retrieve(
            file["url"], f"sha256:{file['sha256']}", path.name, path.parent, downloader=downloader
        )
    except (OSError, ValueError) as error:
        reason = (
            "its checksum is wrong"
            if "SHA256 hash" in str(error)
            else " ".join(str(error).split())[:200]
        )
        raise DownloadError(
            f"cannot download {file['url']} ({reason}); fetch it by hand and save it as {path}"
        ) from None
    return path


def _from_folder(path: Path, file: dict[str, str]) -> Path:
    advice = f"save {file['url']} there, or unset FASTCLOCK_DATA to download it"
    if not path.is_file():
        raise DownloadError(f"{path} is missing; {advice}")
    if hashlib.sha256(path.read_bytes()).hexdigest() != file["sha256"]:
        raise DownloadError(f"{path} has the wrong checksum; {advice}")
    return path
