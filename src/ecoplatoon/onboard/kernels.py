"""Small compiled functions, each in place of a dozen NumPy calls on the horizon's 14 numbers.

A kernel is plain Python that numba compiles from its annotations. It writes its results into arrays
that it is given, since to return one would take three times as long as the rest of the call. It may
call `math`, but no other function of ours, since numba's cache on disk watches only the kernel's
own file. numba is imported with the first call, so that a process with no controller does without.
"""

import inspect
from collections.abc import Callable
from typing import Annotated, Any, TypeVar, cast

from ecoplatoon.core.arrays import Floats
from ecoplatoon.native.bytecode import as_written

Function = TypeVar("Function", bound=Callable[..., None])
Written = Annotated[Floats, "written"]
"""An array that a kernel writes into. It only reads the others."""


class _Kernel:
    def __init__(self, function: Callable[..., None]) -> None:
        self._function = function
        self._compiled: Callable[..., None] | None = None

    def load(self) -> Callable[..., None]:
        if self._compiled is None:
            self._compiled = _compile(as_written(self._function))
        return self._compiled

    def __call__(self, *arguments: Any) -> None:
        (self._compiled or self.load())(*arguments)


_KERNELS: list[_Kernel] = []


def kernel(function: Function) -> Function:
    _KERNELS.append(_Kernel(function))
    return cast(Function, _KERNELS[-1])


def load_kernels() -> None:
    """Compiles them, or loads them from the cache, so that no control step has to."""
    for each in _KERNELS:
        each.load()


def _compile(function: Callable[..., None]) -> Callable[..., None]:
    import numba

    def array(readonly: bool) -> Any:
        return numba.types.Array(numba.float64, 1, "A", readonly=readonly)

    types: dict[Any, Any] = {int: numba.int64, float: numba.float64}
    types |= {Floats: array(readonly=True), Written: array(readonly=False)}
    signature = tuple(types[p.annotation] for p in inspect.signature(function).parameters.values())
    options = {"error_model": "numpy", "_nrt": False}  # It need not count references to arrays.
    try:
        compiled = numba.njit(signature, cache=True, **options)(function)
    except RuntimeError:  # numba has found no folder that it may write to.
        compiled = numba.njit(signature, **options)(function)
    return cast(Callable[..., None], compiled)
