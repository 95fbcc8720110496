"""What the classes of the native build need in order to behave as their sources do."""

import dataclasses
from collections.abc import Iterator
from functools import cached_property
from inspect import Parameter, Signature
from typing import Any, ClassVar

from typing_extensions import Self


def restore(kind: Any, docstring: str | None, cached_properties: list[str]) -> None:
    """mypyc drops docstrings and default values from sight, and caches no property."""
    kind.__doc__ = docstring
    for name in cached_properties:
        cached = cached_property(getattr(kind, name).fget)
        cached.__set_name__(kind, name)
        setattr(kind, name, cached)
    if hasattr(kind, "__dataclass_fields__"):
        kind.__signature__ = Signature([_parameter(field) for field in dataclasses.fields(kind)])


def _parameter(field: Any) -> Parameter:
    default = Parameter.empty if field.default is dataclasses.MISSING else field.default
    return Parameter(field.name, Parameter.POSITIONAL_OR_KEYWORD, default=default)


class Record:
    """What a named tuple becomes, so that its numbers need not be objects.

    It compares, sorts, unpacks, prints and pickles as the tuple would.
    """

    __mypyc_attrs__: ClassVar[tuple[str, ...]]
    """The names of the fields, which mypyc sets."""

    def _values(self) -> tuple[Any, ...]:
        raise NotImplementedError

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self.__mypyc_attrs__, self._values(), strict=True))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**(self._asdict() | changes))

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values())

    def __getitem__(self, index: Any) -> Any:
        return self._values()[index]

    def __eq__(self, other: object) -> bool:
        if other is self:
            return True
        return self._values() == (other._values() if isinstance(other, Record) else other)

    def __lt__(self, other: "Record") -> bool:
        return self._values() < other._values()

    def __hash__(self) -> int:
        return hash(self._values())

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._values()

    def __repr__(self) -> str:
        fields = ", ".join([f"{name}={value!r}" for name, value in self._asdict().items()])
        return f"{type(self).__name__}({fields})"
