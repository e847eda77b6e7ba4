"""A summary opens with the verdict, then any warnings, then a table of estimate, interval and n."""

import re

import numpy as np
import pytest
import zoo

import igraph_fastclock as fc

P_EDGE, DELAY = "transmission probability per edge", "median transmission delay"


def rows_of(summary):
    """The cells of the small table, by quantity."""
    (table,) = (part for part in summary.split("\n\n") if part.startswith("quantity"))
    rows = (re.split(r" {2,}", line.strip()) for line in table.splitlines()[1:])
    return {quantity: cells for quantity, *cells in rows}


def numbers_in(text):
    return [float(word) for word in re.findall(r"\d+\.?\d*", text.replace(",", ""))]


def test_a_fitted_parameter_has_its_estimate_interval_and_n():
    clock = zoo.outbreak("sparse")[0].estimate_clock()
    rows, model = rows_of(clock.describe()), clock.model
    assert clock.describe().startswith(f"Verdict: {clock.verdict}. ")
    for quantity, wanted in (
        (P_EDGE, [model.p_edge, *model.p_edge_interval]),
        (DELAY, [model.delay.median(), *model.delay_interval]),
    ):
        *shown, n = numbers_in(" ".join(rows[quantity]))
        assert shown == pytest.approx(wanted, rel=0.006)
        assert n == clock.sizes.sum()


def test_the_serial_interval_is_near_that_of_the_true_pairs():
    graph = zoo.outbreak("sparse")[0]
    times = graph.vs["time"]
    lags = [times[v] - times[u] for v, u in enumerate(graph.vs["parent"]) if u is not None]
    row = rows_of(graph.estimate_clock().describe())["mean serial interval"]
    mean, low, high, n = numbers_in(" ".join(row))
    assert mean == pytest.approx(np.mean(lags), rel=0.01)
    assert (high - low) / 2 == pytest.approx(1.96 * np.std(lags) / len(lags) ** 0.5, rel=0.25)
    assert n == pytest.approx(len(lags), rel=0.01)


def test_a_value_that_was_given_has_neither_an_interval_nor_an_n():
    graph, model = zoo.outbreak("sparse")
    rows = rows_of(graph.estimate_clock(model=model).describe())
    assert rows[P_EDGE] == ["0.25 (given)"] and len(rows[DELAY]) == 3
    rows = rows_of(graph.estimate_clock(delay=(10, 1.3)).describe())
    assert rows[DELAY][0].endswith("(given)") and len(rows[DELAY]) == 1
    assert len(rows[P_EDGE]) == 3


def test_the_n_of_a_pool_counts_all_its_cascades():
    graph = zoo.family_graph("sparse")[0]
    events = zoo.as_events(zoo.simulated("sparse", seed=1)[0].vs["time"] for _ in range(3))
    row = rows_of(graph.estimate_clocks(events, pool=True).describe())[P_EDGE]
    assert numbers_in(row[-1]) == [len(events)]


@zoo.arbitrary_data
def test_warnings_come_before_any_figure_and_show_in_a_notebook():
    graph = zoo.family_graph("sparse")[0]
    days = np.ceil(zoo.spread(graph, 1))
    days[days > np.nanquantile(days, 0.3)] = np.nan
    clock = graph.estimate_clock(days)
    for result in (clock, fc.Clocks({"a": clock})):
        assert result.describe().split("\n\n")[1].startswith("Warning: ")
        assert clock.warnings[0] in result.describe()
        assert re.search('role="alert".*seems not to have ended', result._repr_html_())
