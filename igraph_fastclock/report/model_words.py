"""The method and the model of a clock, as sentences and as rows of the small table."""

from ..core.estimate import Estimate
from ..core.findings import Figure, Finding
from ..core.tracing import Origin
from ..methods.thresholds import ALL_INFECTED
from ..models import DelayCascade
from ..models.contacts import ContactModel
from ..models.delay import median_delay
from .account import Row

METHODS = {
    "likelihood": "the likelihood clock",
    "delay": "the delay clock",
    "fastclock": "FastClock",
    "dp": "the DP baseline",
    "simulated": "the simulation that made the cascade",
    "given": "the boundaries given",
}


def method(clock: Estimate) -> str:
    """Name the method, and why it was chosen unless neither model explains the cascade."""
    has_reason = clock.reason and Finding.UNEXPLAINED not in clock.findings
    reason = f", since {clock.reason}" if has_reason else ""
    is_stepless = clock.why_void(Figure.STEPS) or clock.verdict == "coarse"
    opening = "The method is" if is_stepless else "The steps come from"
    return f"{opening} {METHODS[clock.method]}{reason}."


def _row(
    clock: Estimate, quantity: str, estimate: str, interval: str | None, is_fitted: bool = False
) -> Row:
    """A parameter counts as fitted if it has an interval, and the model was not given whole.

    A clock that was stored without `n_fitted` cannot say which of its parameters were given.
    """
    if clock.n_fitted is None:
        return Row(quantity, estimate, interval)
    if clock.n_fitted and (interval or is_fitted):
        return Row(quantity, estimate, interval, clock.wording.events(clock.n_fitted))
    return Row(quantity, f"{estimate} (given)")


def _delay(clock: Estimate, model: ContactModel) -> list[Row]:
    if not isinstance(model, DelayCascade) or clock.why_void(Figure.SERIAL_INTERVAL):
        return []
    interval = model.delay_interval and clock.between(*model.delay_interval)
    row = _row(clock, "median transmission delay", clock.duration(median_delay(model)), interval)
    # With traced links the delay may rest on those alone, and `reason` then counts them.
    return [row if clock.origins is None else row._replace(n=None)]


def _transmission(clock: Estimate, model: ContactModel) -> list[Row]:
    was_never_tried = model.p_edge_interval == (0, 1) and not model.p_edge
    if not isinstance(model.p_edge, float) or was_never_tried or clock.why_void(Figure.P_EDGE):
        return []
    interval = model.p_edge_interval and "{:.3g} to {:.3g}".format(*model.p_edge_interval)
    is_fitted = model.p_reported_interval is not None or Finding.HOUSEHOLDS in clock.findings
    name = "transmission probability per edge"
    rows = [_row(clock, name, f"{model.p_edge:.3g}", interval, is_fitted)]
    for kind, p in (model.p_by_kind or {}).items():
        if is_fitted and p > ALL_INFECTED and clock.has_origin(Origin.TRACED).any():
            continue  # these edges are the traced links, which are known for having transmitted
        rows.append(_row(clock, f"  of kind {kind}", f"{p:.2g}", None, is_fitted)._replace(n=None))
    return rows


def _unreported_share(model: ContactModel) -> tuple[str, str | None]:
    """Return the share, to the nearest 5% if that lies in its interval, and the interval."""
    missed = 1 - model.p_reported
    if model.p_reported_interval is None:
        return f"{missed:.0%}", None
    most, fewest = (round(100 * (1 - end)) for end in model.p_reported_interval)
    rounded = 5 * round(20 * missed)
    percent = rounded if max(fewest, 1) <= rounded <= most else round(100 * missed)
    return f"{percent}%", f"{fewest}% to {most}%"


def _unreported(clock: Estimate, model: ContactModel) -> list[Row]:
    if model.p_reported == 1 or clock.why_void(Figure.P_REPORTED):
        return []
    return [_row(clock, f"share of {clock.wording.event} unreported", *_unreported_share(model))]


def parameters(clock: Estimate) -> list[Row]:
    """The model's parameters, less those that a finding voids."""
    model = clock.model
    if not isinstance(model, ContactModel):
        return []
    return [*_delay(clock, model), *_transmission(clock, model), *_unreported(clock, model)]


def reporting(clock: Estimate) -> list[str]:
    """Give both readings of those who were exposed and have no time: missed, or immune."""
    model, event = clock.model, clock.wording.event
    if not isinstance(model, ContactModel) or model.p_reported == 1:
        return []
    share, interval = _unreported_share(model)
    if interval is None or clock.n_fitted == 0:
        return [f"The model given assumes that {share} of {event} went unreported."]
    if clock.findings == (Finding.EXPOSED_ESCAPED,):
        return [
            f"About {share} of the {event} that the model expects among the exposed are not in the "
            f"data (95% interval {interval}). Those people may have been immune or kept apart, as "
            f"in a lockdown. Their {event} may instead have gone unreported, but unreported cases "
            "would have infected others, and there is little sign of that."
        ]
    if clock.why_void(Figure.P_REPORTED):
        return []
    return [
        f"About {share} of {event} went unreported, unless some of the exposed were immune or kept "
        "apart, as in a lockdown, which would look much the same."
    ]


def is_case_list(clock: Estimate) -> bool:
    return clock.cascade.size >= ALL_INFECTED * (clock.cascade.n_vertices - clock.n_bystanders)


def dated_contacts(clock: Estimate) -> list[str]:
    if clock.dating is None:
        return []
    if clock.dating.incubation is None:
        times = (
            "The times are taken to be those of infection. If they are onsets, which come some "
            "time after the contact, give incubation=."
        )
    else:
        mean = clock.duration(clock.dating.incubation[0])
        times = f"An onset is taken to follow the contact that caused it by {mean} on average."
    lasting = " The probability per edge is for a contact that lasts throughout."
    is_quoted = not clock.why_void(Figure.P_EDGE)
    return [f"Each contact acts only between its dates. {times}{lasting * is_quoted}"]


def remarks(clock: Estimate) -> list[str]:
    """Say of the model what the table cannot."""
    model = clock.model
    if not isinstance(model, ContactModel) or not isinstance(model.p_edge, float):
        return [f"The model is {model!r}."] * bool(model and not clock.why_void(Figure.P_EDGE))
    if (
        is_case_list(clock)
        and model.p_reported_interval is not None
        and _transmission(clock, model)
    ):
        return [
            "Nearly every vertex of the graph is a case. If the people who escaped infection were "
            "left out of it, the probability per edge is too high, and should not be quoted."
        ]
    return []
