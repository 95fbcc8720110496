"""Our controllers and SUMO's drivers under one kind of name, measured in one way."""

from collections.abc import Sequence
from contextlib import closing

from ecoplatoon.analysis.summary import summarise
from ecoplatoon.errors import InputError
from ecoplatoon.extras import require
from ecoplatoon.graph.families import family_named
from ecoplatoon.model.messages import Command
from ecoplatoon.model.run import Run
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.report.terminal import say
from ecoplatoon.simulation.world import World
from ecoplatoon.workflows.plants import open_plant, simulated
from ecoplatoon.workflows.simulate import simulate

PEERS = ("sumo", "sumo-cacc", "sumo-glosa")
METER_TITLES = {"phemlight": "PHEMlight", "hbefa4": "HBEFA4"}

Figures = dict[str, float]


def check_drivers(scenario: Scenario, drivers: Sequence[str], meters: Sequence[str]) -> None:
    simulated(scenario)
    if not drivers or len(set(drivers)) < len(drivers):
        raise InputError("Name each controller once, and at least one.")
    for driver in drivers:
        if driver in PEERS:
            require("sumo", f"The driver {driver}")
            if (
                scenario.road.stop_signs or scenario.road.centreline
            ) and not scenario.in_own_simulation:
                say(f"Warning: {driver} heeds neither stop signs nor bends here.", stderr=True)
            continue
        try:
            family_named(driver)
        except InputError as error:
            raise InputError(f"{error} SUMO's drivers are {', '.join(PEERS)}.") from None
    for meter in meters:
        if meter not in METER_TITLES:
            raise InputError(f"There is no meter {meter!r}. Choose from {', '.join(METER_TITLES)}.")
        require("sumo", f"The meter {meter}")


def drive_with(scenario: Scenario, driver: str) -> Run:
    scenario = simulated(scenario).model_copy(update={"controller": driver})
    if driver not in PEERS:
        return simulate(scenario)
    with closing(open_plant(scenario, driver)) as plant:
        world = World(scenario, plant)
        while not world.over:
            for number in scenario.numbers:  # Empty, but they keep the record free of time-outs.
                world.receive(Command(world.time, number, 0.0, 0.0, 0.0, scenario.control.period))
            world.advance()
        while world.wind_down():
            pass
    return world.run


def figures_of(run: Run, meters: Sequence[str] = ()) -> Figures:
    """Consumption is the platoon's, adjusted for each vehicle's end speed."""
    summary = summarise(run)
    figures: Figures = {}
    for name, unit in (("fuel", "g"), ("electricity", "kWh")):
        if used := [v.consumption_adjusted for v in summary.vehicles if v.unit == unit]:
            figures[name] = sum(used)
    for meter in meters:
        from ecoplatoon.simulation.sumo.meters import metered_fuel

        figures[meter] = sum(metered_fuel(run.scenario, track, meter) for track in run.tracks)
    figures["trip_time"] = sum(v.trip_time for v in summary.vehicles) / len(summary.vehicles)
    for name in ("stops", "red_crossings", "amber_crossings", "collisions", "least_gap"):
        if (value := getattr(summary, name)) is not None:
            figures[name] = value
    if any(signal.junction_length for signal in run.scenario.signals):
        figures["junctions_blocked"] = summary.junctions_blocked
    if run.scenario.road.stop_signs:
        figures["stop_signs_missed"] = summary.stop_signs_missed
    if others := run.others:
        figures |= others.figures
    figures["safety_actions"] = sum(summary.safety_actions.values())
    return figures | {"finished": int(summary.finished)}


def is_safe(figures: Figures) -> bool:
    return not (figures["red_crossings"] or figures["collisions"])
