"""A real vehicle must know where it is."""

import math
from pathlib import Path

import numpy as np
import pytest

from support import corridor, light, public_data, require

require("cantools")

from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.real.localiser import Fix, Localiser, Odometry
from ecoplatoon.plants.real.position_record import PositionRecord

NEVER_GREEN = light(100, red=60, green=0, amber=0)


def before_red(**sections):
    return corridor(NEVER_GREEN, vehicles=1, speed=0, length=100, limit=8, **sections)


def restarted(rig, pause=1.0):
    rig.car.interface = None
    rig.run(pause).car.start_interface()
    return rig.run(0.2).car.interface


def fix(rig, ahead=0.0, **keys):
    rig.car.interface.correct(Fix(rig.stamp, rig.car.state.position + ahead, **keys))
    return rig.car.interface.localiser.refusal


def test_a_first_start_is_at_the_scenarios_position_however_often_it_is_repeated(make):
    rig = make(before_red()).run(1)
    whereabouts = restarted(rig).localiser.whereabouts()
    assert whereabouts == "45.0 ± 0.0 m by the scenario, 55.0 m before the next stop line"


def test_after_a_restart_at_rest_the_odometer_shows_that_the_record_still_holds(make):
    rig = make(before_red()).engaged().run(30)
    localiser = restarted(rig).localiser
    assert (localiser.source.name, localiser.position) == (
        "RECORD",
        pytest.approx(rig.car.position, abs=0.1),
    )
    assert localiser.uncertainty == pytest.approx(0.01 * (rig.car.position - 45), abs=0.1)
    assert 80 < rig.engaged().run(30).car.position < 100


def test_after_a_restart_on_the_move_it_refuses_until_it_is_told_where_it_is(make):
    rig = make(before_red()).engaged().run(5)
    interface = restarted(rig, pause=5)
    assert "does not know where it is" in interface.engage(rig.now)
    assert "unknown position" in restarted(rig).localiser.whereabouts()
    assert "off the road" in rig.car.interface.engage(rig.now, position=500)
    assert "off the road" in rig.car.interface.engage(rig.now, position=math.nan)
    assert rig.car.interface.engage(rig.now, position=rig.car.position) is None
    assert 80 < rig.run(30).car.position < 100


def test_a_fix_serves_as_well_as_the_operator(make):
    rig = make(before_red()).engaged().run(5)
    restarted(rig, pause=5).correct(Fix(rig.stamp, rig.car.position))
    assert 80 < rig.engaged().run(30).car.position < 100


def test_without_an_odometer_no_record_is_known_to_be_true(make):
    bus = {"profile": "new_eagle", "dbc": str(public_data("dbc/New_Eagle_DBW_3.4.dbc"))}
    rig = make(before_red().changed({"vehicles.0.can": bus, "vehicles.0.max_brake": 4900}))
    assert "does not know" in restarted(rig.engaged().run(30)).engage(rig.now)


@pytest.mark.parametrize(
    "written",
    [
        "",
        "[1]",
        '{"position": NaN, "uncertainty": 0, "odometer": 5}',
        '{"position": 50, "uncertainty": 0, "odometer": 0}',
    ],
)
def test_a_damaged_record_or_an_odometer_at_zero_proves_nothing(tmp_path, written):
    (tmp_path / "record").write_text(written)
    localiser = Localiser(before_red(), 1, PositionRecord(tmp_path / "record"))
    localiser.follow(Odometry(0, 0, odometer=0 if '"odometer": 0' in written else 5))
    assert (localiser.uncertainty, math.isfinite(localiser.position)) == (math.inf, True)


def test_where_no_record_can_be_kept_no_start_counts_as_the_first():
    localiser = Localiser(before_red(), 1, PositionRecord(Path("/dev/null/record")))
    localiser.follow(Odometry(0, 0))
    assert localiser.uncertainty == math.inf


def test_an_odometer_that_is_reset_on_the_way_loses_the_position(make):
    rig = make(corridor(vehicles=1, speed=0, length=900)).engaged().run(6)
    rig.car.vehicle.motion.position = 45
    assert rig.run(8).car.speed == 0
    assert "position may be" in rig.car.interface.reason


