"""What earlier releases offered and stored. The scripts in tests/stored wrote the files."""

import datetime as dt
import functools
import gzip
import json
import pickle
from pathlib import Path

import igraph as ig
import polars as pl
import pytest
from stored import make, make_results

import igraph_fastclock as fc

STORED = Path(__file__).parent / "stored"
SURFACES = [json.loads(path.read_text("utf-8")) for path in sorted(STORED.glob("*-surface.json"))]


@pytest.mark.parametrize(("name", "released"), [x for s in SURFACES for x in s["names"].items()])
def test_released_calls_still_fit(name, released):
    thing = functools.reduce(getattr, name.split("."), fc)
    if released is None:
        return
    now = make.parameters(thing)
    positional = [p[0] for p in released if p[1] != "KEYWORD_ONLY"]
    assert [p[0] for p in now[: len(positional)]] == positional
    by_name = {name: (kind, default) for name, kind, default in now}
    for parameter, kind, default in released:
        new_kind, new_default = by_name.pop(parameter)
        assert (new_kind, default and new_default) == (kind, default)
    added = [own for own in by_name.values() if own[0] != "VAR_KEYWORD"]
    assert all(kind == "KEYWORD_ONLY" and default for kind, default in added)


@pytest.mark.parametrize("surface", SURFACES)
def test_released_flags_and_graph_methods_remain(surface):
    now = make.surface()
    assert set(surface["graph methods"]) <= set(now["graph methods"])
    for command, flags in surface["flags"].items():
        assert set(flags) <= set(now["flags"][command])


@pytest.fixture(params=["as released", "pickled again"])
def old(request):
    objects = pickle.loads((STORED / "version-1.pickle").read_bytes())
    return objects if request.param == "as released" else pickle.loads(pickle.dumps(objects))


def test_pickled_clocks(old):
    clock = old["likelihood"]
    assert clock == make.tree().likelihood_clock() == old["delay"]
    assert (clock.method, clock.model, clock.exact) == (
        "likelihood",
        fc.IndependentCascade(0.5),
        True,
    )
    assert clock.log_likelihood == pytest.approx(-8.030, abs=1e-3)
    assert clock.confidence == pytest.approx([1, 1])
    assert clock.to_polars()["expected_size"].to_list() == pytest.approx([None, 1, 2])
    assert clock.to_polars("vertex")["vertex"].to_list() == make.NAMES
    assert old["delay"].ancestry()["parent"].to_list() == [None, *"aabbcc"]
    assert "median transmission delay 10.8 days" in " ".join(old["delay"].describe().split())
    assert old["threshold"].model.thresholds.args == (2, 5)


def test_pickled_batch(old, tmp_path):
    clocks = old["clocks"]
    assert (list(clocks), list(clocks.errors)) == (["x", "y"], ["failed"])
    assert clocks.shared["size"].to_list() == [2, 4, 8]
    assert clocks.to_polars()["shared_step"].to_list() == [0, 1, 2] * 2
    assert clocks.model == clocks["x"].model
    fc.write_report(clocks, tmp_path / "page.html")
    assert "2 cascades" in (tmp_path / "page.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "p_edge", "expected"),
    [("network", "p", 1.2), ("bare network", 0.5, 1), ("matrix network", 0.25, 0.5)],
)
def test_pickled_networks(old, name, p_edge, expected):
    times = dict(zip(make.NAMES, make.DAYS, strict=True)) if name == "network" else make.DAYS
    clock = fc.likelihood_clock(old[name], times, model=fc.IndependentCascade(p_edge))
    assert clock == old["likelihood"]
    assert clock.to_polars()["expected_size"][1] == pytest.approx(expected)
    assert len(fc.fastclock(old[name], times, model=fc.LinearThreshold())) > 1


def test_other_pickles(old):
    assert (old["forecast"].target, old["forecast"].clock.sizes.tolist()) == (14, [1, 2, 4])
    assert old["forecast"].median > make.DAYS[-1]
    assert (type(old["rule"]), old["rule"].unit) == (fc.models.Rule, 0.5)
    assert isinstance(old["error"], fc.InputError)
    assert fc.Clock.from_graph(old["graph"]) == old["likelihood"]
    assert fc.Clock.from_graph(old["graph"], "by_delay").ancestry().equals(old["delay"].ancestry())


