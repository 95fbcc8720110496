"""The report's map. It has no tiles, so that the page needs no network."""

import math
from collections.abc import Sequence

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.road import Road
from ecoplatoon.runtime.run import Run, Track
from ecoplatoon.viz.figures import STOP_SIGN, Figure, Trace, figure, numbers

MOST_DOTS = 2_000


def route_figure(run: Run) -> Figure:
    road = run.scenario.road
    positions = np.linspace(0, road.length, min(MOST_DOTS, math.ceil(road.length) + 1))
    route = {"name": "Route", "mode": "lines", "line": {"color": "#c8ced6", "width": 2}}
    lights = [signal.position for signal in run.scenario.signals]
    traces = [
        route | _places(road, positions),
        _speeds(road, positions, run.tracks[0]),
        _marks(road, "Start", [0.0], "circle-open", "#222"),
        _marks(road, "Light", lights, "square", "#f0b400"),
        _marks(road, "Stop sign", road.stop_signs, "octagon", STOP_SIGN),
    ]
    drawn = figure(
        "Map",
        "The route, coloured by the leader's speed, with its stop lines. North is up.",
        "North (m)",
        [trace for trace in traces if trace["x"]],
        height=560,
        xaxis={"title": {"text": "East (m)"}, "zeroline": False},
        yaxis={"scaleanchor": "x", "scaleratio": 1, "zeroline": False},
    )
    return drawn | {"timeless": True}


def _places(road: Road, positions: Floats) -> Trace:
    east, north = road.ground_points(positions).T
    label = {"customdata": numbers(positions, 0), "hovertemplate": "%{customdata} m"}
    return {"x": numbers(east, 1), "y": numbers(north, 1), **label}


def _speeds(road: Road, positions: Floats, leader: Track) -> Trace:
    reached = np.maximum.accumulate(leader.position)
    speeds = np.interp(positions, reached, leader.speed)
    # Each dot has the lowest speed near it, so that no halt falls between two.
    dots = np.rint(reached / positions[1]).astype(int)
    on_road = (dots >= 0) & (dots < len(positions))
    np.minimum.at(speeds, dots[on_road], leader.speed[on_road])
    driven = slice(max(dots[0], 0), max(dots[-1] + 1, 0))
    marker = {
        "size": 7,
        "color": numbers(speeds[driven], 1),
        "colorscale": "Viridis",
        "cmin": 0,
        "cmax": road.top_speed,
        "colorbar": {"title": {"text": "m/s"}, "thickness": 12},
    }
    trace = {"name": "Leader", "mode": "markers", "marker": marker, "showlegend": False}
    label = {"hovertemplate": "%{customdata} m, %{marker.color} m/s"}
    return trace | _places(road, positions[driven]) | label


def _marks(road: Road, name: str, positions: Sequence[float], symbol: str, colour: str) -> Trace:
    outline = {"color": "#222", "width": 1.5}
    marker = {"symbol": symbol, "size": 13, "color": colour, "line": outline}
    return {"name": name, "mode": "markers", "marker": marker} | _places(road, np.array(positions))
