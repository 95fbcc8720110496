"""YAML into a validated model, with errors that name the file, the line, the key and the fix."""

import difflib
import re
import typing
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, TypeVar

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from ecoplatoon.core.settings import BadValueError
from ecoplatoon.errors import InputError

DEEPEST_NESTING = 20
# The keys under these keep their case, since `m` and `M` may be two variables of one model.
NAMES_IN_A_MODEL = re.compile(r"plant[._]parameters|fmu\.(parameters|units)$")
MOST_VALUES = 1_000_000
MOST_ERRORS = 8

Model = TypeVar("Model", bound=BaseModel)
Key = tuple[str | int, ...]
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    """Parsed YAML. Scalars stay text, for the model to read: YAML 1.1 takes 010 for 8."""

    source: str
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    typed: dict[Key, str] = field(default_factory=dict)
    """The keys whose values do not come from the file, each with the option that gave it."""

    def option_of(self, key: Key) -> str | None:
        return next(
            (name for start, name in self.typed.items() if key[: len(start)] == start), None
        )

    def get(self, *key: str | int) -> Any:
        """None where there is no such key."""
        value = self.data
        for part in key:
            if isinstance(value, list) and isinstance(part, int) and part < len(value):
                value = value[part]
            else:
                value = value.get(part) if isinstance(value, dict) else None
        return value

    def entries(self, *key: str | int) -> list[tuple[int, dict[str, Any]]]:
        """The mappings in a list. Anything else is left for the model to refuse."""
        items = found if isinstance(found := self.get(*key), list) else []
        return [(index, item) for index, item in enumerate(items) if isinstance(item, dict)]

    @contextmanager
    def blaming(self, *key: str | int) -> Iterator[None]:
        """Puts this key and its line before the message of an InputError."""
        try:
            yield
        except InputError as error:
            raise InputError(self.error(key, str(error))) from None

    def part(self, model: type[Model], data: Any, *key: str | int) -> Model:
        """Validates what stands for the value at `key`, ahead of the whole."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            raise InputError(self.explain(model, error, key)) from None

    def error(self, key: Key, problem: str) -> str:
        known = next((key[:end] for end in range(len(key), 0, -1) if key[:end] in self.lines), ())
        place = f"{self.source}:{self.lines[known]}" if known in self.lines else self.source
        place = self.option_of(key) or place
        name = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in key)
        return f"{place}: {name.lstrip('.')}: {problem}" if key else f"{place}: {problem}"

    def validate(self, model: type[Model]) -> Model:
        return self.part(model, self.data)

    def explain(self, model: type[BaseModel], error: ValidationError, within: Key = ()) -> str:
        details = error.errors()
        # A misspelt key also shows as a missing one, and a bad entry as a list that is too short.
        details.sort(key=lambda detail: detail["type"] != "extra_forbidden")
        details = [d for d in details if d["type"] != "too_short" or len(details) == 1]
        described = (_describe(model, detail) for detail in details[:MOST_ERRORS])
        lines = [self.error((*within, *key), problem) for key, problem in described]
        if len(details) > MOST_ERRORS:
            lines.append(f"... and {len(details) - MOST_ERRORS} more.")
        return "\n".join(lines)


def parse(text: str, source: str) -> Document:
    document = Document(source)
    try:
        _check_nesting(text, source)
        root = yaml.compose(text, _Loader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark
        line = text.split("\n")[mark.line : mark.line + 1] if mark else []
        hint = " Indent with spaces, not tabs." if line and "\t" in line[0] else ""
        raise InputError(
            f"{source}:{mark.line + 1 if mark else 1}: this is not valid YAML: "
            f"{error.problem}.{hint}"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(
            f"{source}: this is not valid YAML: {str(error).splitlines()[0]}."
        ) from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{source}: expected lines of the form `key: value`, and found none.")
    document.data = _Builder(document).build(root, ())
    return document


def _check_nesting(text: str, source: str) -> None:
    """Before composing, which recurses and would overflow the stack."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _Loader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        if depth > DEEPEST_NESTING:
            raise InputError(f"{source}: nested more than {DEEPEST_NESTING} levels deep.")
        if count > 2 * MOST_VALUES:
            raise InputError(f"{source}: holds more than {MOST_VALUES:,} values.")


