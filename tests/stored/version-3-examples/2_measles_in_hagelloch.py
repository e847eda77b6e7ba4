"""
Measles in Hagelloch
====================

*Can dates and a contact graph alone give an outbreak's generations and its serial interval?*

In 1861 measles ran through the children of one German village. We know when each fell ill, and
who shared a house or a classroom. A later study named each child's likely infector, which we
keep aside as a check.
"""

# %%
import matplotlib.pyplot as plt
import numpy as np
import polars as pl

import igraph_fastclock as fc

data = fc.datasets.load("hagelloch")
print(data, data.citation, sep="\n")
g = data.graph
g.attach_cascade(data.events)
clock = g.estimate_clock(kinds="kind")  # housemates and classmates each get a probability
print(clock.describe())
clock.plot(kind="generations")
print(clock.to_polars("generation"))

# %%
# R falls below 1 as the village runs out of children who have not had measles.
print(clock.reproduction("1w"))
clock.plot(kind="r")

# %%
# Compare with the generations that follow from the recorded infectors. Generations overlap in
# time, so no clock can match them exactly: the floor is the best that any could do.
print("recorded sizes:", np.bincount(g.vs["generation"]), " ours:", clock.sizes)
print(
    g.compare_methods(reference="generation", kinds="kind").select("method", "steps", "distortion")
)
print(f"floor: {fc.distortion_floor(clock, g.vs['generation']):.3f}")

# %%
# The serial interval is a little shorter than the model's delay, since the quickest try wins. The
# recorded pairs were not used for either.
onset = dict(zip(g.vs["name"], g.vs["time"], strict=True))
recorded = [(case["time"] - onset[case["infector"]]).days for case in g.vs if case["infector"]]
delay = clock.model.delay
print(
    f"median serial interval: ours {clock.serial_interval.median}, recorded {np.median(recorded)}"
)

_, ax = plt.subplots(figsize=(7, 3), layout="constrained")
ax.hist(recorded, np.arange(3.5, 20), density=True, color="#c5d3e2", label="recorded pairs")
days = np.linspace(4, 20, 200)
ax.plot(days, delay.pdf(days), label="fitted from dates and contacts")
ax.set(xlabel="days from infector to case", ylabel="density")
ax.legend(frameon=False)

# %%
# **Where the model fits poorly.** Houses and classrooms are not the only places where children
# meet. Some recorded infectors are not neighbours in the graph, and those cannot be found.
cases = clock.ancestry().join(
    pl.DataFrame({"vertex": g.vs["name"], "infector": g.vs["infector"]}), "vertex"
)
cases = cases.drop_nulls("infector")
neighbours = pl.Series(g.are_adjacent(*pair) for pair in cases.select("vertex", "infector").rows())
found = cases["contact"].eq_missing(cases["infector"])
print(f"recorded infector is a neighbour: {neighbours.mean():.0%}")
print(f"and is our likeliest contact: {found.filter(neighbours).mean():.0%} of those")
print(f"days between the last two cases: {np.diff(sorted(onset.values()))[-1].days}")
clock.plot(kind="tree")
plt.show()
