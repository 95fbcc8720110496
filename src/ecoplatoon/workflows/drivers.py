"""Our controllers and SUMO's drivers under one kind of name, measured in one way."""

from collections.abc import Sequence
from contextlib import closing

from ecoplatoon.core.messages import Command
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.economy import Use, economy_of
from ecoplatoon.evaluation.meters.catalogue import METERS, check_meters, metered
from ecoplatoon.evaluation.saving import BASELINE, adjusted_totals
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.extras import require
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.declarations import declared_for, fields_of, refuse_undeclared, with_only
from ecoplatoon.runtime.plugins import Given, plugin_named
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import say
from ecoplatoon.workflows.plants import open_plant, simulated
from ecoplatoon.workflows.preparation import prepared
from ecoplatoon.workflows.simulate import simulate

PEERS = ("sumo", "sumo-cacc", "sumo-glosa")
# Of the meters that go with these peers unless others are named.
METER_TITLES = {name: meter.title for name, meter in METERS.items() if meter.extra == "sumo"}

Figures = dict[str, float]


def check_drivers(
    scenario: Scenario, drivers: Sequence[str], meters: Sequence[str], given: Given | None = None
) -> None:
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
            if driver not in (given or {}):
                plugin_named(driver)
        except InputError as error:
            raise InputError(f"{error} SUMO's drivers are {', '.join(PEERS)}.") from None
    simulated(scenarios_for(scenario, drivers, given)[0])
    for warning in check_meters(scenario, meters):
        say(f"Warning: {warning}", stderr=True)


def all_driven_by(scenario: Scenario, driver: str) -> Scenario:
    """Also the vehicles that have a controller of their own. The driver has no parameters."""
    vehicles = tuple(v.model_copy(update={"controller": None}) for v in scenario.vehicles)
    return with_only(scenario.model_copy(update={"vehicles": vehicles, "controller": driver}), ())


def scenarios_for(
    scenario: Scenario, drivers: Sequence[str], given: Given | None = None
) -> list[Scenario]:
    """Prepared for each driver, with the parameters that it declares."""
    models = {d: declared_for(scenario, [d], given) for d in drivers if d not in PEERS}
    refuse_undeclared(scenario.control, [model for own in models.values() for model in own])

    def for_driver(driver: str) -> Scenario:
        if driver in PEERS:  # No part of ours has its name.
            return prepared(all_driven_by(scenario, BASELINE)).with_controller(driver)
        own = with_only(scenario.with_controller(driver), fields_of(models[driver]))
        return prepared(own, given)

    return list(map(for_driver, drivers))


def drive_with(scenario: Scenario, driver: str, given: Given | None = None) -> Run:
    scenario = simulated(scenarios_for(scenario, [driver], given)[0], quietly=True)
    if driver not in PEERS:
        return simulate(scenario, (given or {}).get(driver))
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
