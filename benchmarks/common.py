"""Timing and printing, for all benchmarks."""

import resource
import subprocess
import sys
import time


def seconds(function, repeats=3):
    """The best of a few runs. With more than one, compilation is left out."""
    best = float("inf")
    for _ in range(repeats):
        started = time.perf_counter()
        function()
        best = min(best, time.perf_counter() - started)
    return best


def peak_gigabytes():
    """This process's peak resident memory."""
    if sys.platform == "linux":  # getrusage would count the parent's peak too
        with open("/proc/self/status") as status:
            return next(int(line.split()[1]) for line in status if "VmHWM" in line) * 1024 / 1e9
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9


def reset_peak():
    """Start `peak_gigabytes` afresh, where the system allows it, and return where it stands."""
    if sys.platform == "linux":
        with open("/proc/self/clear_refs", "w") as control:
            control.write("5")
    return peak_gigabytes()


def in_fresh_process(script, *arguments):
    """The numbers that a script prints, run where nothing else has used memory."""
    command = [sys.executable, script, *map(str, arguments)]
    return [float(word) for word in subprocess.check_output(command, text=True).split()]


def header(*names):
    print("\n| " + " | ".join(names) + " |\n|" + "---|" * len(names), flush=True)


def row(*cells, digits=".3g"):
    texts = [cell if isinstance(cell, str | int) else format(cell, digits) for cell in cells]
    print("| " + " | ".join(map(str, texts)) + " |", flush=True)


def target(what, value, limit, at_least=False, note=""):
    met = value >= limit if at_least else value <= limit
    row(what, value, f"{'≥' if at_least else '≤'} {limit}", "met" if met else "MISSED", note)


def targets():
    header("what", "measured", "target", "", "detail")


def run(tables, default=None):
    """Print the tables named on the command line, or else all."""
    for name in sys.argv[1:] or default or tables:
        if name not in tables:
            sys.exit(f"no table {name!r}; there are {', '.join(tables)}")
        tables[name]()
