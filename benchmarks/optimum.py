"""The least fuel with which one vehicle could have made a given trip, by IPOPT.

It shares no formulation with the planner. It minimises the powertrain's consumption directly, knows
every light for the whole trip, keeps no margin, has no platoon to wait for, and may cross at the
first and the last instant of green.
"""

from collections.abc import Callable, Iterator

import casadi
import numpy as np

from ecoplatoon.core.powertrain import Electric
from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.schema import Scenario

STEP = 0.5
COMFORT = 2.0
SMOOTHING = 1e-3  # IPOPT stalls without it. It adds under 0.01 g to a trip.

Window = tuple[float, float]
Flow = Callable[[casadi.MX, casadi.MX], casadi.MX]


def least_consumption(
    scenario: Scenario, arrival: float, end_speed: float, flow: Flow | None = None
) -> float:
    """Over every choice of green windows. Infinite if IPOPT solves none.

    `flow` is a function of speed and traction power, in the place of the vehicle's own model.
    """
    vehicle, road = scenario.vehicles[0], scenario.road
    signals = sorted(
        (s for s in scenario.signals if s.position > vehicle.position), key=lambda s: s.position
    )
    lines = [signal.position for signal in signals]
    greens = [
        [(span.start, span.end) for span in signal.spans(0, arrival) if span.light is Light.GREEN]
        for signal in signals
    ]
    edges = sorted(
        {
            (line, t)
            for line, spans in zip(lines, greens, strict=True)
            for span in spans
            for t in span
        }
    )
    count = round(arrival / STEP)
    solver, defects = _transcribe(scenario, arrival / count, count, [t for _, t in edges], flow)
    times = np.linspace(0, arrival, count + 1)

    fill = np.ones(count + 1)
    lower = np.r_[-np.inf * fill, 0 * fill, np.zeros(2 * count)]
    strongest = np.repeat([vehicle.max_traction, vehicle.max_brake], count) / vehicle.mass
    upper = np.r_[np.inf * fill, road.speed_limit * fill, strongest]
    ends = [0, count, count + 1, 2 * count + 1]
    lower[ends] = upper[ends] = vehicle.position, road.length, vehicle.speed, end_speed

    best = np.inf
    for choice in _choices(
        lines, greens, vehicle.position, 0.0, road.length, arrival, road.speed_limit
    ):
        opens = {(line, window[0]) for line, window in zip(lines, choice, strict=True)}
        closes = {(line, window[1]) for line, window in zip(lines, choice, strict=True)}
        steady = np.interp(lines, [vehicle.position, road.length], [0, arrival])
        passing = np.maximum.accumulate(
            [np.clip(t, *w) for t, w in zip(steady, choice, strict=True)]
        )
        guess = np.interp(times, [0, *passing, arrival], [vehicle.position, *lines, road.length])
        result = solver(
            x0=np.r_[guess, np.gradient(guess, times), np.zeros(2 * count)],
            lbx=lower,
            ubx=upper,
            lbg=np.r_[
                np.zeros(defects),
                np.full(count, -COMFORT),
                [e[0] if e in closes else -np.inf for e in edges],
            ],
            ubg=np.r_[
                np.zeros(defects),
                np.full(count, COMFORT),
                [e[0] if e in opens else np.inf for e in edges],
            ],
        )
        if solver.stats()["success"]:
            best = min(best, float(result["f"]) * vehicle.mass / vehicle.powertrain.work_per_unit)
    return best + vehicle.powertrain.idle_power * arrival / vehicle.powertrain.work_per_unit


def _choices(
    lines: list[float],
    greens: list[list[Window]],
    position: float,
    time: float,
    end: float,
    arrival: float,
    limit: float,
) -> Iterator[tuple[Window, ...]]:
    """Every sequence of windows that the speed limit alone does not rule out."""
    if not lines:
        yield ()
        return
    for opens, closes in greens[0]:
        earliest = max(opens, time + (lines[0] - position) / limit)
        if earliest <= min(closes, arrival - (end - lines[0]) / limit):
            for rest in _choices(lines[1:], greens[1:], lines[0], earliest, end, arrival, limit):
                yield ((opens, closes), *rest)


def _transcribe(
    scenario: Scenario, step: float, count: int, edge_times: list[float], flow: Flow | None
) -> tuple[casadi.Function, int]:
    vehicle, road = scenario.vehicles[0], scenario.road
    curve = road.resistance(vehicle.rolling_resistance)
    samples = [curve(knot) for knot in curve.knots]
    resistance = casadi.interpolant("road", "bspline", [curve.knots], samples).map(count)
    position, speed = (casadi.MX.sym(name, count + 1) for name in ("position", "speed"))
    traction, brake = (casadi.MX.sym(name, count) for name in ("traction", "brake"))
    mean_speed = (speed[1:] + speed[:-1]) / 2
    road_force = resistance((position[1:] + position[:-1]).T / 2).T
    acceleration = (
        traction - brake - road_force - vehicle.drag_factor / vehicle.mass * mean_speed**2
    )
    defects = casadi.vertcat(
        casadi.diff(position) - step * mean_speed, casadi.diff(speed) - step * acceleration
    )
    at_edges = []
    for time in edge_times:
        k = min(int(time / step), count - 1)
        into = time - k * step
        at_edges.append(
            position[k] + into * (speed[k] + into * (speed[k + 1] - speed[k]) / step / 2)
        )
    powertrain = vehicle.powertrain
    regained = (
        powertrain.efficiency * powertrain.regeneration if isinstance(powertrain, Electric) else 0
    )
    work = step * casadi.dot(traction - regained * brake, mean_speed)
    if flow:
        used = step * casadi.sum1(flow(mean_speed, vehicle.mass * traction * mean_speed))
        work = (
            used * powertrain.work_per_unit - powertrain.idle_power * step * count
        ) / vehicle.mass
    problem = {
        "x": casadi.vertcat(position, speed, traction, brake),
        "f": work + SMOOTHING * step * (casadi.sumsqr(traction) + casadi.sumsqr(brake)),
        "g": casadi.vertcat(defects, acceleration, *at_edges),
    }
    options = {"print_level": 0, "sb": "yes", "tol": 1e-6, "max_iter": 1000}
    solver = casadi.nlpsol("optimum", "ipopt", problem, {"ipopt": options, "print_time": False})
    return solver, defects.numel()
