"""A Gymnasium environment in which an agent drives the leader, behind the safety filter."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecoplatoon.core.messages import Hazard, Sample, Source
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.energy import consumption, kinetic_debt
from ecoplatoon.extras import require
from ecoplatoon.onboard.control.interface import BaseController, Decision, decider
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.rules.constraints import Constraints
from ecoplatoon.runtime.plugins import plugin_of
from ecoplatoon.runtime.run import Ending, Run, Track
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.arguments import as_scenario
from ecoplatoon.workflows.simulate import Simulation

require("gym", "The Gymnasium environment")

import gymnasium  # noqa: E402
from greenlet import getcurrent, greenlet  # type: ignore[import-untyped,unused-ignore] # noqa: E402

Values = NDArray[np.float32]

LINES = 2  # That an observation describes.
FAR, LONG = 1_000.0, 300.0  # The m and s that stand for "none", and at which values are clipped.
FASTEST, HARDEST = 70.0, 15.0  # m/s and m/s²
_OF_A_LINE = {
    "distance": (0.0, FAR),
    "is_green": (0.0, 1.0),
    "opens_in": (0.0, LONG),
    "closes_in": (0.0, LONG),
}
OBSERVED = {
    "speed": (0.0, FASTEST),
    "acceleration": (-HARDEST, HARDEST),
    "resistance": (-HARDEST, HARDEST),
    "speed_limit": (0.0, FASTEST),
    "gap": (0.0, FAR),
    "speed_ahead": (0.0, FASTEST),
    "to_go": (0.0, FAR),
    **{f"line_{n + 1}_{name}": span for n in range(LINES) for name, span in _OF_A_LINE.items()},
}
"""Each entry of an observation, in order, with its bounds."""
ACCELERATIONS = -4.0, 2.0  # m/s²
REWARD_UNIT = 1_000.0  # J/kg
FAILURE_COST = 10.0  # For a collision. A trip through town costs about 2.


class EcoPlatoonEnv(gymnasium.Env[Values, Values]):
    """One step is one control period. The action is the leader's acceleration in m/s².

    `scenario` is a `Scenario`, a path, a shipped name, or "random" for a new corridor at each
    reset. `changes` are made to it as by `Scenario.changed`.
    """

    def __init__(
        self,
        scenario: Scenario | str = "random",
        changes: dict[str, Any] | None = None,
        render_mode: None = None,
    ) -> None:
        self._fixed = None if scenario == "random" else as_scenario(scenario)
        self._changes = changes or {}
        self._scenario_for(0)  # So that a wrong change is refused now.
        low, high = np.array(list(OBSERVED.values()), dtype=np.float32).T
        self._bounds = low, high
        self.observation_space = gymnasium.spaces.Box(low, high)
        self.action_space = gymnasium.spaces.Box(*ACCELERATIONS, shape=(1,), dtype=np.float32)
        self._simulation: Simulation | None = None
        self._driving: Any = None

    def _scenario_for(self, seed: int) -> Scenario:
        return (self._fixed or random_corridor(seed)).changed({"seed": seed} | self._changes)

    @property
    def run(self) -> Run:
        """The episode so far, for `api.summarise`, `api.write_run` and the like."""
        if self._simulation is None:
            raise RunError("There is no episode yet. Call reset first.")
        return self._simulation.run

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Values, dict[str, Any]]:
        super().reset(seed=seed)
        self.close()
        seed = int(self.np_random.integers(2**31)) if seed is None else seed
        self._simulation = simulation = Simulation(self._scenario_for(seed), controllers={1: Agent})
        self._recorded, self._driving = 0, greenlet(lambda: _drive(simulation))
        self._resume()
        return self._observation(), {"seed": seed}

    def step(self, action: Values) -> tuple[Values, float, bool, bool, dict[str, Any]]:
        if not self._driving:
            raise RunError("The episode is over, or has not begun. Call reset.")
        wanted = np.asarray(action)
        if wanted.size != 1 or wanted.dtype.kind not in "fiu" or not np.isfinite(wanted).all():
            raise InputError(f"An action is one acceleration in m/s², not {action!r:.60}.")
        self._resume(float(np.clip(wanted, *ACCELERATIONS).item()))
        is_over, run = not self._driving, self.run
        cost, info = self._account(is_over)
        is_cut_off = is_over and run.ending is Ending.DURATION
        reward = -cost / REWARD_UNIT - (FAILURE_COST if run.ending is Ending.COLLISION else 0.0)
        return self._observation(), reward, is_over and not is_cut_off, is_cut_off, info

    def close(self) -> None:
        if self._driving:
            self._driving.parent = getcurrent()
            self._driving.throw()  # The simulation unwinds, and closes its plant.

    def _resume(self, *acceleration: float) -> None:
        """Drives on until the leader's controller is next asked, or the run ends."""
        self._driving.parent = getcurrent()
        if asked := self._driving.switch(*acceleration):
            self.world, self.constraints = asked

    def _observation(self) -> Values:
        world, scenario = self.world, self.run.scenario
        state, values = world.state, list[float]()
        values += [state.speed, world.forces.acceleration, world.forces.resistance]
        values += [self.constraints.speed.ceiling(state.position), state.gap]
        values += [state.speed_ahead if state.gap < math.inf else state.speed]
        values += [scenario.road.length - state.position]
        lines = world.signals.between(state.position, state.position + FAR)[:LINES]
        for line in lines:
            greens = (w for w in line.windows(state.stamp) if w.closes > state.stamp)
            green = next(greens, None) if line.known else None
            opens, closes = (green.opens, green.closes) if green else (math.inf, math.inf)
            values += [line.position - state.position, line.state is Light.GREEN]
            values += [opens - state.stamp, closes - state.stamp]
        values += [FAR, 1.0, 0.0, LONG] * (LINES - len(lines))
        observation: Values = np.clip(np.array(values, dtype=np.float32), *self._bounds)
        return observation

    def _account(self, is_over: bool) -> tuple[float, dict[str, Any]]:
        """The J/kg that the last period cost, and what happened in it."""
        run = self.run
        scenario, count = run.scenario, len(run.scenario.vehicles)
        # A period's consumption needs the speed at its end, so it is charged one step later.
        first, self._recorded = max(self._recorded - count, 0), len(run.samples)
        work, used = 0.0, {"g": 0.0, "kWh": 0.0}
        for number, vehicle in enumerate(scenario.vehicles, start=1):
            track = Track.of(number, run.samples[first + number - 1 :: count])
            amount = float(consumption(scenario, track)[-1])
            owed = kinetic_debt(scenario, number, track.speed.item(-1)) if is_over else 0.0
            used[vehicle.powertrain.unit] += amount
            work += (amount + owed) * vehicle.powertrain.work_per_unit
        time_cost = scenario.control.value_of_time * scenario.control.period
        leader: Sample = run.samples[-count]
        limited_by = run.reasons[-count].limited_by
        return work / sum(vehicle.mass for vehicle in scenario.vehicles) + time_cost, {
            "time": leader.time,
            "fuel": used["g"],
            "electricity": used["kWh"],
            "acceleration": leader.acceleration,
            "intervened": leader.hazard is not Hazard.NONE or limited_by is Source.BRAKING_CONTRACT,
            "limited_by": limited_by.value,
        }


