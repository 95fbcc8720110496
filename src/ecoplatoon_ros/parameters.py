"""Every node's parameters, each declared once. docs/reference is generated from this."""

from pydantic import Field

from ecoplatoon.core.settings import Settings
from ecoplatoon.plants.real.fixes import ASSUMED_DEVIATION, ROAD_HALF_WIDTH


class NodeParameters(Settings):
    """Of every node but `player` and `watchdog`. Each also takes the scenario's `control`, `safety`
    and `paper` keys. A node is named within the platoon's namespace, as in `/vehicle_1/leader`."""

    scenario: str = ""
    """A scenario file or a shipped name. Every node of a graph needs the same one."""
    controller: str = ""
    """In place of the scenario's controller. One's own that is given here needs no `trust`."""
    trust: bool = False
    """Run the code that the scenario names: Python parts and FMUs."""
    lockstep: bool = False
    """Wait for every input of a period. All nodes of a graph must agree, or it stalls."""
    wall_clock: bool = False
    """Tick by the node's own clock, for a deployment without a plant. That is this computer's,
    or with `use_sim_time` a simulator's /clock."""


class LightsParameters(NodeParameters):
    """Of `traffic_lights`."""

    send_spat: bool = False
    """Send the lights that have a `spat` key as SPaT frames. Otherwise leave them out."""


class RecorderParameters(NodeParameters):
    """Of `recorder`."""

    folder: str = "bag"
    """The bag's folder, which must not exist."""


class PlayerParameters(Settings):
    """Of `player`, which takes no others."""

    bag: str = ""
    """The bag's path."""
    rate: float = Field(1.0, gt=0, le=1_000)
    """The bag's seconds per second."""
    loop: bool = False
    """Start over at the end."""
    wait_for: str = ""
    """Live controller nodes, by name. If there are any, their recorded output is left out."""


class WatchdogParameters(Settings):
    """Of `watchdog`, which takes no others."""

    node: str = "/plant"
    """The node to watch, from its first report on /diagnostics."""
    timeout: float = Field(30.0, gt=1)
    """s without a report after which the watchdog fails, and so ends the run."""


class VehicleParameters(NodeParameters):
    """Of the nodes that belong to one vehicle."""

    vehicle: int = Field(1, ge=1)
    """The vehicle's number. The leader is 1."""


class CanParameters(VehicleParameters):
    """Of `can_interface`."""

    emulator: str = ""
    """The serial line of an emulated vehicle, in place of the scenario's bus."""
    track: str = ""
    """The folder that an emulated vehicle was given as `--track`. Its position is kept there."""
    engage_at_start: bool = False
    """Engage without the service. Refused for anything but an emulated vehicle."""


class LocalisationParameters(VehicleParameters):
    """Of `localisation`."""

    latency: float = Field(0.0, ge=0, le=2)
    """s by which a fix's stamp is later than its measurement, as when it is stamped on arrival."""
    assumed_deviation: float = Field(ASSUMED_DEVIATION, gt=0, le=25)
    """m, the standard deviation of a fix or a pose whose covariance is unknown."""
    half_width: float = Field(ROAD_HALF_WIDTH, ge=ROAD_HALF_WIDTH, le=50)
    """m that the vehicle may be from the centreline and still be on the route."""


class PlantParameters(NodeParameters):
    """Of `plant`."""

    folder: str = ""
    """The run's folder, which must not hold a run yet. By default a new one in `runs/`."""
    wait_for: str = ""
    """Further nodes, separated by spaces, that must be ready before the start."""
    startup_timeout: float = Field(120.0, gt=0)
    """s to wait for the other nodes. Then a simulation in real time starts without them,
    and any other run fails."""
    step_timeout: float = Field(30.0, gt=0)
    """s that lockstep waits for a command before it fails. Raise it to use a debugger."""
    start_gazebo: bool = False
    """Start Gazebo in real time too, as lockstep always does. Otherwise the `gazebo` plant is then
    your own server, through the bridge."""
    gazebo: str = ""
    """`harmonic` or `fortress`: the bridged server to unpause. Empty to do so yourself."""
    gui: bool = False
    """Open the window of the Gazebo that this node starts."""
    video: str = ""
    """A file for the video of its chase camera."""
    paced: bool = False
    """Hold a lockstep run back to `rate`, so that it can be watched."""
    rate: float = Field(1.0, gt=0, le=100)
    """Simulated seconds per second, in real time. If too high, commands come late and expire."""
