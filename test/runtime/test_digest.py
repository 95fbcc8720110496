import pytest

from ecoplatoon.runtime.digest import differences, digest
from support import corridor, light


@pytest.mark.parametrize(
    ("change", "sections"),
    [
        ({"control.period": 0.2}, ["control"]),
        ({"control.time_gap": 2, "safety.ahead_deceleration": 5}, ["control", "safety"]),
        ({"signals.0.offset": 3}, ["signals"]),
        ({"plant.actuator_lag": 0.5}, ["vehicles"]),
        ({"sensors.range": 80}, ["sensors"]),
        ({"name": "copy", "vehicles.0.can.profile": "toyota", "vehicles.1.plant": "can"}, []),
        ({"plant.actuator_lag": 0.2, "safety.command_delay": 0.15}, []),
    ],
)
def test_two_computers_agree_on_all_but_their_own_bus(change, sections):
    scenario = corridor(light())
    assert differences(digest(scenario), digest(scenario.changed(change))) == sections