def test_a_position_cannot_be_set_while_the_vehicle_is_driven(make):
    rig = make().engaged().run(2)
    assert "while it is being driven" in rig.car.interface.engage(rig.now, position=50)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"frame": "odom"}, "frame is 'odom'"),
        ({"sideways": 30}, "off the road"),
        ({"ahead": 5e6}, "off the road"),
        ({"ahead": math.nan}, "off the road"),
        ({"ahead": 50}, "+50 m from the odometry"),
    ],
)
def test_a_refused_fix_says_why_and_moves_nothing(make, keys, cause):
    rig = make().engaged().run(2)
    assert cause in fix(rig, **keys)
    assert rig.run(1).car.state.position == pytest.approx(rig.car.position, abs=1.2)
    assert fix(rig, frame="map") == ""


def test_a_fix_on_another_clock_is_refused(make):
    interface = make().engaged().run(2).car.interface
    interface.correct(Fix(1e9, 60))
    assert "stamp" in interface.localiser.refusal


def test_fixes_pull_a_drifting_position_back_without_a_jump_and_the_rest_is_doubt(make):
    rig = make().engaged().run(2)
    assert fix(rig, ahead=3) == ""
    for moved in (1, 2, 3, 3):
        state, path = rig.run(0.5).car.state, np.array(rig.car.path).T
        assert state.position - np.interp(state.stamp, *path[:2]) == pytest.approx(moved, abs=0.4)
        assert rig.car.status.position_doubt == pytest.approx(3 - moved, abs=0.4)


def test_fixes_that_keep_contradicting_the_odometry_stop_the_vehicle(make):
    rig = make().engaged().run(2)
    for _ in range(3):
        fix(rig.run(0.2), ahead=30)
    assert rig.run(10).car.speed == 0


@pytest.mark.parametrize("controller", ["eco", "acc"])
@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_doubt_grows_with_distance_and_widens_the_margin_at_a_line(make, controller, tolerance):
    scenario = before_red(safety={"odometry_tolerance": tolerance}, controller=controller)
    car = make(scenario.changed({"control.min_speed": 6})).engaged().run(40).car
    uncertainty = car.status.position_doubt
    assert uncertainty == pytest.approx(tolerance * (car.position - 45), abs=0.15)
    assert 1 < 100 - car.position - uncertainty < 3
    assert {command.hazard for command in car.commands} == {"none"}


def test_an_odometer_that_reads_short_within_its_tolerance_runs_no_red_light(make):
    def stops_at(tolerance):
        scenario = before_red(safety={"odometry_tolerance": tolerance}, controller="acc")
        rig = make(scenario)
        rig.car.vehicle._codec.length_factor = lambda name: 1.08
        return rig.engaged().run(30).car.position

    assert stops_at(0.1) < 100 < stops_at(0)


def test_past_its_limit_of_doubt_it_stops_in_comfort_until_a_fix_and_engage(make):
    rig = make(corridor(vehicles=1, length=900, safety={"max_position_doubt": 1})).engaged().run(20)
    assert (rig.car.speed, rig.car.interface.engagement) == (0, Engagement.DRIVING)
    assert rig.accelerations().min() > -2
    assert "safety.max_position_doubt" in rig.car.interface.engage(rig.now)
    fix(rig)
    assert rig.run(2).car.speed == 0
    assert rig.engaged().run(3).car.speed > 1


def test_a_follower_whose_radar_looks_through_its_predecessor_stops_and_says_so(make):
    rig = make(corridor(vehicles=2, length=900)).engaged().run(3)
    follower = rig.cars[1]
    follower.track.exchange = lambda body: []
    rig.run(12)
    assert (follower.speed, rig.car.speed > 10) == (0, True)
    assert "sees nothing where the predecessor" in follower.controller.warnings[0]


def test_something_nearer_than_the_predecessor_is_reported_and_followed(make):
    scenario = corridor(vehicles=2, length=900)
    rig = make(scenario, truth={"vehicles.1.position": 31}).engaged().run(4)
    assert "something nearer" in rig.cars[1].controller.warnings[0]
    assert rig.cars[1].speed > 5
