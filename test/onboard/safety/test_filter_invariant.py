"""From any safe state, under any command and any world within the assumptions, the next is safe.

A state is safe if the full brake, sent now, truly keeps the margins of docs/safety.md.
"""

import random

import numpy as np

from ecoplatoon.core.messages import Source, VehicleState
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.safety.filter import SafetyFilter
from one_vehicle import broadcast, exact
from physics import Errors, TrueVehicle, at_the_edges
from support import light

FULL_BRAKE, START, CASES = -5.0, 300.0, 250
ROUNDING = 0.01  # m, of the integration.


class Situation:
    """A seeded scenario, and a car and its safety filter after a few arbitrary commands.

    In most, every error is at the edge that lengthens a stop. Mixed errors mostly cancel.
    """

    def __init__(self, seed):
        self.draw = draw = random.Random(seed)
        self.is_worst = draw.random() < 0.7
        self.scenario = scenario = self.any_scenario()
        config, self.period = scenario.known_to(1), scenario.control.period
        speed = draw.choice([0, draw.uniform(0, 3), draw.uniform(3, 20), 20])
        self.car = car = TrueVehicle(scenario.road, Errors.within(config, self.error), START, speed)
        self.filter, self.estimator = SafetyFilter(config), Estimator(config, None)
        for _ in range(draw.randint(1, 8)):
            state = VehicleState(car.time, 1, car.position, car.speed, car.acceleration)
            self.verdict_on(state, command := self.force())
            self.filter.note_sent(command)
            car.drive(command, self.period)
        position = car.position - self.error(3 * scenario.sensors.position_noise)
        speed = car.speed - self.error(3 * scenario.sensors.speed_noise)
        self.state = VehicleState(car.time, 1, position, speed, car.acceleration)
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
                "friction": one_of(None, None, 0.3),
            },
            sensors={f"{name}_noise": one_of(0, 0.2) for name in ("position", "speed", "gap")},
        )

    def error(self, bound):
        return bound if self.is_worst else at_the_edges(self.draw)(bound)

    def force(self):
        return self.draw.choice([FULL_BRAKE, 0.0, 3.0, self.draw.uniform(FULL_BRAKE, 3)])

    def verdict_on(self, state, command):
        return self.filter.filter(self.estimator.update(state, None, Source.NONE), command)

    def show_red_at(self, line):
        """The line is placed by the car's true stop, so only now can it be put on the map."""
        scenario = self.scenario.changed({"signals": [light(line, red=100)]})
        self.estimator = Estimator(scenario.known_to(1), None)
        self.estimator.hear(broadcast(scenario, self.car.time), self.car.time)

    def paths_after_any_command(self):
        """If the next command is the full brake, and if none comes."""
        verdict = self.verdict_on(self.state, command := self.force())
        assert FULL_BRAKE <= verdict.force <= command
        holds = {self.period, verdict.safe_for}
        return [self.car.path_to_rest(FULL_BRAKE, verdict.force, hold) for hold in holds]


def test_it_stays_behind_a_vehicle_that_brakes_at_its_limit():
    tried = 0
    for seed in range(CASES):
        case = Situation(seed)
        sensors, braking = case.scenario.sensors, case.scenario.safety.ahead_deceleration
        speed_ahead = case.draw.choice([0, case.draw.uniform(0, 25)])

        def to_go(times, speed=speed_ahead, braking=braking):
            return np.maximum(speed - braking * times, 0) ** 2 / (2 * braking)

        times, positions = case.car.path_to_rest(FULL_BRAKE)
        rear_stops_at = positions[-1] + 1.2 + case.spare
        if (rear_stops_at - to_go(times) - positions).min() < 0.1:
            continue  # They would touch on the way, so this state is not safe.
        tried += 1
        gap = rear_stops_at - to_go(0) - case.car.position
        case.state.gap = gap + case.error(3 * sensors.gap_noise)
        case.state.speed_ahead = speed_ahead + case.error(3 * sensors.speed_noise)
        for times, positions in case.paths_after_any_command():
            assert (rear_stops_at - to_go(times) - positions).min() > 0, seed
            assert rear_stops_at - positions[-1] > 1.2 - ROUNDING, seed
    assert tried > 0.6 * CASES


def test_it_stays_before_a_red_line():
    for seed in range(CASES, 2 * CASES):
        case = Situation(seed)
        case.show_red_at(line := float(case.car.path_to_rest(FULL_BRAKE)[1][-1] + 0.3 + case.spare))
        for _, positions in case.paths_after_any_command():
            assert line - positions[-1] > 0.3 - ROUNDING, seed
