"""A vehicle integrated finely from the physics. It shares no code with the product."""

import copy
import math
from typing import NamedTuple

import numpy as np

G, STEP = 9.81, 0.01


class Errors(NamedTuple):
    """How a vehicle truly is. Mass and grade count from what is stated."""

    mass: float = 0.0
    grade: float = 0.0
    lag: float = 0.0
    dead_time: float = 0.0
    friction: float = math.inf

    @classmethod
    def within(cls, config, error):
        """`error` picks a value within a bound. A positive one lengthens a stop."""
        safety = config.safety
        return cls(
            error(safety.mass_tolerance),
            -error(safety.grade_tolerance),
            max(config.vehicle.actuator_lag + error(safety.lag_tolerance), 0.0),
            STEP * math.floor(abs(error(safety.command_delay)) / STEP + 1e-6),
            safety.friction or math.inf,
        )


def at_the_edges(draw):
    """Picks errors, most of them at a bound."""
    return lambda bound: draw.choice([-bound, bound, draw.uniform(-bound, bound)])


class TrueVehicle:
    """With neither drag nor rolling resistance to help it. Forces are per unit of stated mass."""

    def __init__(self, road, errors, position, speed, force=None):
        """Without a force, it is holding its speed."""
        self.grade, self.errors = road.grade, errors
        self.time, self.position, self.speed = 0.0, position, speed
        self.force = G * math.sin(self._slope()) * (1 + errors.mass) if force is None else force
        self.commands = [(-math.inf, self.force)]

    def _slope(self):
        return math.atan(self.grade(self.position) + self.errors.grade)

    def _acceleration(self, force):
        slope = self._slope()
        grip = self.errors.friction * G * math.cos(slope)
        return min(max(force / (1 + self.errors.mass), -grip), grip) - G * math.sin(slope)

    @property
    def acceleration(self):
        acceleration = self._acceleration(self.force)
        return acceleration if self.speed else max(acceleration, 0.0)

    def drive(self, command, duration):
        """Returns the time, the position and the speed after each step."""
        lag, path = self.errors.lag, []
        self.commands = [*self.commands, (self.time + self.errors.dead_time, command)]
        kept = math.exp(-STEP / lag) if lag else 0.0
        for _ in range(math.floor(duration / STEP + 1e-6)):
            while len(self.commands) > 1 and self.commands[1][0] <= self.time + 1e-9:
                self.commands = self.commands[1:]
            wanted = self.commands[0][1]
            mean = wanted + (self.force - wanted) * lag / STEP * (1 - kept)
            self.force = wanted + (self.force - wanted) * kept
            speed = max(self.speed + STEP * self._acceleration(mean), 0.0)
            self.position += STEP * (self.speed + speed) / 2
            self.time, self.speed = self.time + STEP, speed
            path.append((self.time, self.position, speed))
        self.time = round(self.time, 6)
        return path

    def path_to_rest(self, brake, first=0.0, hold=0.0):
        """Times from now and positions, if it held `first` for a while and then braked."""
        vehicle = copy.copy(self)
        path = vehicle.drive(first, hold) if hold else []
        while not path or vehicle.speed > 0 or vehicle.force > 0.9 * brake:
            path += vehicle.drive(brake, 0.5)
        times, positions, _ = np.array(path).T
        return times - self.time, positions


def shed_beyond(deceleration, speeds):
    """The most by which the speed ever falls below a line of this slope, down to 2 m/s."""
    along = np.maximum(speeds, 2.0) + deceleration * STEP * np.arange(len(speeds))
    return (np.maximum.accumulate(along) - along).max()
