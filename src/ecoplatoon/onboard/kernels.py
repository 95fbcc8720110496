"""Small compiled functions, each in place of a dozen NumPy calls on the horizon's 14 numbers.

A kernel is plain Python that numba compiles from its annotations. It may call NumPy and `math`, but
no other function of ours, since numba's cache on disk watches only the kernel's own file. numba is
imported with the first call, so that a process that controls no vehicle does without it.
"""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

from ecoplatoon.core.arrays import Floats

Function = TypeVar("Function", bound=Callable[..., Any])
Written = Annotated[Floats, "written"]
"""An array that a kernel writes into. It only reads the others."""

_loaders: list[Callable[[], Callable[..., Any]]] = []


def kernel(function: Function) -> Function:
    compiled: Callable[..., Any] | None = None

    def load() -> Callable[..., Any]:
        nonlocal compiled
        return (compiled := compiled or _compile(function))

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return (compiled or load())(*arguments)

    _loaders.append(load)
    return cast(Function, call)


def load_kernels() -> None:
    """Compiles them, or loads them from the cache, so that no control step has to."""
    for load in _loaders:
        load()


def _compile(function: Callable[..., Any]) -> Callable[..., Any]:
    import numba

    def array(readonly: bool) -> Any:
        return numba.types.Array(numba.float64, 1, "A", readonly=readonly)

    types = {float: numba.float64, Floats: array(readonly=True), Written: array(readonly=False)}
    signature = tuple(types[p.annotation] for p in inspect.signature(function).parameters.values())
    try:
        compiled = numba.njit(signature, cache=True, error_model="numpy")(function)
    except RuntimeError:  # numba has found no folder that it may write to.
        compiled = numba.njit(signature, error_model="numpy")(function)
    return cast(Callable[..., Any], compiled)
