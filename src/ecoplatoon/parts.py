"""Finds a part, such as a controller, a plant or a fuel model, by its name."""

import functools
import hashlib
import inspect
import pkgutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from ecoplatoon.errors import InputError


@dataclass(frozen=True)
class Catalogue:
    """The parts of one kind.

    A part's name is a built-in one, an entry point of an installed package, or `module:Class`.
    """

    noun: str
    """What messages call a part of this kind."""
    group: str
    """The entry-point group under which a package offers its own."""
    built_in: Mapping[str, str]
    """Each name's `module:attribute`, so that nothing is imported before it is chosen."""

    def is_built_in(self, name: str) -> bool:
        """Loading any other runs someone else's code."""
        return name.lower() in self.built_in

    def names(self) -> list[str]:
        return [*self.built_in, *sorted(entry_points(group=self.group).names - {*self.built_in})]

    def name_of(self, part: Any) -> str:
        """The name that loads this class or function, if it stands at the top of its module."""
        while isinstance(part, functools.partial):
            part = part.func
        named = part if hasattr(part, "__qualname__") else type(part)
        path = f"{named.__module__}:{named.__qualname__.rpartition('<locals>.')[2]}"
        return next((name for name, own in self.built_in.items() if own == path), path)

    def load(self, name: str) -> Any:
        if self.is_built_in(name):
            return pkgutil.resolve_name(self.built_in[name.lower()])
        offered = entry_points(group=self.group)
        if not name.partition(":")[2] and name not in offered.names:
            choose = f"Choose from {', '.join(self.names())}, or give" if self.names() else "Give"
            raise InputError(
                f"There is no {self.noun} {name!r}. {choose} your own as module:Class."
            )
        try:
            return offered[name].load() if name in offered.names else pkgutil.resolve_name(name)
        except Exception as error:  # Importing a module runs it, so anything can go wrong.
            module = name.partition(":")[0] + "."
            is_missing = isinstance(error, ImportError) and module.startswith(f"{error.name}.")
            hint = " Is its folder on PYTHONPATH?" if is_missing else ""
            raise InputError(f"Cannot load the {self.noun} {name!r}: {error}.{hint}") from None


def fingerprint(parts: Iterable[Any]) -> str:
    """Changes with each of these files, and with the file of each of these classes or functions."""
    files = (
        part
        if isinstance(part, Path)
        else Path(getattr(inspect.getmodule(part), "__file__", "") or "")
        for part in parts
    )
    return "".join(_digest(path, path.stat().st_mtime_ns) for path in files if path.is_file())


@functools.cache
def _digest(path: Path, changed_at: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
