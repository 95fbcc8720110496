import numpy as np
import pytest

from ecoplatoon.core.messages import Agreement, Prediction, StopOrder, VehicleState, VehicleStatus
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from support import corridor


@pytest.mark.parametrize("status_is_heard", [True, False])
def test_a_predecessor_is_held_to_its_position_only_while_it_vouches_for_it(status_is_heard):
    component = VehicleComponent(corridor(speed=0), plugin_named("eco"), 2)
    for now in np.arange(30) / 10:
        reported = 110.0 if now < 1 else 45.0  # It has restarted, and guesses where it is.
        heard = [VehicleStatus(now, 2), Prediction(now, 1, 0.5, np.full(3, reported), np.zeros(3))]
        heard += [VehicleStatus(now, 1)] if now < 1 or status_is_heard else []
        component.step(VehicleState(now, 2, 100.0, 0.0, gap=5.5), heard)
    assert any("sees nothing" in warning for warning in component.warnings) is status_is_heard


def test_a_promise_outlasts_a_loop_that_is_built_again():
    scenario = corridor(plant={"actuator_lag": 0.4}, control={"time_gap": 0.6})
    component = VehicleComponent(scenario, plugin_named("eco"), 1)
    orders = {1: [StopOrder(0.0, 1, True)], 2: [StopOrder(0.1, 1, False)]}
    for step in range(3):
        sent = component.step(VehicleState(step / 10, 1, step, 10.0), orders.get(step, []))
    assert next(m for m in sent if isinstance(m, Agreement)).lasts == pytest.approx(39.8)
