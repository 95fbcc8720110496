import numpy as np
import pytest

from ecoplatoon.core.messages import Agreement, Prediction, StopOrder, VehicleState, VehicleStatus
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from support import corridor


@pytest.mark.parametrize("status_is_heard", [True, False])
def test_a_predecessor_is_held_to_its_position_only_while_it_vouches_for_it(status_is_heard):
    component = VehicleComponent(corridor(speed=0), plugin_named("eco"), 2, Retained())
    for now in np.arange(30) / 10:
        reported = 110.0 if now < 1 else 45.0  # It has restarted, and guesses where it is.
        heard = [VehicleStatus(now, 2), Prediction(now, 1, 0.5, np.full(3, reported), np.zeros(3))]
        heard += [VehicleStatus(now, 1)] if now < 1 or status_is_heard else []
        component.step(VehicleState(now, 2, 100.0, 0.0, gap=5.5), heard)
    assert any("sees nothing" in warning for warning in component.warnings) is status_is_heard


def test_a_contract_outlasts_a_controller_that_is_built_again():
    scenario = corridor(plant={"actuator_lag": 0.4}, control={"time_gap": 0.6})
    component = VehicleComponent(scenario, plugin_named("eco"), 1, Retained())
    component.step(VehicleState(0.0, 1, 0.0, 10.0), [])
    for step, stop in (1, True), (2, False):
        component.order(StopOrder(0.0, 1, stop))
        sent = component.step(VehicleState(step / 10, 1, step, 10.0), [])
    assert next(m for m in sent if isinstance(m, Agreement)).lasts == pytest.approx(39.8)
