"""The scenario's tuning as flat keys, and changing them while driving."""

import json
from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from ecoplatoon.core.messages import Tuning
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.scenario.schema import Scenario

SECTIONS = ("control", "safety", "paper")
# The wiring, the safety filter's promise and what the loop has learnt are built on these.
FIXED = (
    *("control.period", "control.topology", "control.max_deceleration", "control.max_jerk"),
    *("control.stop_distance", "control.late_green"),
    *("control.observer.", "control.follower.prediction_timeout", "safety.", "paper."),
)
# A new gap is approached by these steps, in s and in m, one every `EASING_INTERVAL` s.
EASING_STEPS = {"time_gap": 0.04, "standstill_gap": 0.25}
EASING_INTERVAL = 0.5


def is_tuning(key: str) -> bool:
    return key.partition(".")[0] in SECTIONS and "." in key


def is_live(key: str) -> bool:
    return not key.startswith(FIXED)


def tuning_of(
    scenario: Scenario, declared: Iterable[type[BaseModel]] = ()
) -> dict[str, tuple[Any, FieldInfo]]:
    """Each key, such as `control.time_gap`, with its value and its declaration.

    `declared` are the models of those under `control.parameters`.
    """

    def leaves(prefix: str, model: BaseModel) -> Iterator[tuple[str, tuple[Any, FieldInfo]]]:
        dumped = model.model_dump(mode="json")
        for name, field in type(model).model_fields.items():
            if isinstance(value := getattr(model, name), BaseModel):
                yield from leaves(f"{prefix}.{(field.alias or name).lower()}", value)
            else:
                yield f"{prefix}.{(field.alias or name).lower()}", (dumped.get(name), field)

    sections = [(name, getattr(scenario, name)) for name in SECTIONS]
    sections += [("control.parameters", scenario.control.values_for(model)) for model in declared]
    return dict(leaf for section in sections for leaf in leaves(*section))


def with_live_changes(control: ControlSettings, changes: dict[str, Any]) -> ControlSettings:
    """Only this section is validated again, since a long road would hold up a control step."""
    data = control.model_dump()
    for key in filter(is_live, changes):
        _, *parents, last = key.split(".")
        holder = data
        for parent in parents:
            holder = holder.setdefault(parent, {})
        holder[last] = changes[key]
    return ControlSettings.model_validate(data)


def retuned(scenario: Scenario, tuning: Tuning) -> Scenario:
    try:
        changes = json.loads(tuning.changes)
        if not all(map(is_tuning, changes)):
            raise KeyError
        if tuning.at_start:
            return scenario.changed(changes)
        return scenario.model_copy(update={"control": with_live_changes(scenario.control, changes)})
    except (ValueError, KeyError, TypeError, AttributeError):
        problem = f"Vehicle {tuning.vehicle}'s tuning is not valid: {tuning.changes[:200]}"
        raise InputError(problem) from None


def eased(present: ControlSettings, wanted: ControlSettings) -> ControlSettings:
    """`wanted`, with its gaps no more than one step from the present ones."""
    gaps = {}
    for name, step in EASING_STEPS.items():
        now = getattr(present, name)
        gaps[name] = min(max(getattr(wanted, name), now - step), now + step)
    return wanted.model_copy(update=gaps)
