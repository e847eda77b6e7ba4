import datetime as dt
import random
import shutil

import igraph as ig
import matplotlib.dates
import numpy as np
import polars as pl
import pytest
import zoo
from matplotlib import pyplot
from playwright.sync_api import sync_playwright

import igraph_fastclock as fc

HOSTILE = ["<script>document.title='hacked'</script>", '"><img src=x onerror=alert(1)>', "=1+1"]
DAYS = [dt.date(2020, 1, day) for day in (1, 10, 13, 20, 22, 23, 25)]


@pytest.fixture
def graph():
    graph = ig.Graph.Tree(7, 2)
    graph.vs["name"], graph.vs["time"] = [*HOSTILE, *"defg"], DAYS
    return graph


@pytest.fixture
def clock(graph):
    return graph.likelihood_clock(model=fc.IndependentCascade(0.5))


def test_table_of_steps(clock):
    table = clock.to_polars()
    assert table.schema == {
        "step": pl.Int64,
        "start": pl.Date,
        "end": pl.Date,
        "width": pl.Float64,
        "size": pl.Int64,
        **dict.fromkeys(["expected_size", "growth", "confidence"], pl.Float64),
    }
    assert table.row(0) == (0, DAYS[0], DAYS[0], None, 1, None, None, None)
    assert table.row(2) == (2, DAYS[3], DAYS[6], 12, 4, pytest.approx(2), 2, pytest.approx(1))
    assert clock.to_polars("vertex").row(3, named=True) == {
        "vertex": "d",
        "index": 3,
        "time": DAYS[3],
        "step": 2,
    }


@zoo.each_estimator
def test_schemas_do_not_depend_on_the_method(graph, clock, estimator):
    assert estimator(graph).to_polars().schema == clock.to_polars().schema
    assert (
        fc.Clocks({"a": estimator(graph)}).summary().schema
        == fc.Clocks({"a": "failed"}).summary().schema
    )


def test_comparison():
    graph, model, truth = zoo.simulated("dense")
    table = graph.compare_methods(reference="true_step", model=model)
    assert table.columns == ["method", "steps", "median_width", "distortion", "seconds", "warning"]
    errors = dict(table.select("method", "distortion").rows())
    assert errors["none"] == fc.distortion(graph.vs["time"], truth)
    assert errors["dp"] == fc.distortion(graph.dp_clock(model=model), truth)
    assert graph.compare_methods()["distortion"].null_count() == 6


def test_incidence_plot_holds_every_event_on_a_date_axis(clock):
    ax = pyplot.subplots()[1]
    assert clock.plot(ax) is ax
    heights, edges, _ = ax.patches[0].get_data()
    assert [matplotlib.dates.num2date(x + 0.5).date() for x in edges[:-1][heights > 0]] == DAYS
    (band,) = ax.collections[0].get_paths()
    assert (
        band.vertices[:, 0].min() < matplotlib.dates.date2num(DAYS[1]) < band.vertices[:, 0].max()
    )


def test_other_plots(clock):
    assert clock.plot(kind="sizes").lines[0].get_ydata().tolist() == [1, 2, 4]
    assert (
        clock.plot(kind="confidence").collections[-1].get_offsets()[:, 1].tolist()
        == clock.confidence.tolist()
    )
    colours = clock.plot(kind="graph").collections[-1].get_facecolors()
    assert sorted(np.unique(colours, axis=0, return_counts=True)[1]) == [1, 2, 4]
    ax = pyplot.subplots()[1]
    ig.plot(clock, target=ax)
    ax.figure.canvas.draw()
    assert len(np.unique(ax.get_children()[0].get_vertices().get_facecolors(), axis=0)) == 3


def test_plots_stay_small_with_many_steps_and_events():
    clock = fc.Clock.from_counts(np.arange(90_000).reshape(900, 100).tolist(), [3] * 300)
    ax = clock.plot()
    assert ax.patches[0].get_data().values.sum() == 90_000
    assert len(ax.patches[0].get_data().values) <= 200
    assert len(ax.child_axes[0].get_xticks()) < 15
    assert clock._repr_html_().count("<tr>") == 11
    with pytest.raises(fc.InputError, match="graph=g"):
        clock.plot(kind="graph")
    with pytest.raises(fc.InputError, match="likelihood"):
        clock.plot(kind="confidence")


@zoo.arbitrary_data
@pytest.mark.parametrize(
    "times",
    [
        [5],
        [1_700_000_000_000_000_000, 1_700_000_000_000_000_001],
        [DAYS[0]],
        [dt.datetime(2020, 1, 1, tzinfo=dt.UTC), dt.datetime(2020, 1, 1, 0, 0, 0, 1, dt.UTC)],
    ],
)
def test_tiny_cascades_get_a_page(tmp_path, times):
    fc.write_report(ig.Graph.Full(len(times)).estimate_clock(times), tmp_path / "page.html")
    assert f"{len(times)} infection" in (tmp_path / "page.html").read_text()