def _drive(simulation: Simulation) -> None:
    while not simulation.done:
        simulation.step()


class Agent(BaseController):
    """Hands each question to the environment's caller, and waits for the action.

    The simulation pauses here in mid-period, so that an action answers this period's observation.
    """

    def decide(self, world: WorldModel, constraints: Constraints) -> Decision:
        caller: Any = getcurrent().parent
        return Decision(caller.switch((world, constraints)))


class ReferencePolicy:
    """A controller, with its planner, as a policy: `action = policy(observation)`.

    It reads the leader's whole world model from the environment, and so sees more than the
    observation holds. Call it once in each step.
    """

    def __init__(self, env: gymnasium.Env[Values, Values], controller: Any = "eco") -> None:
        if not isinstance(unwrapped := getattr(env, "unwrapped", None), EcoPlatoonEnv):
            raise InputError(
                "A reference policy needs the EcoPlatoon environment as its first argument."
            )
        self._env, self._plugin = unwrapped, plugin_of(controller)
        self._run: Run | None = None

    def __call__(self, observation: Values | None = None) -> Values:
        run, world = self._env.run, self._env.world
        if run is not self._run:  # A new episode.
            self._run, self._plan = run, None
            self._decide = decider(self._plugin.controller(run.scenario, 1))
            self._planner = self._plugin.planner(run.scenario) if self._plugin.planner else None
        if self._planner:
            heard = {"plan": self._plan, "planner_heard": world.state.stamp, "has_planner": True}
            world = world._replace(platoon=world.platoon._replace(**heard))
            # As between nodes, a plan is of use from the next period on.
            self._plan = self._planner.step(world.measured, world.signals) or self._plan
        wanted = self._decide(world, self._env.constraints).acceleration
        return np.clip([wanted], *ACCELERATIONS).astype(np.float32)


gymnasium.register("EcoPlatoon-v0", f"{__name__}:{EcoPlatoonEnv.__name__}")
