"""From each data set's original files to a graph and events."""

from __future__ import annotations

import io
from collections.abc import Callable
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl

from ..core import ids
from ..graphs import contacts
from ..io.edges import edges_between
from ..io.event_reader import read_events
from ..io.graph_reader import graph_of, read_graph
from . import onsets, rfiles

Built = tuple[ig.Graph, pl.DataFrame]
_NEVER_ADOPTED = 18
_BITING_RANGE = 2000  # metres
_STATES = dict(
    pair.split(":")
    for pair in [
        "AL:Alabama",
        "AK:Alaska",
        "AZ:Arizona",
        "AR:Arkansas",
        "CA:California",
        "CO:Colorado",
        "CT:Connecticut",
        "DE:Delaware",
        "FL:Florida",
        "GA:Georgia",
        "HI:Hawaii",
        "ID:Idaho",
        "IL:Illinois",
        "IN:Indiana",
        "IA:Iowa",
        "KS:Kansas",
        "KY:Kentucky",
        "LA:Louisiana",
        "ME:Maine",
        "MD:Maryland",
        "MA:Massachusetts",
        "MI:Michigan",
        "MN:Minnesota",
        "MS:Mississippi",
        "MO:Missouri",
        "MT:Montana",
        "NE:Nebraska",
        "NV:Nevada",
        "NH:New Hampshire",
        "NJ:New Jersey",
        "NM:New Mexico",
        "NY:New York",
        "NC:North Carolina",
        "ND:North Dakota",
        "OH:Ohio",
        "OK:Oklahoma",
        "OR:Oregon",
        "PA:Pennsylvania",
        "RI:Rhode Island",
        "SC:South Carolina",
        "SD:South Dakota",
        "TN:Tennessee",
        "TX:Texas",
        "UT:Utah",
        "VT:Vermont",
        "VA:Virginia",
        "WA:Washington",
        "WV:West Virginia",
        "WI:Wisconsin",
        "WY:Wyoming",
    ]
)


def _graph(pairs: pl.DataFrame, vertices: pl.DataFrame, directed: bool) -> ig.Graph:
    """A simple graph. The first column of `vertices` names them, and the rest are attributes."""
    tails, heads = (ids.canonical(column) for column in pairs)
    if not directed:
        tails, heads = tails.zip_with(tails < heads, heads), heads.zip_with(tails < heads, tails)
    names, *others = vertices
    edges = edges_between(tails, heads, ids.canonical(names), directed).simplified()
    return graph_of(edges._replace(vertex_columns=tuple(others)))


def _depths(n: int, infectors: list[int], infectees: list[int]) -> list[int | None]:
    """Each case's distance from the nearest one that has no recorded infector."""
    roots = set(range(n)) - set(infectees)
    tree = ig.Graph(
        n + 1, [*zip(infectors, infectees, strict=True), *((n, r) for r in roots)], True
    )
    return [None if d == np.inf else d - 1 for d in tree.distances(n, mode="out")[0][:n]]


def hagelloch(path: Path) -> Built:
    cases = rfiles.frame(path, "measles_hagelloch_1861").with_row_index()
    cases = cases.with_columns(
        pl.col("class").cast(pl.Int64), pl.col("case_ID", "infector").cast(pl.String)
    )
    housemates = cases.join(cases, ["x_loc", "y_loc"], maintain_order="left_right")
    pupils = cases.filter(pl.col("class") > 0)  # class 0 is preschool
    classmates = pupils.join(pupils, "class", maintain_order="left_right")
    links = cases.join(cases, left_on="infector", right_on="case_ID")
    vertices = cases.select(
        "case_ID",
        "infector",
        generation=pl.Series(
            _depths(len(cases), links["index_right"].to_list(), links["index"].to_list())
        ),
        school_class="class",
        house_x="x_loc",
        house_y="y_loc",
    )
    pairs = pl.concat([met.select("case_ID", "case_ID_right") for met in (housemates, classmates)])
    graph = _graph(pairs, vertices, directed=False)
    houses = cases.select("x_loc", "y_loc").rows()
    graph.es["kind"] = [
        "house" if houses[u] == houses[v] else "class" for u, v in graph.get_edgelist()
    ]
    onset = pl.col("date_of_prodrome").cast(pl.Int32).cast(pl.Date)
    events = cases.select(cascade=pl.lit("measles"), vertex="case_ID", time=onset)
    return graph, read_events(events)


def serengeti_rabies(path: Path) -> Built:
    cases = pl.read_csv(path.read_bytes(), null_values="NA", try_parse_dates=True)
    vertices = cases.select(
        pl.col("id_case").cast(pl.String),
        infector=pl.col("id_biter").replace(0, None).cast(pl.String),
        x="x_coord",
        y="y_coord",
    )
    places = vertices.select("x", "y").to_numpy()
    ends = contacts.within(np.arange(len(places)), places, _BITING_RANGE)
    pairs = pl.DataFrame({end: vertices[:, 0].gather(ends[:, i]) for i, end in enumerate("uv")})
    events = cases.select(cascade=pl.lit("rabies"), vertex="id_case", time="date_symptoms")
    return _graph(pairs, vertices, directed=False), read_events(events)


def mers_korea(path: Path) -> Built:
    cases, tracing = (rfiles.member(path, "mers_korea_2015", n) for n in ("linelist", "contacts"))
    traced = tracing.filter(pl.col("to").is_unique()).select(id="to", infector="from")
    vertices = cases.join(traced, "id", "left", maintain_order="left").select(
        "id", "infector", hospital=pl.col("loc_hosp").cast(pl.String).str.split(",").list.first()
    )
    pairs = vertices.join(vertices, "hospital", maintain_order="left_right").select(
        "id", "id_right"
    )
    onset = pl.col("dt_onset").fill_nan(None).cast(pl.Int32).cast(pl.Date)
    events = cases.select(cascade=pl.lit("mers"), vertex="id", time=onset)
    return _graph(pairs, vertices, directed=False), read_events(events)


