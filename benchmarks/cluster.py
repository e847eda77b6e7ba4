"""The pooled fit and influence on a local Dask cluster, with two workers and with one.

python benchmarks/cluster.py
"""

import time
import warnings

import numpy as np
from common import header, row
from distributed import Client
from no_graph import events_of, world

import igraph_fastclock as fc


def main():
    header("call", "events", "one worker (s)", "two", "ratio", "greatest difference in p")
    graph, small = world("random", 5000), world("random", 1000)
    many, few = events_of(graph, "steps", 2_000_000), events_of(small, "delays", 200_000)
    calls = {
        "a pool": (many, lambda *a, **k: [graph.estimate_clocks(*a, pool=True, **k).model.p_edge]),
        "influence": (many, lambda *a, **k: graph.estimate_influence(*a, **k).to_polars()["p"]),
        "no graph": (few, lambda *a, **k: fc.estimate_influence(None, *a, **k).to_polars()["p"]),
    }
    for name, (events, call) in calls.items():
        seconds, results = [], []
        for count in (1, 2):
            with Client(n_workers=count, threads_per_worker=1, dashboard_address=None) as client:
                call(events.head(5000), client=client)  # which loads the kernels
                start = time.perf_counter()
                results.append(np.array(call(events, client=client)))
                seconds.append(time.perf_counter() - start)
        difference = f"{np.abs(results[0] - results[1]).max():.0e}"
        row(name, len(events), *seconds, seconds[0] / seconds[1], difference)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main()
