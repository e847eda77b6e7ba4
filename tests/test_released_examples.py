"""The tutorials and README examples of each release, word for word, still run."""

import re
import runpy
import shlex
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import zoo

import igraph_fastclock as fc
from igraph_fastclock.cli import main

pytestmark = zoo.arbitrary_data
RELEASES = sorted((Path(__file__).parent / "stored").glob("version-*-examples"))
TUTORIALS = {path.read_bytes(): path for folder in RELEASES for path in sorted(folder.glob("*.py"))}
#: Each release has a tutorial on these, which use the same calls on a part as on the whole.
FIRST_EVENTS = {"higgs": 15_000, "stackexchange_christianity": 3_000}
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("contacts.csv").write_text("from,to\na,b\na,c\nb,d\n")
    Path("cases.csv").write_text(
        "case_id,onset,household,infected_by\n"
        "a,2020-01-01,x,\nb,2020-01-12,x,\nc,2020-01-13,x,\nd,2020-01-25,y,b\n"
    )
    zoo.write_cascades_on_a_grid()


def blocks(release, language):
    text = (release / "readme.md").read_text("utf-8")
    return "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL))


@cache
def shortened(name, load=fc.datasets.load):
    data = load(name)
    events = data.events.head(FIRST_EVENTS.get(name, len(data.events)))
    graph = data.graph.subgraph(events["vertex"]) if name == "higgs" else data.graph
    return replace(data, graph=graph, events=events)


def load(name):
    return replace(shortened(name), graph=shortened(name).graph.copy())


@pytest.mark.filterwarnings("ignore:FigureCanvasAgg is non-interactive")
@pytest.mark.parametrize("path", TUTORIALS.values(), ids=lambda p: f"{p.parent.name}/{p.stem}")
def test_tutorial(path, request, capsys, monkeypatch):
    if "datasets.load" in path.read_text("utf-8"):
        request.getfixturevalue("data_folder")
        monkeypatch.setattr(fc.datasets, "load", load)
    runpy.run_path(str(path), run_name="__main__")
    assert capsys.readouterr().out


@each_release
def test_readme_code(release):
    names = {}
    exec(blocks(release, "python"), names)
    clock = names["clock"] if "influence" in names else fc.Clock.from_graph(names["g"])
    assert clock.steps.tolist() == [0, 1, 1, 2]
    assert Path("report.html").exists()


@pytest.mark.parametrize(
    "command", sorted({c for r in RELEASES for c in re.findall(r"fastclock (.*)", blocks(r, "sh"))})
)
def test_readme_command(command, request):
    if "--dataset" in command:
        request.getfixturevalue("data_folder")
    assert main(shlex.split(command)) == 0
    assert all(Path(name).exists() for name in re.findall(r"\w+\.(?:csv|html)", command))
