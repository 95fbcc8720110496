"""How the solver's loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""One element of a structured array. Compiled code reads its fields as attributes."""
Records = Any
"""A structured array."""


def compiled(function: Function) -> Function:
    """For a function that makes and returns no array, and so can do without counting references.

    Inlining saves passing the working memory, which goes field by field.
    """
    return _jit(function, _nrt=False, no_cpython_wrapper=True, forceinline=True)


def compiled_apart(function: Function) -> Function:
    """The same for a loop with few arguments. Copies of it would only take longer to compile."""
    return _jit(function, _nrt=False, no_cpython_wrapper=True)


def compiled_allocating(function: Function) -> Function:
    return _jit(function, no_cpython_wrapper=True)


def compiled_entry(function: Function) -> Function:
    """For the one function that Python calls. It is cached on disk, with all that it calls."""
    try:
        return _jit(function, cache=True)
    except RuntimeError:  # numba has found no folder that it may write to.
        return _jit(function)


def _jit(function: Function, **options: bool) -> Function:
    # Not the whole of fastmath: the solver must still be able to see NaN and infinity.
    exactness = {"fastmath": {"contract", "arcp", "nsz", "reassoc"}, "error_model": "numpy"}
    return cast(Function, numba.njit(no_cfunc_wrapper=True, **exactness, **options)(function))
