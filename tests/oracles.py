"""Slow, obvious versions of the estimators, written from the definitions."""

import itertools
import math

import numpy as np
from scipy import integrate

import igraph_fastclock as fc


def arcs(graph, model, mode="out"):
    """(tail, head, probability or weight) for every attempt that an edge allows."""
    given = model.p_edge if hasattr(model, "p_edge") else model.weights
    found = []
    for edge in graph.es:
        u, v = edge.tuple
        value = edge[given] if isinstance(given, str) else given
        value = value[edge.index] if hasattr(value, "__len__") else value
        if u != v and (not graph.is_directed() or mode != "in"):
            found.append((u, v, value))
        if u != v and (not graph.is_directed() or mode != "out"):
            found.append((v, u, value))
    heads = [v for _, v, _ in found]
    return [(u, v, 1 / heads.count(v) if value is None else value) for u, v, value in found]


def observations(times):
    distinct = sorted({t for t in times if t is not None})
    return [{v for v, t in enumerate(times) if t == moment} for moment in distinct]


def opening(links, seen, n_sources=None):
    for count in range(1, len(seen)):
        so_far = set().union(*seen[:count])
        if n_sources is not None and len(so_far) >= n_sources:
            return count
        if n_sources is None and any(u in so_far and v in seen[count] for u, v, _ in links):
            return count
    return len(seen)


def chances(n, links, model, steps):
    """For each uninfected vertex, its chance of falling in the step after `steps`."""
    infected, result = set().union(*steps), {}
    for v in set(range(n)) - infected:
        new = [value for u, head, value in links if head == v and u in steps[-1]]
        if isinstance(model, fc.IndependentCascade):
            result[v] = 1 - (1 - model.p_external) * math.prod(1 - p for p in new)
            continue
        cdf = model.thresholds.cdf if model.thresholds else lambda x: min(x, 1)
        now = sum(value for u, head, value in links if head == v and u in infected)
        standing = 1 - cdf(now - sum(new))
        result[v] = (
            (standing - 1 + cdf(now)) / standing if standing > 1e-11 else float(sum(new) > 0)
        )
    return result


def fastclock(graph, times, model, mode="out", n_sources=None):
    links, seen = arcs(graph, model, mode), observations(times)
    taken = opening(links, seen, n_sources)
    steps = [set().union(*seen[:taken])]
    while taken < len(seen):
        mu = max(0, sum(chances(graph.vcount(), links, model, steps).values()))
        step = set(seen[taken])
        taken += 1
        while taken < len(seen) and len(step | seen[taken]) <= mu + mu ** (2 / 3) + 1e-9:
            step |= seen[taken]
            taken += 1
        steps.append(step)
    return steps


def all_clocks(seen, first):
    """Every infection sequence whose step 0 is the first `first` observations."""
    inner = range(first + 1, len(seen))
    for size in range(len(inner) + 1):
        for chosen in itertools.combinations(inner, size):
            cuts = sorted({0, first, *chosen, len(seen)})
            yield [set().union(*seen[a:b]) for a, b in itertools.pairwise(cuts)]


def _log(x):
    return math.log(x) if x > 1e-14 else -math.inf


def proxy(n, links, model, steps):
    return sum(
        _log(chances(n, links, model, steps[:t])[v]) for t in range(1, len(steps)) for v in steps[t]
    )


def log_likelihood(n, links, model, steps, ongoing=False):
    """Multiply out the model, vertex by vertex and step by step."""
    total = 0.0
    for t, step in enumerate([*steps[1:]] + [set()] * (not ongoing), 1):
        falls = chances(n, links, model, steps[:t])
        if ongoing and t == len(steps) - 1:
            return total + _open_step(falls, step)
        total += sum(_log(p if v in step else 1 - p) for v, p in falls.items())
        total -= math.lgamma(len(step) + 1)
    return total


