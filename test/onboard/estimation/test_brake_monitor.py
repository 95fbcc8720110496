import pytest

from ecoplatoon.core.messages import VehicleState
from ecoplatoon.onboard.estimation.brake_monitor import BrakeMonitor
from one_vehicle import exact


def verdict(share, force=-3.0, most=9.0, late=0.0, **changes):
    """Of a stop from 25 m/s against 0.2 m/s² of resistance, with the default tolerances."""
    monitor, speed = BrakeMonitor(exact(safety={}, **changes).known_to(1)), 25.0
    for step in range(100):
        found = monitor.update(VehicleState(step / 10, 1, 0, speed), force, 0.2)
        if found is not None:
            return found
        speed = max(speed - 0.1 * (min(-share * force, most) * (step / 10 >= late) + 0.2), 0.0)
    return None


@pytest.mark.parametrize("share", [0.3, 0.6, 0.75])
def test_a_brake_that_gives_too_little_is_measured(share):
    assert verdict(share) == pytest.approx(share)


def test_a_brake_that_saturates_is_caught_in_a_full_stop():
    assert verdict(1, force=-5, most=3) == pytest.approx(0.6)


@pytest.mark.parametrize("share", [0.81, 1, 1.3])
def test_a_brake_within_the_tolerances_of_mass_and_grade_is_not(share):
    assert verdict(share) is None


def test_a_brake_that_is_late_is_weak_only_beyond_the_delay_that_is_allowed():
    assert verdict(1, late=0.3, safety__command_delay=0.3) is None
    assert verdict(1, late=0.3) is not None