@pytest.mark.filterwarnings("ignore::igraph_fastclock.CascadeWarning")
@pytest.mark.parametrize("several", [False, True])
def test_the_page_in_a_browser(tmp_path, graph, clock, several):
    browser_path = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if not browser_path:
        pytest.skip("needs Chromium on PATH")
    events = clock.to_polars("vertex").select("vertex", "time")
    events = pl.concat(
        [
            events.with_columns(cascade=pl.lit(HOSTILE[0])),
            events.with_columns(vertex=pl.lit("<b>"), cascade=pl.lit(HOSTILE[1])),
        ]
    )
    path = tmp_path / "page.html"
    fc.write_report(
        graph.estimate_clocks(events) if several else clock,
        path,
        title="A <title>",
        credit="Ann & <Bo>",
    )
    with sync_playwright() as playwright:
        page, requests = playwright.chromium.launch(executable_path=browser_path).new_page(), []
        page.on("request", lambda request: requests.append(request.url))
        for width in (1280, 360):
            page.set_viewport_size({"width": width, "height": 800})
            page.goto(path.as_uri())
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.evaluate(
                "document.images.length > 1 && [...document.images].every(i => i.naturalWidth > 0)"
            )
        text = page.inner_text("body")
        assert page.title() == "A <title>"
        assert ("3 generations" if several else "3 steps") in page.inner_text(".answer >> nth=0")
        assert all(words in text for words in (*HOSTILE[:2], "Ann & <Bo>"))
        assert page.locator("script, [onerror]").count() == 0
        assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


@pytest.mark.parametrize("connected", [True, False])
def test_a_report_is_the_same_twice_and_leaves_random_alone(tmp_path, graph, connected):
    graph.add_vertices([] if connected else ["z"])
    clock, pages = graph.likelihood_clock(), []
    for seed in (1, 2):
        random.seed(seed)
        state = random.getstate()
        fc.write_report(clock, tmp_path / "page.html")
        assert random.getstate() == state
        pages.append((tmp_path / "page.html").read_bytes())
    assert pages[0] == pages[1]


def test_no_band_runs_past_its_step(clock):
    (band,) = clock.plot().collections[0].get_paths()
    first, last = matplotlib.dates.date2num(DAYS[1:3])
    assert (band.vertices[:, 0].min(), band.vertices[:, 0].max()) == (first - 0.5, last + 0.5)


def test_many_steps_get_no_stripes():
    assert not fc.Clock.from_counts([{v} for v in range(300)], [1] * 300).plot().collections


def test_plots_of_the_answers(clock):
    layers = [patch.get_data() for patch in clock.plot(kind="generations").patches]
    assert [(layer.values - layer.baseline).sum() for layer in layers] == [1, 2, 4]
    links, cases = clock.plot(kind="tree").collections
    assert len(links.get_segments()) == 6
    assert cases.get_offsets()[:, 0].tolist() == matplotlib.dates.date2num(DAYS).tolist()
    counts, edges, _ = clock.plot(kind="serial").patches[0].get_data()
    assert counts @ (edges[1:] - 0.5) / 6 == pytest.approx(clock.serial_interval.mean)
    assert clock.plot(kind="r").lines[0].get_ydata() == pytest.approx([2, 2, 0])


def test_users_name_the_unit_and_the_event():
    graph = zoo.named_tree()
    graph["time_unit"], graph["event_name"] = "months", "adoptions"
    clock = graph.estimate_clock(zoo.TIMES)
    assert clock.describe() == fc.Clock.from_graph(graph).describe()
    assert "7 adoptions" in clock.describe()
    assert "lasts 4.5 months" in clock.describe()
    assert "lasts 4.5 years" in clock.describe(unit="years")
    ax = clock.plot(event="$^ sales $")
    ax.figure.canvas.draw()
    assert ax.get_ylabel() == r"\$^ sales \$ per month"


@pytest.mark.filterwarnings("ignore")
def test_researchers_batch_is_summed_up_truly(data_folder):
    path = data_folder / "formats" / "deephawkes-paths.txt"
    clocks = fc.read_graph(path).estimate_clocks(path)
    summary, text = clocks.summary(), clocks.describe()
    assert summary.filter(pl.col("steps") > 2 * pl.col("generations"))["overlapping"].all()
    assert f"No clock separates the generations in {summary['overlapping'].sum()} of the 30" in text
    assert f"has {summary['events'].max():,} infections" in text
