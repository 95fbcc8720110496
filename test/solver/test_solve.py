import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import corridor, light, require

require("casadi")

from capture import capture, sample
from ecoplatoon.core.curve import Curve
from ecoplatoon.onboard.control.mpc import WARM_ITERATIONS
from ecoplatoon.onboard.planning.long_term import solve_plan
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import random_corridor, started_later
from ecoplatoon.solver import Dynamics, Guess, Problem, Quantity, Start, Status, solve
from ecoplatoon.solver.active_set import TRIES
from peers import ipopt_cost, ipopt_cost_near

FLAT = Dynamics(Curve.constant(0.1), Curve.constant(15), max_traction=2, max_brake=4)


def cruise(steps=20, speed=10.0, dynamics=FLAT):
    problem = Problem(dynamics, Start(0, speed, 0), np.full(steps, 0.5), drag=3e-4)
    problem.track(Quantity.SPEED, 12, 1)
    problem.track(Quantity.TRACTION, 0, 0.5)
    problem.track(Quantity.BRAKE, 0, 0.5)
    return problem


# A steep plan has many local minima, and which one a solver finds turns on its gates' exact times.
PINNED = {"control.late_green": 0}


@pytest.fixture(scope="module")
def captured():
    hilly = [
        random_corridor(seed, lights=2, steepest=0.1).changed(PINNED | {"duration": 2})
        for seed in range(4)
    ]
    lagging = corridor(light(150), grade=0.05, plant={"actuator_lag": 0.3}, duration=40)
    zones = load_scenario("hills").changed({"duration": 1})
    paper = load_scenario("paper").changed({"controller": "published", "duration": 15})
    return {"eco": capture(*hilly, lagging, zones), "published": capture(paper)}


@pytest.mark.parametrize("kind", ["plan", "leader", "follower"])
@pytest.mark.parametrize("controller", ["eco", "published"])
def test_cost_equals_ipopts_on_problems_from_closed_loop_runs(captured, controller, kind):
    compared, is_eco_plan = 0, (controller, kind) == ("eco", "plan")
    for problem, guess, _, _ in sample(captured[controller][kind], 10):
        solution = (solve_plan if is_eco_plan else solve)(problem, guess)
        if (reference := ipopt_cost(problem, guess)) is not None:
            if solution.cost < reference - 1e-4:  # Two local minima. IPOPT must then confirm ours.
                reference = ipopt_cost_near(problem, solution)
            assert solution.cost == pytest.approx(reference, rel=1e-5, abs=1e-5)
            compared += 1
    assert compared


@pytest.mark.parametrize("kind", ["leader", "follower"])
def test_each_period_takes_few_steps_from_the_last_to_the_cold_optimum(captured, kind):
    last, iterations = None, []
    for problem, _, follows_on, _ in captured["eco"][kind]:
        last, cold = solve(problem, last if follows_on else None, tolerance=1e-5), solve(problem)
        assert last.cost == pytest.approx(cold.cost, rel=1e-4, abs=1e-4)
        iterations.append(last.iterations)
    assert np.mean(iterations) < 2.5


def test_a_steep_plan_does_not_stay_in_a_ripple_far_from_the_best():
    steep = random_corridor(19, lights=2, steepest=0.1).changed(PINNED | {"duration": 0.1})
    problem, guess, _, _ = capture(steep)["plan"][0]
    assert solve_plan(problem, guess).cost < solve(problem, guess).cost - 10


def emergency(room):
    problem = cruise(13, 25.0, Dynamics(Curve.constant(0.1), Curve.constant(30), 2, 8, 0.4, 0.5, 6))
    problem.track(Quantity.SPEED, 25, 0.25)
    problem.at_least(Quantity.ACCELERATION, -2.5, 500)
    problem.at_least(Quantity.JERK, -1.5, 150)
    problem.at_most(Quantity.STOPPING_POINT, room, 100)
    return problem


@pytest.mark.parametrize("warm", [False, True])
def test_an_emergency_that_breaks_soft_limits_by_far_is_solved_within_a_period(warm):
    start = solve(emergency(500)) if warm else None
    solution = solve(emergency(60), start, tolerance=1e-5, max_iterations=WARM_ITERATIONS)
    assert solution.cost == pytest.approx(ipopt_cost(emergency(60)), rel=1e-4)


