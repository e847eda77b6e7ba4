"""The command loses nobody's data."""

import contextlib
import os
import stat
import sys
from pathlib import Path

import pytest
import zoo

from igraph_fastclock.cli import main

CASES = "id,time\n" + "".join(f"{v},{t}\n" for v, t in zip(zoo.NAMES, zoo.TIMES, strict=True))
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files")


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    Path("e.csv").write_text("from,to\na,b\na,c\nb,d\nb,e\nc,f\nc,g\n")
    Path("c.csv").write_text(CASES)


def estimate(*flags, events="c.csv"):
    return main(["estimate", "e.csv", events, *flags])


@contextlib.contextmanager
def disk_full_at(size):
    import resource

    old = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, old[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, old)


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir() if path.is_file()}


@posix
@pytest.mark.parametrize("flag", ["--out", "--report"])
@pytest.mark.parametrize("events", ["c.csv", "~/c.csv", "soft.csv"])
@pytest.mark.parametrize("out", ["~/c.csv", "sub/../c.csv", "soft.csv", "hard.csv"])
def test_an_input_is_never_overwritten(flag, events, out, capsys):
    Path("sub").mkdir()
    os.symlink("c.csv", "soft.csv")
    os.link("c.csv", "hard.csv")
    assert estimate(flag, out, events=events) == 2
    assert "would overwrite" in capsys.readouterr().err
    assert Path("c.csv").read_text() == CASES


@posix
@pytest.mark.parametrize("short_by", [5, 60])
@pytest.mark.parametrize("extension", ["csv", "tsv", "parquet", "xlsx", "graphml", "html"])
def test_a_full_disk_leaves_the_old_file(extension, short_by, capsys):
    flags = "--report" if extension == "html" else "--out", f"o.{extension}"
    assert estimate(*flags) == 0
    before, _ = folder(), capsys.readouterr()
    with disk_full_at(len(before[flags[1]]) - short_by):
        status = estimate(*flags)
    (line,) = capsys.readouterr().err.splitlines()
    assert (status, folder()) == (2, before)
    assert f"{flags[1]}: cannot be written" in line


@posix
def test_neither_file_appears_unless_both_fit():
    before = folder()
    estimate()
    with disk_full_at(2000):
        status = estimate("--out", "o.csv", "--report", "o.html")
    assert (status, folder()) == (2, before)


@posix
@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode_and_a_link_its_target(mode):
    Path("o.csv").touch()
    Path("o.csv").chmod(mode)
    os.symlink("o.csv", "link.csv")
    assert estimate("--out", "link.csv") == 0
    assert (stat.S_IMODE(os.stat("o.csv").st_mode), Path("link.csv").is_symlink()) == (mode, True)
    assert Path("o.csv").read_text().startswith("cascade,vertex")


@posix
def test_a_pipe_stays_a_pipe():
    os.mkfifo("o.csv")
    reader = os.open("o.csv", os.O_RDONLY | os.O_NONBLOCK)
    assert estimate("--out", "o.csv") == 0
    assert os.read(reader, 1000).count(b"\n") == 8
    os.close(reader)
    assert stat.S_ISFIFO(os.stat("o.csv").st_mode)
