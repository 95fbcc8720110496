"""Drives one vehicle without a controller, and holds its motion against Newton's law.

The law is worked out here, with constants of its own, so that it can judge the built-in model too.
"""

import math
from collections.abc import Callable
from statistics import fmean

from ecoplatoon.errors import RunError
from ecoplatoon.plants.interface import Body, Effort, Plant
from ecoplatoon.scenario.schema import Scenario

STANDARD_GRAVITY, AIR_AT_20_C = 9.80665, 1.204
GENTLE = 1.0  # m/s²
MEASURED = 2.0  # s at the end of each phase.
PATIENCE = 120.0  # s
NEAR = 0.1  # m, and m/s

Result = tuple[str, bool, str]
"""What is checked, whether it holds, and what was found."""


class OpenLoopDrive:
    """One vehicle on a steady grade, with the forces that Newton's law says it needs."""

    def __init__(self, scenario: Scenario, plant: Plant, grade: float) -> None:
        self._plant, self._slope = plant, math.atan(grade)
        self.scenario, self.vehicle = scenario, scenario.vehicle(1)
        self.period = scenario.control.period
        lag = scenario.stated_lag(self.vehicle) + scenario.safety.lag_tolerance
        self.delay = lag + scenario.safety.command_delay
        self.path: list[Body] = [plant.platoon()[0]]

    @property
    def body(self) -> Body:
        return self.path[-1]

    def newton(self, force: float) -> float:
        """The acceleration that this force at the wheels gives now."""
        vehicle, slope = self.vehicle, self._slope
        road = math.sin(slope) + vehicle.rolling_resistance * math.cos(slope)
        air = AIR_AT_20_C * vehicle.drag_coefficient * vehicle.frontal_area * self.body.speed**2 / 2
        return (force - air) / vehicle.mass - STANDARD_GRAVITY * road

    def force_for(self, acceleration: float) -> float:
        """As far as the vehicle has it."""
        force = self.vehicle.mass * (acceleration - self.newton(0.0))
        return min(
            max(force, -self.vehicle.max_brake), self.vehicle.traction_limit(self.body.speed)
        )

    def step(self, force: float) -> None:
        effort = Effort(max(force, 0.0), max(-force, 0.0), self.newton(force))
        self._plant.step(round((len(self.path) - 1) * self.period, 6), [effort], [math.inf])
        self.path.append(self._plant.platoon()[0])

    def hold(self, force: float, seconds: float) -> None:
        for _ in range(math.ceil(seconds / self.period)):
            self.step(force)

    def until(self, force: Callable[[], float], is_there: Callable[[], bool], what: str) -> None:
        for _ in range(round(PATIENCE / self.period)):
            if is_there():
                return
            self.step(force())
        raise RunError(f"It does not {what} within {PATIENCE:g} s")

    def reach(self, speed: float) -> None:
        self.until(lambda: self.force_for(GENTLE), lambda: self.body.speed >= speed, "gain speed")

    def respond(self, name: str, force: Callable[[], float], tolerance: float | None) -> Result:
        """Its acceleration under this force, once its actuators have settled."""
        for _ in range(math.ceil((1.0 + 4 * self.delay) / self.period)):
            self.step(force())
        start, steps, forces, expected = self.body, math.ceil(MEASURED / self.period), [], []
        for _ in range(steps):
            forces.append(force())
            expected.append(self.newton(forces[-1]))
            self.step(forces[-1])
        found, wanted = (self.body.speed - start.speed) / (steps * self.period), fmean(expected)
        if tolerance is None:
            safety, by_force = self.scenario.safety, abs(fmean(forces)) / self.vehicle.mass
            tolerance = by_force * safety.mass_tolerance / (1 - safety.mass_tolerance)
            tolerance += STANDARD_GRAVITY * safety.grade_tolerance
        return (
            name,
            abs(found - wanted) <= tolerance,
            f"{fmean(forces):.0f} N give {found:.2f} m/s², "
            f"and should give {wanted:.2f} ± {tolerance:.2f}",
        )

    def stop(self) -> Result:
        start, ability = self.body, self.scenario.braking_ability(1)
        self.until(lambda: -self.vehicle.max_brake, lambda: self.body.speed < NEAR / 10, "stop")
        needed = self.body.position - start.position
        allowed = start.speed * (self.delay + self.period) + start.speed**2 / (2 * ability)
        return (
            "stops as short as the safety filter assumes",
            needed <= allowed,
            f"From {start.speed:.1f} m/s it takes {needed:.1f} m, and may take {allowed:.1f} m",
        )

    def stand(self, name: str) -> Result:
        start = self.body
        self.hold(-self.vehicle.max_brake / 2, 3.0)
        moved = self.body.position - start.position
        return name, abs(moved) < NEAR, f"Under half its brake it moves {moved:.2f} m in 3 s"

    def kinematics(self) -> Result:
        steps = list(zip(self.path, self.path[1:], strict=False))
        distance = self.body.position - self.path[0].position
        integral = sum((a.speed + b.speed) / 2 * self.period for a, b in steps)
        return (
            "goes as far as its speed says",
            abs(distance - integral) <= NEAR + 0.002 * abs(integral),
            f"It goes {distance:.2f} m, and its speed adds up to {integral:.2f} m",
        )
