"""Sampled futures of an ongoing cascade under a step model. Time is in ticks."""

from __future__ import annotations

import math

import numpy as np

from ...core import progress
from ...core.types import Array
from ...models import IndependentCascade
from ...models.independent import hazard_of
from ...models.rule import CheckedRule
from ..hazard.terms.reporting import censored
from ..likelihood import newton
from ..numerics import NEARLY_ZERO, Z_95, midpoints
from ..problem import Problem
from ..spread import onwards
from ..spread.kernels import INFECTED, Scratch, from_anywhere
from ..thresholds import HEAVY_TAILS, IRREGULAR_WIDTHS, REGULAR_WIDTHS
from .clocks import Solution

_ELAPSED_SHARES = midpoints(400)
_N_IRREGULAR = 30
#: The values that the deviation of a step's log-width may take, and their prior chances.
_SPREADS = np.append(REGULAR_WIDTHS, np.geomspace(*IRREGULAR_WIDTHS, _N_IRREGULAR))
_SPREAD_PRIOR = np.append(1, np.full(_N_IRREGULAR, 1 / _N_IRREGULAR)) / 2


def _rule(solution: Solution, rng: np.random.Generator) -> CheckedRule:
    """Return the model's rule, with whatever was fitted drawn anew."""
    if solution.fit is not None:
        (x,) = newton.draws(solution.fit.selected.peak, 1, rng)
        return solution.fit.hazard._replace(x=x).rule()
    model, rule = solution.model, solution.scoring.rule
    if not isinstance(model, IndependentCascade) or model.p_edge_interval is None:
        return rule
    low, high = model.p_edge_interval
    return rule._replace(
        unit=float(hazard_of(max(rng.normal((low + high) / 2, (high - low) / (2 * Z_95)), 0)))
    )


def _boundaries(problem: Problem, cuts: Array, rng: np.random.Generator) -> Array:
    """Draw when each step after the first began, between the events on either side."""
    inner, sizes = cuts[1:-1], np.diff(problem.cascade.bounds[cuts])
    before, after = problem.ticks[inner - 1] + 0.5, problem.ticks[inner] - 0.5
    # The gap is two waits, each as short as its side is crowded.
    waits = rng.exponential(size=(2, len(inner))) / (sizes[:-1], sizes[1:])
    return np.asarray(before + (after - before) * waits[0] / waits.sum(axis=0))


def _width_law(widths: Array, sizes: Array, rng: np.random.Generator) -> tuple[float, float]:
    """Draw the mean and the deviation of a step's log-width, trusting crowded steps more.

    Parameters
    ----------
    widths : (n_steps - 2,) array
        The width of each step but the first and the last.
    sizes : (n_steps,) array
        The cases of every step.
    """
    logs = np.log(widths)
    noise = (2 / (sizes[:-1] + sizes[1:])) ** 2  # a boundary is known to the gap between two cases
    noise = noise[:-1] + noise[1:]
    spreads = _SPREADS
    weights = 1 / (spreads[:, None] ** 2 + noise)
    means = (weights * logs).sum(axis=1) / weights.sum(axis=1)
    evidence = (np.log(weights) - weights * (logs - means[:, None]) ** 2).sum(axis=1) / 2
    evidence += np.log(_SPREAD_PRIOR) - np.log(weights.sum(axis=1)) / 2
    pick = np.argmax(evidence + rng.gumbel(size=len(spreads)))
    return rng.normal(means[pick], weights[pick].sum() ** -0.5), float(spreads[pick])


