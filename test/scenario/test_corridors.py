"""A sample of the studies in benchmarks/faults.py."""

import pytest

from ecoplatoon.workflows.simulate import simulate
from faults import broken_promises, drive
from scenarios import faulty


@pytest.mark.parametrize("seed", range(6))
def test_an_undisturbed_run_is_safe_and_smooth(seed):
    assert broken_promises(drive(("undisturbed", seed)), disturbed=False) == []


@pytest.mark.parametrize("seed", range(16))
def test_a_run_with_mixed_faults_is_safe_and_finishes(seed):
    assert broken_promises(drive(("faulty", seed)), disturbed=True) == []


@pytest.mark.parametrize("job", [("streets", 124890), ("cut-in", 2495), ("cut-in", 3310)])
def test_a_vehicle_that_a_cut_in_slows_on_amber_stops_if_it_still_can(job):
    assert broken_promises(drive(job), disturbed=True) == []


def test_a_seed_repeats_its_faults_and_another_seed_does_not():
    scenario = faulty(0).changed({"network.loss": 0.4, "sensors.speed_noise": 0.05, "duration": 10})
    first, again, other = (
        simulate(scenario.changed({"seed": s})).tracks[1].speed for s in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).any()
