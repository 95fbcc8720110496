"""The `ecoplatoon` command."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from ecoplatoon import __version__
from ecoplatoon.cli import driving, exchange, inspecting, studies, vehicle
from ecoplatoon.errors import InputError, RunError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    *(driving.run, driving.simulate, studies.compare, studies.sweep),
    *(inspecting.check, inspecting.report, inspecting.explain, inspecting.replay),
    *(vehicle.precheck, vehicle.engage, vehicle.release, vehicle.stop),
    *(vehicle.status, vehicle.emulate, inspecting.identify),
):
    app.command()(command)
app.add_typer(vehicle.deploy, name="deploy")
app.add_typer(exchange.importers, name="import")
app.add_typer(exchange.exporters, name="export")


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ecoplatoon {__version__}")
        raise typer.Exit


@app.callback()
def _ecoplatoon(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Drive a platoon through traffic lights and over hills on the least fuel."""


def main() -> None:
    # No array here is large enough for threads to pay, and idle ones would spin beside the nodes.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Ends a run as Ctrl-C does.
    if isinstance(sys.stdout, io.TextIOWrapper):  # A terminal may lack ² and ±.
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="ecoplatoon")
    except (InputError, RunError, OSError) as error:
        from ecoplatoon.viz.terminal import say

        say(f"Error: {error}", stderr=True)
        sys.exit(2 if isinstance(error, InputError) else 1)
