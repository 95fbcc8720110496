"""The compiled solver, cached on disk."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ecoplatoon.model import curve
from ecoplatoon.solver.compiled import compiled
from ecoplatoon.solver.newton import minimise


def cached_minimise() -> Callable[..., tuple[bool, int, float]]:
    sources = [*sorted(Path(__file__).parent.glob("*.py")), Path(curve.__file__)]
    digest = hashlib.sha256(b"".join(source.read_bytes() for source in sources)).hexdigest()

    def entry(*arguments: Any) -> tuple[bool, int, float]:
        _ = digest  # numba's cache watches one file only, but its key includes the closure.
        return minimise(*arguments)

    return compiled(entry, cache=True)
