"""The way back from a compiled function to its source."""

import ast
import inspect
import sys
from collections.abc import Callable
from typing import Any

from ecoplatoon.native.modules import PACKAGE


def as_written(function: Callable[..., Any]) -> Callable[..., Any]:
    """A module's function as Python bytecode, which is what numba compiles from."""
    if inspect.isfunction(function):
        return function
    module, name = function.__module__, function.__name__
    source = PACKAGE.parent / (module.replace(".", "/") + ".py")
    tree = ast.parse(source.read_bytes())
    (definition,) = (d for d in tree.body if isinstance(d, ast.FunctionDef) and d.name == name)
    tree.body, definition.decorator_list = [definition], []
    defined: dict[str, Callable[..., Any]] = {}
    exec(compile(tree, source, "exec"), vars(sys.modules[module]), defined)
    return defined[name]
