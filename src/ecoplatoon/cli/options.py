"""The arguments that several commands share."""

import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, TypeVar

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
        help="eco (the default), published, soft, acc, or your own as module:Class. "
        "Add +PLANNER for another planner, as in eco+module:Class.",
    ),
]
Trust = Annotated[
    bool,
    typer.Option("--trust", help="Run the code that the scenario names: Python parts and FMUs."),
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
NoBaseline = Annotated[
    bool, typer.Option("--no-baseline", help="Do not drive acc afterwards to find the saving.")
]
Start = Annotated[
    float | None,
    typer.Option("--start", metavar="SECONDS", help="Set off this far into the lights' programs."),
]
Record = Annotated[bool, typer.Option("--record", help="Also write a rosbag2 folder.")]
Namespace = Annotated[
    str, typer.Option("--namespace", metavar="NAME", help="The whole graph's ROS namespace.")
]
ParamsFile = Annotated[
    Path | None,
    typer.Option("--params-file", metavar="FILE", help="A ROS 2 parameter file, for every node."),
]
View = Annotated[bool, typer.Option("--view", help="Show the drive live, in a browser.")]
Subnet = Annotated[
    bool, typer.Option("--subnet", help="Look for nodes on the local network, not only here.")
]


Bundle = TypeVar("Bundle")


def with_options(bundle: type[Bundle]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """For a command whose first argument is a dataclass of options that it shares with others."""
    shared = inspect.signature(bundle).parameters

    def decorate(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def command(**values: Any) -> None:
            function(bundle(**{name: values.pop(name) for name in shared}), **values)

        # typer reads a command's options from these two.
        _, *own = inspect.signature(function).parameters.values()
        parameters = [*shared.values(), *own]
        command.__dict__["__signature__"] = inspect.Signature(parameters)
        command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return command

    return decorate
