"""The arguments that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A YAML file, a shipped name such as bologna or paper, or random."
    ),
]
ControllerName = Annotated[
    str | None,
    typer.Option(
        "--controller",
        metavar="NAME",
        help="eco (the default), published, soft, acc, or your own as module:Class.",
    ),
]
Seed = Annotated[int | None, typer.Option("--seed", min=0, help="Of all noise and faults.")]
Assignments = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a scenario key, as in control.time_gap=1.2."
    ),
]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where to write. By default a new folder in runs/."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip report.html.")]
Record = Annotated[bool, typer.Option("--record", help="Also write a rosbag2 folder.")]