def test_the_solution_obeys_the_dynamics_and_the_hard_limits():
    problem = cruise()
    problem.at_most(Quantity.POSITION, np.where(np.arange(20) == 9, 30.0, math.inf))
    s = solve(problem)
    acceleration = s.traction - s.brake - 0.1 - 3e-4 * s.speeds[:-1] ** 2
    assert np.diff(s.speeds) == pytest.approx(0.5 * acceleration, abs=1e-6)
    assert np.diff(s.positions) == pytest.approx(0.5 * s.speeds[:-1] + acceleration / 8, abs=1e-6)
    assert s.positions[10] == pytest.approx(30, abs=1e-5)
    assert s.brake.max() <= 4 + 1e-6


def test_a_line_too_close_to_stop_for_is_infeasible_unless_it_is_soft():
    hard, soft = cruise(), cruise()
    hard.at_most(Quantity.POSITION, 10.0)
    soft.at_most(Quantity.POSITION, 10.0, penalty=1e3)
    assert solve(hard).status is Status.INFEASIBLE
    assert solve(soft).brake[0] == pytest.approx(4, abs=1e-4)


def test_the_iteration_cap_is_reported_and_leaves_no_nan():
    solution = solve(cruise(), max_iterations=2)
    assert (solution.status, solution.iterations, solution.cost) == (
        Status.OUT_OF_ITERATIONS,
        2,
        math.inf,
    )
    assert np.isfinite(solution.points).all()


def test_nan_in_a_limit_is_named_and_not_ignored():
    problem = cruise()
    problem.at_most(Quantity.POSITION, math.nan)
    with pytest.raises(ValueError, match="NaN in the problem's limits"):
        solve(problem)


def test_a_warm_start_reaches_the_same_optimum_in_fewer_iterations():
    cold, warm = solve(cruise(speed=10.05)), solve(cruise(speed=10.05), solve(cruise()))
    assert warm.cost == pytest.approx(cold.cost, rel=1e-6)
    assert warm.iterations < cold.iterations


def test_guesses_of_the_binding_limits_that_get_worse_are_given_up_early():
    hills = load_scenario("hills").changed({"duration": 0.1})
    plans = capture(*(started_later(hills, delay) for delay in range(0, 70, 7)))["plan"]
    # From the blurred road they seldom settle, and the interior point then takes about 9.
    assert np.mean([plan.iterations for plan in plans]) < TRIES + 7


def test_a_limit_with_gaps_holds_at_its_own_steps_only():
    problem, limited = cruise(), np.isin(np.arange(20), [0, 5, 6, 7, 19])
    problem.at_most(Quantity.SPEED, np.where(limited, 10.0, math.inf))
    solution = solve(problem)
    assert solution.speeds[1:][limited] == pytest.approx(10, abs=1e-4)
    assert ((solution.multipliers[-1] > 0) == limited).all()


def test_curves_of_any_type_and_stride_are_read_as_their_values():
    road, ceiling = Curve(np.array([0.1, 9.0] * 4)[::2]), Curve(np.array([11, 11]))
    odd, plain = (
        cruise(dynamics=Dynamics(*curves, 2, 4))
        for curves in ((road, ceiling), (Curve.constant(0.1), Curve.constant(11)))
    )
    for problem in (odd, plain):
        problem.at_most(Quantity.OVERSPEED, 0)
    assert solve(odd).cost == pytest.approx(solve(plain).cost)


def test_a_horizon_of_2000_steps_takes_hardly_more_iterations():
    long = solve(cruise(2000))
    assert long.solved
    assert long.iterations <= solve(cruise()).iterations + 6


@given(st.integers(0, 10_000))
def test_rough_roads_and_wild_guesses_are_solved(seed):
    draw = np.random.default_rng(seed)
    hills = Curve(0.1 + np.repeat(draw.uniform(-1.1, 1.1, 30), 8), -50.0, 5.0)
    problem = cruise(
        40, draw.uniform(0, 15), Dynamics(hills, Curve.constant(15), 2, 4, lag=draw.uniform(0, 0.5))
    )
    problem.price(Quantity.BRAKE_POWER, draw.uniform(0, 1))
    problem.price(Quantity.TRACTION_POWER, draw.uniform(0, 1))
    problem.at_least(Quantity.SPEED, 0.0, 1e3)
    problem.at_most(Quantity.STOPPING_POINT, draw.uniform(20, 300), 1e2)
    solution = solve(
        problem, Guess(draw.uniform(0, 300, 40), draw.uniform(0, 20, 40)), max_iterations=200
    )
    assert solution.solved
    assert np.isfinite(solution.points).all()


def test_it_compiles_where_numba_can_keep_no_cache():
    from ecoplatoon.solver.compiled import compiled_entry

    assert compiled_entry(eval("lambda x: x + 1"))(1) == 2  # With no file, it has no place for one.
