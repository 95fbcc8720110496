"""Every name that users may rely on, as lines of text. Run it to print them.

test/data/surface-*.txt hold those of each release.
"""

import ast
import dataclasses
import enum
import hashlib
import inspect
import sys
from pathlib import Path

import typer

from ecoplatoon import api
from ecoplatoon.cli.main import app
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.topics import NAMES
from ecoplatoon.shipped import MESSAGE_FILES
from ecoplatoon_ros import parameters
from ecoplatoon_ros.__main__ import NODES

# Users are handed these and never name them, so only their members are promised.
RELEASED_AS = {"OnboardConfig": "Knowledge", "SignalTracker": "SignalBook", "Contracts": "Terms"}


def arguments(name, function):
    yield name
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        position = "keyword" if argument.kind is argument.KEYWORD_ONLY else place
        yield f"{name}({position}: {argument.name})"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name} is optional)"


def name_of(kind):
    return RELEASED_AS.get(kind.__name__, kind.__name__)


def members(kind):
    name = name_of(kind)
    if issubclass(kind, enum.Enum):
        yield from (f"{name}.{member.name} = {member.value}" for member in kind)
        return
    for field, declared in getattr(kind, "model_fields", {}).items():
        yield f"{name}.{field}"
        if isinstance(declared.default, str | int | float):
            yield f"{name}.{field} = {declared.default}"
    if dataclasses.is_dataclass(kind):
        yield from (f"{name}.{field.name}" for field in dataclasses.fields(kind))
    for base in (base for base in kind.__mro__ if base.__module__.startswith("ecoplatoon")):
        for member, value in vars(base).items():
            if not member.startswith(("_", "model_")):
                is_method = inspect.isfunction(value)
                yield from (
                    arguments(f"{name}.{member}", value) if is_method else [f"{name}.{member}"]
                )


def handed_out():
    """The API's classes, and those of whatever its objects hold."""
    scenario = api.load_scenario("hills").changed(
        {"duration": 0.3, "vehicles.2.profile": "electric_car"}
    )
    eco, seen = plugin_named("eco"), []

    class Spy:
        def __init__(self, scenario, number):
            self.inner = eco.controller(scenario, number)

        def step(self, state, forces, inbox):
            seen.extend([state, forces, inbox, *inbox.signals.lines])
            seen.append(next(inbox.signals.lines[0].windows(0)))
            seen.append(self.inner.step(state, forces, inbox))
            return seen[-1]

    run = api.simulate(scenario, api.Family(Spy, eco.planner))
    seen += [run, run.tracks[0], api.summarise(run), scenario.road.grade, scenario.known_to(2)]
    found = {}
    while seen:
        thing = seen.pop()
        if type(thing).__module__.startswith("ecoplatoon") and not isinstance(thing, enum.Enum):
            fields = (
                [f.name for f in dataclasses.fields(thing)]
                if dataclasses.is_dataclass(thing)
                else []
            )
            names = {*fields, *getattr(thing, "__dict__", ())}
            public = {name for name in names if not name.startswith("_")}
            found.setdefault(type(thing), set()).update(public)
            seen += [getattr(thing, name) for name in public]
        elif isinstance(thing, enum.Enum):
            found[type(thing)] = set()
        elif isinstance(thing, list | tuple | dict):
            seen += thing.values() if isinstance(thing, dict) else thing
    return found


def flags(name, command):
    yield name
    for option in command.params:
        yield from (f"{name} {flag}" for flag in option.opts if flag.startswith("-"))
    for word, inner in getattr(command, "commands", {}).items():
        yield from flags(f"{name} {word}", inner)


def launch_arguments(folder):
    """Those that each launch file has of its own."""
    for path in folder.glob("*.launch.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.AnnAssign) and node.target.id == "ARGUMENTS":
                yield from (f"{path.name} {key.value}:=" for key in node.value.keys if key)


def surface(root):
    for name in api.__all__:
        yield from (
            arguments(f"api.{name}", thing)
            if inspect.isfunction(thing := getattr(api, name))
            else [f"api.{name}"]
        )
        if dataclasses.is_dataclass(thing):
            yield from arguments(f"api.{name}", thing)
    for kind, attributes in handed_out().items():
        yield from members(kind)
        yield from (f"{name_of(kind)}.{name}" for name in attributes)
    yield from flags("ecoplatoon", typer.main.get_command(app))
    yield from launch_arguments(root / "launch")
    yield from (f"node {name}" for name in NODES)
    for model in vars(parameters).values():
        if isinstance(model, type) and model.__module__ == parameters.__name__:
            yield from members(model)
    yield from (f"topic {leaf}: {kind.__name__}" for kind, leaf in NAMES.items())
    for path in MESSAGE_FILES.glob("*.msg"):
        fields = " ".join(line.partition("#")[0] for line in path.read_text().splitlines()).split()
        yield f"{path.name} {hashlib.sha256(' '.join(fields).encode()).hexdigest()[:12]}"


if __name__ == "__main__":
    print(*sorted(set(surface(Path(sys.argv[1])))), sep="\n")
