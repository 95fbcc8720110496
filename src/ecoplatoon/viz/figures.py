"""The report's figures, as plotly.js specifications."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.route_map import Light
from ecoplatoon.evaluation.energy import consumption
from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.runtime.run import Ending, Run

Figure = dict[str, Any]
Trace = dict[str, Any]

# Okabe and Ito's colours, less the ones that the lights use.
COLOURS = ("#0072b2", "#cc79a7", "#56b4e9", "#222222", "#8c6bb1", "#7f7f7f")
DASHES = ("solid", "dash", "dot", "dashdot")
# The width tells the phases apart as well as the colour does.
PHASES = {Light.RED: ("#d55e00", 7), Light.AMBER: ("#f0b400", 4), Light.GREEN: ("#009e73", 1)}
STOP_SIGN = "#a63c00"
BASELINE_COLOUR = "rgba(120, 100, 70, 0.35)"
MOST_POINTS = 60_000  # In one figure, so that a long run still opens quickly.
MOST_PLANS = 60


def figure(title: str, caption: str, axis: str, traces: Sequence[Trace], **layout: Any) -> Figure:
    axes = {"xaxis": {"title": {"text": "Time (s)"}}, "yaxis": {"title": {"text": axis}}}
    for name, settings in layout.items():
        axes[name] = axes[name] | settings if name in axes else settings
    return {"title": title, "caption": caption, "data": list(traces), "layout": axes}


def numbers(values: Floats, digits: int = 2) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.round(digits).tolist()]


def line(name: str, index: int, x: Floats, y: Floats, stride: int = 1, digits: int = 2) -> Trace:
    style = {"color": COLOURS[index % len(COLOURS)], "dash": DASHES[index // len(COLOURS) % 4]}
    points = {"x": numbers(x[::stride]), "y": numbers(y[::stride], digits)}
    return {"name": name, "mode": "lines", "line": style | {"width": 2}, **points}


def stride_for(runs: Sequence[Run]) -> int:
    return max(1, math.ceil(sum(len(run.samples) for run in runs) / MOST_POINTS))


def _pieces(name: str, pieces: Sequence[tuple[Floats, Floats]], style: dict[str, Any]) -> Trace:
    """Many separate lines as one trace."""
    x, y = ([v for piece in pieces for v in (*numbers(piece[axis]), None)] for axis in (0, 1))
    return {"name": name, "mode": "lines", "line": style, "x": x, "y": y, "hoverinfo": "name+x+y"}


def phase_traces(run: Run, duration: float) -> Iterator[Trace]:
    if run.lights:  # What they showed after this run is not known.
        duration = min(duration, run.samples[-1].time)
    spans = [(s.position, span) for s in run.signals for span in s.spans(0.0, duration)]
    for light, (colour, width) in PHASES.items():
        pieces = [
            (np.array([span.start, span.end]), np.array([position, position]))
            for position, span in spans
            if span.light is light
        ]
        if pieces:
            yield _pieces(light.value.capitalize(), pieces, {"color": colour, "width": width})
    if signs := run.scenario.road.stop_signs:
        pieces = [(np.array([0.0, duration]), np.array([sign, sign])) for sign in signs]
        yield _pieces("Stop sign", pieces, {"color": STOP_SIGN, "width": 2, "dash": "dash"})


def shown_duration(summary: Summary, baseline: Run | None) -> float:
    """Until both have finished. One that never does would squeeze the run out of sight."""
    if baseline is None or baseline.ending is not Ending.FINISHED:
        return summary.duration
    return max(summary.duration, baseline.samples[-1].time if baseline.samples else 0.0)


def _faint(baseline: Run | None, column: str, vehicles: slice) -> list[Trace]:
    if baseline is None or not baseline.samples:
        return []
    stride, tracks = stride_for([baseline]), baseline.tracks[vehicles]
    pieces = [(track.time[::stride], getattr(track, column)[::stride]) for track in tracks]
    name = baseline.scenario.controller + (", leader" if len(tracks) < len(baseline.tracks) else "")
    return [_pieces(name, pieces, {"color": BASELINE_COLOUR, "width": 2})]


def run_figures(run: Run, summary: Summary, baseline: Run | None = None) -> list[Figure]:
    scenario, stride = run.scenario, stride_for([run])

    def each(values: Sequence[Floats], digits: int = 2) -> list[Trace]:
        return [
            line(f"Vehicle {track.number}", index, track.time, y, stride, digits)
            for index, (track, y) in enumerate(zip(run.tracks, values, strict=True))
            if np.isfinite(y).any()
        ]

    tracks, leader = run.tracks, run.tracks[0]
    limits = np.array([scenario.road.limit_at(position) for position in leader.position.tolist()])
    limit = line("Limit at the leader", 5, leader.time, limits, stride)
    limit["line"] = {"color": "#888", "width": 1, "dash": "dash"}
    paths = [*_faint(baseline, "position", slice(None)), *each([t.position for t in tracks])]
    speeds = [*_faint(baseline, "speed", slice(1)), *each([t.speed for t in tracks]), limit]
    figures = [
        _time_distance(run, summary, paths, shown_duration(summary, baseline)),
        figure("Speed", "", "Speed (m/s)", speeds),
        figure(
            "Gaps",
            "Bumper to bumper, to whatever is ahead, while that is within sensor range.",
            "Gap (m)",
            each([np.where(t.gap <= scenario.sensors.range, t.gap, np.nan) for t in tracks]),
            yaxis={"rangemode": "tozero"},
        ),
        figure(
            "Forces",
            "Traction above zero and brake below. At zero the vehicle coasts.",
            "Force (kN)",
            each([(track.traction - track.brake) / 1e3 for track in tracks], 3),
        ),
    ]
    for unit, title in (("g", "Fuel"), ("kWh", "Battery energy")):
        used = [
            consumption(scenario, track)
            if scenario.vehicle(track.number).powertrain.unit == unit
            else np.full(len(track.time), np.nan)
            for track in tracks
        ]
        on_road = [
            np.where(t.position <= scenario.road.length, u, np.nan)
            for t, u in zip(tracks, used, strict=True)
        ]
        figures.append(
            figure(title, "Modelled, since the start.", f"{title} ({unit})", each(on_road, 4))
        )
    solve_times = each([np.where(t.solve_time > 0, 1e3 * t.solve_time, np.nan) for t in tracks], 3)
    figures.append(_solve_times(run, solve_times))
    return [entry for entry in figures if entry["data"]]


def _time_distance(run: Run, summary: Summary, vehicles: list[Trace], duration: float) -> Figure:
    traces = list(phase_traces(run, duration))
    plans = run.plans[:: math.ceil(len(run.plans) / MOST_PLANS) or 1]
    if plans:
        pieces = [(plan.times[::2], plan.positions[::2]) for plan in plans]
        traces.append(_pieces("Plans", pieces, {"color": "#999", "width": 1, "dash": "dot"}))
    others: dict[int, list[tuple[float, float]]] = {}
    for sample in run.traffic:
        others.setdefault(sample.vehicle, []).append((sample.time, sample.position))
    if others:
        step = math.ceil(len(run.traffic) / MOST_POINTS)
        paths = [np.array(points[::step]) for points in others.values()]
        pieces = [(path[:, 0], path[:, 1]) for path in paths]
        traces.append(_pieces("Other traffic", pieces, {"color": "#bbb", "width": 1}))
    traces += vehicles
    if on_red := [crossing for crossing in summary.crossings if crossing.light is Light.RED]:
        marker = {"symbol": "x", "size": 12, "color": "#000"}
        places = {"x": [c.time for c in on_red], "y": [c.position for c in on_red]}
        traces.append({"name": "Crossed on red", "mode": "markers", "marker": marker, **places})
    lowest, length = run.scenario.vehicles[-1].position, run.scenario.road.length
    return figure(
        "Time and distance",
        "Thick bars are red, medium ones amber, thin lines green. Drag to zoom; the other "
        "figures follow. Double-click to zoom out.",
        "Position (m)",
        traces,
        height=520,
        yaxis={"range": [min(lowest, 0), length]},
    )


def _solve_times(run: Run, traces: list[Trace]) -> Figure:
    for trace in traces:
        trace["line"]["width"] = 1
    if run.plans:
        times = [round(1e3 * plan.solve_time, 3) for plan in run.plans]
        marker = {"symbol": "diamond", "size": 8, "color": "#222"}
        stamps = [plan.stamp for plan in run.plans]
        traces.append(
            {"name": "Replan", "mode": "markers", "marker": marker, "x": stamps, "y": times}
        )
    axis = {"type": "log", "dtick": 1}
    return figure("Solve times", "Wall-clock time.", "Time (ms)", traces, yaxis=axis)


def plain(text: str) -> str:
    """plotly.js reads some HTML in its labels."""
    return text.replace("&", "&amp;").replace("<", "&lt;")