def _open_step(
    problem: Problem, rule: CheckedRule, starts: Array, work: Scratch, rng: np.random.Generator
) -> tuple[Array, Array, float]:
    """Pass through the finished steps, and draw who was infected and unreported in them.

    Parameters
    ----------
    starts : (n_steps + 1,) array
        The first rank of each step, and the end.

    Returns
    -------
    targets, chances : (n_targets,) arrays
        The vertices that may yet be infected along an arc in the open step, and the chance of each.
    otherwise : float
        Everyone's chance of infection by any other cause.
    """
    cascade, arcs, escapes = problem.cascade, problem.arcs, np.ones(problem.cascade.n_vertices)
    count = onwards.replay(
        arcs.indptr, arcs.indices, rule, cascade.vertices, starts[:-1], escapes, work
    )
    work.state[cascade.vertices[starts[-2] :]] = INFECTED
    if rule.p_reported < 1:
        others = hazard_of(rule.p_external) * (len(starts) - 3) + rule.unrecorded * starts[-3]
        escaped = censored(others - np.log(escapes + NEARLY_ZERO), 1 - rule.p_reported)[1]
        escaped /= rule.p_reported
        work.state[rng.random(len(escapes)) < 1 - escaped] = INFECTED
    unseen = work.state[work.targets[:count]] != INFECTED
    otherwise = from_anywhere(rule, starts[-2] - starts[-3])
    return work.targets[:count][unseen], work.chances[:count][unseen], otherwise


def wait(
    problem: Problem, rule: CheckedRule, cuts: Array, wanted: int, rng: np.random.Generator
) -> float:
    """Simulate one wait until `wanted` more have a time, or infinity if they never do.

    The last step of the clock `cuts` may be open. The share of it that has passed is drawn from the
    integrand of equation (14), weighted by how long steps last.
    """
    progress.checkpoint("simulating futures")
    cascade, arcs, reported = problem.cascade, problem.arcs, rule.p_reported
    starts, work = cascade.bounds[cuts], Scratch.of(cascade.n_vertices)
    work.state[problem.bystanders] = INFECTED  # which takes them out of the simulation
    others, chances, otherwise = _open_step(problem, rule, starts, work, rng)
    seen = cascade.vertices[starts[-2] :]

    began = _boundaries(problem, cuts, rng)
    open_for = problem.ticks[-1] + 0.5 - began[-1]
    # How much of the open step has passed: by who has been seen, and by how long steps last.
    shares = _ELAPSED_SHARES
    # Rounding merges like chances, which leaves few.
    values, repeats = np.unique(chances.round(3) * reported, return_counts=True)
    evidence = (len(seen) - 1) * np.log(shares) + np.log1p(-np.outer(shares, values)) @ repeats
    evidence -= shares * otherwise * reported * np.count_nonzero(work.state != INFECTED)
    if len(began) > 1:
        mean, spread = _width_law(np.diff(began), np.diff(starts), rng)
        surprise = (np.log(open_for / shares) - mean) / spread
        evidence -= (HEAVY_TAILS + 1) / 2 * np.log1p(surprise**2 / HEAVY_TAILS)
    share = shares[np.argmax(evidence + rng.gumbel(size=len(shares)))]
    width = open_for / share
    if len(began) > 1:
        mean += (math.log(width) - mean) / len(began)
    else:
        mean, spread = math.log(width), rng.choice(_SPREADS, p=_SPREAD_PRIOR)

    unnoticed = 1 - chances * share * reported
    missed = rng.random(len(others)) * unnoticed < chances * share * (1 - reported)
    work.state[others[missed]], rest = INFECTED, int((~missed).sum())
    work.targets[:rest] = others[~missed]
    work.chances[:rest] = (chances * (1 - share) / (1 - chances * share))[~missed]
    step, part = onwards.step_onwards(
        arcs.indptr, arcs.indices, rule, seen, rest, otherwise * (1 - share), wanted, rng, work
    )
    if step < 0:
        return math.inf
    widths = np.append(width - open_for, np.exp(rng.normal(mean, spread, step)))
    return float(widths[:-1].sum() + part * widths[-1]) + 0.5


def waits(
    problem: Problem, solution: Solution, wanted: int, count: int, rng: np.random.Generator
) -> Array:
    """Simulate `count` waits, each with a clock, parameters and step widths of its own."""
    clocks = solution.found.sample(count, rng)
    return np.array([wait(problem, _rule(solution, rng), c, wanted, rng) for c in clocks])
