"""Scenarios to and from YAML."""

from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ecoplatoon.errors import InputError
from ecoplatoon.formats.text import read_text
from ecoplatoon.formats.yaml_file import Document, parse
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.shipped import shipped_files

LARGEST_FILE = 16 * 2**20


def find_scenario(name: str | Path) -> Path:
    """A file's path, or a shipped scenario's name. A file of that name comes first."""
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


def load_scenario(name: str | Path) -> Scenario:
    """Read a scenario by path or by shipped name. Raises InputError if anything is wrong."""
    path = find_scenario(name)
    document = parse(read_text(path, LARGEST_FILE), str(path))
    document.data.setdefault("name", path.stem)
    return document.validate(Scenario)


def scenario_from_text(text: str, source: str) -> Scenario:
    return parse(text, source).validate(Scenario)


def scenario_to_text(scenario: Scenario) -> str:
    """With every default filled in, so that the text repeats the run in any later release."""
    data = scenario.model_dump(mode="json", exclude_none=True) | {"duration": scenario.end_time}
    ordered = {key: data[key] for key in Scenario.model_fields if key in data}
    return yaml.safe_dump(
        ordered, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
    )


def with_changes(scenario: Scenario, changes: dict[str, Any], source: str) -> Scenario:
    """`Scenario.changed` for changes that a user typed, so with errors that they can read."""
    try:
        return scenario.changed(changes) if changes else scenario
    except KeyError as error:
        raise InputError(f"{source}: the scenario has no key {error.args[0]!r}.") from None
    except ValidationError as error:
        raise InputError(Document(source).explain(Scenario, error)) from None


def parse_assignment(assignment: str, source: str, as_list: bool = False) -> tuple[str, Any]:
    """`control.time_gap=1.2` as a key and a value, which is YAML."""
    key, equals, value = assignment.partition("=")
    if not equals:
        raise InputError(f"{source} needs KEY=VALUE, such as control.time_gap=1.2: {assignment!r}.")
    path = key.strip().replace("[", ".").replace("]", "")
    return path, parse(f"value: [{value}]" if as_list else f"value: {value}", source).data["value"]
