"""
From a line list to the tree
============================

*I have only a list of cases, with places and dates. Who infected whom?*

Rabid animals were recorded in Serengeti District for fourteen years. For a third of them the
biter was traced, which we keep aside as a check.
"""

# %%
import warnings

import matplotlib.pyplot as plt
import polars as pl
from scipy import stats

import igraph_fastclock as fc

data = fc.datasets.load("serengeti_rabies")
print(data.citation, data.caveats, sep="\n")
animals = pl.DataFrame({name: data.graph.vs[name] for name in ("name", "x", "y", "infector")})
cases = animals.join(data.events, left_on="name", right_on="vertex").filter(
    pl.col("time").dt.year() <= 2003
)
line_list = cases.select(id="name", x="x", y="y", onset="time")
print(line_list.head(3))

# %%
# There is no file of edges, so say who could have met whom: here, animals within two kilometres.
# For people, ``groups=["household", "class"]`` is more usual. A path works in place of the frame.
g = fc.contact_graph(line_list, near=("x", "y"), within=2000)
g.attach_cascade(line_list)
print(g.summary())

# %%
# A list of cases alone says little about the time between generations, so give that if you know
# it. For rabies in dogs it is three to four weeks, and varies widely.
clock = g.estimate_clock(delay=stats.gamma(1.5, scale=17), ongoing=True)  # we stopped at 2003
print(clock.describe())
clock.plot(kind="generations")

# %%
# Each case has its candidates. A null infector stands for all who are not its neighbours.
infectors = clock.infectors()
print(infectors.filter(pl.col("vertex") == infectors["vertex"][-1]).head(5))

# %%
# The likeliest of each make a forest, which is an ordinary igraph Graph.
tree = clock.tree()
print(f"{tree.ecount()} links; the largest chain has {max(tree.components('weak').sizes())} cases")
print(clock.ancestry().sort("offspring").select("vertex", "time", "offspring").tail(3))
clock.plot(kind="tree")

# %%
# **Where the model fits poorly.** Places were moved by up to a kilometre to protect households, and
# without ``contact="distance"`` all neighbours count as equally near. Against the biters:
traced = clock.ancestry().join(cases.drop_nulls("infector"), left_on="vertex", right_on="name")
found = traced["contact"].eq_missing(traced["infector"])
print(f"our likeliest contact is the biter: {found.mean():.0%}")
plt.show()

# %%
# In real work, use what was traced. Those links are then sure, they give the delay, and the other
# cases are inferred around them.
links = traced.filter(pl.col("infector").is_in(g.vs["name"])).select("vertex", "infector")
with warnings.catch_warnings(action="ignore"):  # describe() repeats them
    clock = g.estimate_clock(infector=dict(links.rows()), ongoing=True)
print(clock.describe())

# %%
# From a shell:
#
# .. code-block:: sh
#
#    fastclock estimate cases.csv --near x y --within 2000 --infector biter --ongoing \
#        --ancestry tree.csv --report report.html
