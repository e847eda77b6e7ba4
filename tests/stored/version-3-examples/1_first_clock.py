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
print(clock.describe())
clock.plot()

# %%
# The steps are a vertex attribute like any other.
print("step 2:", g.vs.select(step=2).indices)
_, ax = plt.subplots(figsize=(6, 6))
ig.plot(clock, target=ax, layout=g.layout_kamada_kawai())

# %%
# Why it matters: the growth from one step to the next is the reproduction number. With each
# timestamp taken for a step, the same outbreak seems hardly to grow.


def early_growth(steps):
    """The factor per step, from the first infection to the largest step."""
    sizes = np.unique([step for step in steps if step is not None], return_counts=True)[1]
    return (sizes.max() / sizes[0]) ** (1 / sizes.argmax())


for name in ("time", "step", "true_step"):
    print(f"growth by {name:9}: {early_growth(g.vs[name]):.2f}")

# %%
# Distortion is the share of pairs of infections that a clock wrongly joins or separates.
print(g.compare_methods(reference=truth).select("method", "steps", "distortion"))

# %%
# **Where the model fits poorly.** Here it is exactly right, as it never is on real data. To see
# what a bad fit looks like, deal the same times to the wrong vertices.
shuffled = random.sample(g.vs["time"], g.vcount())
with warnings.catch_warnings(action="ignore"):  # the clock keeps its warnings too
    print(*g.estimate_clock(shuffled, store=None).warnings)
plt.show()
