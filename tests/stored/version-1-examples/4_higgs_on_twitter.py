"""
The Higgs boson on Twitter
==========================

*How do I get from a log in raw seconds to an observation sequence, and does this cascade have
steps at all?*
"""

# %%
import time
import warnings

import matplotlib.pyplot as plt
import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # describe() repeats them
data = fc.datasets.load("higgs")
print(data, data.citation, data.caveats, sep="\n")
g = data.graph

# %%
# ``resolution`` bins the times. Each bin that holds an event is one observation.
for resolution in (None, "1m", "1h"):
    g.attach_cascade(data.events, resolution=resolution)
    observations = g.observation_table()
    print(f"{resolution!s:>4}: {len(observations):,} observations")
print(observations.sort("size", descending=True).select("time", "size").head(3))

# %%
# Binning is a choice and not a need: the estimators take the raw seconds too. Coarse bins hide
# every reaction that comes within the same bin, so the fitted delay depends on them.
for resolution in (None, "1h"):
    g.attach_cascade(data.events, resolution=resolution)
    started = time.perf_counter()
    clock = g.estimate_clock()
    print(
        f"{resolution!s:>4}: {len(clock):,} steps by the {clock.method} clock, median delay "
        f"{clock.model.delay.median() * 24:.1f} hours, in {time.perf_counter() - started:.0f} s"
    )
print(clock.describe().replace(". ", ".\n"))
clock.plot()

# %%
# **Where the model fits poorly.** The clock groups next to nothing, and that is the answer: this
# cascade has no steps. About half the users have no earlier neighbour in the log, and delays range
# from hours to days, so many generations are active at once. ``p_edge`` means nothing here either,
# since an arc is in this graph only because it was used.
cases = clock.ancestry()
print(f"likeliest cause is outside the graph: {cases['parent'].is_null().mean():.0%}")
low, high = clock.model.delay.ppf([0.1, 0.9]) * 24
print(f"80% of delays lie between {low:.2f} and {high:.0f} hours")
peak = cases.filter(pl.col("time") == cases["time"].mode()[0])
print(f"generations active in the busiest hour: {peak['generation'].n_unique()}")
plt.show()
