"""The matcher, the adapter and the controllers in one loop, around a car with a poor receiver."""

import contextlib
import math
from collections import deque

import gpxpy
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.core.messages import Command, Tick
from ecoplatoon.plants.real.ground_fix import UnusableError, from_satellites
from ecoplatoon.plants.real.localiser import Fix, Localiser, Odometry
from ecoplatoon.plants.real.route_matcher import RouteMatcher
from ecoplatoon.plants.stack.interface import StackInterface, fit_to_stack
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.station import Station
from routes import Route, moved, route_through, satellite_fix
from support import corridor, light, public_data

STEP, LATE = 0.1, 0.4


class Drive:
    """Half of the receiver's variance is white, and half wanders over 30 s. Fixes come at 5 Hz."""

    def __init__(self, route, *signals, deviation=1.0, drift=-0.018, seed=0, **sections):
        settings = {"plant": {"kind": "stack"}, "safety": {"odometry_tolerance": 0.02}}
        self.scenario = scenario = fit_to_stack(route.scenario(*signals, **settings | sections))
        self.route, self.deviation, self.drift = route, deviation, drift
        self.random, self.requests, self.on_the_way = np.random.default_rng(seed), [], deque()
        self.stack = StackInterface(scenario, 1, self.requests.append)
        self.matcher, family = RouteMatcher(scenario, 1), plugin_named(scenario.controller)
        wirings = control_graph(scenario, family)
        self.graph = LocalGraph(Station(scenario, family, w, lockstep=False) for w in wirings)
        self.position, self.speed, self.acceleration = scenario.vehicle(1).position, 0.0, 0.0
        self.now, self.left, self.wander, self.log = 0.0, -1.0, self.random.normal(size=2), []
        self.until(lambda: self.now > 1)
        assert self.stack.engage(self.now) is None

    def until(self, condition, fixes=True):
        while not condition():
            assert self.now < 600, self.stack.reason
            self.now = now = round(self.now + STEP, 6)
            asked = self.requests[-1].acceleration if self.requests else 0.0
            self.acceleration += (asked - self.acceleration) * STEP / 0.2
            speed = max(self.speed + self.acceleration * STEP, 0.0)
            before = self.position
            self.position, self.speed = before + (self.speed + speed) / 2 * STEP, speed
            # It keeps to one side of the centreline, so its wheels cover another distance in bends.
            shortcut = self.left * (self.route.turned(self.position) - self.route.turned(before))
            self.stack.hear_odometry(now, (speed - shortcut / STEP) * (1 + self.drift), now)
            if fixes and len(self.log) % 2:
                self.on_the_way.append((now + LATE, self.fix()))
            while self.on_the_way and self.on_the_way[0][0] <= now:
                with contextlib.suppress(UnusableError):
                    sighting = from_satellites(self.on_the_way.popleft()[1], self.matcher.shape)
                    self.stack.correct(self.matcher.match(sighting))
            state, status = self.stack.sense(now, now)
            self.matcher.follow(state)
            self.matcher.believed_uncertainty = status.position_doubt
            for message in self.graph.publish([Tick(now), status, state]):
                if isinstance(message, Command):
                    self.stack.receive(message, now)
            self.stack.cycle(now)
            error = state.position - self.position
            self.log.append((now, self.position, speed, error, status.position_doubt))
        return self

    def fix(self):
        kept = math.exp(-2 * STEP / 30)
        self.wander = kept * self.wander + math.sqrt(1 - kept**2) * self.random.normal(size=2)
        noise = (self.wander + self.random.normal(size=2)) * self.deviation / math.sqrt(2)
        place = moved(self.route.place(self.position - 2, self.left), *noise)
        return satellite_fix(self.now, place, self.deviation)

    def column(self, name):
        return np.array(self.log)[
            :, ("time", "position", "speed", "error", "uncertainty").index(name)
        ]


def recorded_drive(controller, **keys):
    """A red light ends a stretch of 150 m without fixes."""
    with public_data("elevation/around-visnjan-with-car.gpx").open() as file:
        points = gpxpy.parse(file).tracks[0].segments[0].points
    route = Route([(point.latitude, point.longitude) for point in points])
    drive = Drive(route, light(1200, red=170, green=400), controller=controller, **keys)
    drive.until(lambda: drive.position > 1040).until(lambda: drive.now > 170, fixes=False)
    return drive.until(lambda: drive.position > route.length - 5)