@pytest.mark.parametrize(
    "name", [f"version-{n}.{e}" for n in (1, 2, 3, 4) for e in ("graphml", "gml")]
)
def test_files_of_every_format_version_open(name):
    graph = ig.Graph.Read(str(STORED / name))
    for _ in range(2):  # the second time, after an estimate has rewritten the record
        for store, method in (("step", "likelihood"), ("by_delay", "delay")):
            clock = fc.Clock.from_graph(graph, store)
            assert (clock.method, clock.sizes.tolist()) == (method, [1, 2, 4])
            assert clock.ends.tolist() == [dt.date(2020, 1, day) for day in (1, 13, 25)]
        parents = "001122" if "version-1" in name else "aabbcc"
        assert clock.ancestry()["parent"].to_list() == [None, *parents]
        assert clock.generations.tolist() == [0, 1, 1, 2, 2, 2, 2]
        assert graph.likelihood_clock() == clock


def test_a_clock_of_version_1_follows_moved_vertices():
    graph = ig.Graph.Read(str(STORED / "version-1-numbers.graphml"))
    moved = graph.permute_vertices([6, 5, 4, 3, 2, 1, 0])
    assert fc.Clock.from_graph(moved).steps.tolist() == [2, 2, 2, 2, 1, 1, 0]
    assert moved.likelihood_clock().sizes.tolist() == [1, 2, 4]


@pytest.mark.parametrize(("version", "verdict"), [(2, None), (3, "overlapping")])
def test_later_pickles_hold_their_infectors(version, verdict):
    objects = pickle.loads((STORED / f"version-{version}.pickle").read_bytes())
    assert objects["delay"].verdict == verdict
    assert objects["delay"].reproduction()["cases"].sum() == 7
    for clock in (objects["likelihood"], objects["delay"], objects["clocks"]["x"]):
        assert clock.ancestry()["parent"].to_list() == [None, *"aabbcc"]
    assert objects["delay"].model.delay.median() == pytest.approx(10.8, abs=0.1)


def test_a_pickled_influence_still_describes_and_scores():
    influence = pickle.loads((STORED / "version-3.pickle").read_bytes())["influence"]
    assert influence.to_polars()["tries"].sum() == 12
    assert "On 2 held-out cascades" in influence.describe()
    events = pl.DataFrame({"vertex": make.NAMES, "time": make.DAYS})
    assert influence.score(events)["gain"][0] > 0


RESULTS = [
    pickle.loads(gzip.decompress(path.read_bytes()))
    for path in sorted(STORED.glob("*-results.pickle.gz"))
]


@pytest.mark.parametrize(
    ("result", "said"),
    [
        pytest.param(result, stored["said"][name], id=name)
        for stored in RESULTS
        for name, result in stored["results"].items()
    ],
)
def test_a_result_of_every_kind_still_says_what_it_did(result, said):
    for opened in (result, pickle.loads(pickle.dumps(result))):
        for now, before in zip(make_results.said_by(opened), said, strict=True):
            assert list(now)[: len(before)] == list(before)
            for column, values in before.items():
                is_float = any(isinstance(value, float) for value in values)
                assert now[column] == (pytest.approx(values) if is_float else values)
        assert opened.describe()
        assert opened.describe().split()[0] in opened._repr_html_()


@pytest.mark.parametrize(
    ("influence", "events", "gain"),
    [
        pytest.param(stored["results"][name], *score, id=name)
        for stored in RESULTS
        for name, score in stored["scores"].items()
    ],
)
def test_an_influence_on_every_time_scale_still_scores_as_it_did(influence, events, gain):
    assert influence.score(pl.DataFrame(events))["gain"][0] == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("others", [stored["others"] for stored in RESULTS])
def test_the_parts_of_results_open_too(others):
    by_kind, per_edge, coarse = others["models"]
    assert set(by_kind.p_by_kind) == {"home", "work"}
    assert by_kind.delay_interval[0] < by_kind.delay.median() < by_kind.delay_interval[1]
    assert per_edge == fc.IndependentCascade([0.5] * 120)
    assert coarse.delay.mean() == pytest.approx(0.66)
    assert others["serial interval"].mean == pytest.approx(8.29, abs=0.01)
    assert isinstance(others["errors"][0], fc.InputError)
