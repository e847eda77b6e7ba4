"""The method and the model of a clock, in plain words."""

from ..core.estimate import Estimate
from ..core.findings import Figure, Finding
from ..models import DelayCascade
from ..models.contacts import ContactModel
from ..models.delay import median_delay

METHODS = {
    "likelihood": "the likelihood clock",
    "delay": "the delay clock",
    "fastclock": "FastClock",
    "dp": "the DP baseline",
    "simulated": "the simulation that made the cascade",
    "given": "the boundaries given",
}
_ALL_INFECTED = 0.98


def method(clock: Estimate) -> str:
    """Which model won says nothing where neither explains the cascade."""
    has_reason = clock.reason and Finding.UNEXPLAINED not in clock.findings
    reason = f", since {clock.reason}" if has_reason else ""
    is_stepless = clock.why_void(Figure.STEPS) or clock.verdict == "coarse"
    opening = "The method is" if is_stepless else "The steps come from"
    return f"{opening} {METHODS[clock.method]}{reason}."


def _unreported_share(model: ContactModel) -> tuple[str, str]:
    """To the nearest 5% if that lies in its interval; and the interval."""
    missed = 1 - model.p_reported
    if model.p_reported_interval is None:
        return f"{missed:.0%}", ""
    most, fewest = (round(100 * (1 - end)) for end in model.p_reported_interval)
    rounded = 5 * round(20 * missed)
    percent = rounded if max(fewest, 1) <= rounded <= most else round(100 * missed)
    return f"{percent}%", f" (95% interval {fewest}% to {most}%)"


def reporting(clock: Estimate) -> list[str]:
    """Those who were exposed and have no time were either missed or spared."""
    model, event = clock.model, clock.wording.event
    if not isinstance(model, ContactModel) or model.p_reported == 1:
        return []
    share, interval = _unreported_share(model)
    if not interval:
        return [f"The model given assumes that {share} of {event} went unreported."]
    if clock.findings == (Finding.EXPOSED_SPARED,):
        return [
            f"About {share} of the {event} that the model expects among the exposed are not in the "
            f"data{interval}. Those people may have been immune or kept apart, as in a lockdown, "
            f"or their {event} may have gone unreported; but unreported cases would have infected "
            "others, and there is little sign of that."
        ]
    if clock.why_void(Figure.P_REPORTED):
        return []
    return [
        f"About {share} of {event} went unreported{interval}, unless some of the exposed were "
        "immune or kept apart, as in a lockdown, which would look much the same."
    ]


def _transmission(clock: Estimate, model: ContactModel) -> str | None:
    has_edges = model.p_edge_interval != (0, 1) or model.p_edge > 0  # type: ignore[operator]
    if not has_edges or clock.why_void(Figure.P_EDGE):
        return None
    text = f"An edge transmits with probability {model.p_edge:.3g}"
    if model.p_by_kind:
        return f"{text} ({', '.join(f'{kind} {p:.2g}' for kind, p in model.p_by_kind.items())})"
    if model.p_edge_interval is not None:
        return text + " (fitted; 95% interval {:.3g} to {:.3g})".format(*model.p_edge_interval)
    return text


def _delay(clock: Estimate, model: ContactModel) -> str | None:
    if not isinstance(model, DelayCascade) or clock.why_void(Figure.SERIAL_INTERVAL):
        return None
    text = f"a median delay of {clock.duration(median_delay(model))}"
    if model.delay_interval is None:
        return text
    return f"{text} (95% interval {clock.between(*model.delay_interval)})"


def parameters(clock: Estimate) -> list[str]:
    model, cascade = clock.model, clock.cascade
    if not isinstance(model, ContactModel) or not isinstance(model.p_edge, float):
        return [f"The model is {model!r}."] * bool(model and not clock.why_void(Figure.P_EDGE))
    transmission, delay = _transmission(clock, model), _delay(clock, model)
    if transmission is None:
        return [f"Transmission takes {delay}."] * bool(delay)
    found = [f"{transmission}, after {delay}." if delay else f"{transmission}."]
    at_risk = cascade.n_vertices - clock.n_bystanders
    if model.p_reported_interval is not None and cascade.size >= _ALL_INFECTED * at_risk:
        found.append(
            "Nearly every vertex is a case. If those who escaped were left out of the graph, that "
            "figure is too high, and is no transmission probability."
        )
    return found
