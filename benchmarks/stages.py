"""The cost of each stage of a step, beside that of SUMO moving the same vehicles by itself."""

import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any
from unittest import mock

import libsumo

from common import on_the_sources
from ecoplatoon.onboard.control import mpc
from ecoplatoon.onboard.control.eco import EcoController
from ecoplatoon.onboard.estimation.estimator import Estimator
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.rules.rulebook import Rulebook
from ecoplatoon.onboard.safety.filter import SafetyFilter
from ecoplatoon.plants.world import World
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.vehicle_component import VehicleComponent
from ecoplatoon.scenario.corridors import random_corridor
from ecoplatoon.workflows.drivers import drive_with

STAGES: dict[str, list[tuple[Any, str]]] = {
    "Estimate": [(Estimator, "hear"), (Estimator, "update")],
    "Rules": [(Rulebook, "constraints")],
    "Controller, but for its solve": [(EcoController, "decide")],
    "MPC solve": [(mpc, "solve")],
    "Safety filter": [(SafetyFilter, "filter")],
    "The rest of the pipeline": [(VehicleComponent, "step")],
    "Planner, with its replans": [(EcoPlanner, "step")],
    "Messages and the roadside": [(LocalGraph, "publish")],
    "Plant, sensors and gate": [(World, "sense"), (World, "receive"), (World, "advance")],
}
SUMO = {"SUMO's own step, with its own drivers": [(libsumo, "simulationStep")]}


class Stopwatch:
    """Gives each stage its own time, without that of the stages that it calls."""

    def __init__(self) -> None:
        self.seconds: Counter[str] = Counter()
        self._inner = 0.0

    def timed(self, stage: str, function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any, **options: Any) -> Any:
            before, self._inner, began = self._inner, 0.0, time.perf_counter()
            result = function(*arguments, **options)
            took = time.perf_counter() - began
            self.seconds[stage] += took - self._inner
            self._inner = before + took
            return result

        return call


def _costs(driver: str) -> dict[str, float]:
    stages = SUMO if driver == "sumo" else STAGES
    drive_with(random_corridor(0).changed({"duration": 1}), driver)  # Loads what it needs.
    stopwatch = Stopwatch()
    with ExitStack() as patches:
        for stage, places in stages.items():
            for owner, name in places:
                timed = stopwatch.timed(stage, getattr(owner, name))
                patches.enter_context(mock.patch.object(owner, name, timed))
        steps = sum(len(drive_with(random_corridor(seed), driver).samples) for seed in (1, 2, 3))
    return {stage: 1e6 * stopwatch.seconds[stage] / steps for stage in stages}


def stage_costs() -> dict[str, float]:
    """µs for each vehicle and step, with three vehicles, on the sources. Timing adds a tenth."""
    ours, sumos = on_the_sources(_costs, ["eco", "sumo"])
    return ours | sumos
