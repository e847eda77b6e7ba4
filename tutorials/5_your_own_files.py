"""
Your own files
==============

*I have a contact list and a line list from a spreadsheet. What do I type?*

This script writes two small, made-up files with the usual blemishes. Put your own paths in their
place.
"""

# %%
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

import igraph_fastclock as fc

folder = tempfile.TemporaryDirectory()
contacts, cases = Path(folder.name, "contacts.csv"), Path(folder.name, "cases.csv")
contacts.write_text("from,to\n1,2\n1,3\n2,4\n2,5\n3,5\n3,6\n3,7\n4,8\n6,9\n7,10\n7,11\n9,10\n")
cases.write_text(
    """Line list, ward B

Case ID;Test date;Report date
1;02/03/2024;04/03/2024
2;08/03/2024;09/03/2024
3.0;10/03/2024;11/03/2024
4;15/03/2024;18/03/2024
5;14/03/2024;18/03/2024
6;17/03/2024;18/03/2024
7;16/03/2024;19/03/2024
8;NA;
9;24/03/2024;25/03/2024
10;22/03/2024;25/03/2024
99;23/03/2024;25/03/2024
""",
    encoding="utf-16",
)

# %%
# The encoding, the title, the semicolons and the order of day and month are all worked out. Where
# two readings are possible, the reader asks.
g = fc.read_graph(contacts)
try:
    fc.read_events(cases)
except ValueError as error:
    print(str(error).replace(folder.name, "..."))

events = fc.read_events(cases, time="test date")
print(events)

# %%
# Nothing is dropped without your word.
try:
    g.attach_cascade(events)
except ValueError as error:
    print(error)

g.attach_cascade(events, unknown="add")
clock = g.estimate_clock()
print(clock.describe())
print(clock.to_polars().select("step", "start", "end", "size"))
clock.plot()

# %%
# **Where the model fits poorly.** So few cases say little about the parameters, and a case with
# no recorded contact can only be put down to an outside cause.
print("95% interval for p_edge: {:.2f} to {:.2f}".format(*clock.model.p_edge_interval))
print("cases without contacts:", g.vs.select(_degree=0)["name"])

# %%
# Keep the result as a table, or inside the graph.
clock.to_polars("vertex").write_parquet(Path(folder.name, "steps.parquet"))
g.write_graphml(str(Path(folder.name, "outbreak.graphml")))
print(fc.Clock.from_graph(fc.read_graph(Path(folder.name, "outbreak.graphml"))) == clock)
folder.cleanup()
plt.show()

# %%
# From a shell, all of this is one command:
#
# .. code-block:: sh
#
#    fastclock estimate contacts.csv cases.csv --time "test date" --unknown add \
#        --out steps.csv --report report.html
