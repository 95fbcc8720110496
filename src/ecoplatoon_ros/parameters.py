"""Every node's parameters, each declared once. docs/reference is generated from this."""

from pydantic import Field

from ecoplatoon.model.settings import Settings


class NodeParameters(Settings):
    """Of every node."""

    scenario: str = ""
    """A scenario file or a shipped name. Every node of a graph needs the same one."""
    controller: str = ""
    """In place of the scenario's controller. One's own, as `module:Class`, must be given here."""
    lockstep: bool = False
    """Wait for every input of a period. All nodes of a graph must agree, or it stalls."""


class VehicleParameters(NodeParameters):
    """Of the nodes that belong to one vehicle."""

    vehicle: int = Field(1, ge=1)
    """The vehicle's number. The leader is 1."""


class PlantParameters(NodeParameters):
    """Of `plant`."""

    folder: str = ""
    """The run's folder, which must not hold a run yet. By default a new one in `runs/`."""
    wait_for: str = ""
    """Further nodes, by full name and separated by spaces, that must be ready before the start."""
    startup_timeout: float = Field(120.0, gt=0)
    """s to wait for the other nodes. Then lockstep fails, and real time starts without them."""
    step_timeout: float = Field(30.0, gt=0)
    """s that lockstep waits for a command before it fails. Raise it to use a debugger."""
    rate: float = Field(1.0, gt=0, le=100)
    """Simulated seconds per second, in real time. If too high, commands come late and expire."""
