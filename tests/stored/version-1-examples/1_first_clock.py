"""
A first clock
=============

*What do I lose by treating each timestamp as a step, and can I get the steps back?*

We simulate a cascade, so that the true steps are known, inside an ordinary igraph workflow.
"""

# %%
import random
import warnings

import igraph as ig
import matplotlib.pyplot as plt
import numpy as np

import igraph_fastclock as fc

random.seed(1)  # igraph draws its random graphs from Python's generator
g = ig.Graph.Watts_Strogatz(1, 400, 4, 0.15)
truth = g.simulate_cascade(fc.IndependentCascade(0.35), [0], stretch=5, rng=3)
print(f"{truth.sizes.sum()} infections in {len(truth)} steps")
print(f"seen at {len(g.observation_sequence())} distinct times")

# %%
# The times are now in ``g.vs["time"]``. Ask for a clock, giving nothing else. The true
# ``p_edge`` is 0.35.
clock = g.estimate_clock()
print(clock.describe().replace(". ", ".\n"))
clock.plot()

# %%
# The steps are a vertex attribute like any other.
print("step 2:", g.vs.select(step=2).indices)
_, ax = plt.subplots(figsize=(6, 6))
ig.plot(clock, target=ax, layout=g.layout_kamada_kawai())

# %%
# Why it matters: estimate ``p_edge`` the usual way, as the share of tries that succeed. A try is
# an edge from one step to a vertex that is still uninfected.


def share_of_tries_that_succeed(steps):
    steps = np.array(steps, dtype=float)  # None becomes NaN
    ends = np.array(g.get_edgelist())
    tail, head = steps[np.concatenate((ends, ends[:, ::-1]))].T
    tries = ~np.isnan(tail) & ~(head <= tail)
    return np.mean(head[tries] == tail[tries] + 1)


for name in ("time", "step", "true_step"):
    print(f"by {name:9}: {share_of_tries_that_succeed(g.vs[name]):.3f}")

# %%
# Even the true steps give more than 0.35, since tries that meet at one vertex all look
# successful; the model's own fit above allows for that.
#
# Distortion is the share of pairs of infections that a clock wrongly joins or separates.
print(g.compare_methods(reference=truth).select("method", "steps", "distortion"))

# %%
# **Where the model fits poorly.** Here it is exactly right, as it never is on real data. To see
# what a bad fit looks like, deal the same times to the wrong vertices.
shuffled = random.sample(g.vs["time"], g.vcount())
with warnings.catch_warnings(action="ignore"):  # the clock keeps its warnings too
    print(*g.estimate_clock(shuffled, store=None).warnings)
plt.show()
