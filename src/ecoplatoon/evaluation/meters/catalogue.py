"""The meters by name."""

import functools
from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.extras import require
from ecoplatoon.readers.fuel_models import with_fuel_model
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.code import FUEL_MODELS
from ecoplatoon.scenario.schema import Scenario

HEAVIEST_CAR = 3_500.0  # kg


class Meter(NamedTuple):
    title: str
    extra: Literal["sumo", "fastsim"]
    car: str
    """SUMO's emission class, or a vehicle that comes with FASTSim."""
    unit: str = "g"


METERS = {
    "phemlight": Meter("PHEMlight", "sumo", "PHEMlight/PC_G_EU4"),
    "hbefa4": Meter("HBEFA4", "sumo", "HBEFA4/PC_petrol_Euro-4"),
    "fastsim": Meter("FASTSim", "fastsim", "2012_Ford_Fusion.yaml"),
    "fastsim-hybrid": Meter("FASTSim hybrid", "fastsim", "2016_TOYOTA_Prius_Two.yaml"),
    "fastsim-electric": Meter(
        "FASTSim electric", "fastsim", "2022_Renault_Zoe_ZE50_R135.yaml", "kWh"
    ),
}


def is_own_meter(name: str) -> bool:
    """Whether it names a user's fuel model. No other figure of a run has such a name."""
    return name not in METERS and (bool({*":./"} & {*name}) or name in _offered())


_offered = functools.cache(FUEL_MODELS.names)


def check_meters(scenario: Scenario, names: Sequence[str]) -> list[str]:
    """Refuses those that cannot be used. Returns warnings about the others."""
    heavy = [
        number
        for number, vehicle in enumerate(scenario.vehicles, start=1)
        if vehicle.shape == "lorry" or vehicle.mass > HEAVIEST_CAR
    ]
    warnings = []
    for name in names:
        if is_own_meter(name):
            with_fuel_model(scenario, name)
            continue
        if name not in METERS:
            raise InputError(
                f"There is no meter {name!r}. Choose from {', '.join(METERS)}, "
                "or give a fuel model of your own as module:name or as a CSV file."
            )
        if heavy:
            misfit = f"The meter {name} models a car, and vehicle {heavy[0]} is a lorry."
            if METERS[name].extra == "fastsim":
                raise InputError(f"{misfit} Leave the meter out.")
            warnings.append(f"{misfit} It gives what a car would burn at the same speeds.")
        require(METERS[name].extra, f"The meter {name}")
    return warnings


def metered(run: Run, name: str) -> float:
    """The platoon's consumption in the meter's unit. Raises RunError if it cannot be measured."""
    if is_own_meter(name):
        as_metered = replace(run, scenario=with_fuel_model(run.scenario, name))
        return sum(vehicle.consumption_adjusted for vehicle in summarise(as_metered).vehicles)
    check_meters(run.scenario, [name])
    meter = METERS[name]
    if meter.extra == "sumo":
        from ecoplatoon.evaluation.meters.sumo import metered as read
    else:
        from ecoplatoon.evaluation.meters.fastsim import metered as read
    total = 0.0
    for track in run.tracks:
        try:
            if len(track.time) > 1:
                total += read(run.scenario, track, meter.car)
        except RunError as error:
            raise RunError(f"The meter {name} fails on vehicle {track.number}: {error}") from None
    return total
