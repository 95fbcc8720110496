"""Does planning with a user's fuel model burn less, by that model, than planning with ours?

One car drives each corridor twice. Two judges share nothing with the planner: IPOPT, which
minimises the function itself for the same arrival, and FASTSim, whose engine the last map is from.

    python benchmarks/own_fuel.py [CORRIDORS]
"""

import functools
import statistics
import sys
from collections.abc import Callable
from typing import Any

import casadi
import fastsim
import numpy as np

from common import machine, paired_change, print_markdown
from ecoplatoon import api
from ecoplatoon.evaluation.meters.catalogue import METERS, metered
from ecoplatoon.evaluation.meters.fastsim import HEATING_VALUE
from ecoplatoon.scenario.corridors import random_corridor
from optimum import least_consumption

JUDGED_BY_IPOPT = 5  # Corridors. Each takes it a solve for every choice of greens.


def convex(speed: Any, power: Any) -> Any:
    """That of docs/my_fuel.py, for traction only."""
    return 0.15 + 0.008 * speed + 5e-5 * power + 2e-9 * power**2


def geared(speed: Any, power: Any) -> Any:
    """Work costs twice as much in the low gears, below about 7 m/s."""
    return 0.2 + 6e-5 * power * (1 + casadi.exp(-((speed / 7) ** 2)))


def for_any_power(flow: Callable[[Any, Any], Any]) -> Callable[[float, float], float]:
    return lambda speed, power: float(flow(float(speed), max(float(power), 0.0)))


@functools.cache
def _fusion() -> dict[str, Any]:
    return fastsim.Vehicle.from_resource(METERS["fastsim"].car).to_dict()


def fusion(speed: Any, power: Any) -> Any:
    """By the efficiency curve of FASTSim's petrol car."""
    drive = _fusion()["pt_type"]["Conv"]
    curve = drive["fc"]["eff_interp_from_pwr_out"]["data"]
    load = np.maximum(power, 0) / drive["transmission"]["eff_interp"]
    load += _fusion()["pwr_aux_base_watts"]
    share = load / drive["fc"]["pwr_out_max_watts"]
    return (
        load / np.interp(share, curve["grid"][0]["data"], curve["values"]["data"]) / HEATING_VALUE
    )


def corridor(seed: int, as_fusion: bool) -> api.Scenario:
    scenario = random_corridor(seed).of_only([1])
    chassis = _fusion()["chassis"]
    figures = {
        "mass": _fusion()["mass_kilograms"],
        "frontal_area": chassis["frontal_area_square_meters"],
        "drag_coefficient": chassis["drag_coef"],
        "rolling_resistance": chassis["wheel_rr_coef"],
    }
    return scenario.changed({f"vehicles.0.{k}": v for k, v in figures.items() if as_fusion})


def measure(seed: int, flow: Any, with_it: bool) -> dict[str, float]:
    ours = corridor(seed, flow is fusion)
    theirs = api.with_fuel_model(ours, flow if flow is fusion else for_any_power(flow))
    run = api.simulate(theirs if with_it else ours)
    run.scenario = theirs
    summary = api.summarise(run)
    (car,) = summary.vehicles
    assert summary.safe
    assert summary.finished
    figures = {"fuel": car.consumption_adjusted, "time": car.trip_time}
    figures["plan"] = statistics.fmean(plan.solve_time for plan in run.plans)
    if flow is fusion:
        figures["judge"] = metered(run, "fastsim")
    elif seed < JUDGED_BY_IPOPT:
        figures["judge"] = car.consumption
        figures["least"] = least_consumption(theirs, car.trip_time, car.end_speed, flow)
    return figures


def main(corridors: int = 20) -> None:
    print(f"{corridors} corridors. {machine()}\n")
    rows = []
    for flow in (convex, geared, fusion):
        ours, theirs = ([measure(s, flow, it) for s in range(corridors)] for it in (False, True))

        def column(runs: list[dict[str, float]], name: str) -> list[float]:
            return [run[name] for run in runs if name in run]

        if flow is fusion:
            judged = f"FASTSim: {paired_change(column(theirs, 'judge'), column(ours, 'judge'))}"
        else:
            over = [sum(column(r, "judge")) / sum(column(r, "least")) - 1 for r in (ours, theirs)]
            judged = f"Above IPOPT's least: {over[0]:.1%} with ours, {over[1]:.1%} with it"
        changes = [paired_change(column(theirs, n), column(ours, n)) for n in ("fuel", "time")]
        plans = [f"{1e3 * statistics.fmean(column(runs, 'plan')):.0f}" for runs in (ours, theirs)]
        rows.append([flow.__name__, *changes, judged, " to ".join(plans)])
    print_markdown(["Model", "Fuel by that model", "Trip time", "Judge", "ms a plan"], rows)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
