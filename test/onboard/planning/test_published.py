import numpy as np
import pytest

from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.onboard.planning.paper_model import fuel_index
from ecoplatoon.onboard.planning.published import reachability
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import with_random_offsets
from ecoplatoon.workflows.simulate import simulate

LIMITS = (8, 16)
WINDOWS = [(20, 26.5), (47, 53.5), (74, 80.5)]


def test_the_papers_first_light_is_taken_in_its_first_window():
    passage = reachability(250, 9, WINDOWS, LIMITS, 3.9)
    assert passage.speeds == pytest.approx((250 / 26.5, 12.5))
    assert (passage.earliest, passage.latest) == pytest.approx((20, 26.5))


def test_a_stop_waits_for_the_third_window_as_printed():
    assert reachability(100, 9, WINDOWS, LIMITS, 3.9) == (74, 80.5, None)


def test_a_window_that_has_just_closed_is_accepted_as_printed():
    assert reachability(250, 9, [(0, -0.3), *WINDOWS[:2]], LIMITS, 3.9).speeds == LIMITS


def test_the_fuel_index_would_be_an_engine_of_146_percent():
    vehicle, speed = load_scenario("paper").vehicles[0], 13.0
    traction = vehicle.mass * 9.81 * 0.02 + vehicle.drag_factor * speed**2
    milligrams = fuel_index(vehicle, np.array([traction]), np.array([speed]))[0]
    assert traction * speed / (milligrams * 43) == pytest.approx(1.46, abs=0.02)


@pytest.mark.parametrize("controller", ["published", "soft"])
def test_the_method_runs_red_lights_unless_the_safety_layer_stops_it(controller):
    scenarios = [
        with_random_offsets(load_scenario("paper"), s).changed({"controller": controller})
        for s in (0, 1)
    ]
    alone = [summarise(simulate(s.changed({"safety.enabled": False}))) for s in scenarios]
    guarded = summarise(simulate(scenarios[0]))
    assert sum(summary.red_crossings for summary in alone) > 0
    assert (guarded.safe, guarded.finished) == (True, True)
    assert guarded.safety_actions
