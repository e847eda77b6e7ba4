"""
What drives the spread
======================

*Through which contacts does it pass, how far does it reach, and do a few cases cause most of it?*

We ask the first of measles in Hagelloch, and the other two of rabies in Serengeti District.
"""

# %%
import warnings

import matplotlib.pyplot as plt
import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # describe() repeats them
measles = fc.datasets.load("hagelloch")
print(measles.citation)
g = measles.graph
g.attach_cascade(measles.events)

# %%
# A covariate is an attribute of the vertices or of the edges. Text is a category, whose commonest
# level is the reference. Here each edge is named after the place where the two children met.
g.es["place"] = [
    "home" if edge["kind"] == "house" else f"class {edge.source_vertex['school_class']}"
    for edge in g.es
]
clock = g.estimate_clock(contact="place")
print(clock.effects())
clock.plot(kind="effects")

# %%
# The same question as a chance: that one ill child infects one other in that place. It is far below
# the share of the exposed who fell ill, since most of them were exposed many times.
print(clock.attack_rates(by="place"))

# %%
# **How far.** Given coordinates and no radius, each animal is joined to many, and the fit says how
# quickly the hazard falls off. The traced biters say how much the animals differ.
rabies = fc.datasets.load("serengeti_rabies")
print(rabies.citation, rabies.caveats, sep="\n")
animals = pl.DataFrame({name: rabies.graph.vs[name] for name in ("name", "x", "y", "infector")})
cases = animals.join(rabies.events, left_on="name", right_on="vertex")
cases = cases.filter(pl.col("time").dt.year() <= 2004)
g = fc.contact_graph(cases.drop("infector"), vertex="name", near=("x", "y"))
g.attach_cascade(cases.select("name", "time"))
links = cases.filter(pl.col("infector").is_in(g.vs["name"])).select("name", "infector")
clock = g.estimate_clock(
    contact="distance", infector=dict(links.rows()), superspreading=True, ongoing=True
)
print(clock.describe())
clock.plot(kind="offspring")

# %%
# **Where the model fits poorly.** Both records list the cases alone. They cannot say who was at
# risk, since ``susceptibility=`` needs those who escaped. And k rests on the traced links: if a dog
# that bit many was likelier to be traced, the dogs differ less than it says.
print(clock.dispersion)
plt.show()

# %%
# From a shell, for a list that has those who escaped too:
#
# .. code-block:: sh
#
#    fastclock estimate members.csv --group household --susceptibility age_group vaccinated \
#        --infectivity age_group --superspreading --attack-rates age_group --report report.html
