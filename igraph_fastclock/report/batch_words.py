"""Many clocks in plain words."""

from collections import Counter
from dataclasses import replace

import numpy as np

from ..core.estimate import Batch, Estimate
from ..core.findings import Figure
from ..core.words import count, number
from . import descent, drivers, model_words, words
from .account import Account, small_table


def reworded(clocks: Batch, unit: str | None, event: str | None) -> Batch:
    every = clocks.estimates
    if not every:
        return clocks
    wording = words.reworded(next(iter(every.values())), unit, event).wording
    changed = {name: replace(clock, wording=wording) for name, clock in every.items()}
    return clocks._replace(results={**clocks.results, **changed})


def _verdict(every: list[Estimate]) -> str:
    wording, total = every[0].wording, sum(clock.cascade.size for clock in every)
    text = f"The data hold {count(len(every), 'cascade')} with {wording.events(total)}"
    sound = [clock for clock in every if not clock.why_void(Figure.GENERATIONS)]
    if not sound:
        reasons = Counter(clock.why_void(Figure.GENERATIONS) for clock in every)
        reason = str(reasons.most_common(1)[0][0]).replace("this cascade", "them")
        mostly = "mostly " * (len(reasons) > 1)
        return f"{text}. Their generations cannot be counted, {mostly}since {reason}."
    generations = [clock.n_generations for clock in sound]
    fewest = f"{min(generations):,} to " * (min(generations) < max(generations))
    which = f"The {len(sound):,} whose generations can be counted have"
    text += f". {'Each has' if len(sound) == len(every) else which} "
    text += f"{fewest}{count(max(generations), 'generation')}"
    overlapping = [clock.cascade.size for clock in sound if descent.generations_overlap(clock)]
    if not overlapping:
        return f"{text}. Their steps are their generations."
    share = sum(overlapping) / total
    is_coarse = sum(clock.verdict == "coarse" for clock in sound) == len(overlapping)
    caveat = (
        f"{words.COARSE if is_coarse else words.OVERLAP} in {len(overlapping):,} of the "
        f"{count(len(every), 'cascade')}, which hold {share:.0%} of the {wording.event}. For "
        "those, use the generations and not the steps."
    )
    return f"{caveat} {text}." if share >= 0.25 else f"{text}. {caveat}"


def _n_dated(clock: Estimate) -> int:
    return clock.cascade.size - (0 if clock.undated is None else int(clock.undated.sum()))


def _method(clocks: Batch, largest: Estimate) -> list[str]:
    used = Counter(clock.method for clock in clocks.estimates.values())
    reasons = {clock.reason for clock in clocks.estimates.values()}
    if clocks.model is not None and len(used) == len(reasons) == 1:
        n_fitted, n_all = largest.n_fitted or 0, sum(map(_n_dated, clocks.estimates.values()))
        which = "all the cascades together"
        if n_fitted < n_all:
            which = f"a sample of the cascades, with {largest.wording.events(n_fitted)}"
        together = [f"One model was fitted to {which}."] * bool(n_fitted)
        return [model_words.method(largest), *together]
    methods = " and ".join(
        f"{model_words.METHODS[name]} for {n:,}" for name, n in used.most_common()
    )
    alone = (
        "Each cascade was fitted on its own, which is imprecise for a short one. Pooling fits one "
        "model to all of them."
    )
    return [f"The steps come from {methods}."] + [alone] * (clocks.model is None)


def _warnings(clocks: Batch, by_size: list[tuple[str, Estimate]]) -> list[str]:
    doubted = [(name, clock.warnings) for name, clock in by_size if clock.warnings]
    found = [f"{len(clocks.errors):,} more cascades could not be given a clock"] * bool(
        clocks.errors
    )
    if not doubted:
        return found
    name, warnings = doubted[0]
    if len(doubted) == len(by_size) and all(each == warnings for _, each in doubted):
        return [f"over all cascades, {warning}" for warning in warnings] + found
    opening = f"{len(doubted):,} of the cascades have a warning. For the largest of those, {name}"
    return [f"{opening}, {warnings[0]}", *found]


def account(clocks: Batch) -> Account:
    by_size = sorted(clocks.estimates.items(), key=lambda item: -item[1].cascade.size)
    if not by_size:
        failed = f"None of the {count(len(clocks.results), 'cascade')} could be given a clock."
        return Account(failed, [], small_table([]), [], [])
    every, (name, largest) = [clock for _, clock in by_size], by_size[0]
    typical = number(float(np.median([clock.cascade.size for clock in every])))
    size = largest.wording.events(largest.cascade.size)
    if not largest.why_void(Figure.GENERATIONS):
        size += f" in {count(largest.n_generations, 'generation')}"
    estimates, n_sound = words.serial_interval(every), len(words.with_pairs(every))
    findings = [f"The largest cascade, {name}, has {size}. The median size is {typical}."]
    if 0 < n_sound < len(every):
        findings.append(f"The serial interval is over the {n_sound:,} of them that support one.")
    if clocks.model is not None:
        estimates += model_words.parameters(largest) + drivers.rows(largest)
        findings += drivers.sentences(largest)
        findings += [*words.households(largest), *words.on_the_serial_interval(every)]
        findings += model_words.dated_contacts(largest) + model_words.reporting(largest)
        findings += model_words.remarks(largest)
    if len({clock.findings for clock in every}) == 1:
        findings += [text.replace("this cascade", "them") for text in words.left_out(largest)]
    is_unanimous = len({clock.verdict for clock in every}) == 1
    summary = Account(
        words.with_its_word(largest.verdict if is_unanimous else None, _verdict(every)),
        _warnings(clocks, by_size),
        small_table(estimates),
        findings,
        _method(clocks, largest),
    )
    return words.with_effect(largest, summary) if clocks.is_pooled else summary