def test_on_a_recorded_drive_it_waits_at_the_red_light_and_its_doubt_covers_its_error():
    drive = recorded_drive("eco")
    time, position, error, uncertainty = map(
        drive.column, ("time", "position", "error", "uncertainty")
    )
    assert 1100 < position[time <= 170].max() < 1200
    assert (np.abs(error) <= uncertainty).all()
    assert (np.abs(error).max() < 5, uncertainty.max() < 10) == (True, True)
    assert np.diff(error[time > 1.2]).std() < 0.08  # A fix's own changes by 1 m.
    assert drive.stack.reason == ""


def test_it_keeps_to_its_branch_through_an_outage_at_the_turn_back():
    drive = Drive(route_through([(0, 0), (150, 0), (0, 0)]), deviation=0.3)
    drive.until(lambda: drive.position > 110).until(lambda: drive.position > 170, fixes=False)
    drive.until(lambda: drive.position > 280)
    assert (np.abs(drive.column("error")) <= drive.column("uncertainty")).all()
    assert drive.column("uncertainty")[-1] < 3


def test_a_corner_without_fixes_adds_the_doubt_of_where_in_the_lane_it_was_taken():
    drive = Drive(route_through([(0, 0), (70, 0), (70, -90)]), deviation=0.02)
    drive.until(lambda: drive.position > 90, fixes=False).until(lambda: drive.position > 120)
    error, uncertainty = np.abs(drive.column("error")), drive.column("uncertainty")
    assert ((error <= uncertainty).all(), error[-1] < 0.3) == (True, True)


def test_a_stray_fix_is_ignored_and_leaving_the_route_stops_it_in_comfort():
    drive = Drive(route_through([(0, 0), (900, 0)]), light(400, red=200), deviation=0.3)
    drive.until(lambda: drive.now > 10).left = 30
    drive.until(lambda: drive.now > 10.6).left = 0
    assert drive.until(lambda: drive.now > 12).stack.reason == ""
    drive.left = 30
    assert drive.until(lambda: drive.speed == 0).stack.reason == "it has left the route"
    assert np.diff(drive.column("speed")).min() / STEP > -2.2
    stopped = drive.now
    assert drive.until(lambda: drive.now > stopped + 1).stack.localiser.uncertainty == math.inf
    assert "left the route" in drive.stack.engage(drive.now)
    drive.left = 0
    assert drive.until(lambda: drive.now > stopped + 4).stack.engage(drive.now) is None


def standing():
    localiser = Localiser(corridor(vehicles=1), 1, None)
    localiser.follow(Odometry(0.0, 0.0))
    localiser.note_state(0.0)
    return localiser


def test_a_noisy_fix_outranks_the_scenario_but_not_a_better_position():
    localiser = standing()
    localiser.correct(Fix(0.0, 48.0, uncertainty=4.0), driving=False)
    assert (localiser.position, localiser.uncertainty) == (48, 4)
    localiser.confirm(46.0)
    localiser.correct(Fix(0.0, 48.0, uncertainty=4.0), driving=False)
    assert (localiser.position, localiser.uncertainty) == (46, 0)


def test_noisy_fixes_that_contradict_the_position_become_doubt():
    localiser, doubts = standing(), []
    for position, uncertainty in [(50, 1), (50, 1), (50, 1), (50, 30), (45, 1)]:
        localiser.correct(Fix(0.0, position, uncertainty=uncertainty), driving=True)
        doubts.append(localiser.uncertainty)
    assert (doubts, localiser.position) == ([0, 0, 6, 6, 0], 45)


@given(
    st.floats(-0.01, 0.01),
    st.lists(st.tuples(st.integers(1, 60), st.floats(0.05, 8), st.floats(-1, 1)), max_size=20),
    st.integers(0, 20),
    st.booleans(),
)
def test_the_doubt_covers_the_error_however_alike_the_fixes_err(drift, fixes, late, driving):
    localiser, metres = standing(), 0
    for apart, uncertainty, share in fixes:
        for _ in range(apart):
            metres += 1
            localiser.follow(Odometry(metres / (1 + drift), 10 / (1 + drift)))
            localiser.note_state(metres / 10)
        then = max(metres - late, 0)
        for _ in range(20):
            localiser.correct(
                Fix(then / 10, 45 + then + share * uncertainty, uncertainty=uncertainty), driving
            )
        assert abs(localiser.position - 45 - metres) <= localiser.uncertainty + 1e-9
