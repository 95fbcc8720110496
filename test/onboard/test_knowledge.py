"""What is true of a simulated world does not reach the controllers."""

import pytest

from support import corridor, drive, light


@pytest.mark.parametrize(
    "truth",
    [
        {"seed": 7},
        {"plant.mass_error": 0.1, "plant.grade_error": 0.01},
        {"plant.lag_error": 0.1, "plant.dead_time": 0.1},
        {"network.loss": 0.5, "network.delay": 0.5},
        {"traffic": [{"position": 100, "speeds": [[0, 5]]}]},
        {"signals.0.offset": 11},  # With the position, this seeds an actuated light's draws.
        {"signals.0.overrides": [{"start": 0, "end": 9, "state": "green"}]},
    ],
    ids=lambda truth: next(iter(truth)),
)
def test_two_worlds_that_differ_only_in_their_truth_give_the_same_knowledge(truth):
    scenario = corridor(light(actuation=10))
    assert scenario.changed(truth).known_to(2) == scenario.known_to(2)


def test_what_a_vehicle_states_does_reach_them():
    scenario = corridor(plant={"actuator_lag": 0.3}).changed({"vehicles.1.actuator_lag": 0.5})
    assert [vehicle.actuator_lag for vehicle in scenario.known_to(1).platoon] == [0.3, 0.5, 0.3]


def test_a_vehicle_without_a_position_is_placed_at_its_gap_and_stays_there():
    cars = [{"profile": "lorry", "position": 100, "speed": 14.9}, *[{"profile": "petrol_car"}] * 2]
    run, summary = drive(corridor(vehicles=cars, length=300))
    assert [vehicle.speed for vehicle in run.scenario.vehicles] == [14.9] * 3
    assert all(abs(track.gap - track.gap[0]).max() < 0.5 for track in run.tracks[1:])
    assert summary.max_deceleration < 0.2