def uk_households(path: Path) -> Built:
    people = pl.read_excel(path.read_bytes(), sheet_name="data")
    member = pl.int_range(1, pl.len() + 1).over("hoconumber")
    vertices = people.select(
        person=pl.format("{}-{}", "hoconumber", member),
        household="hoconumber",
        household_size="householdsize",
        index_case=pl.col("status") == "CASE",
        infected=pl.col("infected").replace_strict({0: False, 1: True}, default=None),
    )
    pairs = vertices.join(vertices, "household", maintain_order="left_right")
    events = people.select(
        cascade=pl.lit("covid-19"), vertex=vertices["person"], time="case_swab_ill"
    )
    graph = _graph(pairs.select("person", "person_right"), vertices, directed=False)
    return graph, read_events(events.drop_nulls())


def outbreak_trees(path: Path) -> Built:
    vertices: list[tuple[str, str, int | None, int | None]] = []
    pairs = []
    for name, slots in rfiles.read(path, constructor_dict={})["tree"].items():
        size, attributes = int(slots[0][0]), slots[8][2]
        texts = [None if text is None else str(text) for text in attributes.get("onset", [])]
        days = onsets.days(texts, year=int(name.split(".")[1]))
        if sum(day is not None for day in days) < 2:
            continue
        tails, heads = (np.asarray(slots[i], dtype=int).tolist() for i in (2, 3))
        cases = [f"{name}/{case}" for case in range(size)]
        pairs += [(cases[u], cases[v]) for u, v in zip(tails, heads, strict=True)]
        vertices += zip(cases, [str(name)] * size, _depths(size, tails, heads), days, strict=True)
    table = pl.DataFrame(vertices, ["vertex", "tree", "generation", "time"], orient="row")
    graph = _graph(pl.DataFrame(pairs, orient="row"), table.drop("time"), directed=True)
    return graph, read_events(table, cascade="tree")


def medical_innovation(path: Path) -> Built:
    doctors = rfiles.frame(path, "medInnovations")

    def doctor(column: str) -> pl.Expr:
        return pl.format(
            "{}-{}", pl.col("city").cast(pl.Int64), pl.col(column).cast(pl.Int64, strict=False)
        )

    vertices = doctors.select(vertex=doctor("id"), city=pl.col("city").cast(pl.Int64))
    nominations = pl.concat(
        doctors.select(nominee=doctor(f"net{question}_{rank}"), respondent=doctor("id"))
        for question in (1, 2, 3)
        for rank in (1, 2, 3)
    ).filter(pl.col("nominee").is_in(vertices["vertex"].implode()))
    events = doctors.filter(pl.col("toa") != _NEVER_ADOPTED).select(
        cascade=pl.lit("tetracycline"), vertex=doctor("id"), time=pl.col("toa").cast(pl.Int64)
    )
    return _graph(nominations, vertices, directed=True), read_events(events)


def _county_borders(path: Path) -> pl.DataFrame:
    """Continuation lines leave the first county blank."""
    names = ["county", "fips", "neighbour", "neighbour_fips"]
    text = path.read_text("latin-1").encode()
    rows = pl.read_csv(
        text, has_header=False, separator="\t", schema=dict.fromkeys(names, pl.String)
    )
    labels = dict(rows.select("neighbour_fips", "neighbour").iter_rows())
    return rows.with_columns(pl.col("fips").forward_fill()).with_columns(
        county=pl.col("fips").replace_strict(labels)
    )


def us_policies(policies: Path, adjacency: Path) -> Built:
    state = pl.col("county", "neighbour").str.tail(2).replace_strict(_STATES, default=None)
    borders = _county_borders(adjacency).select(state).drop_nulls()
    graph = _graph(borders, pl.DataFrame({"state": sorted(_STATES.values())}), directed=False)
    table = rfiles.frame(policies, "policies")
    return graph, read_events(table, vertex="statenam", time="adopt_year", cascade="policy")


def covid_counties(cases: Path, adjacency: Path) -> Built:
    borders = _county_borders(adjacency)
    counties = borders.select("fips", "county").unique("fips", keep="first", maintain_order=True)
    counts = pl.read_csv(cases.read_bytes(), infer_schema=False)
    counts = counts.with_columns(FIPS=ids.canonical(counts["FIPS"]).str.zfill(5))
    counts = counts.filter(pl.col("FIPS").is_in(counties["fips"].implode()))
    events = read_events(counts, vertex="FIPS", format="wide", time_format="month-first")
    graph = _graph(borders.select("fips", "neighbour_fips"), counties, directed=False)
    return graph, events.with_columns(cascade=pl.lit("covid-19"))


def stackexchange_christianity(edges: Path, *parts: Path) -> Built:
    lines = io.BytesIO(b"\n".join(part.read_bytes() for part in parts))
    graph = read_graph(edges, directed=True)
    graph.reverse_edges()
    return graph, read_events(lines, format="sequences")


def higgs(log: Path) -> Built:
    events = read_events(log, format="interactions", time_format="epoch")
    return read_graph(log, format="interactions"), events.with_columns(cascade=pl.lit("higgs"))


BUILDERS: dict[str, Callable[..., Built]] = {
    builder.__name__: builder
    for builder in (
        hagelloch,
        outbreak_trees,
        serengeti_rabies,
        mers_korea,
        uk_households,
        medical_innovation,
        us_policies,
        covid_counties,
        stackexchange_christianity,
        higgs,
    )
}
