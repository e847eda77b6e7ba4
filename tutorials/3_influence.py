"""
Influence on Stack Exchange
===========================

*Whose posts draw in whom, and does knowing that predict the next cascade?*
"""

# %%
import importlib.util
import warnings

import matplotlib.pyplot as plt
import polars as pl

import igraph_fastclock as fc

warnings.simplefilter("ignore", fc.ModelFitWarning)  # describe() repeats them
data = fc.datasets.load("stackexchange_christianity")
print(data, data.citation, sep="\n")


# %%
# A cascade here is a series of posts, each by another user. Set every third one aside before
# looking at anything.
def split(events):
    held_out = pl.col("cascade").is_in(
        events["cascade"].unique(maintain_order=True)[2::3].implode()
    )
    return events.filter(~held_out), events.filter(held_out)


known, held_out = split(data.events)

# %%
# One call finds the time scale on which these cascades spread, and on it a probability for each
# arc. Most arcs were tried only a few times, so the intervals are wide.
influence = data.graph.estimate_influence(known)
print(influence.to_polars().sort("low", descending=True).head(5))

# %%
# Is that of any use? The score asks each rule who posts next in the cascades set aside.
print(influence.score(held_out).select("rule", "gain", "outcome", "hits_10", "hits_100"))
print(influence.describe())
influence.plot(kind="score")
plt.show()

# %%
# Most of the gain comes from knowing which users are active. The time scale adds about as much as
# the arcs do without it. Take care with the arcs' share: the data set does not say how its graph
# was made, and it may come from the same log as the cascades that were set aside.
#
# **Who is next?** Given the first five posts of a cascade, these are the likeliest users.
so_far = held_out.filter(pl.col("cascade") == pl.first("cascade")).sort("time").head(5)
print(influence.predict(so_far, top=3))

# %%
# **Choosing seeds.** ``influence.graph()`` is ready for CyNetDiff, a fast simulator of cascades
# that ``pip install ".[seeds]"`` adds. Here it picks five users greedily, from the forty with the
# strongest arcs. An arc's probability is an association, so this is a guess at what prompting them
# would do, and not a measurement of it.
if importlib.util.find_spec("cynetdiff"):
    from cynetdiff.utils import networkx_to_ic_model

    learned = influence.graph()
    model, _ = networkx_to_ic_model(learned.to_networkx(), rng=1)
    strongest = sorted(learned.vs, key=lambda vertex: -vertex["p_out"])
    candidates, seeds = [vertex.index for vertex in strongest[:40]], []
    for _ in range(5):
        best = max(candidates, key=lambda v: model.compute_marginal_gains([*seeds, v], [], 500)[0])
        candidates.remove(best)
        seeds.append(best)
    reached = model.compute_marginal_gains(seeds, [], 5000)[0]
    print(f"users {', '.join(learned.vs[seeds]['name'])} would reach about {reached:.0f} in all")

# %%
# **Where a time scale does not help.** Policies spread between US states too, but borders say too
# little to fix a delay. The result says so, and falls back on the order of the adoptions.
policies = fc.datasets.load("us_policies")
known, held_out = split(policies.events)
influence = policies.graph.estimate_influence(known)
influence.score(held_out)
print(influence.describe())
print(policies.citation)
