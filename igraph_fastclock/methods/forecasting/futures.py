"""Sampled futures of an ongoing cascade: the wait until it doubles, or infinity if it dies."""

from __future__ import annotations

import math

import numpy as np

from ...core import progress
from ...core.types import Array
from ...models import IndependentCascade, StepModel
from ...models.base import per_arc
from ...models.independent import uniform_rule
from ...models.rule import CheckedRule, rule_on
from ..delay.fit import DelayFit
from ..delay.kernels.likelihood import MU, P_EDGE, RATE, SIGMA
from ..problem import Problem
from ..spread.kernels import INFECTED, Scratch
from . import kernels

_ELAPSED_SHARES = (np.arange(400) + 0.5) / 400
_QUANTILES = (np.arange(2000) + 0.5) / 2000
# How much the logarithm of a step's width varies. Beforehand, half of all clocks are regular.
_SPREADS = np.append(0.003, np.geomspace(0.02, 1.5, 30))
_SPREAD_PRIOR = np.append(0.5, np.full(30, 0.5 / 30))


def _rule(problem: Problem, model: StepModel, rng: np.random.Generator) -> CheckedRule:
    """A fitted p_edge is drawn anew from a distribution that matches its interval."""
    if not isinstance(model, IndependentCascade) or model.p_edge_interval is None:
        return rule_on(problem.arcs, model)
    low, high = model.p_edge_interval
    p_edge = rng.normal((low + high) / 2, (high - low) / 3.92)
    return uniform_rule(min(max(p_edge, 0), 1), model.p_external)


def _boundaries(problem: Problem, cuts: Array, rng: np.random.Generator) -> Array:
    """When each step after the first began: somewhere between the events on either side."""
    cascade, inner = problem.cascade, cuts[1:-1]
    half, sizes = cascade.tick / 2, np.diff(cascade.bounds[cuts])
    before, after = cascade.elapsed[inner - 1] + half, cascade.elapsed[inner] - half
    # The gap is two waits, each as short as its side is crowded.
    waits = rng.exponential(size=(2, len(inner))) / (sizes[:-1], sizes[1:])
    return np.asarray(before + (after - before) * waits[0] / waits.sum(axis=0))


def _width_law(widths: Array, sizes: Array, rng: np.random.Generator) -> tuple[float, float]:
    """Draw the mean and the deviation of a step's log-width, trusting crowded steps more."""
    logs = np.log(widths)
    noise = 1 / (sizes[:-1] + sizes[1:]) ** 2
    noise = noise[:-1] + noise[1:]
    spreads = _SPREADS
    weights = 1 / (spreads[:, None] ** 2 + 4 * noise)
    means = (weights * logs).sum(axis=1) / weights.sum(axis=1)
    evidence = (np.log(weights) - weights * (logs - means[:, None]) ** 2).sum(axis=1) / 2
    evidence += np.log(_SPREAD_PRIOR) - np.log(weights.sum(axis=1)) / 2
    pick = np.argmax(evidence + rng.gumbel(size=len(spreads)))
    return rng.normal(means[pick], weights[pick].sum() ** -0.5), float(spreads[pick])


def step_wait(problem: Problem, model: StepModel, cuts: Array, rng: np.random.Generator) -> float:
    """One future under a step model, given a clock whose last step may be open."""
    progress.checkpoint("simulating futures")
    cascade, indptr, indices = problem.cascade, problem.arcs.indptr, problem.arcs.indices
    rule, starts, size = _rule(problem, model, rng), cascade.bounds[cuts], len(cascade.vertices)
    work = Scratch.of(cascade.n_vertices)
    state, targets, chances = work.state, work.targets, work.chances
    count = kernels.replay(indptr, indices, rule, cascade.vertices, starts[:-1], work)
    seen = cascade.vertices[starts[-2] :]
    state[seen] = INFECTED
    unseen = state[targets[:count]] != INFECTED
    others, falls = targets[:count][unseen], chances[:count][unseen]

    began = _boundaries(problem, cuts, rng)
    open_for = cascade.elapsed[-1] + cascade.tick / 2 - began[-1]
    # How much of the open step has passed: by who has been seen, and by how long steps last.
    shares = _ELAPSED_SHARES
    values, repeats = np.unique(falls.round(3), return_counts=True)
    evidence = len(seen) * np.log(shares) + np.log1p(-np.outer(shares, values)) @ repeats
    evidence -= shares * rule.p_external * (cascade.n_vertices - size) + np.log(shares)
    if len(began) > 1:
        mean, spread = _width_law(np.diff(began), np.diff(starts), rng)
        evidence -= 2.5 * np.log1p(((np.log(open_for / shares) - mean) / spread) ** 2 / 4)
    share = shares[np.argmax(evidence + rng.gumbel(size=len(shares)))]
    width = open_for / share
    if len(began) > 1:
        mean += (math.log(width) - mean) / len(began)
    else:
        mean, spread = math.log(width), rng.choice(_SPREADS, p=_SPREAD_PRIOR)

    targets[: len(others)], chances[: len(others)] = (
        others,
        falls * (1 - share) / (1 - falls * share),
    )
    rest_external = rule.p_external * (1 - share)
    step, part = kernels.step_onwards(
        indptr, indices, rule, seen, len(others), rest_external, size, rng, work
    )
    if step < 0:
        return math.inf
    widths = np.append(width - open_for, np.exp(rng.normal(mean, spread, step)))
    return float(widths[:-1].sum() + part * widths[-1]) + cascade.tick / 2


def delay_waits(problem: Problem, fit: DelayFit, count: int, rng: np.random.Generator) -> Array:
    """Futures under the delay model, each with parameters drawn around the fit."""
    from scipy import special

    cascade, indptr, indices = problem.cascade, problem.arcs.indptr, problem.arcs.indices
    tick, delay = fit.likelihood.tick, fit.likelihood.delay
    covariance = np.zeros((4, 4)) if fit.given else fit.likelihood.covariance(fit.x)
    ages = cascade.per_event(cascade.elapsed[-1] - cascade.elapsed + tick / 2)
    known = None if delay is None else np.maximum(delay.ppf(_QUANTILES), 0).astype(np.float64)
    fixed = np.array([fit.p_edge]) if isinstance(fit.p_edge, float) else None
    if fixed is None and fit.p_edge is not None:
        fixed = per_arc(problem.arcs, "p_edge", fit.p_edge)
    normal, waits = special.ndtri(_QUANTILES), []
    for x in rng.multivariate_normal(fit.x, covariance, count):
        progress.checkpoint("simulating futures")
        spread = math.exp(min(x[SIGMA], 2))
        quantiles = np.exp(x[MU] + spread * normal) * tick if known is None else known
        p_edge = special.expit(x[[P_EDGE]]) if fixed is None else fixed
        rate, size = math.exp(x[RATE]) / tick, len(cascade.vertices)
        waits.append(
            kernels.delays_onwards(
                indptr,
                indices,
                cascade.vertices,
                ages,
                len(p_edge) > 1,
                p_edge,
                quantiles,
                rate,
                size,
                rng,
            )
        )
    return np.asarray(np.array(waits) + tick / 2)
