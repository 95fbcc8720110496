"""Scenarios to and from YAML."""

import json
import os
from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ecoplatoon.errors import InputError, UnknownKeyError
from ecoplatoon.files.text import read_text
from ecoplatoon.files.yaml_file import Document, parse
from ecoplatoon.readers.file_changes import change_document, change_read_scenario
from ecoplatoon.readers.light_notes import describe_logs
from ecoplatoon.readers.named_files import read_named_files
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.shipped import shipped_files

LARGEST_FILE = 16 * 2**20
_Dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def find_scenario(name: str | Path) -> Path:
    """A file's path, or a shipped scenario's name. A file of that name comes first."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"A scenario is loaded by its path or its name, not from a {type(name).__name__}."
        )
    path, shipped = Path(name).expanduser(), shipped_files("scenarios")
    if str(name) in shipped and not path.is_file():
        return shipped[str(name)]
    try:
        exists = path.exists()
    except OSError:
        exists = False
    if not exists:
        raise InputError(
            f"There is no scenario file {str(name)!r}. Give a path, or one of {', '.join(shipped)}."
        )
    return path


def load_scenario(name: str | Path, trust: bool = False) -> Scenario:
    """Read a scenario by path or by shipped name. Raises InputError if anything is wrong.

    This runs no code. Without `trust`, nothing else will run the code that the file names.
    """
    return load_with_notes(name)[0].trusted(trust)


def load_with_notes(
    name: str | Path, changes: dict[str, Any] | None = None, source: str = "The changes"
) -> tuple[Scenario, list[str]]:
    """Also what was read from the files that the scenario names, and what was repaired."""
    path = find_scenario(name)
    document = parse(read_text(path, LARGEST_FILE), str(path))
    document.data.setdefault("name", path.stem)
    remaining = change_document(document, changes or {}, source)
    notes = read_named_files(document, path.parent)
    scenario = with_changes(document.validate(Scenario).trusted(False), remaining, source)
    return scenario, notes + describe_logs(scenario)


def scenario_from_text(text: str, source: str) -> Scenario:
    return parse(text, source).validate(Scenario).trusted(False)


def scenario_to_text(scenario: Scenario) -> str:
    """With every default filled in, so that the text repeats the run in any later release."""
    data = scenario.model_dump(mode="json", exclude_none=True)
    data["duration"] = scenario.end_time
    # Whole, since null may be a value there. Left out if empty, as earlier releases wrote it.
    data["control"]["parameters"] = scenario.control.parameters.model_dump(mode="json")
    if not data["control"]["parameters"]:
        del data["control"]["parameters"]
    for vehicle, dumped in zip(scenario.vehicles, data["vehicles"], strict=True):
        if vehicle.profile:  # Which would otherwise fill in a key that was set to null.
            dumped.update(vehicle.model_dump(mode="json"))
    for signal in data["signals"]:
        for record in signal["log"]["records"] if "log" in signal else ():
            while record[-1] is None:
                record.pop()
    return to_yaml({key: data[key] for key in Scenario.model_fields if key in data})


def to_yaml(data: dict[str, Any]) -> str:
    return yaml.dump(
        data,
        Dumper=_Dumper,
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


def with_changes(scenario: Scenario, changes: dict[str, Any], source: str) -> Scenario:
    """`Scenario.changed` for changes that a user typed, so with errors that they can read."""
    scenario, changes = change_read_scenario(scenario, changes, source)
    try:
        return scenario.changed(changes) if changes else scenario
    except UnknownKeyError as error:
        raise InputError(f"{source}: {error}") from None
    except ValidationError as error:
        raise InputError(Document(source).explain(Scenario, error)) from None


def parse_assignment(assignment: str, source: str, as_list: bool = False) -> tuple[str, Any]:
    """`control.time_gap=1.2` as a key and a value, which is YAML."""
    key, equals, value = assignment.partition("=")
    if not equals:
        raise InputError(f"{source} needs KEY=VALUE, such as control.time_gap=1.2: {assignment!r}.")
    path = key.strip().replace("[", ".").replace("]", "")
    # Under its own path, on which it depends whether the keys inside it keep their case.
    entry = f"{json.dumps(path)}: {f'[{value}]' if as_list else value}"
    return path, next(iter(parse(entry, source).data.values()))
