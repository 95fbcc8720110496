"""Drivers against the baseline at their own trip times, in words and as a figure."""

from collections.abc import Mapping, Sequence

import numpy as np

from ecoplatoon.evaluation.equal_time import least_in_time
from ecoplatoon.evaluation.meters.catalogue import METERS, is_own_meter
from ecoplatoon.evaluation.saving import BASELINE, Difference
from ecoplatoon.viz.figures import COLOURS, Figure, Trace, figure, plain
from ecoplatoon.viz.savings import more_or_less

Row = Mapping[str, float]

OWN_MODELS = {"fuel": ("fuel", "g"), "electricity": ("battery energy", "kWh")}
QUANTITIES = OWN_MODELS | {name: (f"by {m.title}", m.unit) for name, m in METERS.items()}
CAPTION = (
    f"Grey dots are {BASELINE} at each set speed, in m/s. The line is the least that it needs for "
    "a trip of at most that time on average, mixing two set speeds. Lights make the dots jump, so "
    "no single run need lie on the line."
)


def quantities_in(row: Row) -> dict[str, tuple[str, str]]:
    """Each consumption's words and unit."""
    return QUANTITIES | {name: (f"by {name}", "g or kWh") for name in row if is_own_meter(name)}


def equal_time_findings(drivers: Mapping[str, Row], curve: Sequence[Row]) -> list[str]:
    if not curve:
        return [f"No saving at equal trip time is given: {BASELINE} never finished safely."]
    return [_finding(driver, row, curve) for driver, row in drivers.items()]


def _finding(driver: str, row: Row, curve: Sequence[Row]) -> str:
    time, times = row["trip_time"], [run["trip_time"] for run in curve]
    if time > max(times):
        return (
            f"{driver} is slower than {BASELINE} at any set speed down to "
            f"{curve[-1]['set_speed']:.1f} m/s, so no saving at equal trip time is given."
        )
    differences = ", ".join(
        more_or_less(Difference.of(row[name], least), *words)
        for name, words in quantities_in(row).items()
        if name in row and (least := least_in_time(curve, name, max(time, min(times)))) is not None
    )
    if time < min(times):
        return (
            f"{driver} is {min(times) - time:.1f} s quicker than {BASELINE} at any set speed. "
            f"Against {BASELINE}'s quickest run: {differences}."
        )
    return f"{driver} against {BASELINE} at the same trip time of {time:.1f} s: {differences}."


def equal_time_figures(drivers: Mapping[str, Row], curve: Sequence[Row]) -> list[Figure]:
    figures = []
    for name, (what, unit) in OWN_MODELS.items():
        traces = _baseline_traces(curve, name) if curve and name in curve[0] else []
        traces += [
            {
                "name": plain(driver),
                "mode": "markers",
                "marker": {"size": 13, "symbol": "diamond", "color": COLOURS[i % len(COLOURS)]},
                "x": [row["trip_time"]],
                "y": [row[name]],
            }
            for i, (driver, row) in enumerate(drivers.items())
            if name in row
        ]
        if traces:
            title, axis = what.capitalize(), {"title": {"text": "Mean trip time (s)"}}
            caption, label = CAPTION if curve else "", f"{title} ({unit})"
            drawn = figure(f"{title} against time", caption, label, traces, xaxis=axis, height=380)
            figures.append(drawn | {"timeless": True})
    return figures


def _baseline_traces(curve: Sequence[Row], name: str) -> list[Trace]:
    times = [run["trip_time"] for run in curve]
    corners = np.unique(times).tolist()
    least = {
        "name": f"{BASELINE} at best",
        "mode": "lines",
        "line": {"color": "#999", "width": 1, "dash": "dash"},
        "x": corners,
        "y": [least_in_time(curve, name, time) for time in corners],
    }
    runs = {
        "name": f"{BASELINE} by set speed",
        "mode": "markers+text",
        "marker": {"size": 8, "color": "#999"},
        "x": times,
        "y": [run[name] for run in curve],
        "text": [f"{run['set_speed']:.1f}" for run in curve],
        "textposition": "top right",
        "cliponaxis": False,
    }
    return [least, runs]
