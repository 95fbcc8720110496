"""The commands that convert from and to other tools' formats."""

from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from ecoplatoon.cli.options import Assignments, ScenarioName
from ecoplatoon.errors import InputError

importers = typer.Typer(
    no_args_is_help=True, help="Make a scenario, a vehicle or a measurement from others' data."
)
exporters = typer.Typer(no_args_is_help=True, help="Write a scenario or a run for another tool.")
NewScenario = Annotated[Path, typer.Option(metavar="FILE", help="The scenario to write.")]
Force = Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")]


class MpgKind(str, Enum):
    MEASURED = "measured"
    LABEL = "label"


def _write(out: Path, text: str, force: bool) -> None:
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("w" if force else "x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{out} exists. Choose another --out, or add --force.") from None
    except OSError as error:
        raise InputError(f"Cannot write {out}: {error.strerror}.") from None


@importers.command("sumo")
def import_sumo(
    network: Annotated[
        Path, typer.Argument(metavar="NET", help="A .net.xml file, or a .sumocfg to drive inside.")
    ],
    route: Annotated[
        str,
        typer.Option(metavar='"EDGE EDGE ..."', help="Every edge, or only the first and the last."),
    ],
    out: NewScenario,
    additional: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="Signal programs, which win over the network's."),
    ] = None,
    force: Force = False,
    depart: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="With a .sumocfg: when the platoon sets off in it."),
    ] = None,
) -> None:
    """Follow a route through a SUMO network or simulation, and write a scenario that runs."""
    from ecoplatoon.extras import require
    from ecoplatoon.readers.scenario_file import scenario_from_text, to_yaml
    from ecoplatoon.viz.terminal import say

    require("sumo", "Importing from SUMO")
    from ecoplatoon.readers.sumo.configuration import is_configuration
    from ecoplatoon.readers.sumo.importer import import_route, import_simulation

    if is_configuration(network) != (depart is not None):
        raise InputError("A .sumocfg needs --depart, in s on SUMO's clock. A network takes none.")
    if depart is None:
        data, warnings = import_route(network, additional or [], route.split())
    else:
        data, warnings = import_simulation(
            network, additional or [], route.split(), depart, out.parent
        )
    text = to_yaml(data)
    scenario = scenario_from_text(text, f"The route through {network}")
    _write(out, text, force)
    for warning in warnings:
        say(f"Warning: {warning}", stderr=True)
    say(
        f"Wrote {out}: {scenario.road.length:g} m, {len(scenario.signals)} signals, "
        "three petrol cars."
    )
    if scenario.sumo:
        say(f"To drive it inside {network.name}, add --plant sumo.")


@importers.command("epa")
def import_epa(
    a: Annotated[float, typer.Option("--a", help="Target coefficient A, in lbf.")],
    b: Annotated[float, typer.Option("--b", help="Target coefficient B, in lbf/mph.")],
    c: Annotated[float, typer.Option("--c", help="Target coefficient C, in lbf/mph².")],
    weight: Annotated[float, typer.Option(help="Equivalent test weight, in lb.")],
    city: Annotated[float, typer.Option(help="Miles a US gallon in town: the FTP test.")],
    highway: Annotated[float, typer.Option(help="The same on the highway: the HWFE test.")],
    mpg: Annotated[
        MpgKind,
        typer.Option(
            help="Which those two are: as measured (RND_ADJ_FE in the test-car list), or from the "
            "window label, which is about a quarter lower."
        ),
    ],
    diesel: Annotated[bool, typer.Option("--diesel", help="It burns diesel, not petrol.")] = False,
    horsepower: Annotated[float | None, typer.Option(help="Rated horsepower.")] = None,
    frontal_area: Annotated[
        float, typer.Option(help="m². It changes the drag coefficient, but not the drag.")
    ] = 2.2,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the entry here as well.")
    ] = None,
    force: Force = False,
) -> None:
    """Fit a petrol or diesel car to the EPA's figures, and print its entry for a scenario."""
    from ecoplatoon.evaluation.epa_fit import Cycles, ListedCar, RoadLoad
    from ecoplatoon.viz.terminal import say
    from ecoplatoon.workflows.epa import fitted_text

    car = ListedCar(
        RoadLoad(a, b, c),
        weight,
        Cycles(city, highway),
        "diesel" if diesel else "petrol",
        frontal_area,
        horsepower,
    )
    text, warnings = fitted_text(car, from_label=mpg is MpgKind.LABEL)
    if out:
        _write(out, text, force)
    say(text.rstrip())
    for warning in warnings:
        say(f"Warning: {warning}", stderr=True)


