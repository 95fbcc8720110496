"""Lorries' fuel at a steady 105 km/h, against the track tests that docs/platooning.md names."""

import numpy as np
import pytest

from ecoplatoon.plants.interface import Effort
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.scenario.schema import Scenario

SPEED = 29.1
TRACTOR_TRAILER = {"profile": "lorry", "mass": 29_400, "length": 22, "frontal_area": 10}


def savings(gap, count):
    """In percent. The force that each needs is found from how it coasts."""

    def fuel_rates(gap):
        places = [{"position": -(22 + gap) * index, "speed": SPEED} for index in range(count)]
        vehicles = [TRACTOR_TRAILER | {"rolling_resistance": 0.006} | place for place in places]
        scenario = Scenario.model_validate(
            {"road": {"length": 99, "speed_limit": 30}, "vehicles": vehicles}
        )
        applied = BuiltInPlant(scenario).step(
            0, [Effort(0, 0)] * count, [np.inf] + [gap] * (count - 1)
        )
        power = np.array([-29_400 * each.acceleration * SPEED for each in applied])
        return scenario.vehicle(1).powertrain.rate(power, 0 * power)

    return 100 * (1 - fuel_rates(gap) / fuel_rates(2_000))


def test_two_lorries_save_what_was_measured_and_never_much_more():
    assert savings(11, 2) == pytest.approx([4.5, 10], abs=0.7)
    assert np.max([savings(gap, 2) for gap in range(6, 24)], axis=0) == pytest.approx(
        [5.3, 9.7], abs=0.5
    )


@pytest.mark.parametrize(("gap", "measured"), [(17, 7.8), (43, 5.2)])
def test_three_lorries_save_what_was_measured(gap, measured):
    assert savings(gap, 3).mean() == pytest.approx(measured, abs=0.5)
