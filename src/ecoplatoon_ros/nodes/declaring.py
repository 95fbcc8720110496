"""A node's ROS parameters, from the typed models that declare them."""

import difflib
import json
import sys
from collections.abc import Callable
from typing import Any, TypeVar

from pydantic import ValidationError
from pydantic.fields import FieldInfo
from rcl_interfaces.msg import (
    FloatingPointRange,
    IntegerRange,
    ParameterDescriptor,
    SetParametersResult,
)
from rclpy.exceptions import ParameterException

from ecoplatoon.core.settings import Settings
from ecoplatoon.errors import InputError
from ecoplatoon.files.yaml_file import Document
from ecoplatoon.onboard.settings import ControlSettings
from ecoplatoon.runtime.declarations import checked_values, declared_in
from ecoplatoon.runtime.retuning import is_live, is_tuning, tuning_of, with_live_changes
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros import parameters

Parameters = TypeVar("Parameters", bound=Settings)
ANY_NODES = {
    name
    for model in vars(parameters).values()
    if isinstance(model, type) and issubclass(model, Settings)
    for name in model.model_fields
}


def given(node: Any) -> dict[str, Any]:
    """All that the command line and the parameter files set, whether it is declared or not."""
    return {name: parameter.value for name, parameter in node._parameter_overrides.items()}


def declare(node: Any, model: type[Parameters]) -> Parameters:
    """Declare each of the model's fields as a read-only parameter, and validate them."""
    for name in given(node):
        if complaint := _complaint(name):
            node.get_logger().warning(f"The parameter {name} is ignored. {complaint}")
    values = {}
    try:
        for name, field in model.model_fields.items():
            descriptor = _descriptor(field, read_only=True)
            values[name] = node.declare_parameter(name, field.default, descriptor).value
        return model.model_validate(values)
    except ValidationError as error:
        raise InputError(Document("Parameters").explain(model, error)) from None
    except ParameterException as error:
        raise InputError(f"Parameters: {error}") from None


def _complaint(name: str) -> str | None:
    """Other packages' parameters reach every node too, so only what looks like ours is reported."""
    section, _, rest = name.partition(".")
    if name in ANY_NODES or is_tuning(name):
        return None
    if rest and section in Scenario.model_fields:
        return "It is a key of the scenario. Change it there, or with --set."
    if name in ControlSettings.model_fields:
        return f"Did you mean control.{name}?"
    known = [*ANY_NODES, *(f"{ours}.{rest}" for ours in ("control", "safety") if rest)]
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.85)
    return f"Did you mean {close[0]}?" if close else None


def _descriptor(field: FieldInfo, read_only: bool) -> Any:
    # Dynamic typing lets `rate:=2` stand for 2.0. The model checks the type.
    description = " ".join((field.description or "").split())
    return ParameterDescriptor(description=description, read_only=read_only, dynamic_typing=True)


def _with_range(descriptor: Any, field: FieldInfo) -> Any:
    def bound(names: tuple[str, str], default: float) -> Any:
        found = (getattr(rule, name, None) for rule in field.metadata for name in names)
        return next((value for value in found if value is not None), default)

    widest = sys.float_info.max if field.annotation is float else sys.maxsize
    least, most = bound(("ge", "gt"), -widest), bound(("le", "lt"), widest)
    if field.annotation is float:
        span = FloatingPointRange(from_value=float(least), to_value=float(most))
        descriptor.floating_point_range = [span]
    elif field.annotation is int:
        descriptor.integer_range = [IntegerRange(from_value=int(least), to_value=int(most))]
    return descriptor


def _fits_a_parameter(value: Any) -> bool:
    """ROS has scalars, and lists of one kind of scalar."""
    kinds = set(map(type, value)) if isinstance(value, list) else {type(value)}
    return value is None or (len(kinds) == 1 and kinds <= {bool, int, float, str})


class TuningParameters:
    """`on_change` gets, as JSON, every key that departs from the scenario's file."""

    def __init__(
        self,
        node: Any,
        scenario: Scenario,
        changes: dict[str, Any],
        on_change: Callable[[str], None],
    ) -> None:
        self._control, self._changes, self._on_change = scenario.control, changes, on_change
        self._declared = declared_in(scenario)
        for key, (value, field) in tuning_of(scenario, self._declared).items():
            if not _fits_a_parameter(value):
                continue
            descriptor = _with_range(_descriptor(field, read_only=not is_live(key)), field)
            typed = float(value) if field.annotation is float else value
            node.declare_parameter(key, typed, descriptor, ignore_override=True)
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, wanted: list[Any]) -> Any:
        changes = {p.name: p.value for p in wanted if is_tuning(p.name)}
        try:
            control = with_live_changes(self._control, changes)
            checked_values(control, self._declared)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        except ValidationError as error:
            reason = Document("control").explain(ControlSettings, error)
            return SetParametersResult(successful=False, reason=reason)
        self._control = control
        if changes:
            self._changes = self._changes | changes
            self._on_change(json.dumps(self._changes))
        return SetParametersResult(successful=True)
