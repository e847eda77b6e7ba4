"""The Clock's forms, and the metrics."""

import pickle

import numpy as np
import oracles
import pytest
import zoo
from hypothesis import given
from hypothesis import strategies as st

import igraph_fastclock as fc

SEEN = [{2, 8}, {10}, {1, 9}, {3, 4, 7}, set(), {6}]


def test_both_forms_and_the_infection_sequence():
    clock = fc.Clock.from_counts(SEEN, [2, 3, 1])
    assert clock == fc.Clock.from_intervals(SEEN, [(0, 1), (2, 4), (5, 5)])
    assert clock.infection_sequence() == [{2, 8, 10}, {1, 3, 4, 7, 9}, {6}]
    assert (clock.to_counts(), clock.to_counts(range(6))) == ([2, 2, 1], [2, 3, 1])
    assert clock.to_intervals(range(6)) == [(0, 1), (2, 4), (5, 5)]
    assert (len(clock), clock.ends.tolist(), clock.steps[0]) == (3, [1, 3, 5], -1)
    assert clock.is_consistent([[10, 2, 8], [1, 3, 4, 7, 9], [6]])
    assert not clock.is_consistent([{2, 8}, {10, 1, 3, 4, 7, 9}, {6}])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: fc.Clock.from_counts(SEEN, [2, 2]), "add up to 4"),
        (lambda: fc.Clock.from_counts([{1}, {1}], [2]), "disjoint"),
        (lambda: fc.Clock.from_counts(SEEN, [6], n_vertices=5), "n_vertices"),
        (lambda: fc.Clock.from_intervals(SEEN, [(0, 1), (3, 5)]), "starts at 2"),
        (lambda: fc.Clock.from_counts(SEEN, [6]).to_counts([0, 1]), "timeline"),
        (lambda: fc.Clock.from_counts(SEEN, [6]).ancestry(), "boundaries alone"),
        (lambda: fc.distortion([0, 1], [0, 1, 2]), "length"),
        (lambda: fc.distortion([0, 1], [0, None]), "same infected"),
        (lambda: fc.distortion([0, -2], [0, 1]), "negative"),
        (lambda: fc.distortion([0, 1], [0, 1], pairs="all"), "pairs"),
    ],
)
def test_bad_input(build, message):
    with pytest.raises(fc.InputError, match=message):
        build()


def test_is_immutable_and_small():
    clock = fc.Clock.from_counts(SEEN, [2, 3, 1], n_vertices=10**6)
    with pytest.raises(ValueError, match="read-only"):
        clock.steps[0] = 1
    with pytest.raises(AttributeError):
        clock.method = "mine"
    assert len(pickle.dumps(clock)) < 2000
    assert pickle.loads(pickle.dumps(clock)) == clock


@given(
    st.lists(st.tuples(st.integers(0, 4), st.integers(0, 4)), min_size=1, max_size=25),
    st.integers(0, 5),
)
def test_distortion_equals_the_count_over_pairs(pairs, never):
    a, b = ([*steps] + [-1] * never for steps in zip(*pairs, strict=True))
    expected, k, n = oracles.distortion(a, b), len(pairs), len(a)
    assert fc.distortion(a, b) == pytest.approx(expected)
    assert fc.distortion(a, b, pairs="graph") == pytest.approx(
        expected * k * (k - 1) / max(1, n * (n - 1))
    )


@given(zoo.cascades(14), st.randoms(use_true_random=False))
def test_floor_equals_the_best_of_all_clocks(cascade, random):
    _, times = cascade
    truth = [-1 if t is None else (t + random.randint(0, 3)) // 3 for t in times]
    seen, errors = oracles.observations(times), []
    for first in range(1, len(seen) + 1):
        for sequence in oracles.all_clocks(seen, first):
            steps = {v: step for step, members in enumerate(sequence) for v in members}
            errors.append(oracles.distortion([steps.get(v, -1) for v in range(len(times))], truth))
    assert fc.distortion_floor(times, truth) == pytest.approx(min(errors))


def test_floor_is_zero_for_separate_steps_beyond_the_exact_limit():
    times = np.random.default_rng(1).random(30_000) ** 2 * 40
    assert fc.distortion_floor(times, times.astype(int)) == 0
