"""The Python API: load a scenario, simulate it, get arrays, and plug in a controller."""

from ecoplatoon.core.messages import Plan, Prediction, VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.energy import consumption
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.onboard.control.inbox import Inbox
from ecoplatoon.onboard.control.interface import Controller, Decision
from ecoplatoon.onboard.estimation.world_model import Forces
from ecoplatoon.onboard.planning.interface import Planner
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.run import Run, Track
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.simulate import simulate

Family = ControllerPlugin  # Its released name.

__all__ = [
    "Controller",
    "ControllerPlugin",
    "Decision",
    "Family",
    "Forces",
    "Inbox",
    "InputError",
    "Light",
    "Plan",
    "Planner",
    "Prediction",
    "Run",
    "Scenario",
    "Summary",
    "Track",
    "VehicleState",
    "consumption",
    "load_scenario",
    "read_run",
    "simulate",
    "summarise",
]
