"""The report's figure of events: what limited each vehicle when, and what happened to it."""

import math
from collections.abc import Iterator, Sequence

from ecoplatoon.core.messages import Source
from ecoplatoon.evaluation.timeline import Event, Kind, timeline
from ecoplatoon.runtime.run import Run
from ecoplatoon.viz.figures import Figure, Trace, figure, plain

SOURCE_COLOURS = {
    Source.VEHICLE_AHEAD: "#56b4e9",
    Source.SENSOR_RANGE: "#0072b2",
    Source.RED_LIGHT: "#d55e00",
    Source.AMBER_LIGHT: "#f0b400",
    Source.SILENT_LIGHT: "#cc79a7",
    Source.STOP_SIGN: "#7a2c00",
    Source.BLOCKED_JUNCTION: "#8c6bb1",
    Source.SPEED_LIMIT: "#c3c9d1",
    Source.BEND: "#8a9a5b",
    Source.OPERATOR_STOP: "#222222",
    Source.FAULT_STOP: "#882255",
    Source.BRAKING_CONTRACT: "#009e73",
    Source.CLEARING_LINE: "#99d8c9",
    Source.COMMAND_EXPIRED: "#666666",
}
# Name, symbol, colour, and how far below the vehicle's row, so that none hides a bar or another.
MARKERS = {
    Kind.CUT_IN: ("Cut-in", "triangle-down", "#222", -0.27),
    Kind.CUT_OUT: ("Cut-out", "triangle-up-open", "#222", -0.27),
    Kind.REPLAN: ("Replan", "diamond", "#222", 0.27),
    Kind.FALLBACK: ("Fallback", "square-open", "#0072b2", 0.27),
    Kind.SAFETY_ACTION: ("Safety action", "x", "#d55e00", 0.27),
    Kind.COLLISION: ("Collision", "star", "#000", 0.0),
}
ROW_HEIGHT, MOST_HEIGHT = 56, 900  # px


def events_figure(run: Run) -> Figure:
    events, count = timeline(run), len(run.tracks)
    rows = [count + 0.6, 0.4]
    height = min(130 + ROW_HEIGHT * count, MOST_HEIGHT)
    thickness = max(2, round((height - 130) / count / 4))
    traces = [*_outages(events, rows), *_limits(events, thickness), *_markers(events)]
    caption = "Bars show what limited each vehicle's command. Point at a bar or a mark for more."
    axis = {"range": rows, "dtick": math.ceil(count / 14), "tick0": 1}
    return figure(
        *("Events", caption, "Vehicle", traces),
        yaxis=axis,
        height=height,
        showlegend=True,
        hovermode="closest",
    )


def _outages(events: Sequence[Event], rows: Sequence[float]) -> Iterator[Trace]:
    for link, colour in (("v2v", "rgba(0, 114, 178, 0.1)"), ("v2i", "rgba(204, 121, 167, 0.15)")):
        if spans := [e for e in events if (e.event, e.cause) == (Kind.RADIO_OUTAGE, link)]:
            yield {
                "name": f"{link.upper()} outage",
                "mode": "none",
                "fill": "toself",
                "fillcolor": colour,
                "x": [x for e in spans for x in (e.time, e.time, e.end, e.end, None)],
                "y": [*rows, *reversed(rows), None] * len(spans),
                "hoverinfo": "skip",
            }


def _limits(events: Sequence[Event], thickness: int) -> Iterator[Trace]:
    for source, colour in SOURCE_COLOURS.items():
        if spans := [e for e in events if (e.event, e.cause) == (Kind.LIMIT, source.value)]:
            # Only points answer to the pointer. Their ticks also keep the briefest limit in sight.
            points = [(e, e.time + share * _length(e)) for e in spans for share in (0, 0.5, 1)]
            yield {
                "name": source.value.replace("_", " ").capitalize(),
                "mode": "lines+markers",
                "line": {"color": colour, "width": thickness},
                "marker": {
                    "symbol": "line-ns",
                    "size": 0.7 * thickness,
                    "line": {"color": colour, "width": 2},
                },
                "x": _apart([round(time, 3) for _, time in points]),
                "y": _apart([event.vehicle for event, _ in points]),
                "text": _apart([_label(event) for event, _ in points]),
                "hoverinfo": "x+text",
            }


def _apart(values: Sequence[object]) -> list[object]:
    """With a break after each bar's three points."""
    return [value for at in range(0, len(values), 3) for value in (*values[at : at + 3], None)]


def _markers(events: Sequence[Event]) -> Iterator[Trace]:
    for kind, (name, symbol, colour, offset) in MARKERS.items():
        if marked := [event for event in events if event.event is kind]:
            yield {
                "name": name,
                "mode": "markers",
                "marker": {"symbol": symbol, "size": 10, "color": colour},
                "x": [event.time for event in marked],
                "y": [(event.vehicle or 0) + offset for event in marked],
                "text": [_label(event) for event in marked],
                "hoverinfo": "name+x+text",
            }


def _length(event: Event) -> float:
    return 0.0 if event.end is None else event.end - event.time


def _label(event: Event) -> str:
    cause = event.cause if event.event is Kind.REPLAN else event.cause.replace("_", " ")
    length = f"for {_length(event):.1f} s" if event.end is not None else ""
    return plain(", ".join(filter(None, (cause, length, event.detail.replace("^2", "²")))))