def _open_step(falls, seen):
    """Sum over how many more the step holds; `seen` must come first, in their order."""
    more = [1.0]
    for p in (p for v, p in falls.items() if v not in seen):
        more = [
            (1 - p) * same + p * fewer for same, fewer in zip([*more, 0], [0, *more], strict=True)
        ]
    first = sum(p * math.factorial(j) / math.factorial(j + len(seen)) for j, p in enumerate(more))
    return sum(_log(falls[v]) for v in seen) + math.log(first)


def distortion(a, b):
    pairs = list(itertools.combinations([v for v, step in enumerate(a) if step >= 0], 2))
    return sum((a[u] == a[v]) != (b[u] == b[v]) for u, v in pairs) / max(1, len(pairs))


def incomplete_log_likelihood(n, links, model, steps):
    """A finished cascade in which any vertex without a time may have been missed."""
    timed, total = set().union(*steps), 0.0
    spared = dict.fromkeys(set(range(n)) - timed, 1.0)
    for t, step in enumerate([*steps[1:], set()], 1):
        by_routes = math.exp(-model.r_unrecorded / n * len(steps[t - 1]))
        for v, p in chances(n, links, model, steps[:t]).items():
            stands = (1 - p) * by_routes
            if v in spared:
                spared[v] *= stands
            else:
                total += _log(model.p_reported * (1 - stands) if v in step else stands)
        total -= math.lgamma(len(step) + 1)
    return total + sum(math.log(1 - model.p_reported * (1 - p)) for p in spared.values())


def delay_log_likelihood(graph, times, model, ongoing):
    """The continuous-time likelihood, for times that are all distinct and one source."""
    p, delay, rate = model.p_edge, model.delay, model.external_rate
    known, b = [t for t in times if t is not None], model.r_unrecorded / len(times)
    start, end, links, total = min(known), max(known), arcs(graph, model), 0.0
    for v, t in enumerate(times):
        until = t if t is not None else end if ongoing else math.inf
        earlier = [times[u] for u, head, _ in links if head == v and times[u] is not None]
        lags, all_lags = ([until - s for s in group if s < until] for group in (earlier, known))
        spared = math.prod(1 - p * delay.cdf(lags))
        spared *= math.exp(-rate * (min(until, end) - start) - b * sum(delay.cdf(all_lags)))
        if t is None:
            total += math.log(1 - model.p_reported * (1 - spared))
        elif t > start:
            hazard = rate + b * sum(delay.pdf(all_lags))
            hazard += sum(p * delay.pdf(lags) / (1 - p * delay.cdf(lags)))
            total += math.log(model.p_reported * spared * hazard)
    return total


def ongoing_incomplete_log_likelihood(n, links, model, steps):
    """As `incomplete_log_likelihood`, with an integral over the share of the last step seen."""
    timed, total, rho = set().union(*steps), 0.0, model.p_reported
    spared, falls_now = dict.fromkeys(set(range(n)) - timed, 1.0), {}
    for t, step in enumerate(steps[1:], 1):
        by_routes, is_open = (
            math.exp(-model.r_unrecorded / n * len(steps[t - 1])),
            step is steps[-1],
        )
        for v, p in chances(n, links, model, steps[:t]).items():
            stands = (1 - p) * by_routes
            if v not in spared:
                total += _log(rho * (1 - stands) if v in step else stands)
            elif is_open:
                falls_now[v] = 1 - stands
            else:
                spared[v] *= stands
        total -= math.lgamma(len(step) + (not is_open))

    def unseen(x):
        each = (1 - rho + rho * spared[v] * (1 - x * p) for v, p in falls_now.items())
        return x ** (len(steps[-1]) - 1) * math.prod(each)

    return total + math.log(integrate.quad(unseen, 0, 1, epsabs=0)[0])


def slopes(function, x, step=1e-5):
    """Central differences of a number, or of each in an array, along each parameter."""
    moves = np.diag(step * x)
    return np.array([(function(x + d) - function(x - d)) / (2 * d.sum()) for d in moves])
