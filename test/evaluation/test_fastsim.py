import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support import corridor, light, require

require("fastsim")

import fastsim

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.meters.catalogue import METERS
from ecoplatoon.evaluation.meters.fastsim import Trace, consumption
from ecoplatoon.workflows.drivers import drive_with, figures_of

PETROL, HYBRID, ELECTRIC = NAMES = ("fastsim", "fastsim-hybrid", "fastsim-electric")
JOULES = {"g": 43_200, "kWh": 3.6e6}


def trace(speeds, grade=0.0):
    speeds = np.asarray(speeds, dtype=float)
    position = np.append(0.0, np.cumsum((speeds[1:] + speeds[:-1]) / 2))
    return Trace(np.arange(len(speeds), dtype=float), speeds, grade * position)


def joules(name, speeds, grade=0.0):
    return consumption(trace(speeds, grade), METERS[name].car) * JOULES[METERS[name].unit]


@pytest.mark.parametrize("name", [PETROL, HYBRID])
@pytest.mark.parametrize("schedule", ["udds.csv", "hwfet.csv"])
def test_on_the_epas_schedules_it_reads_what_fastsim_does_by_itself(name, schedule):
    cycle = fastsim.Cycle.from_resource(schedule)
    simulation = fastsim.SimDrive(fastsim.Vehicle.from_resource(METERS[name].car), cycle)
    simulation.run()
    (drive,) = simulation.to_dict()["veh"]["pt_type"].values()
    assert joules(name, cycle.to_dict()["speed_meters_per_second"]) == pytest.approx(
        drive["fc"]["state"]["energy_fuel_joules"], rel=0.015
    )


@settings(max_examples=15)
@given(st.floats(8, 28), st.floats(0, 0.05))
def test_from_a_flying_start_the_battery_gives_drag_rolling_and_climb_plus_losses(speed, grade):
    force = 0.6 * 0.33 * 2.512 * speed**2 + 1600 * 9.81 * (0.009 + grade)
    efficiency = force * speed * 60 / (joules(ELECTRIC, [speed] * 61, grade) - 250 * 60)
    assert 0.92 * 0.98 * 0.84 < efficiency < 0.92 * 0.95  # Gears, cells and motor.


def test_a_descent_charges_the_battery_with_less_than_the_height_gives():
    assert 0.4 < joules(ELECTRIC, [15] * 61, -0.06) / (-1600 * 9.81 * 0.06 * 900) < 0.75


@pytest.mark.parametrize("seconds", [20, 60, 300])
def test_a_hybrid_cannot_live_on_its_battery_on_a_short_trip(seconds):
    work = (0.6 * 0.306 * 2.22 * 15**2 + 1635 * 9.81 * 0.0064) * 15 + 1050
    assert 0.25 < work * seconds / joules(HYBRID, [15] * (seconds + 1)) < 0.38


@pytest.mark.parametrize("name", NAMES)
def test_rolling_slowly_over_the_finish_is_paid_for(name):
    assert joules(name, [15] * 30 + [13, 11, 9, 7, 5]) > 0.9 * joules(name, [15] * 33)


@pytest.mark.parametrize("name", NAMES)
def test_a_brisk_start_is_followed_and_an_impossible_climb_is_refused(name):
    assert joules(name, [0, 3, 6, 9, 11, 13, 15, 15]) > 0
    with pytest.raises(RunError, match="keep up after 1 s"):
        joules(name, [40] * 60, 0.2)
    with pytest.raises(RunError, match="keep up after 3 s"):
        joules(name, [20, 20, 20, 30, 30])


def test_a_platoon_is_metered_on_the_true_grade_and_a_lorry_is_refused():
    def figures(**changes):
        return figures_of(drive_with(corridor(light(), **changes), "acc"), NAMES)

    level, climb = figures(), figures(plant={"grade_error": 0.03})
    assert level[HYBRID] < level[PETROL] == pytest.approx(level["fuel"], rel=0.25)
    lifting = 3 * 1600 * 9.81 * 0.03 * 375 / 3.6e6
    assert climb[ELECTRIC] - level[ELECTRIC] == pytest.approx(lifting, rel=0.2)
    with pytest.raises(InputError, match="vehicle 1 is a lorry"):
        figures(vehicles=[{"profile": "lorry"}], duration=1)
