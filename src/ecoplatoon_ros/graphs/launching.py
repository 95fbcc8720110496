"""A graph as actions of `ros2 launch`."""

from collections.abc import Callable
from typing import Any

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, ExecuteProcess, LogInfo, OpaqueFunction, Shutdown
from launch_ros.actions import Node
from launch_ros.parameter_descriptions import ParameterValue

from ecoplatoon.errors import InputError, RunError
from ecoplatoon.workflows.results import INTERRUPTED
from ecoplatoon_ros.graphs.processes import Graph, PlainProcess, Process

Arguments = dict[str, tuple[str | None, str]]
"""By name: the default, or None if it is required, and the description."""


def flag(values: dict[str, str], name: str) -> bool:
    value = values[name].lower()
    if value not in ("true", "false"):
        raise InputError(f"{name}:= takes true or false, not {values[name]!r}.")
    return value == "true"


def number(values: dict[str, str], name: str) -> int | None:
    if values[name] and not values[name].isdigit():
        raise InputError(f"{name}:= takes a whole number, not {values[name]!r}.")
    return int(values[name]) if values[name] else None


def positive(values: dict[str, str], name: str) -> float:
    if not values[name].replace(".", "", 1).isdigit() or not float(values[name]):
        raise InputError(f"{name}:= takes a positive number, not {values[name]!r}.")
    return float(values[name])


def describe(arguments: Arguments, build: Callable[[dict[str, str]], Graph]) -> Any:
    """The launch description of the graph that `build` makes from the arguments' values."""

    def start(context: LaunchContext) -> list[Any]:
        return _actions(build({name: context.launch_configurations[name] for name in arguments}))

    declarations = [
        DeclareLaunchArgument(name, default_value=default, description=description)
        for name, (default, description) in arguments.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def _actions(graph: Graph) -> list[Any]:
    running = {process.name for process in graph.processes}
    failed = ending = False

    def on_exit_of(name: str) -> Callable[[Any, LaunchContext], list[Any]]:
        def on_exit(event: Any, context: LaunchContext) -> list[Any]:
            nonlocal failed, ending
            running.discard(name)
            first = not (ending or context.is_shutdown)
            ending = True
            failed |= graph.is_failure(name, event.returncode) if first else event.returncode > 0
            # Raising is the one way to make `ros2 launch` exit with an error.
            if not running and graph.conclude(failed) not in (0, INTERRUPTED):
                raise RunError("The run failed or was not safe; see above.")
            return [Shutdown(reason=f"{name} has ended")] if first else []

        return on_exit

    starts = [_action(p, graph.environment, on_exit_of(p.name)) for p in graph.processes]
    return [LogInfo(msg=graph.banner), *starts]


def _action(process: Process, environment: dict[str, str], on_exit: Any) -> Any:
    common = {"additional_env": environment, "output": "screen", "on_exit": on_exit}
    if isinstance(process, PlainProcess):
        return ExecuteProcess(cmd=process.command, name=process.name, **common)
    # Without a stated type, launch would read a path such as "1e3" as YAML.
    parameters = {
        name: ParameterValue(value, value_type=type(value))
        for name, value in process.parameters.items()
    }
    return Node(
        package=process.package,
        executable=process.executable,
        namespace=process.namespace,
        parameters=[parameters],
        **common,
    )
