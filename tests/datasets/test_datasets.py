import hashlib
import http.server
import statistics
import threading

import pytest

import igraph_fastclock as fc
from igraph_fastclock.datasets import fetching, onsets

CONTENT = b"some data\n" * 1000
# Vertices, edges, cascades and events, as published with the files.
COUNTS = {
    "hagelloch": (188, 2992, 1, 188),
    "medical_innovation": (125, 294, 1, 109),
    "us_policies": (50, 110, 728, 17835),
    "covid_counties": (3234, 9483, 1, 3175),
    "stackexchange_christianity": (2897, 35624, 589, 15327),
    "serengeti_rabies": (3237, 55004, 1, 3237),
    "mers_korea": (162, 4373, 1, 135),
    "uk_households": (603, 869, 1, 338),
    "higgs": (304691, 461192, 1, 279379),
}


@pytest.mark.parametrize(
    "entry", fc.datasets.catalogue().to_dicts(), ids=lambda entry: entry["name"]
)
def test_counts(data_folder, entry):
    data = fc.datasets.load(entry["name"])
    counts = (
        data.graph.vcount(),
        data.graph.ecount(),
        data.events["cascade"].n_unique(),
        len(data.events),
    )
    assert counts == tuple(entry[name] for name in ("vertices", "edges", "cascades", "events"))
    if data.name == "outbreak_trees":  # which trees have readable onsets is our own count
        mers = data.graph.vs.select(tree="kor.2015.mers.1.00")["generation"]
        assert [mers.count(generation) for generation in range(4)] == [1, 28, 124, 33]
    else:
        assert counts == COUNTS[data.name]
    assert set(data.events["vertex"]) <= set(data.graph.vs["name"])
    assert data.citation


@pytest.mark.parametrize(
    ("name", "pairs", "median_lag"), [("serengeti_rabies", 1120, 18), ("mers_korea", 93, 14)]
)
def test_traced_infectors(data_folder, name, pairs, median_lag):
    data = fc.datasets.load(name)
    day = dict(data.events.select("vertex", "time").rows())
    traced = zip(data.graph.vs["name"], data.graph.vs["infector"], strict=True)
    lags = [(day[case] - day[by]).days for case, by in traced if case in day and by in day]
    assert (len(lags), statistics.median(lags)) == (pairs, median_lag)


def example(data_folder, name):
    if not (data_folder / "formats").is_dir() and name.startswith("formats/"):
        pytest.skip("the data folder has no formats/; those files belong to no data set")
    return data_folder / name


@pytest.mark.parametrize(
    ("name", "cascades", "events"),
    [
        ("formats/netinf-cascades.txt", 54, 406),
        ("formats/infopath-cascades.txt", 1000, 13582),
        ("formats/forest-cascades.txt", 1266, 21293),
        ("formats/mshgat-cascades.txt", 589, 15327),
        ("formats/deephawkes-paths.txt", 30, 7096),
        ("higgs/higgs-activity_time.txt.gz", 1, 279379),
    ],
)
def test_researchers_cascade_files(data_folder, name, cascades, events):
    table = fc.read_events(example(data_folder, name))
    assert (table["cascade"].n_unique(), len(table)) == (cascades, events)


@pytest.mark.parametrize(
    ("name", "vertices", "edges"),
    [
        ("formats/netinf-network.txt", 32, 63),
        ("formats/infopath-network.txt", 32, 57),
        ("inf-vae/graph.txt", 2897, 35624),
    ],
)
def test_researchers_graph_files(data_folder, name, vertices, edges):
    graph = fc.read_graph(example(data_folder, name))
    assert (graph.vcount(), graph.ecount()) == (vertices, edges)


@pytest.mark.parametrize(
    ("texts", "days"),
    [
        (["12/25", "1/10", "asymptomatic", None], [0, 16, None, None]),
        (["Day 3", "day 10", "before 1/26"], [0, 7, None]),
        (["6/90", "3/1-3/8"], [None, None]),
        (["2/28/1971", "3/1/71"], [0, 1]),
    ],
)
def test_onsets(texts, days):
    assert onsets.days(texts, 1970) == days


class Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        busy = self.path == "/busy" and self.server.requests == 1
        self.send_response(404 if self.path == "/missing" else 503 if busy else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(
            {"/cut": CONTENT[:100], "/altered": CONTENT.upper()}.get(self.path, CONTENT)
        )

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.delenv("FASTCLOCK_DATA", raising=False)
    monkeypatch.setenv("FASTCLOCK_CACHE", str(tmp_path))
    monkeypatch.setattr(fetching, "_PAUSES", (0, 0, 0))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = 0
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def file_at(server, route):
    url = f"http://127.0.0.1:{server.server_port}/{route}"
    return {"path": "set/file.txt", "url": url, "sha256": hashlib.sha256(CONTENT).hexdigest()}


def test_a_download_shows_progress_and_is_cached(server, monkeypatch, capsys):
    monkeypatch.setattr(fetching, "on_terminal", lambda: True)
    for _ in range(2):
        assert fetching.fetch(file_at(server, "good")).read_bytes() == CONTENT
    assert server.requests == 1
    assert "100%" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("route", "cause"), [("altered", "checksum"), ("cut", "Incomplete"), ("missing", "404")]
)
def test_a_failed_download_says_what_to_do_and_leaves_nothing(server, tmp_path, route, cause):
    with pytest.raises(fc.InputError, match=cause) as caught:
        fetching.fetch(file_at(server, route))
    assert str(tmp_path / "set" / "file.txt") in str(caught.value)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
    assert server.requests == (1 if route == "missing" else 3)


def test_a_download_is_tried_again(server):
    assert fetching.fetch(file_at(server, "busy")).read_bytes() == CONTENT
    assert server.requests == 2


def test_a_cache_folder_with_a_tilde(server, tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path))
    monkeypatch.setenv("FASTCLOCK_CACHE", "~/cache")
    assert fetching.fetch(file_at(server, "good")) == tmp_path / "cache" / "set" / "file.txt"


def test_a_data_folder_is_checked_and_never_downloaded_to(server, tmp_path, monkeypatch):
    monkeypatch.setenv("FASTCLOCK_DATA", str(tmp_path))
    with pytest.raises(fc.InputError, match="is missing"):
        fetching.fetch(file_at(server, "good"))
    (tmp_path / "set").mkdir()
    (tmp_path / "set" / "file.txt").write_text("other")
    with pytest.raises(fc.InputError, match="checksum"):
        fetching.fetch(file_at(server, "good"))
    assert server.requests == 0


def test_an_unknown_name_lists_the_others():
    with pytest.raises(fc.InputError, match="'hagelloch'"):
        fc.datasets.load("measles")
