"""Each rule of "Choosing between the two" in the manual, on both sides of where it turns."""

import math
from types import SimpleNamespace as Stub

import igraph as ig
import numpy as np
import pytest
import zoo

from igraph_fastclock.core.findings import Finding
from igraph_fastclock.core.lazy import Deferred
from igraph_fastclock.methods import diagnose
from igraph_fastclock.methods.deciding import contest, judging, splitting
from igraph_fastclock.methods.delays import doubts
from igraph_fastclock.methods.descent import infectors
from igraph_fastclock.methods.likelihood.full import Shares
from igraph_fastclock.methods.steps import turns
from igraph_fastclock.methods.steps.candidate import Steps

LOG_N = 5


def gain(total, of_order=None):
    return Stub(gain=total, n_cases=100, of_order=of_order)


def contest_of(lead, off_graph, gains, are_ticks=False, median=10, polish=0, share=1):
    """100 cases and 4 free boundaries. `gains` are the steps', the fitted delay's and another's."""
    steps = Stub(
        lead=lead, sampled_share=share, are_ticks=are_ticks, partial=gain(gains[0]), penalty=4
    )
    steps.shares = Shares(100, off_graph / 4, off_graph * 3 / 4)
    delays = Stub(
        n_cases=100, penalty=LOG_N, rough_score=-70, score=polish - 70, partial=gain(gains[1])
    )
    delays.delay, delays.partials = Stub(median=median), lambda: map(gain, gains[1:])
    return contest.steps_win(steps, delays)


@pytest.mark.parametrize(
    ("lead", "off_graph", "gains", "options", "steps_win"),
    [
        (-1, 0, (90, 10, 10), {}, False),
        (1, 0, (10, 90, 90), {}, True),
        (3, 0, (90, 10, 10), {"polish": 4}, False),
        # Steps of one tick each may make up for the times on the partial likelihood.
        (-9, 0, (60, 50, 99), {"are_ticks": True}, True),
        (-11, 0, (60, 50, 0), {"are_ticks": True}, False),
        # A lead above u log n, which the curve alone could not give.
        (51, 10, (10, 90, 90), {}, True),
        (49, 10, (10, 90, 90), {}, False),
        # Otherwise the gain, less min(u, B), must not trail by log n + 0.05 n.
        (49, 10, (50, 0, 55.5), {}, True),
        (49, 10, (50, 0, 56.5), {}, False),
        (9, 2, (50, 0, 57.5), {}, True),
        (9, 2, (50, 0, 58.5), {}, False),
        # Below both u and 1.5 B log n, it must lead by log n.
        (29, 40, (50, 40.5, 45), {}, True),
        (29, 40, (50, 41.5, 0), {}, False),
        (31, 40, (50, 41.5, 0), {}, True),
        (21, 20, (50, 41.5, 0), {}, True),
        (19, 20, (50, 41.5, 0), {}, False),
        # And if it is below u, it must lead every other delay too.
        (29, 47, (50, 0, 45), {}, False),
        (29, 45, (50, 0, 45), {}, True),
        # A delay shorter than a tick makes the same steps, so those owe it no lead.
        (19, 20, (50, 41.5, 0), {"are_ticks": True, "median": 0.9}, True),
        (19, 20, (50, 41.5, 0), {"are_ticks": True, "median": 1.1}, False),
    ],
)
def test_steps_or_delays(lead, off_graph, gains, options, steps_win):
    assert contest_of(lead, off_graph, gains, **options)[0] == steps_win


def test_the_margin_is_that_of_the_whole_cascade():
    assert "by about 1,200 in" in contest_of(-123, 0, (0, 0, 0), share=0.1)[1]


@pytest.mark.parametrize(
    ("loss", "gained", "incomplete", "allowed"),
    [(9.9, 0, 0, 1), (10.1, 99, 0, 0), (19.9, 40, 1, 1), (20.1, 40, 1, 0), (9.9, -40, 1, 1)],
)
def test_when_the_times_may_choose_among_step_clocks(loss, gained, incomplete, allowed):
    assert turns.times_may_decide(loss, gained, incomplete) == allowed


@pytest.mark.parametrize("stretch", [1, 2])
def test_only_steps_longer_than_a_tick_have_boundaries_to_pay_for(stretch):
    graph, model, truth = zoo.simulated("dense", stretch)
    steps = Steps([zoo.problem(graph, "time")], model, None)
    assert steps.are_ticks == (stretch == 1)
    spare = len(set(graph.vs["time"]) - {None}) - len(truth.sizes)
    assert steps.penalty == min(spare, len(truth.sizes) - 1) and bool(spare) == (stretch == 2)
    assert steps.shares == pytest.approx((truth.sizes[1:].sum(), 0, 0), abs=1e-6)


