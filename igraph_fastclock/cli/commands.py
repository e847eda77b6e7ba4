"""The two small commands."""

import random
from argparse import Namespace

import igraph as ig
import numpy as np
import polars as pl

from .. import datasets
from ..api.estimators import dp_clock, fastclock, likelihood_clock
from ..api.metrics import distortion
from ..api.network import Network
from ..api.simulate import simulate_cascade
from ..clock import Clock
from ..models import IndependentCascade
from .printing import say, show

_VERTICES, _STRETCH, _CASCADES = 3000, 2, 5


def demo(_: Namespace) -> None:
    model, density = IndependentCascade(0.1, 1e-7), _VERTICES ** (-1 / 3)
    say(
        f"Simulated data, in the FastClock paper's default setting: a random graph of "
        f"{_VERTICES:,} vertices and density {density:.3f}, with p_edge {model.p_edge} and "
        f"{_STRETCH} observations per step. The first run compiles, which takes a while."
    )
    random.seed(1)
    network, rng = Network(ig.Graph.Erdos_Renyi(_VERTICES, density)), np.random.default_rng(1)
    rows = []
    for source in range(_CASCADES):
        truth = simulate_cascade(network, model, [source], stretch=_STRETCH, rng=rng)
        events = truth.to_polars("vertex")
        times = dict(events.select("index", "time").iter_rows())
        seen = truth._cascade.sets()
        clocks = {
            "true steps": truth,
            "no clock": Clock.from_counts(seen, [1] * len(seen), n_vertices=_VERTICES),
            "FastClock": fastclock(network, times, model=model),
            "DP baseline": dp_clock(network, times, model=model),
            "likelihood clock": likelihood_clock(network, times, model=model),
        }
        rows += [
            (name, " ".join(map(str, c.sizes)), distortion(c, truth)) for name, c in clocks.items()
        ]
    table = pl.DataFrame(
        rows, ["clock", "step sizes in the first cascade", "distortion"], orient="row"
    )
    show(
        table.group_by("clock", maintain_order=True).agg(
            pl.nth(1).first(), pl.col("distortion").mean().round(3)
        )
    )
    print()
    say(
        "Distortion is the share of pairs of infections that a clock wrongly joins or separates, "
        f"here averaged over {_CASCADES} cascades; 0 is perfect."
    )


def list_datasets(_: Namespace) -> None:
    catalogue = datasets.catalogue()
    show(catalogue.select("name", "vertices", "edges", "cascades", "events", "title"))
    print()
    say("To analyse one, run for example: fastclock estimate --dataset hagelloch")
