"""Rerun the six sweeps of the paper's Figures 1 and 2, with the likelihood clock added.

python benchmarks/paper.py [--quick] [--out FOLDER]
"""

import argparse
import time
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl
from common import header, row
from matplotlib.figure import Figure
from settings import Setting, cascades, erdos_renyi, two_blocks

import igraph_fastclock as fc

METHODS = {
    "no clock": None,
    "FastClock": fc.fastclock,
    "DP": fc.dp_clock,
    "likelihood": fc.likelihood_clock,
}
COLOURS = dict(zip(METHODS, ("#8c959f", "#1f5f99", "#d9730d", "#1a7f37"), strict=True))
PROBABILITIES = (0.05, 0.1, 0.3, 0.5, 0.7, 0.9)
# The paper gives its defaults but not its grids of values, so these are ours.
SWEEPS = {
    "ER: n": {
        n: Setting(partial(erdos_renyi, n), 0.1) for n in (500, 1000, 2000, 3000, 5000, 10000)
    },
    "ER: p_edge": {p: Setting(erdos_renyi, p) for p in PROBABILITIES},
    "ER: alpha, for density n^(-1/alpha)": {
        a: Setting(partial(erdos_renyi, alpha=a), 0.1) for a in (2, 2.5, 3, 4, 5)
    },
    "ER: stretch": {stretch: Setting(erdos_renyi, 0.1, stretch) for stretch in (2, 3, 4, 6, 8, 12)},
    "SBM: connectivity": {
        q: Setting(partial(two_blocks, q), 0.1) for q in (0.001, 0.01, 0.05, 0.1, 0.2)
    },
    "SBM: p_edge": {p: Setting(two_blocks, p) for p in PROBABILITIES},
}


def measure(setting, samples):
    for network, times, truth in cascades(setting, samples, least=2, graphs=min(5, samples // 3)):
        for name, method in METHODS.items():
            started = time.perf_counter()
            clock = method(network, times, model=setting.model) if method else times
            took = time.perf_counter() - started if method else None
            yield {
                "method": name,
                "distortion": fc.distortion(clock, truth, pairs="graph"),
                "seconds": took,
                "bound": (network.n_arcs / network.n_vertices) ** (-1 / 3),
            }


def draw(results, sweeps, path):
    figure = Figure((3.4 * max(len(sweeps), 2.4), 6), layout="constrained")
    for sweep, axes in zip(sweeps, figure.subplots(2, len(sweeps)).T, strict=True):
        for quantity, ax in zip(("distortion", "seconds"), axes, strict=True):
            for method, colour in COLOURS.items():
                part = results.filter(sweep=sweep, method=method).drop_nulls(quantity)
                x, mean, spread = part["value"], part[quantity], part[f"{quantity}_sd"]
                low = np.maximum(mean - spread, 0 if quantity == "distortion" else mean / 3)
                ax.plot(x, mean, "o-", color=colour, markersize=3, label=method)
                ax.fill_between(x, low, mean + spread, color=colour, alpha=0.15, linewidth=0)
            ax.set(
                xlabel=sweep, ylabel=quantity, yscale="log" if quantity == "seconds" else "linear"
            )
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(path, dpi=110)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="3 samples and half the values")
    parser.add_argument("--out", type=Path, default=Path("build"), help="folder for the figures")
    flags = parser.parse_args()
    flags.out.mkdir(parents=True, exist_ok=True)
    list(measure(SWEEPS["ER: n"][500], 3))  # compile
    parts = []
    for sweep, settings in SWEEPS.items():
        header(sweep, *METHODS, "(np)^(-1/3)", *(f"{name}, ms" for name in list(METHODS)[1:]))
        for value, setting in list(settings.items())[:: 2 if flags.quick else 1]:
            samples = pl.DataFrame(measure(setting, 3 if flags.quick else 50))
            spreads = pl.col("distortion", "seconds").std().name.suffix("_sd")
            part = samples.group_by("method", maintain_order=True).agg(pl.all().mean(), spreads)
            milliseconds = [f"{took * 1e3:.1f}" for took in part["seconds"][1:]]
            row(str(value), *part["distortion"], part["bound"][0], *milliseconds, digits=".3f")
            parts.append(part.with_columns(sweep=pl.lit(sweep), value=float(value)))
    for family in ("ER", "SBM"):
        sweeps = [sweep for sweep in SWEEPS if sweep.startswith(family)]
        draw(pl.concat(parts), sweeps, flags.out / f"paper-{family.lower()}.png")


if __name__ == "__main__":
    warnings.simplefilter("ignore", fc.ModelFitWarning)
    main()
