"""From any safe state, under any command and any world within the assumptions, the next is safe.

The world here is integrated finely from the physics, and shares no code with the product. A state
is safe if the full brake, sent now, truly keeps the margins of docs/safety.md.
"""

import copy
import math
import random

import numpy as np
import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.safety.filter import SafetyLayer
from one_vehicle import exact
from support import light

STEP, FULL_BRAKE, START = 0.005, -5.0, 300.0
ROUNDING = 0.01  # m, of the integration.


class TrueCar:
    """With neither drag nor rolling resistance to help it. Forces are per unit of stated mass."""

    def __init__(self, road, errors, speed, force):
        self.grade, self.errors = road.grade, errors
        self.time, self.position, self.speed, self.force = 0.0, START, speed, force
        self.commands = [(-math.inf, force)]

    def drive(self, command, duration):
        """Returns the time and position at each step."""
        errors, path = self.errors, []
        self.commands = [*self.commands, (self.time + errors["dead_time"], command)]
        kept = math.exp(-STEP / errors["lag"]) if errors["lag"] > 0 else 0.0
        for _ in range(math.floor(duration / STEP + 1e-6)):
            while len(self.commands) > 1 and self.commands[1][0] <= self.time + 1e-9:
                self.commands = self.commands[1:]
            wanted = self.commands[0][1]
            mean = wanted + (self.force - wanted) * max(errors["lag"], 0) / STEP * (1 - kept)
            self.force = wanted + (self.force - wanted) * kept
            slope = 9.81 * math.sin(math.atan(self.grade(self.position) + errors["grade"]))
            speed = max(self.speed + STEP * (mean / (1 + errors["mass"]) - slope), 0.0)
            self.position += STEP * (self.speed + speed) / 2
            self.time, self.speed = self.time + STEP, speed
            path.append((self.time, self.position))
            if speed == 0 and self.force < 0.99 * FULL_BRAKE:
                break
        return path

    def path_to_rest(self, command=FULL_BRAKE, duration=0.0):
        car = copy.copy(self)
        path = car.drive(command, duration) + car.drive(FULL_BRAKE, 60)
        times, positions = np.array(path).T
        return times - self.time, positions


class Situation:
    """A seeded scenario, and a car and its layer after a few arbitrary commands.

    In most, every error is at the edge that lengthens a stop. Mixed errors mostly cancel.
    """

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.is_worst = draw.random() < 0.7
        self.scenario = scenario = self.any_scenario()
        safety, self.period = scenario.safety, scenario.control.period
        errors = {
            "mass": self.error(safety.mass_tolerance),
            "grade": -self.error(safety.grade_tolerance),
            "lag": scenario.plant.actuator_lag + self.error(safety.lag_tolerance),
            "dead_time": STEP * math.floor(abs(self.error(safety.command_delay)) / STEP),
        }
        speed, force = draw.choice([0, draw.uniform(0, 3), draw.uniform(3, 20), 20]), self.force()
        self.car = car = TrueCar(scenario.road, errors, speed, force)
        self.layer, self.no_lights = (
            kind(scenario.known_to(1)) for kind in (SafetyLayer, SignalTracker)
        )
        self.layer.start(force, 0.0)
        for _ in range(draw.randint(0, 5)):
            now, command = car.time, self.force()
            self.layer.limit(VehicleState(now, 1, car.position, car.speed), command, self.no_lights)
            self.layer.note_sent(command)
            car.drive(command, self.period)
            car.time = round(now + self.period, 6)
        position = car.position - self.error(3 * scenario.sensors.position_noise)
        speed = car.speed - self.error(3 * scenario.sensors.speed_noise)
        self.state = VehicleState(car.time, 1, position, speed)
        self.spare = draw.choice([0, draw.uniform(0, 1), draw.uniform(0, 4), draw.uniform(0, 15)])

    def any_scenario(self):
        def one_of(*values):
            return self.draw.choice(values)

        bend, before, after = (
            START + self.draw.uniform(0, 15),
            one_of(-0.1, 0, 0.1),
            one_of(-0.1, 0),
        )
        heights = [[0, 0], [bend, before * bend], [1000, before * bend + after * (1000 - bend)]]
        return exact(
            road__elevation=heights,
            road__smoothing=one_of(1, 20),
            control__period=one_of(0.05, 0.1, 0.5),
            plant__actuator_lag=one_of(0, 0.3, 0.8),
            safety={
                "mass_tolerance": one_of(0, 0.15),
                "grade_tolerance": one_of(0, 0.02),
                "lag_tolerance": one_of(0, 0.2),
                "command_delay": one_of(0, 0.1, 0.35),
                "command_timeout": one_of(0.3, 2),
                "ahead_deceleration": one_of(3, 8, 8),
            },
            sensors={f"{name}_noise": one_of(0, 0.2) for name in ("position", "speed", "gap")},
        )

    def error(self, bound):
        if self.is_worst:
            return bound
        return self.draw.choice([-bound, bound, self.draw.uniform(-bound, bound)])

    def force(self):
        return self.draw.choice([FULL_BRAKE, 0.0, 3.0, self.draw.uniform(FULL_BRAKE, 3)])

    def paths_after_any_command(self, signals):
        """If the next command is the full brake, and if none comes."""
        command = self.force()
        verdict = self.layer.limit(self.state, command, signals)
        assert verdict.force <= command
        holds = {self.period, verdict.safe_for}
        return [self.car.path_to_rest(verdict.force, hold) for hold in holds]


@pytest.mark.parametrize("first_seed", [0, 250])
def test_it_stays_behind_a_vehicle_that_brakes_at_its_limit(first_seed):
    tried = 0
    for seed in range(first_seed, first_seed + 250):
        case = Situation(seed)
        sensors, braking = case.scenario.sensors, case.scenario.safety.ahead_deceleration
        speed_ahead = case.draw.choice([0, case.draw.uniform(0, 25)])

        def to_go(times, speed=speed_ahead, braking=braking):
            return np.maximum(speed - braking * times, 0) ** 2 / (2 * braking)

        times, positions = case.car.path_to_rest()
        rear_stops_at = positions[-1] + 1.2 + case.spare
        if (rear_stops_at - to_go(times) - positions).min() < 0.1:
            continue  # They would touch on the way, so this state is not safe.
        tried += 1
        gap = rear_stops_at - to_go(0) - case.car.position
        case.state.gap = gap + case.error(3 * sensors.gap_noise)
        case.state.speed_ahead = speed_ahead + case.error(3 * sensors.speed_noise)
        for times, positions in case.paths_after_any_command(case.no_lights):
            assert (rear_stops_at - to_go(times) - positions).min() > 0, seed
            assert rear_stops_at - positions[-1] > 1.2 - ROUNDING, seed
    assert tried > 150


@pytest.mark.parametrize("first_seed", [500, 750])
def test_it_stays_before_a_line_that_it_does_not_know_to_be_open(first_seed):
    for seed in range(first_seed, first_seed + 250):
        case = Situation(seed)
        line = float(case.car.path_to_rest()[1][-1] + 0.3 + case.spare)
        unheard = SignalTracker(case.scenario.changed({"signals": [light(line)]}).known_to(1))
        for _, positions in case.paths_after_any_command(unheard):
            assert line - positions[-1] > 0.3 - ROUNDING, seed
