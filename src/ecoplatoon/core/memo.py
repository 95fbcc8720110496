"""A cache for what follows from an immutable object that would take long to hash."""

import functools
import weakref
from collections.abc import Callable
from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


def once_for_each(function: Callable[[Key], Value]) -> Callable[[Key], Value]:
    """By identity, for as long as the argument lives. So the result must not refer to it.

    A `cached_property` would be handed on by pydantic to a copy with other values.
    """
    known: dict[int, Value] = {}

    @functools.wraps(function)
    def remembering(key: Key) -> Value:
        if id(key) not in known:
            known[id(key)] = function(key)
            weakref.finalize(key, known.pop, id(key), None)
        return known[id(key)]

    return remembering
