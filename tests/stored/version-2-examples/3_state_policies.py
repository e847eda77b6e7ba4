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

import matplotlib.pyplot as plt
import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # we count them at the end
data = fc.datasets.load("us_policies")
print(data, data.citation, sep="\n")
g = data.graph

# %%
# Fitted one by one, the cascades disagree widely.
apart = g.estimate_clocks(data.events, method="delay").summary()
print("median states per policy:", apart["events"].median())
print("median delay in years, 10th to 90th percentile of the policies:")
print([round(apart["median_delay"].quantile(q), 1) for q in (0.1, 0.5, 0.9)])

# %%
# ``pool=True`` fits one model to all of them.
clocks = g.estimate_clocks(data.events, method="delay", pool=True)
print(clocks.model)
print(f"pooled median delay: {clocks.model.delay.median():.1f} years")
summary = clocks.summary()
print(summary.select("cascade", "events", "observations", "steps", "median_width").head())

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
# One of the policies that every state adopted:
name = summary.filter(pl.col("events") == 50, pl.col("warning").is_null())["cascade"][0]
print(name)
clocks[name].plot(event="states")

# %%
# **Where the model fits poorly.** In most places: a policy need not cross a border to spread, so
# the delay above describes only a minority of adoptions. And a state with no land border never has
# an earlier neighbour, which makes it a source more often than it deserves.
cases = pl.concat(clock.ancestry() for clock in clocks.values()).filter(pl.col("step") > 0)
print(f"likeliest cause is not a neighbour: {cases['parent'].is_null().mean():.0%} of adoptions")
print(f"policies with a warning of poor fit: {summary['warning'].count()} of {len(summary)}")
print("states without neighbours:", g.vs.select(_degree=0)["name"])

# %%
# The same results as one page to send to a colleague:
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "policies.html")
    fc.write_report(clocks, path, title="Policies among US states", credit=data.citation)
    print(f"{path.stat().st_size / 1e3:.0f} kB")
plt.show()
