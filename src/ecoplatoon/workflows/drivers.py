"""Our controllers and SUMO's drivers under one kind of name, measured in one way."""

from collections.abc import Sequence
from contextlib import closing

from ecoplatoon.core.messages import Command
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.economy import Use, economy_of
from ecoplatoon.evaluation.meters.catalogue import METERS, check_meters, metered
from ecoplatoon.evaluation.saving import adjusted_totals
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.extras import require
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import say
from ecoplatoon.workflows.plants import open_plant, simulated
from ecoplatoon.workflows.simulate import simulate

PEERS = ("sumo", "sumo-cacc", "sumo-glosa")
# Of the meters that go with these peers unless others are named.
METER_TITLES = {name: meter.title for name, meter in METERS.items() if meter.extra == "sumo"}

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
            plugin_named(driver)
        except InputError as error:
            raise InputError(f"{error} SUMO's drivers are {', '.join(PEERS)}.") from None
    for warning in check_meters(scenario, meters):
        say(f"Warning: {warning}", stderr=True)


def drive_with(scenario: Scenario, driver: str) -> Run:
    scenario = simulated(scenario).model_copy(update={"controller": driver})
    if driver not in PEERS:
        return simulate(scenario)
    with closing(open_plant(scenario, driver)) as plant:
        world = World(scenario, plant)
        while not world.over:
            world.sense()
            for number in scenario.numbers:  # Empty, but they keep the record free of time-outs.
                world.receive(Command(world.time, number, 0.0, 0.0, 0.0, scenario.control.period))
            world.advance()
        while world.wind_down():
            pass
    return world.run


def figures_of(run: Run, meters: Sequence[str] = ()) -> Figures:
    """Consumption is the platoon's, adjusted for each vehicle's end speed."""
    summary = summarise(run)
    figures = adjusted_totals(summary)
    economy = economy_of(
        Use(run.scenario.vehicle(v.vehicle).powertrain, v.consumption_adjusted, v.distance)
        for v in summary.vehicles
    )
    figures |= {name: value for name, value in economy._asdict().items() if value is not None}
    figures |= {meter: metered(run, meter) for meter in meters}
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
