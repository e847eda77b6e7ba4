"""Pickle a result of every kind with the installed release: python make_results.py version-3

Each is kept beside what it then said of itself, in plain values.
"""

import gzip
import pickle
import random
import sys
import warnings
from pathlib import Path

import igraph as ig
import numpy as np
import polars as pl
from scipy import stats

import igraph_fastclock as fc

STEPS, DELAYS = fc.IndependentCascade(0.45), fc.DelayCascade(0.45, (10, 4))


def graph():
    random.seed(1)
    small_world = ig.Graph.Watts_Strogatz(1, 60, 2, 0.2)
    small_world.es["kind"] = ["home", "work"] * 60
    return small_world


def events(model, count, **options):
    truths = {
        f"cascade {k}": graph().simulate_cascade(model, [k], rng=k, **options) for k in range(count)
    }
    return fc.Clocks(truths).to_polars("vertex").select("cascade", "vertex", "time")


def by_rank(table):
    """The same order of cases, at times that fix no delay."""
    return table.with_columns(time=(pl.col("time").rank("dense").over("cascade") ** 3).cast(int))


def influences():
    """One on each time scale, with the cascades that it is scored on."""
    every = {
        "in steps": (events(STEPS, 30, stretch=3), {"kinds": "kind"}),
        "in ticks": (events(DELAYS, 30, tick=1), {"delay": "gamma"}),
        "in coarse ticks": (events(DELAYS, 30, tick=15), {"delay": (10, 4), "tick": 15}),
        "in observations": (by_rank(events(DELAYS, 30)), {"method": "delay"}),
    }
    for name, (table, options) in every.items():
        is_held_out = pl.col("cascade").str.ends_with("1")
        influence = graph().estimate_influence(table.filter(~is_held_out), store=None, **options)
        yield f"influence {name}", influence, table.filter(is_held_out)


def clocks():
    network, dense = graph(), fc.DelayCascade(0.8, (10, 4))
    truth = network.simulate_cascade(dense, [0], tick=1, rng=1)
    days, parents = np.array(network.vs["time"], float), truth.ancestry()
    links = dict(parents.drop_nulls("parent").select("vertex", "parent").rows()[::2])
    is_undated = np.isfinite(days) & (np.arange(len(days)) % 9 == 4)
    shuffled = np.random.default_rng(1).permutation(days)
    return {
        "simulated": truth,
        "traced": network.estimate_clock(infector=links, imported=np.arange(60) == 0),
        "undated": network.estimate_clock(np.where(is_undated, np.nan, days), undated=is_undated),
        "coarse": network.estimate_clock(days // 15, delay=stats.gamma(6, scale=0.11)),
        "gamma by kind": network.delay_clock(delay="gamma", kinds="kind"),
        "ongoing": network.estimate_clock(np.where(days < 50, days, np.nan), ongoing=True),
        "unexplained": network.estimate_clock(shuffled),
        "dp": network.dp_clock(model=fc.IndependentCascade([0.5] * 120)),
        "given": fc.Clock.from_counts([{0}, {1}, {2, 3}], [1, 2]),
        "pool of steps": network.estimate_clocks(events(STEPS, 5, stretch=3), pool=True),
        "pool of delays": network.estimate_clocks(events(DELAYS, 5, tick=1), pool=True),
        "batch": network.estimate_clocks(events(STEPS, 5, stretch=3)),
    }


def said_by(result):
    """The figures of a result, as lists by column."""
    if isinstance(result, fc.Influence):
        tables = [result.to_polars(), result.to_polars("vertex")]
    elif isinstance(result, fc.Clocks):
        tables = [result.to_polars("vertex"), result.infectors()]
    elif result.model is None:
        tables = [result.to_polars()]
    else:
        tables = [result.to_polars(), result.ancestry()]
    return [table.to_dict(as_series=False) for table in tables]


def too_many_moments():
    try:
        ig.Graph.Ring(200).delay_clock([0, 1, 10**6] + [None] * 197, undated=True, delay=(1, 0.3))
    except fc.InputError as error:
        return error


def objects():
    results, scores = clocks(), {}
    for name, influence, held_out in influences():
        results[name] = influence
        scores[name] = held_out.to_dict(as_series=False), influence.score(held_out)["gain"][0]
    others = {
        "serial interval": results["traced"].serial_interval,
        "models": [results[name].model for name in ("gamma by kind", "dp", "coarse")],
        "errors": [too_many_moments(), fc.ModelFitWarning("doubted"), fc.ReadWarning("guessed")],
    }
    said = {name: said_by(result) for name, result in results.items()}
    return {"results": results, "said": said, "scores": scores, "others": others}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    path = Path(__file__).parent / f"{sys.argv[1]}-results.pickle.gz"
    path.write_bytes(gzip.compress(pickle.dumps(objects()), mtime=0))
