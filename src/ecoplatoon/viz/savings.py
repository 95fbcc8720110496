"""A saving in words, for the terminal and the report alike."""

from ecoplatoon.evaluation.saving import Difference, Saving
from ecoplatoon.viz.tables import amount


def more_or_less(difference: Difference, what: str, unit: str) -> str:
    excess = difference.own - difference.baseline
    if difference.change is None:
        size = amount(abs(excess), unit)
    elif round(difference.change, 3):
        size = f"{100 * abs(difference.change):.1f} %"
    else:
        return f"the same {what}"
    return f"{size} {'more' if excess > 0 else 'less'} {what}"


def _differences(saving: Saving) -> list[tuple[Difference, str, str]]:
    named = (
        (saving.fuel, "fuel", "g"),
        (saving.electricity, "battery energy", "kWh"),
        (saving.trip_time, "time", "s"),
    )
    return [(difference, what, unit) for difference, what, unit in named if difference]


def lead(saving: Saving | None) -> str:
    if saving is None or saving.withheld:
        return ""
    parts = (more_or_less(*entry) for entry in _differences(saving))
    return f"Against {saving.controller}: {', '.join(parts)}."


def notes(saving: Saving | None) -> list[str]:
    if saving is None:
        return []
    if saving.withheld:
        return [f"No saving is given, because {saving.withheld}."]
    pairs = (
        f"{amount(d.own, unit)} against {amount(d.baseline, unit)}"
        for d, _, unit in _differences(saving)
    )
    return [
        f"The saving compares {', and '.join(pairs)}. Consumption is corrected for the "
        "speed that each vehicle gained or lost over the trip, and the time is the vehicles' mean."
    ]
