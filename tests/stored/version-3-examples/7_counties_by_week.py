"""
COVID-19 by county and week
===========================

*My times are so coarse that one of them holds several generations. What can still be known?*

In the spring of 2020 most US counties reported their first case within a few weeks. We take those
dates by the week, as many reports give them, and keep the days aside as a check.
"""

# %%
import warnings

import matplotlib.pyplot as plt
import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # describe() repeats them
data = fc.datasets.load("covid_counties")
print(data, data.citation, data.caveats, sep="\n")
g = data.graph
g.attach_cascade(data.events, resolution="1w")
print(g.observation_table().select("time", "size").sort("size").tail(4))

# %%
# With nothing given, the verdict is that counties infected their neighbours within a week. It also
# says that these data do not determine how long that took, and so gives no figures.
clock = g.estimate_clock()
print(clock.describe())

# %%
# So we must bring the delay from elsewhere. Here we have none to trust, and try three means.
clocks = {mean: g.estimate_clock(delay=(mean, 0.8 * mean), store=None) for mean in (4, 7, 12)}
print(clocks[7].describe())
clocks[7].plot(kind="generations")

# %%
# **What cannot be known** is whatever changes with that guess. The count of generations follows it
# closely, and so does R, since the same growth takes fewer generations if each is longer.
for mean, clock in clocks.items():
    r = clock.reproduction("1w").filter(pl.col("cases") >= 100)["r"][0]
    print(f"mean of {mean:>2} days: {clock.generations.max() + 1} generations; R at first {r:.1f}")

# %%
# **What can be known** is much of which neighbour came before a county: the likeliest one mostly
# stays the same, though it is seldom sure.
short, long = (clocks[mean].ancestry().drop_nulls("contact") for mean in (4, 12))
both = short.join(long, "vertex")
print(f"same likeliest neighbour: {(both['contact'] == both['contact_right']).mean():.0%}")

# %%
# Some links join two counties of one week. The days, which the estimate never saw, say how often
# it has those the right way round. Here that is little better than a coin, so trust no single one.
day = dict(data.events.select("vertex", "time").rows())
week = dict(zip(g.vs["name"], g.vs["time"], strict=True))
links = clocks[7].ancestry().drop_nulls("parent").select("parent", "vertex").rows()
ordered = [day[u] < day[v] for u, v in links if week[u] == week[v] and day[u] != day[v]]
print(f"{len(ordered)} links within a week; {sum(ordered) / len(ordered):.0%} agree with the days")

# %%
# **Where the model fits poorly.** A first reported case reflects testing and air travel as much as
# a border, so many counties are put down to no neighbour at all.
print(f"likeliest cause is no neighbour: {clocks[7].ancestry()['parent'].is_null().mean():.0%}")
plt.show()
