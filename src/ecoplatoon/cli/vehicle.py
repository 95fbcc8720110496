"""The commands for a real vehicle, and for its emulation."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ecoplatoon.cli.options import (
    Assignments,
    ControllerName,
    Namespace,
    Out,
    ParamsFile,
    Record,
    ScenarioName,
    Subnet,
    Trust,
    View,
    with_options,
)
from ecoplatoon.cli.ros import require_ros
from ecoplatoon.errors import InputError

if TYPE_CHECKING:
    from ecoplatoon.runtime.site import Site
    from ecoplatoon.scenario.schema import Scenario

deploy = typer.Typer(no_args_is_help=True, help="Start one computer's nodes, on the wall clock.")

Number = Annotated[int, typer.Option("--vehicle", min=1, help="Its number. The leader is 1.")]
RealPlant = Annotated[str, typer.Option("--plant", metavar="NAME", help="can, stack or external.")]


def _site(namespace: str, subnet: bool) -> "Site":
    from ecoplatoon.runtime.site import Site

    site = Site(namespace, subnet=subnet)
    require_ros()
    return site


@dataclass(frozen=True)
class DeploymentOptions:
    scenario: ScenarioName
    assignments: Assignments = None
    params_file: ParamsFile = None
    namespace: Namespace = ""
    subnet: Subnet = False

    def chosen(
        self, plant: str | None, view: bool = False, **choices: Any
    ) -> tuple["Scenario", "Site"]:
        from ecoplatoon.workflows.choices import choose_scenario

        site = replace(_site(self.namespace, self.subnet), params_file=self.params_file, view=view)
        choices |= {"plant": plant, "assignments": self.assignments or ()}
        return choose_scenario(self.scenario, site=site, **choices), site


@deploy.command("vehicle")
@with_options(DeploymentOptions)
def deploy_vehicle(
    options: DeploymentOptions,
    number: Number = 1,
    controller: ControllerName = None,
    plant: RealPlant = "can",
    record: Record = False,
    out: Out = None,
    view: View = False,
    trust: Trust = False,
) -> None:
    """One vehicle's adapter and controller, and for the leader its planner."""
    scenario, site = options.chosen(plant, view, controller=controller, trust=trust)
    from ecoplatoon_ros.graphs.deployment import vehicle_graph
    from ecoplatoon_ros.graphs.supervisor import supervise

    raise typer.Exit(supervise(vehicle_graph(scenario, site, number, out, record=record)))


@deploy.command("roadside")
@with_options(DeploymentOptions)
def deploy_roadside(options: DeploymentOptions, view: View = False) -> None:
    """The broadcaster of the scenario's lights."""
    scenario, site = options.chosen(None, view, prepare=False)
    from ecoplatoon_ros.graphs.deployment import roadside_graph
    from ecoplatoon_ros.graphs.supervisor import supervise

    raise typer.Exit(supervise(roadside_graph(scenario, site)))


@with_options(DeploymentOptions)
def precheck(options: DeploymentOptions, number: Number = 1, plant: RealPlant = "can") -> None:
    """Check, without sending a frame, the profile, the bus, the position, the peers and clocks."""
    from ecoplatoon.extras import require

    scenario, site = options.chosen(plant, prepare=False)
    require("can", "The pre-drive check")
    from ecoplatoon_ros.precheck import check_before_drive

    raise typer.Exit(check_before_drive(scenario, number, site))


def engage(
    number: Annotated[
        int | None, typer.Option("--vehicle", min=1, help="Its number. By default the leader, 1.")
    ] = None,
    position: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="Confirm where along the road its front bumper is."),
    ] = None,
    everyone: Annotated[
        bool, typer.Option("--all", help="Start the whole platoon, or else no vehicle.")
    ] = False,
    subnet: Subnet = False,
    namespace: Namespace = "",
) -> None:
    """Hand a vehicle to its controller. Uses this shell's ROS_DOMAIN_ID."""
    if everyone and (number or position is not None):
        raise InputError("--all cannot stand beside --vehicle or --position.")
    site = _site(namespace, subnet)
    from ecoplatoon_ros import operating

    raise typer.Exit(
        operating.engage_all(site) if everyone else operating.engage(number or 1, position, site)
    )


def release(number: Number = 1, subnet: Subnet = False, namespace: Namespace = "") -> None:
    """Hand a vehicle back to its driver, at once and without braking."""
    site = _site(namespace, subnet)
    from ecoplatoon_ros import operating

    raise typer.Exit(operating.release(number, site))


def stop(subnet: Subnet = False, namespace: Namespace = "") -> None:
    """Bring the whole platoon to a stop in comfort, and hold it there until it is engaged."""
    site = _site(namespace, subnet)
    from ecoplatoon_ros import operating

    raise typer.Exit(operating.stop(site))


def status(subnet: Subnet = False, namespace: Namespace = "") -> None:
    """Each vehicle's state, speed and position, and whatever is wrong."""
    site = _site(namespace, subnet)
    from ecoplatoon_ros import operating

    raise typer.Exit(operating.status(site))


def emulate(
    scenario: ScenarioName,
    number: Number = 1,
    link: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH", help="Make a serial line here, instead of using the vehicle's bus."
        ),
    ] = None,
    track: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="Emulated vehicles that share this folder see each other."
        ),
    ] = None,
    faults: Annotated[
        list[str] | None,
        typer.Option(
            "--fault",
            metavar="KIND=SECONDS",
            help="From then on: override, silence, checksum, counter, vehicle or brake.",
        ),
    ] = None,
) -> None:
    """Be a vehicle that speaks only CAN frames, until Ctrl-C."""
    from ecoplatoon.extras import require
    from ecoplatoon.readers.scenario_file import load_scenario

    require("can", "The emulated vehicle")
    from ecoplatoon.plants.can.bench import emulate_vehicle

    chosen = load_scenario(scenario)
    if number not in chosen.numbers:
        raise InputError(f"The scenario has only {len(chosen.vehicles)} vehicles.")
    emulate_vehicle(chosen, number, link, track, faults or [])
