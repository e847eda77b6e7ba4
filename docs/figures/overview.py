"""Draw the README's picture: python docs/figures/overview.py"""

import random
from pathlib import Path

import igraph as ig
from matplotlib.figure import Figure

import igraph_fastclock as fc

random.seed(2)
graph = ig.Graph.Barabasi(260, 2)
graph.simulate_cascade(fc.IndependentCascade(0.5), [12], stretch=[3, 6, 9, 7] * 20, rng=2)
clock = graph.estimate_clock()

figure = Figure((10, 3.2), layout="constrained")
left, right = figure.subplots(1, 2)
clock.plot(left, kind="generations")
clock.plot(right, kind="tree")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
