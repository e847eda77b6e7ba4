"""
Policies among US states
========================

*How fast does a policy pass from a state to its neighbours, when each cascade is too short to
say?*
"""

# %%
import tempfile
import warnings
from pathlib import Path

import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # describe() repeats them
data = fc.datasets.load("us_policies")
print(data, data.citation, sep="\n")
g = data.graph

# %%
# Taken one by one, most cascades are too short to tell.
apart = g.estimate_clocks(data.events, method="delay").summary()
print("median states per policy:", apart["events"].median())
print(f"policies whose delay can be given: {apart['median_delay'].count()} of {len(apart)}")

# %%
# ``pool=True`` fits one model to all of them.
clocks = g.estimate_clocks(data.events, pool=True)
print(clocks.describe().replace(". ", ".\n"))

# %%
# Results are polars tables, so questions become queries. Which states are most often in step 0?
pioneers = (
    clocks.to_polars("vertex")
    .group_by("vertex")
    .agg(policies=pl.len(), in_step_0=(pl.col("step") == 0).mean())
    .sort("in_step_0", descending=True)
)
print(pioneers.head(6))

# %%
# **Where the model fits poorly.** In most places: a policy need not cross a border to spread.
# Borders say a little about which state comes next, but too little to fix a delay. And a state with
# no land border never has an earlier neighbour, so it is a source more often than it deserves.
print(f"gain over a random draw: {clocks.summary()['graph_gain'][0]:.3f} nats per adoption")
print("states without neighbours:", g.vs.select(_degree=0)["name"])

# %%
# The same results as one page to send to a colleague:
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "policies.html")
    fc.write_report(clocks, path, title="Policies among US states", credit=data.citation)
    print(f"{path.stat().st_size / 1e3:.0f} kB")
