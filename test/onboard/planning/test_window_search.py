import math

import numpy as np
import pytest

from ecoplatoon.onboard.planning import eco
from ecoplatoon.onboard.planning.convoy import FREE_RUN_CREEP, Convoy
from ecoplatoon.onboard.planning.reachability import WORTH_SOLVING, WindowSearch
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.workflows.simulate import simulate


def first_search(monkeypatch, scenario):
    """What the first plan's search is made from."""
    calls = []

    def note(planner, state, lines, end, signals):
        calls.append((planner.approach(state, lines, end, signals), lines))

    monkeypatch.setattr(eco.EcoPlanner, "best_profile", note)
    simulate(scenario.changed({"duration": 0.1}))
    return calls[0]


def in_order(search, limit):
    tried = {}
    while choice := search.cheapest(tried, limit):
        tried[choice.gates] = choice
    return list(tried.values())


@pytest.mark.parametrize("layout", [{}, {"lights": 8, "spacing": (70, 200), "vehicles": 6}])
@pytest.mark.parametrize("seed", range(5))
def test_the_bound_drops_no_choice_that_is_worth_solving(monkeypatch, seed, layout):
    given = first_search(monkeypatch, random_corridor(seed, **layout))
    unbounded = WindowSearch(*given).choices()
    limit = unbounded[0].estimate + WORTH_SOLVING
    worth_solving = {choice for choice in unbounded if choice.estimate <= limit}
    assert worth_solving <= set(in_order(WindowSearch(*given), limit))


def test_dear_choices_are_found_once_the_cheap_ones_have_been_tried(monkeypatch):
    given = first_search(monkeypatch, random_corridor(0))
    assert set(WindowSearch(*given).choices()) <= set(in_order(WindowSearch(*given), math.inf))


def test_a_gate_that_is_ruled_out_is_not_offered_again(monkeypatch):
    search = WindowSearch(*first_search(monkeypatch, random_corridor(0)))
    gate = search.cheapest((), math.inf).gates[0]
    search.rule_out(gate._replace(vehicles=0))
    assert search.cheapest((), math.inf).gates[0].deadline != gate.deadline


@pytest.mark.parametrize("speed", [0.0, 12.0, 40.0])
@pytest.mark.parametrize("name", ["hills", "bologna", "motorway"])
def test_a_free_run_is_that_of_driving_every_cell_flat_out(name, speed):
    scenario = load_scenario(name)
    convoy = Convoy(scenario.known_to(1))
    run = convoy.free_run(3.0, speed, scenario.road.length)
    road, ceiling = (
        np.interp(run.positions, curve.knots, curve.coefficients)
        for curve in (convoy.dynamics.resistance, convoy.dynamics.speed_ceiling)
    )
    times = [0.0]
    for length, resistance, top in zip(np.diff(run.positions), road, ceiling[1:], strict=False):
        drive = min(convoy.dynamics.max_traction, convoy.power / max(speed, FREE_RUN_CREEP))
        gain = 2 * length * min(convoy.acceleration, drive - resistance - convoy.drag * speed**2)
        before, speed = speed, min(top, math.sqrt(max(speed**2 + gain, FREE_RUN_CREEP**2)))
        times.append(times[-1] + 2 * length / (before + speed))
    assert run.times == pytest.approx(times, rel=1e-12)