@importers.command("map")
def import_map(
    scenario: ScenarioName,
    capture: Annotated[
        Path, typer.Argument(metavar="CAPTURE", help="MAP frames as pcap, pcapng or lines of hex.")
    ],
    out: NewScenario,
    force: Force = False,
) -> None:
    """Find the stop lines and signal groups along a scenario's centreline in MAP frames."""
    from ecoplatoon.readers.scenario_file import load_scenario, scenario_from_text, to_yaml
    from ecoplatoon.spat.map_import import find_stop_lines, with_stop_lines
    from ecoplatoon.viz.terminal import say

    given = load_scenario(scenario)
    lines, notes = find_stop_lines(given.road, capture)
    data, warnings = with_stop_lines(given, lines)
    text = to_yaml(data)
    written = scenario_from_text(text, f"{scenario} with the signals of {capture}")
    _write(out, text, force)
    for note in notes:
        say(note)
    for line in (line for line in lines if line.groups):
        length = "" if line.junction_length is None else f", junction {line.junction_length:g} m"
        say(
            f"{line.position:g} m: intersection {line.intersection}, group {line.groups[0]}{length}"
        )
    for warning in warnings:
        say(f"Warning: {warning}", stderr=True)
    say(f"Wrote {out}: {len(written.signals)} signals.")


@importers.command("meter")
def import_meter(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")],
    file: Annotated[
        Path,
        typer.Argument(metavar="CSV", help="Times with a fuel flow, or a voltage and a current."),
    ],
    vehicle: Annotated[
        int | None, typer.Option(metavar="N", help="By default the one that was not simulated.")
    ] = None,
    offset: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The file's time at the run's start. By default its speed column tells.",
        ),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace an earlier import.")] = False,
) -> None:
    """Align a meter's file with a run, and add what it measured to that run."""
    from ecoplatoon.workflows import import_meter as workflow

    workflow.import_meter(run, file, vehicle, offset, force=force)


@exporters.command("dynamometer")
def export_dynamometer(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run's folder.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="For coefficients.csv and cycle.csv.")],
    vehicle: Annotated[int, typer.Option(metavar="N", help="Whose drive.")] = 1,
    force: Annotated[bool, typer.Option("--force", help="Replace those files.")] = False,
) -> None:
    """Write a vehicle's A, B and C, and its drive as a cycle with grade and drafting."""
    from ecoplatoon.recording.run_folder import read_run
    from ecoplatoon.viz.terminal import say
    from ecoplatoon.workflows import export_dynamometer as workflow

    coefficients, cycle = workflow.export_dynamometer(read_run(run), vehicle, out, force=force)
    say(f"Wrote {coefficients} and {cycle}.")


@exporters.command("gazebo")
def export_gazebo(
    scenario: ScenarioName,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For corridor.sdf and bridge.yaml.")],
    release: Annotated[
        str, typer.Option(metavar="NAME", help="harmonic or fortress.")
    ] = "harmonic",
    assignments: Assignments = None,
) -> None:
    """Write the Gazebo world and the ros_gz_bridge configuration."""
    from ecoplatoon.plants.gazebo.bridged.export import export
    from ecoplatoon.plants.gazebo.sdf import RELEASES
    from ecoplatoon.viz.terminal import say
    from ecoplatoon.workflows.choices import choose_scenario

    if release.lower() not in RELEASES:
        raise InputError(f"There is no release {release!r}. Choose from {', '.join(RELEASES)}.")
    chosen = choose_scenario(scenario, assignments=assignments or (), prepare=False)
    try:
        out.mkdir(parents=True, exist_ok=True)
        world, bridge = export(chosen, out, RELEASES[release.lower()])
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}.") from None
    say(f"Wrote {world} and {bridge}.")
