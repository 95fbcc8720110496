"""Whether a plant obeys the physics on which the controllers and the safety filter count.

Each vehicle is driven alone on a test road, and judged by its stated figures.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from typing import Any, NamedTuple

from ecoplatoon.errors import RunError
from ecoplatoon.plants.interface import Body, Effort, Plant
from ecoplatoon.plants.open_loop import GENTLE, NEAR, OpenLoopDrive, Result
from ecoplatoon.plants.sim.sensors import gap_between
from ecoplatoon.scenario.plant_abilities import world_of
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table
from ecoplatoon.workflows.arguments import as_scenario
from ecoplatoon.workflows.plants import open_plant, open_world, simulated

TEST_SPEED = 12.0  # m/s
DESCENT = -0.05
ROAD = 3_000.0  # m
ERRORS = ("mass_error", "grade_error", "lag_error", "dead_time", "speed_noise", "position_noise")

Opener = Callable[[Scenario], Plant]


class Check(NamedTuple):
    subject: str
    """`vehicle 2`, or `the world`."""
    name: str
    passed: bool
    found: str

    def __str__(self) -> str:
        return f"{self.subject} {'' if self.passed else 'fails: '}{self.name}. {self.found}."


def check_plant(
    scenario: Scenario, tolerance: float | None = None, opener: Opener | None = None
) -> list[Check]:
    """Of the scenario's world, and of each different vehicle in it.

    An acceleration may be off by `tolerance` m/s², or else by what `safety.mass_tolerance` and
    `safety.grade_tolerance` allow. `opener` takes the place of the scenario's plants.
    """
    scenario = scenario if opener else simulated(as_scenario(scenario))
    checks, seen = [], []
    for number in scenario.numbers:
        vehicle = scenario.vehicle(number).model_dump(mode="json")
        vehicle |= {"position": 0.0, "joins": None, "leaves": None, "controller": None}
        if vehicle not in seen:
            seen.append(vehicle)
            trials = _vehicle_trials(scenario, vehicle, tolerance, opener or open_plant)
            checks += _carried_out(f"vehicle {number}", trials)
    return checks if opener else checks + _carried_out("the world", _world_trials(scenario))


def assert_conforms(scenario: Scenario, tolerance: float | None = None) -> None:
    """For a test of your own."""
    if failed := [check for check in check_plant(scenario, tolerance) if not check.passed]:
        raise AssertionError("\n".join(map(str, failed)))


def print_conformance(scenario: Scenario) -> bool:
    """Returns whether all checks pass."""
    checks = check_plant(scenario)
    rows = [[f"{c.subject} {c.name}", "yes" if c.passed else "NO", c.found] for c in checks]
    print_table(Table(["Check", "Passed", "Found"], rows))
    return all(check.passed for check in checks)


def _carried_out(subject: str, trials: Iterator[Result]) -> list[Check]:
    checks: list[Check] = []
    try:
        checks.extend(Check(subject, *result) for result in trials)
    except RunError as error:
        checks.append(Check(subject, "runs to the end", False, str(error).rstrip(".")))
    return checks


def _on_test_road(
    scenario: Scenario, vehicles: Sequence[dict[str, Any]], grade: float = 0.0, **more: Any
) -> Scenario:
    """A straight road with nothing on it, and none of the errors that the scenario adds."""
    road = {"length": ROAD, "speed_limit": 40, "elevation": [[0, 0], [ROAD, grade * ROAD]]}
    changes: dict[str, Any] = {"road": road, "vehicles": vehicles, "sumo": None}
    changes |= {"signals": [], "traffic": []}
    changes |= {f"plant.{key}": 0 for key in (*ERRORS, "background_flow")}
    return scenario.changed(changes | {"plant.friction": None, "safety.friction": None} | more)


def _vehicle_trials(
    scenario: Scenario, vehicle: dict[str, Any], tolerance: float | None, opener: Opener
) -> Iterator[Result]:
    level = _on_test_road(scenario, [vehicle])
    with closing(opener(level)) as plant:
        first = OpenLoopDrive(level, plant, 0.0)
        yield from _on_the_level(first, tolerance)
    with closing(opener(level)) as plant:
        again = OpenLoopDrive(level, plant, 0.0)
        list(_on_the_level(again, tolerance))
    same = again.path == first.path
    yield "repeats exactly", same, f"A second drive is {'the same' if same else 'different'}"
    slope = _on_test_road(scenario, [vehicle], DESCENT)
    with closing(opener(slope)) as plant:
        drive = OpenLoopDrive(slope, plant, DESCENT)
        drive.reach(TEST_SPEED / 2)
        yield drive.respond("gains speed down a slope", lambda: 0.0, tolerance)
        drive.stop()
        yield drive.stand("holds on a slope")


def _on_the_level(drive: OpenLoopDrive, tolerance: float | None) -> Iterator[Result]:
    body, stated = drive.body, drive.vehicle
    yield (
        "starts as stated",
        abs(body.position) < NEAR and abs(body.speed - stated.speed) < NEAR,
        f"It is {body.position:.2f} m off, at {body.speed:.2f} m/s for {stated.speed:g}",
    )
    yield drive.respond("follows its traction", lambda: drive.force_for(GENTLE), tolerance)
    drive.reach(TEST_SPEED + 4 * drive.delay * GENTLE)
    yield drive.respond("coasts", lambda: 0.0, tolerance)
    yield drive.respond("follows its brake", lambda: drive.force_for(-GENTLE), tolerance)
    drive.reach(TEST_SPEED)
    drive.hold(drive.force_for(0.0), 1.0 + 4 * drive.delay)
    yield drive.stop()
    yield drive.stand("stays at rest")
    drive.reach(TEST_SPEED / 4)
    yield drive.kinematics()


def _world_trials(scenario: Scenario) -> Iterator[Result]:
    """With a vehicle that is only mirrored, one that is scripted, and a light."""
    car = {"profile": "petrol_car", "position": 20.0, "speed": 10.0, "plant": "external"}
    other = {"position": 100.0, "speeds": [[0, 8.0]]}
    light = {"position": 500.0, "red": 2, "green": 30, "amber": 3}
    staged = _on_test_road(scenario, [car], traffic=[other], signals=[light])
    period, error, shown = staged.control.period, 0.0, []
    with closing(open_world(staged)) as world:
        body = world.platoon()[0]
        for step in range(steps := math.ceil(3.0 / period)):
            signals, time = world.signals(round(step * period, 6)), (step + 1) * period
            shown.append(signals.signals[0].state.value if signals else "nothing")
            # Its speed falls by 2 m/s², and its position by a little more than that explains.
            body = Body(20.0 + 9.9 * time - time**2, 10.0 - 2 * time, -2.0, body.length)
            world.mirror(1, body)
            world.step(round(step * period, 6), [Effort(1_000.0, 0.0, 1.0)], [math.inf])
            error = max(error, abs(world.platoon()[0].position - body.position))
        gaps = [gap_between(body, ahead) for ahead in world.traffic().values()]
    yield "mirrors a vehicle", error < NEAR, f"The image is at most {error:.3f} m off"
    wanted = 100.0 + 8.0 * steps * period - 4.5 - body.position
    if type(world).traffic is not Plant.traffic:  # Otherwise it is given none.
        gap = min(gaps, default=math.inf)
        found = f"The gap to it is {gap:.1f} m, and should be {wanted:.1f} m"
        yield "moves the scenario's traffic", abs(gap - wanted) < NEAR, found
    lights = ("red", "green") if world_of(staged).own_lights else ("nothing", "nothing")
    yield (
        "broadcasts lights only as it declares",
        (shown[0], shown[-1]) == lights,
        f"It sends {shown[0]} and then {shown[-1]}, for {lights[0]} and then {lights[1]}",
    )
