import pytest

from support import corridor, require

require("cantools")

from can_rig import Rig


@pytest.mark.parametrize("victim", ["/vehicle_1/leader", "/vehicle_2/follower"])
def test_emulated_vehicles_hold_an_agreed_gap_and_survive_a_dead_controller_ahead(victim):
    cars = [{"profile": "petrol_car", "position": -45 * index, "speed": 25} for index in range(3)]
    figures = {"plant": {"actuator_lag": 0.4}, "safety": {"odometry_tolerance": 0}}
    scenario = corridor(
        vehicles=cars, length=12_000, limit=27.8, control={"time_gap": 0.6}, **figures
    )
    with Rig(scenario) as rig:
        rig.engaged().run(60)
        time_gaps = [(car.state.gap - 3) / car.speed for car in rig.cars[1:]]
        assert max(time_gaps) < 0.8 + rig.scenario.safety.command_delay
        rig.kill(victim)
        rig.run(14)
        assert (rig.cars[2].speed < 1, rig.least_gap() > 1) == (True, True)
