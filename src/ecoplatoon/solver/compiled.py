"""How the solver's loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

Record = Any
"""One element of a structured array. Compiled code reads its fields as attributes."""
Records = Any
"""A structured array."""


def compiled(function: Function, *, cache: bool = False) -> Function:
    # Not the whole of fastmath: the solver must still be able to see NaN and infinity.
    options = {"fastmath": {"contract", "arcp", "nsz"}, "error_model": "numpy"}
    wrappers = {"no_cpython_wrapper": not cache, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(cache=cache, **options, **wrappers)(function))
