"""The disturbance observer and the low-level controller, on a vehicle of the test's own."""

import math

import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.control.low_level import LowLevelController
from ecoplatoon.onboard.estimation.observer import DisturbanceObserver
from one_vehicle import exact


class Loop:
    """A car without lag, and with a resistance that its controller is not told of."""

    def __init__(self, speed=10.0, unknown=0.0, **changes):
        config = exact(**changes).known_to(1)
        self.observer = DisturbanceObserver(config)
        self.low_level = LowLevelController(config, self.observer)
        self.speed, self.unknown, self.time = speed, unknown, 0.0

    def run(self, seconds, wanted=0.0):
        for _ in range(round(10 * seconds)):
            state, self.forces = self.observer.update(VehicleState(self.time, 1, 500, self.speed))
            self.force = self.low_level.force_for(state, wanted)
            self.asked = self.low_level.send(self.force)
            self.speed = max(self.speed + 0.1 * (self.force - self.unknown), 0.0)
            self.time += 0.1
        return self


@pytest.mark.parametrize("time_constant", [1, 3])
def test_an_unknown_resistance_is_learnt_with_the_time_constant(time_constant):
    loop = Loop(unknown=0.5, control__observer__time_constant=time_constant).run(
        time_constant + 0.1
    )
    assert loop.forces.bias == pytest.approx(0.5 * (1 - math.exp(-1)), abs=0.01)
    assert loop.run(30).force == pytest.approx(0.5, abs=1e-3)
    assert loop.asked == pytest.approx(0.5, abs=1e-3)


def test_it_learns_no_more_than_its_limit():
    assert Loop(unknown=-3).run(5).forces.bias == -2


def test_it_learns_nothing_at_rest_or_across_a_break():
    assert Loop(speed=0, unknown=0.5).run(5).forces.bias == 0
    loop = Loop().run(1)
    loop.time, loop.speed = loop.time + 1, 4
    assert loop.run(0.1).forces.bias == 0


def test_the_force_follows_the_command_with_the_stated_lag():
    observer = DisturbanceObserver(exact(vehicles__0__actuator_lag=0.5).known_to(1))
    observer.update(VehicleState(0, 1, 0, 10))
    observer.note_command(2, holding=False)
    assert observer.update(VehicleState(0.5, 1, 5, 10.4))[1].actuator == pytest.approx(
        1.264, abs=1e-3
    )


def test_the_slope_is_compensated_and_the_limits_are_kept():
    hill = {"road__elevation": [[0, 0], [1000, 50]]}
    assert Loop(**hill).run(0.1, wanted=1).force == pytest.approx(1.49, abs=1e-3)
    assert [Loop().run(0.1, wanted).force for wanted in (9, -9)] == [3, -5]
    assert Loop(vehicles__0__max_power=20_000).run(0.1, wanted=9).force == 2


def test_at_rest_it_holds_against_the_worst_slope_and_starts_without_rolling_back():
    hill = {"road__elevation": [[0, 0], [1000, 100]], "safety": {}}
    worst = 9.81 * 1.15 * 0.12
    assert Loop(speed=0, **hill).run(0.1).force == pytest.approx(-worst - 0.3)
    assert Loop(speed=0, **hill).run(0.1, wanted=0.05).force == pytest.approx(worst)


def test_a_stop_eases_off_unless_it_is_an_emergency():
    assert Loop(speed=0.17).run(0.1, wanted=-2).force == pytest.approx(-0.6)
    assert Loop(speed=0.17).run(0.1, wanted=-3).force == pytest.approx(-3)
