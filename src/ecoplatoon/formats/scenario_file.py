"""Scenarios to and from YAML."""

from pathlib import Path
from typing import Any

import yaml
from pydantic import ValidationError

from ecoplatoon.errors import InputError
from ecoplatoon.formats.elevation import read_elevation
from ecoplatoon.formats.text import read_text
from ecoplatoon.formats.yaml_file import Document, parse
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.shipped import shipped_files

LARGEST_FILE = 16 * 2**20
GPS_SMOOTHING = 150.0  # m. GPS heights are off by metres, which over less looks like a hill.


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
    return load_with_notes(name)[0]


def load_with_notes(name: str | Path) -> tuple[Scenario, list[str]]:
    """Also what was read from the files that the scenario names, and what was changed."""
    path = find_scenario(name)
    document = parse(read_text(path, LARGEST_FILE), str(path))
    document.data.setdefault("name", path.stem)
    notes = _read_elevation(document, path.parent)
    _anchor_can_files(document, path.parent)
    return document.validate(Scenario), notes


def _read_elevation(document: Document, folder: Path) -> list[str]:
    road = document.data.get("road")
    if not (isinstance(road, dict) and isinstance(road.get("elevation"), str)):
        return []
    try:
        elevation = read_elevation(_beside(folder, road["elevation"]))
    except InputError as error:
        raise InputError(document.error(("road", "elevation"), str(error))) from None
    road["elevation"] = elevation.rows
    road.setdefault("length", elevation.rows[-1][0])
    if elevation.from_gps:
        road.setdefault("smoothing", GPS_SMOOTHING)
    return elevation.notes


def _anchor_can_files(document: Document, folder: Path) -> None:
    """So that the copy of the scenario in a run's folder still finds them."""
    vehicles = document.data.get("vehicles")
    for vehicle in vehicles if isinstance(vehicles, list) else ():
        if isinstance(vehicle, dict) and isinstance(bus := vehicle.get("can"), dict):
            for key in ("profile", "dbc"):
                if isinstance(name := bus.get(key), str) and name not in shipped_files("can"):
                    bus[key] = str(_beside(folder, name).absolute())


def _beside(folder: Path, name: str) -> Path:
    return folder / Path(name.replace("\\", "/")).expanduser()


def scenario_from_text(text: str, source: str) -> Scenario:
    return parse(text, source).validate(Scenario)


def scenario_to_text(scenario: Scenario) -> str:
    """With every default filled in, so that the text repeats the run in any later release."""
    data = scenario.model_dump(mode="json", exclude_none=True)
    data["duration"] = scenario.end_time
    for vehicle, dumped in zip(scenario.vehicles, data["vehicles"], strict=True):
        if vehicle.profile:  # Which would otherwise fill in a key that was set to null.
            dumped.update(vehicle.model_dump(mode="json"))
    return to_yaml({key: data[key] for key in Scenario.model_fields if key in data})


def to_yaml(data: dict[str, Any]) -> str:
    return yaml.safe_dump(
        data, sort_keys=False, default_flow_style=None, allow_unicode=True, width=100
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
