"""Draw the README's picture: python docs/figures/overview.py"""

import random
from pathlib import Path

import igraph as ig
from matplotlib.figure import Figure

import igraph_fastclock as fc

random.seed(2)
graph = ig.Graph.GRG(450, 0.085).connected_components().giant()
centre = graph.closeness().index(max(graph.closeness()))
graph.simulate_cascade(fc.IndependentCascade(0.45), [centre], stretch=[3, 5, 8, 4] * 20, rng=2)
clock = graph.estimate_clock()

figure = Figure((10, 3.4), layout="constrained")
left, right = figure.subplots(1, 2, width_ratios=(1.7, 1))
clock.plot(left)
clock.plot(right, kind="graph")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