class _Builder:
    def __init__(self, document: Document) -> None:
        self._document, self._values = document, 0

    def build(self, node: yaml.Node, key: Key, depth: int = 0) -> Any:
        self._values += 1
        if self._values > MOST_VALUES or depth > DEEPEST_NESTING:
            raise InputError(
                f"{self._document.source}: its aliases expand to more than {MOST_VALUES:,} values "
                f"or {DEEPEST_NESTING} levels."
            )
        self._document.lines.setdefault(key, node.start_mark.line + 1)
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise InputError(self._document.error(key, f"the tag {node.tag} is not supported"))
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*key, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth + 1)
        return None if node.tag.endswith(":null") else node.value

    def _mapping(self, node: yaml.MappingNode, key: Key, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        first_lines: dict[str, int] = {}
        keeps_case = NAMES_IN_A_MODEL.search(".".join(k for k in key if isinstance(k, str)))
        for name_node, value in node.value:
            line = name_node.start_mark.line + 1
            if not isinstance(name_node, yaml.ScalarNode):
                raise InputError(f"{self._document.source}:{line}: a key must be a plain word.")
            if name_node.tag.endswith(":merge"):
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(entries := self.build(part, key, depth), dict):
                        raise InputError(f"{self._document.source}:{line}: `<<` needs a mapping.")
                    merged = entries | merged
                continue
            name = name_node.value.strip()
            name = name if keeps_case else name.lower()
            self._document.lines[(*key, name)] = line
            if name in own:
                problem = f"is given twice, first on line {first_lines[name]}; keep one"
                raise InputError(self._document.error((*key, name), problem))
            first_lines[name], own[name] = line, self.build(value, (*key, name), depth)
        return merged | own


def did_you_mean(key: str, known: list[str]) -> str:
    close = difflib.get_close_matches(key, known, n=1)
    return f"did you mean {close[0]}?" if close else f"the keys here are {', '.join(known)}"


def _describe(model: type[BaseModel], detail: ErrorDetails) -> tuple[Key, str]:
    key, owners = _resolve(model, detail["loc"])
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "extra_forbidden":
        known = [name for owner in owners for name in owner.model_fields]
        return key, f"is not a known key; {did_you_mean(str(key[-1]), known)}"
    if kind == "missing":
        if isinstance(key[-1], int):
            return key[:-1], "this row is too short; it needs two values"
        fields = (o.model_fields[key[-1]] for o in owners if key[-1] in o.model_fields)
        meaning = next((field.description for field in fields), None)
        return key, "is missing; add it" + (f" ({meaning.rstrip('.')})" if meaning else "")
    if isinstance(cause := context.get("error"), ValueError):
        return (*key, *cause.key) if isinstance(cause, BadValueError) else key, str(cause)
    if kind == "union_tag_invalid":
        choices = context["expected_tags"].replace("'", "")
        return (*key, "kind"), f"cannot be {context['tag']!r}; choose from {choices}"
    shown = "nothing" if given is None else repr(given)
    shown = shown if len(shown) <= 40 else f"{shown[:37]}..."
    if kind == "too_long":
        return key, f"has {context['actual_length']} entries; the most is {context['max_length']}"
    problem = _WORDING.get(kind) or detail["msg"].replace("Input should", "should")
    return key, f"{problem}, but is {shown}"


_WORDING = {
    "tuple_type": "should be a list",
    "too_short": "needs at least one entry",
    "model_type": "should be keys with values",
    "model_attributes_type": "should be keys with values",
    "float_parsing": "should be a number",
    "float_type": "should be a number",
    "int_parsing": "should be a whole number",
}


def _resolve(model: type[BaseModel], location: Key) -> tuple[Key, list[type[BaseModel]]]:
    """The location without the labels of union members, and the models that own its last key."""
    key: list[str | int] = []
    owners = inner = [model]
    for part in location:
        if isinstance(part, str):
            tagged = [m for m in inner if _has_tag(m, part)]
            if len(inner) > 1 and tagged:
                inner = tagged
                continue
            owners = inner
            fields = (owner.model_fields[part] for owner in owners if part in owner.model_fields)
            inner = [found for info in fields for found in models_in(info.annotation)]
        key.append(part)
    return tuple(key), owners


def _has_tag(model: type[BaseModel], tag: str) -> bool:
    kind = model.model_fields.get("kind")
    return kind is not None and tag in typing.get_args(kind.annotation)


def models_in(annotation: Any) -> list[type[BaseModel]]:
    """The models that a field's type mentions."""
    if typing.get_origin(annotation) is None and isinstance(annotation, type):
        return [annotation] if issubclass(annotation, BaseModel) else []
    return [model for argument in typing.get_args(annotation) for model in models_in(argument)]
