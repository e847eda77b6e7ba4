"""A figure that a finding voids appears nowhere, and the reason stands in its place."""

import functools
import pickle

import igraph as ig
import numpy as np
import pytest
import zoo

import igraph_fastclock as fc

pytestmark = zoo.arbitrary_data
REASONS = {
    "sound": None,
    "shuffled": "the graph does not explain this cascade",
    "no edges": "the data do not determine the delay",
    "cut short": "the cascade seems not to have ended",
}
each_case = pytest.mark.parametrize("case", REASONS)


@functools.cache
def estimated(case):
    graph = zoo.family_graph("sparse")[0]
    days = np.ceil(zoo.spread(graph, 1))
    if case == "shuffled":
        days = np.random.default_rng(1).permutation(days)
    elif case == "no edges":
        graph = ig.Graph(len(days))
    elif case == "cut short":
        days[days > np.nanquantile(days, 0.3)] = np.nan
    graph.vs["time"] = [None if np.isnan(day) else day for day in days]
    return graph, graph.estimate_clock()


@each_case
def test_words_and_page(case, tmp_path):
    clock = estimated(case)[1]
    fc.write_report(clock, tmp_path / "page.html")
    for text in (clock.describe(), (tmp_path / "page.html").read_text("utf-8")):
        for figure in ("mean serial interval", "probability per edge", "median transmission delay"):
            assert (figure in text) == (case == "sound")
        assert ("The top spreader," in text) == (case in ("sound", "cut short"))
        assert ("No figure is given for" in text) == (case != "sound")
        assert (REASONS[case] or "") in text


@each_case
def test_tables(case):
    clock = estimated(case)[1]
    row = fc.Clocks({"a": clock}).summary().row(0, named=True)
    generations = clock.to_polars("generation")
    given = [row["p_edge"], row["median_delay"]]
    given += [clock.reproduction()["r"][0], *generations.select("r", "r_low", "r_high").row(0)]
    assert [figure is not None for figure in given] == [case == "sound"] * len(given)
    assert (row["generations"] is not None) == (case in ("sound", "cut short"))


@each_case
@pytest.mark.parametrize("kind", ["r", "serial"])
def test_plots(case, kind):
    ax = estimated(case)[1].plot(kind=kind)
    assert ax.has_data() == (case == "sound")
    assert (REASONS[case] or "") in " ".join(t.get_text().replace("\n", " ") for t in ax.texts)


@each_case
def test_the_notebook_view(case):
    view = estimated(case)[1]._repr_html_()
    assert (REASONS[case] or "") in view
    assert ("<table" in view) == (case in ("sound", "cut short"))


@each_case
def test_a_stored_clock_keeps_its_verdict_and_its_voids(case, tmp_path):
    graph, clock = estimated(case)
    graph.write_graphml(str(tmp_path / "g.graphml"))
    saved = fc.Clock.from_graph(ig.Graph.Read(str(tmp_path / "g.graphml")))
    for again in (saved, pickle.loads(pickle.dumps(clock))):
        assert (again.verdict, again.graph_gain) == (clock.verdict, clock.graph_gain)
        assert again.describe() == clock.describe()