@pytest.mark.parametrize(
    ("within", "lead", "other_gain", "steps", "is_split"),
    [
        (0.06, 7.1, 0, None, True),
        (0.04, 99, 0, None, False),
        (0.06, 6.4, 0, None, False),  # the penalty is 2 + log n
        (0.06, 99, 44, None, True),
        (0.06, 99, 46, None, False),  # another delay gains twice as much, and log n
        (0.19, 99, 0, {"gain": 14, "lead": 0}, True),
        (
            0.19,
            99,
            0,
            {"gain": 16, "lead": 0},
            False,
        ),  # steps that clearly won on the partial likelihood
        (0.21, 99, 0, {"gain": 16, "lead": 0}, True),
        (0.21, 25, 0, {"gain": 16, "lead": 10}, True),
        (0.21, 24, 0, {"gain": 16, "lead": 10}, False),
        (0.21, 0, 0, {"gain": 21, "lead": 10, "ties": 50}, True),  # in large groups
        (0.21, 0, 0, {"gain": 23, "lead": 10, "ties": 50}, False),
    ],
)
def test_whether_ticks_are_split(monkeypatch, within, lead, other_gain, steps, is_split):
    whole = Stub(fits_delay=True, penalty=LOG_N, partial=gain(10), rough_score=-71, score=-70)
    whole.partials = lambda: [gain(other_gain)]
    whole.pool = Stub(ties=[(steps or {}).get("ties", 1)])
    split = Stub(share_within_ticks=within, n_cases=100, partial=gain(20), score=lead - 50)
    split.unsplit_score = lambda: -50
    steps = steps and Stub(partial=gain(steps["gain"]), lead=steps["lead"], sampled_share=0.5)
    monkeypatch.setattr(splitting, "_is_worth_trying", lambda *_: True)
    monkeypatch.setattr(splitting, "_split", lambda *_: split)
    assert (splitting.split_if_coarse(whole, steps) is split) == is_split


@pytest.mark.parametrize(
    ("tied", "alone", "later", "at_once"),
    [(11, 0, 5, True), (10, 0, 5, False), (12, 0, 11, True), (12, 0, 12, False), (8, 9, 1, False)],
)
def test_most_cases_at_the_first_time_are_not_all_sources(tied, alone, later, at_once):
    graph = ig.Graph.Ring(tied) + ig.Graph(alone + later)
    problem = zoo.problem(graph, [0] * (tied + alone) + [1] * later)
    assert splitting.is_all_at_once([problem]) == at_once


def why_undetermined(median=10, interval=(9, 11), rivals=(-9, -9, -9), split=False, single=0):
    """For 100 cases over 50 ticks. `rivals` are how far a shorter, broader and longer one lead."""
    table = Stub(n_senders=np.repeat([1, 2], [single, 100 - single]))
    fit = Stub(delay=Stub(median=median), split=split, tick=2, penalty=LOG_N, partial=gain(20))
    fit.pool = Stub(
        first=Stub(arcs=Stub(n_edges=9), in_households=False), table=table, longest=50, n_orphans=4
    )
    fit.median_interval = Deferred.of(tuple(2 * end for end in interval))
    fit.shares, fit.hazard = Shares(100, 3, 6), Stub(p_reported=1)
    fit.rivals = Stub(at=lambda rung, _: gain(20 + rivals[rung + 1]))
    return doubts._why_undetermined(fit)


@pytest.mark.parametrize(
    ("sound", "unsound", "words"),
    [
        ({"median": 1.05}, {"median": 0.95}, "shorter than the resolution"),
        ({"median": 0.13, "split": True}, {"median": 0.12, "split": True}, "far shorter"),
        ({"interval": (30, 49)}, {"interval": (30, 50)}, "as long as the whole record"),
        ({"interval": (5, 19.5)}, {"interval": (5, 20.5)}, "from 10 to 41 all fit"),
        ({"rivals": (-2, 0, -2)}, {"rivals": (-1.8, 0, -2)}, "shorter delay predicts"),
        ({"rivals": (-2, 0, -2)}, {"rivals": (-2, 0, -1.8)}, "longer delay predicts"),
        ({"rivals": (-9, 14.5, -9)}, {"rivals": (-9, 15.5, -9)}, "rhythm"),
        ({"rivals": (9, 0, -9), "split": True}, {"rivals": (9, 0, -9)}, "shorter delay than"),
        # Where most cases have one candidate their lags are seen, and a tie is enough.
        ({"rivals": (0, 0, 4.9), "single": 56}, {"rivals": (0, 0, 4.9), "single": 55}, "as well"),
        ({"rivals": (0, 0, 4.9), "single": 56}, {"rivals": (0, 0, 5.1), "single": 56}, "longer"),
    ],
)
def test_whether_the_data_fix_the_delay(sound, unsound, words):
    assert why_undetermined(**sound) is None
    assert words in why_undetermined(**unsound)


