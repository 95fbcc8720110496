"""The Python API: load a scenario, run it, study the results, and plug in parts of your own."""

from ecoplatoon.core.fuel_model import FuelModel
from ecoplatoon.core.messages import Fallback, Mode, Plan, Prediction, Signals, Source, VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.core.settings import Settings
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import Summary
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.control.acc import AdaptiveCruise
from ecoplatoon.onboard.control.eco import EcoController
from ecoplatoon.onboard.control.inbox import Inbox
from ecoplatoon.onboard.control.interface import BaseController, Controller, Decision
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.world_model import Forces, WorldModel
from ecoplatoon.onboard.planning.eco import EcoPlanner
from ecoplatoon.onboard.planning.interface import BasePlanner, Planner, plan_from_speeds
from ecoplatoon.onboard.rules.constraints import Constraints
from ecoplatoon.plants.interface import (
    Applied,
    Body,
    Dynamics,
    DynamicsInputs,
    Effort,
    Motion,
    Plant,
)
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.recording.run_folder import read_run
from ecoplatoon.runtime.broadcaster import timing_of
from ecoplatoon.runtime.plugins import ControllerPlugin
from ecoplatoon.runtime.run import Ending, Run, Track
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.compare import Comparison
from ecoplatoon.workflows.compare_runs import RunComparison
from ecoplatoon.workflows.conformance import assert_conforms, check_plant
from ecoplatoon.workflows.library import (
    compare,
    compare_runs,
    consumption,
    summarise,
    sweep,
    to_frame,
    with_fuel_model,
    write_report,
    write_run,
)
from ecoplatoon.workflows.simulate import Simulation, simulate

Family = ControllerPlugin  # Its released name.
Parameters = Settings

__all__ = [
    "AdaptiveCruise",
    "Applied",
    "BaseController",
    "BasePlanner",
    "Body",
    "Comparison",
    "Constraints",
    "Controller",
    "ControllerPlugin",
    "Decision",
    "Dynamics",
    "DynamicsInputs",
    "EcoController",
    "EcoPlanner",
    "Effort",
    "Ending",
    "Fallback",
    "Family",
    "Forces",
    "FuelModel",
    "Inbox",
    "InputError",
    "Light",
    "Mode",
    "Motion",
    "OnboardConfig",
    "Parameters",
    "Plan",
    "Planner",
    "Plant",
    "Prediction",
    "Run",
    "RunComparison",
    "RunError",
    "Scenario",
    "SignalTracker",
    "Signals",
    "Simulation",
    "Source",
    "Summary",
    "Track",
    "VehicleState",
    "WorldModel",
    "assert_conforms",
    "check_plant",
    "compare",
    "compare_runs",
    "consumption",
    "load_scenario",
    "plan_from_speeds",
    "read_run",
    "simulate",
    "summarise",
    "sweep",
    "timing_of",
    "to_frame",
    "with_fuel_model",
    "write_report",
    "write_run",
]
