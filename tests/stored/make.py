"""Write the files of this folder with the installed release: python make.py version-3"""

import datetime as dt
import inspect
import json
import pickle
import sys
from pathlib import Path

import igraph as ig
import polars as pl
from scipy import stats

import igraph_fastclock as fc
from igraph_fastclock.cli.arguments import parser

DAYS = [dt.date(2020, 1, day) for day in (1, 10, 13, 20, 22, 23, 25)]
NAMES = list("abcdefg")


def tree():
    graph = ig.Graph.Tree(7, 2)
    graph.vs["name"], graph.vs["time"], graph.es["p"] = NAMES, DAYS, 0.6
    return graph


def influence(events):
    found = tree().estimate_influence(events, store=None, delay=(10, 2))
    found.score(events.with_columns(cascade=pl.col("cascade") + " again"))
    return found


def objects():
    graph, events = tree(), pl.DataFrame({"vertex": NAMES, "time": DAYS})
    events = pl.concat(events.with_columns(cascade=pl.lit(name)) for name in "xy")
    stranger = pl.DataFrame({"vertex": ["z"], "time": DAYS[:1], "cascade": ["failed"]})
    clock = graph.likelihood_clock(model=fc.IndependentCascade(0.5))
    return {
        "likelihood": clock,
        "delay": graph.delay_clock(store="by_delay"),
        "threshold": graph.fastclock(model=fc.LinearThreshold(stats.beta(2, 5)), store=None),
        "clocks": graph.estimate_clocks(pl.concat([events, stranger]), shared=True),
        "network": fc.Network(graph),
        "bare network": fc.Network(ig.Graph.Tree(7, 2, mode="in"), mode="in"),
        "matrix network": fc.Network(graph.get_adjacency_sparse()),
        "forecast": ig.Graph.Tree(63, 2).predict_doubling_time(
            DAYS + [None] * 56, model=fc.IndependentCascade(1), rng=1
        ),
        "influence": influence(events),
        "rule": fc.models.Rule(unit=0.5),
        "error": fc.InputError("refused"),
        "graph": graph,
    }


def parameters(function):
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def surface():
    """Every public name with its parameters, and each command's flags."""
    things = {name: getattr(fc, name) for name in fc.__all__}
    for module in ("datasets", "models"):
        inside = getattr(fc, module)
        things |= {f"{module}.{name}": getattr(inside, name) for name in inside.__all__}
    for name, thing in list(things.items()):
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            members = (member for member in dir(thing) if not member.startswith("_"))
            things |= {f"{name}.{member}": getattr(thing, member) for member in members}
    not_constructed = ("Clock", "models.Model", "models.StepModel")
    names = {
        name: parameters(thing)
        if (inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing))
        and name not in not_constructed
        and not (inspect.isclass(thing) and issubclass(thing, Exception))
        else None
        for name, thing in things.items()
    }
    commands = parser()._subparsers._group_actions[0].choices
    return {
        "names": names,
        "graph methods": [name for name in fc.__all__ if hasattr(ig.Graph, name)],
        "flags": {name: sorted(p._option_string_actions) for name, p in commands.items()},
    }


if __name__ == "__main__":
    stem = Path(__file__).parent / sys.argv[1]
    Path(f"{stem}.pickle").write_bytes(pickle.dumps(objects()))
    parts = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        if isinstance(part, dict)
        else f'"{title}": {json.dumps(part)}'
        for title, part in surface().items()
    )
    Path(f"{stem}-surface.json").write_text("{\n" + ",\n".join(parts) + "\n}\n")
    graph = ig.Graph.Tree(7, 2)
    graph.vs["time"] = [day.day for day in DAYS]
    graph.delay_clock()
    graph.write_graphml(f"{stem}-numbers.graphml")
    graph = tree()
    graph.likelihood_clock(kinds=list("xxyyyy"))
    graph.delay_clock(store="by_delay")
    graph.write_graphml(f"{stem}.graphml")
    graph.write_gml(f"{stem}.gml")