@pytest.mark.parametrize(
    ("counts", "share", "at_peak"),
    [
        ([1, 5, 10], 1, True),
        ([1, 5, 9], 1, False),
        ([1, 21, 20], 1, False),
        ([1, 30, 0, 15], 0.5, True),
        ([1, 31, 0, 15], 0.5, False),
        ([30], 1, False),
    ],
)
def test_whether_a_cascade_stops_at_its_peak(counts, share, at_peak):
    """The counts are those of windows of three days."""
    days = np.concatenate([3 * k + 2 - np.arange(count) % 3 for k, count in enumerate(counts)])
    problem = zoo.problem(ig.Graph(len(days)), days)
    assert doubts.is_at_peak(problem, 3.2, share) == at_peak


def test_a_cascade_is_called_unfinished_at_the_penalty_for_two_parameters():
    penalty = 2 + math.log(100)
    assert diagnose.unfinished(penalty * 1.01, 99) and not diagnose.unfinished(penalty * 0.99, 99)


def with_orphans(orphans, reversed_orphans, others):
    n_senders = np.repeat([0, 1], [orphans, others - orphans])
    table = Stub(n_senders=n_senders, n_backwards=others - reversed_orphans)
    cascade = Stub(size=others + 1, bounds=np.array([0, 1]))
    problem = Stub(cascade=cascade, table=table, n_sources=None, opening=1, undated=[])
    problem.arcs, problem.origins = Stub(one_way=True, mode="out"), np.zeros(others + 1)
    return [doubt.finding for doubt in diagnose.structure([problem])]


@pytest.mark.parametrize(
    ("counts", "finding"),
    [
        ((100, 40, 500), Finding.REVERSED),
        ((100, 41, 500), None),
        ((51, 0, 500), Finding.REVERSED),
        ((50, 0, 500), None),
        ((251, 200, 500), Finding.UNEXPLAINED),
        ((250, 200, 500), None),
        ((3, 3, 3), Finding.UNEXPLAINED),
        ((2, 2, 2), None),
    ],
)
def test_cases_without_an_earlier_neighbour(counts, finding):
    assert with_orphans(*counts) == [finding] * bool(finding)


@pytest.mark.parametrize(
    ("of_order", "off_graph", "at_that_share", "explained"),
    [(5.1, 90, -9, 1), (4.9, 90, -9, 0), (0, 50, -0.9, 1), (0, 52, -0.9, 0), (0, 50, -1.1, 0)],
)
def test_whether_the_graph_explains_the_order(of_order, off_graph, at_that_share, explained):
    order = Stub(gain=of_order, gains_at={off_graph / 100: np.array([at_that_share])}.get)
    fit = Stub(partial=gain(99, order), penalty=LOG_N, shares=Shares(100, 10, off_graph - 10))
    fit.evidence = lambda: [(fit.partial, LOG_N)]
    assert judging._is_explained([], fit, None) == explained


def test_unreported_cases_must_leave_a_trace():
    assert infectors.missed_cases_show(0.11, 0.6) and not infectors.missed_cases_show(0.09, 0.6)
    for off_graph, findings in ((4.5, [Finding.EXPOSED_ESCAPED]), (5.5, [])):
        fit = Stub(
            given=None, hazard=Stub(p_reported=0.6), shares=Shares(100, off_graph, off_graph)
        )
        assert [doubt.finding for doubt in judging._escaped(fit)] == findings


@pytest.mark.parametrize(("off_step", "follow"), [(2, True), (3, False)])
def test_nine_traced_links_in_ten_must_span_one_step(off_step, follow):
    ends = np.array([np.zeros(20), np.repeat([1, 2], [20 - off_step, off_step])])
    steps = Stub(problems=[Stub(at_both_ends=lambda _: ends)], final_clocks=[np.arange(4)])
    assert Steps.is_refuted_by(steps, None) != follow
