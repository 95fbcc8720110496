"""What the native build holds, and where it is kept."""

import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
SWITCH = "ECOPLATOON_NATIVE"  # Set it to 0 to run the sources, as for a debugger.
BUILDS = Path(sys.prefix, "ecoplatoon-native")
LIBRARY = "ecoplatoon_native"

COMPILED = """
    core/curve core/drafting core/kinematics core/messages
    native/classes
    onboard/config onboard/envelope onboard/horizon onboard/kernels
    onboard/pipeline onboard/retained
    onboard/control/eco onboard/control/follower onboard/control/headway onboard/control/leader
    onboard/control/low_level onboard/control/modes onboard/control/mpc onboard/control/regrouping
    onboard/control/slowing onboard/control/stop_bounds onboard/control/trail
    onboard/estimation/brake_monitor onboard/estimation/estimator onboard/estimation/observer
    onboard/estimation/predecessor onboard/estimation/schedule_belief
    onboard/estimation/signal_tracker onboard/estimation/stop_line
    onboard/estimation/vehicle_ahead onboard/estimation/windows onboard/estimation/world_model
    onboard/planning/eco onboard/planning/gates onboard/planning/reachability
    onboard/planning/forecast onboard/planning/taut_string onboard/planning/traffic
    onboard/platooning/contracts onboard/platooning/negotiator
    onboard/rules/attribution onboard/rules/constraints onboard/rules/junctions
    onboard/rules/rulebook onboard/rules/traffic_lights
    onboard/safety/ability onboard/safety/arbiter onboard/safety/brake_limiter
    onboard/safety/filter onboard/safety/gate onboard/safety/stop_lines
    onboard/safety/vehicle_ahead onboard/safety/worst_case
    plants/interface plants/world plants/sim/actuators plants/sim/built_in plants/sim/outside
    plants/sim/point_mass plants/sim/sensors plants/sim/traffic
    runtime/broadcaster runtime/components runtime/in_process runtime/mailbox runtime/station
    runtime/cdr runtime/codec runtime/topics runtime/vehicle_component
    solver/problem solver/solve
""".split()  # noqa: SIM905

# A native class checks each field's type, and has no `__dict__`. These stay ordinary classes, with
# compiled methods.
ORDINARY_CLASSES = {
    *("BuiltInPlant", "EcoController", "EcoPlanner"),  # Users override and add to them.
    *("DynamicsInputs", "Motion", "Plan", "Prediction"),  # Users make them, of any kind of number.
    *("LikelyEnd", "Reason", "Sample", "Start", "TrafficSample", "Window"),  # Used as tuples.
    *("Commitments", "Contracts", "Topic", "Weights"),  # Tuples compare and hash faster.
}
SUBCLASSED = {
    *("BuiltInPlant", "EcoController", "EcoPlanner"),
    *("Forces", "Plan", "Prediction", "VehicleState"),
}

# Compiled code also takes types and constants from the modules that it imports.
FOLDERS_READ = ("core", "native", "onboard", "plants/sim", "runtime", "scenario", "solver")


def module_name(path: str) -> str:
    return "ecoplatoon." + path.replace("/", ".")


def fingerprint() -> str:
    """Of the sources as they are now, and of the Python that is running."""
    import hashlib  # Not with the package: its OpenSSL clashes with that of Gazebo's Python.

    sources = [path for folder in FOLDERS_READ for path in (PACKAGE / folder).rglob("*.py")]
    digest = hashlib.sha256(sys.version.encode())
    for path in sorted([*sources, *PACKAGE.glob("plants/*.py")]):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def current_build() -> Path | None:
    """The folder of the build that matches the sources, unless there is none or it is unwanted."""
    if os.environ.get(SWITCH) == "0" or not BUILDS.is_dir():
        return None
    folder = BUILDS / fingerprint()
    return folder if folder.is_dir() else None
