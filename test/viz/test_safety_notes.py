"""What `check` says of where the promise ends is true in a run."""

import re

import pytest

from ecoplatoon.api import simulate, summarise
from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.world import World, drive
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.viz.check import print_resolved
from support import corridor, green_light

TAKEOVER = 35  # s, by when a pair of cars has closed up.


@pytest.fixture
def check(capsys):
    def said(scenario, uses_contracts=True):
        print_resolved(scenario, [], uses_contracts)
        return " ".join(capsys.readouterr().out.split())

    return said


def platoon(*profiles):
    """The first is a car that can brake at 8 m/s²."""
    first, *others = ({"profile": profile} for profile in profiles)
    return corridor(
        vehicles=[first | {"speed": 24, "max_brake": 11_360}, *others],
        limit=24.4,
        length=3_000,
        duration=TAKEOVER + 9,
        control={"time_gap": 0.6, "value_of_time": 30},
        plant={"actuator_lag": 0.4},
        network={"outages": [{"link": "v2v", "start": TAKEOVER, "end": 999}]},
    )


def least_gap_after_a_full_brake_of(number, scenario):
    class TakenOver(BuiltInPlant):
        def step(self, time, efforts, gaps):
            if time >= TAKEOVER:
                efforts[number - 1] = Effort(0, scenario.vehicle(number).max_brake)
            return super().step(time, efforts, gaps)

    world = World(scenario, TakenOver(scenario))
    drive(world, LocalGraph.of(scenario, plugin_named("eco")))
    return summarise(world.run).least_gap


@pytest.mark.parametrize(
    "profiles", [("petrol_car", "petrol_car"), ("petrol_car", "petrol_car", "lorry")], ids="-".join
)
def test_the_gap_that_is_named_for_a_drivers_full_brake_suffices_with_the_radio_dead(
    check, profiles
):
    scenario = platoon(*profiles)
    notes = re.findall(r"takes over vehicle (\d).*? m \+ ([\d.]+) s", check(scenario))
    assert len(notes) == len(profiles) - 1
    for number, time_gap in notes:
        wide = scenario.changed({"control.time_gap": float(time_gap)})
        assert least_gap_after_a_full_brake_of(int(number), wide) > 1, number


def test_the_gap_under_the_contract_does_not_suffice():
    assert least_gap_after_a_full_brake_of(1, platoon("petrol_car", "petrol_car")) <= 0


def test_nothing_is_said_of_a_driver_where_no_contract_is_made(check):
    scenario = platoon("petrol_car", "lorry")
    assert "driver" not in check(scenario, uses_contracts=False)
    assert "driver" not in check(scenario.changed({"vehicles.1.cooperative": False}))


@pytest.mark.parametrize(
    ("true", "assumed", "warns"),
    [
        (0.3, None, True),
        (0.3, 0.4, True),
        (0.3, 0.3, False),
        (0.9, None, False),
        (None, 0.3, False),
    ],
)
def test_less_grip_than_is_counted_on_is_warned_of(check, true, assumed, warns):
    said = check(corridor(plant={"friction": true}, safety={"friction": assumed}))
    assert ("Warning: plant.friction" in said) is warns
    assert ("Set safety.friction to 0.3" in said) is warns


@pytest.mark.parametrize("assumed", [0.25, None])
def test_a_wet_run_is_safe_only_if_the_safety_filter_is_told(assumed):
    stops_hard = {"position": 85, "speeds": [[0, 14], [20, 14], [21.75, 0]]}
    scenario = corridor(
        green_light(100),
        vehicles=[
            {"profile": "petrol_car", "position": 40, "speed": 14},
            {"profile": "petrol_car"},
        ],
        length=600,
        duration=30,
        control={"value_of_time": 60},
        traffic=[stops_hard],
        plant={"friction": 0.25, "actuator_lag": 0.3},
        safety={"friction": assumed},
    )
    assert summarise(simulate(scenario)).safe is (assumed is not None)
