"""Reading a clean CSV of events, against a bare polars.read_csv that parses the same dates.

python benchmarks/reading.py
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from common import in_fresh_process, peak_gigabytes, seconds, target, targets

import igraph_fastclock as fc


def write_events(path, rows, unit):
    rng = np.random.default_rng(1)
    span = 3 * 10**7 if unit == "s" else 1000
    times = np.datetime64("2020-01-01", unit) + rng.integers(span, size=rows)
    times = times.astype("M8[us]") if unit == "s" else times
    table = pl.DataFrame(
        {"cascade": rng.integers(100, size=rows), "vertex": rng.permutation(rows), "time": times}
    )
    table.write_csv(path, datetime_format="%Y-%m-%dT%H:%M:%S")


def main():
    targets()
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for kind, unit in (("dates", "D"), ("datetimes", "s")):
            write_events(small, 10**6, unit), write_events(large, 10**7, unit)
            tenth, ours = (seconds(partial(fc.read_events, path)) for path in (small, large))
            bare = seconds(partial(pl.read_csv, large, try_parse_dates=True))
            target(
                f"1e7 {kind}: `read_events` / `read_csv`",
                ours / bare,
                3,
                note=f"{ours:.2f} s / {bare:.2f} s",
            )
            target("its peak memory, GB", in_fresh_process(__file__, large)[0], 2)
            target("1e7 rows / 1e6 rows", ours / tenth, 13)


if __name__ == "__main__":
    if sys.argv[1:]:
        fc.read_events(sys.argv[1])
        print(peak_gigabytes())
    else:
        main()
