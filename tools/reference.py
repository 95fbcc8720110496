"""Writes the reference pages from the models that declare each key. With --check, only compares."""

import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ecoplatoon.files.yaml_file import models_in
from ecoplatoon.plants.can.profile import CanProfile
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros import parameters

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Generated from the source by `make docs`. -->"
BOUNDS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def default_of(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel) or value in (None, (), {}, ""):
        return ""
    text = (
        f"{value:g}"
        if isinstance(value, float)
        else str(value.value if isinstance(value, Enum) else value)
    )
    return f"`{text.lower() if isinstance(value, bool) else text}`"


def bounds_of(field: FieldInfo) -> str:
    found = [
        f"{sign} {getattr(rule, name):g}"
        for rule in field.metadata
        for name, sign in BOUNDS.items()
        if hasattr(rule, name)
    ]
    found += [
        f"at most {rule.max_length:,}"
        for rule in field.metadata
        if getattr(rule, "max_length", None)
    ]
    return ", ".join(found)


def section(title: str, model: type[BaseModel], fields: dict[str, FieldInfo]) -> Iterator[str]:
    yield from (f"## {title}", "", " ".join((model.__doc__ or "").split()), "")
    if not fields:
        return
    yield from ("| Key | Default | Bounds | Meaning |", "|---|---|---|---|")
    for name, field in fields.items():
        meaning = " ".join((field.description or "").split())
        yield f"| `{name}` | {default_of(field)} | {bounds_of(field)} | {meaning} |"
    yield ""


def sections(model: type[BaseModel], path: str, seen: set[type]) -> Iterator[str]:
    seen.add(model)
    variant = (
        f", {get_args(model.model_fields['kind'].annotation)[0]}"
        if path and "kind" in model.model_fields and path != "plant"
        else ""
    )
    yield from section(f"`{path}`{variant}" if path else "Top level", model, model.model_fields)
    for name, field in model.model_fields.items():
        for inner in models_in(field.annotation):
            if inner not in seen:
                yield from sections(inner, f"{path}.{name}".lstrip("."), seen)


def node_sections() -> Iterator[str]:
    for model in vars(parameters).values():
        if isinstance(model, type) and model.__module__ == parameters.__name__:
            own = {name: model.model_fields[name] for name in model.__annotations__}
            yield from section(model.__name__.removesuffix("Parameters"), model, own)


def main() -> None:
    pages = {
        "scenario.md": ("Scenario keys", sections(Scenario, "", set())),
        "can-profile.md": ("CAN profile keys", sections(CanProfile, "", set())),
        "parameters.md": ("Node parameters", node_sections()),
    }
    for name, (title, lines) in pages.items():
        text, path = "\n".join([f"# {title}", "", NOTICE, "", *lines]), FOLDER / name
        if "--check" not in sys.argv:
            path.write_text(text, encoding="utf-8")
        elif path.read_text(encoding="utf-8") != text:
            sys.exit(f"{path} is out of date. Run `make docs`.")


if __name__ == "__main__":
    main()
