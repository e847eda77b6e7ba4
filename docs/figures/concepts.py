"""Draw the picture on the page of concepts: python docs/figures/concepts.py"""

from pathlib import Path

from matplotlib.figure import Figure

#: Each case's day, its height in the picture, and its generation.
CASES = {
    "Ann": (0, 2, 0),
    "Bo": (9, 3, 1),
    "Cy": (12, 1, 1),
    "Di": (19, 3.6, 2),
    "Ed": (21, 2.4, 2),
    "Flo": (21, 1, 2),
}
NEVER_INFECTED = {"Gus": (28, 1.7)}
EDGES = [("Ann", "Bo"), ("Ann", "Cy"), ("Bo", "Di"), ("Bo", "Ed"), ("Cy", "Flo"), ("Flo", "Gus")]
STEPS = [(-2, 2), (7, 14), (17, 23)]
COLOURS = ["#1f5f99", "#d9730d", "#2f7d4f"]

figure = Figure((8, 3.2), layout="constrained")
ax = figure.subplots()
places = {name: case[:2] for name, case in CASES.items()} | NEVER_INFECTED
for step, (start, end) in enumerate(STEPS):
    ax.axvspan(start, end, color="#e3eaf2", linewidth=0)
    ax.text((start + end) / 2, 4.35, f"step {step}", ha="center")
for edge in EDGES:
    ax.plot(*zip(*map(places.get, edge), strict=True), color="#59636e", linewidth=1)
for name, place in places.items():
    is_case = name in CASES
    face = COLOURS[CASES[name][2]] if is_case else "white"
    ax.scatter(*place, 750, face, edgecolors="#59636e", linewidths=not is_case, zorder=3)
    ax.text(*place, name, ha="center", va="center", color="white" if is_case else "black")
days = sorted({day for day, _, _ in CASES.values()})
ax.set_xticks([*days, 28], [*days, "never"])
ax.set(xlabel="day of infection", yticks=[], ylim=(0.4, 4.7), xlim=(-3, 31))
ax.spines[["top", "right", "left"]].set_visible(False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=110)
