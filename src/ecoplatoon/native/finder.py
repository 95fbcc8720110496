"""Imports a module from the native build, where there is one."""

import functools
import importlib.abc
import importlib.util
from importlib.machinery import EXTENSION_SUFFIXES, ModuleSpec

from ecoplatoon.native.modules import COMPILED, LIBRARY, current_build, module_name

NAMES = frozenset({*map(module_name, COMPILED), f"{LIBRARY}__mypyc"})
build_in_use = functools.cache(current_build)  # Decided once, since the two kinds do not mix.


class NativeModules(importlib.abc.MetaPathFinder):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in NAMES or (build := build_in_use()) is None:
            return None
        library = build / (name.replace(".", "/") + EXTENSION_SUFFIXES[0])
        return importlib.util.spec_from_file_location(name, library)
