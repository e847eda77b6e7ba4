"""
The Higgs boson on Twitter
==========================

*How do I get from a log in raw seconds to an observation sequence, and does this cascade have
steps at all?*
"""

# %%
import warnings

import matplotlib.pyplot as plt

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
# Binning is a choice and not a need: the estimators take the raw seconds too. The verdict does not
# depend on it.
for resolution in (None, "1h"):
    g.attach_cascade(data.events, resolution=resolution)
    clock = g.estimate_clock()
    print(f"{resolution!s:>4}: {clock.verdict}, with a gain of {clock.graph_gain:.2f} nats")
print(clock.describe())
clock.plot()

# %%
# **Where the model fits poorly.** This cascade has no steps, and that is the answer. Its curve
# follows the news and the time of day, so the times do not determine a delay, and no figure that
# rests on one is given. Many users cannot have heard the news from a neighbour in the log at all:
cases = clock.ancestry()
print(f"users with no earlier neighbour: {cases['contact'].is_null().mean():.0%}")
plt.show()
