"""SUMO's emission models as fuel meters for any vehicle's trace."""

import tempfile
from pathlib import Path

import numpy as np

from ecoplatoon.plants.sumo.network import run_tool
from ecoplatoon.runtime.run import Track
from ecoplatoon.scenario.schema import Scenario

FUEL_COLUMN = 9  # After time, speed, acceleration, slope, CO, CO2, HC, PMx and NOx; in mg/s.


def metered(scenario: Scenario, track: Track, car: str) -> float:
    """Grams until the end of the road, from the trace at the 1 Hz that the models were made for."""
    end = track.time_at(scenario.road.length) or float(track.time[-1])
    edges = np.append(np.arange(0.0, end, 1.0), end)
    positions = np.interp(edges, track.time, track.position)
    seconds = np.diff(edges)
    speeds = np.maximum(np.diff(positions) / seconds, 0.0)
    accelerations = np.diff(np.interp(edges, track.time, track.speed)) / seconds
    middles = (positions[1:] + positions[:-1]) / 2
    grades = np.array([scenario.road.grade(x) for x in middles]) + scenario.plant.grade_error
    rows = np.column_stack([edges[:-1], speeds, accelerations, np.degrees(np.arctan(grades))])
    with tempfile.TemporaryDirectory(prefix="ecoplatoon-meter-") as folder:
        trace, result = Path(folder, "trace.csv"), Path(folder, "result.csv")
        np.savetxt(trace, rows, fmt="%.5f", delimiter=";")
        run_tool("emissionsDrivingCycle", "-t", trace, "--have-slope", "-e", car, "-o", result)
        rates = np.loadtxt(result, delimiter=";", ndmin=2)[:, FUEL_COLUMN]
    return float(rates @ seconds / 1e3)
