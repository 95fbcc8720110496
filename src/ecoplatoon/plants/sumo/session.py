"""The only way to start libsumo, which holds one simulation per process."""

import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import libsumo

from ecoplatoon.errors import RunError

SUMO_ERRORS = (libsumo.TraCIException, libsumo.FatalTraCIError)
# To validate, SUMO might fetch a schema that a file names.
QUIET = {"no-step-log": "true", "no-warnings": "true"} | dict.fromkeys(
    ("xml-validation", "xml-validation.net", "xml-validation.routes"), "never"
)

_turn = threading.Lock()
_holder: int | None = None


@contextmanager
def session(options: Mapping[str, object]) -> Iterator[None]:
    """A running simulation. Another thread that wants one waits here until this has ended."""
    global _holder
    if _holder == threading.get_ident():  # It would wait for itself.
        raise RunError("A SUMO plant is still open in this thread. Close it first.")
    with _turn:
        if libsumo.simulation.isLoaded():
            raise RunError(
                "Other code in this process has a libsumo simulation open, and there can be only "
                "one. Call libsumo.close() first."
            )
        _holder = threading.get_ident()
        try:
            libsumo.start(
                ["sumo", *(f"--{k}={v}" for k, v in {**options, **QUIET}.items() if v != "")]
            )
            yield
        finally:
            _holder = None
            if libsumo.simulation.isLoaded():
                libsumo.close()


class Clock:
    """Steps the simulation, and notices if anything else has stepped or replaced it."""

    def __init__(self) -> None:
        self._next: float = libsumo.simulation.getTime()
        self._period: float = libsumo.simulation.getDeltaT()

    @property
    def time(self) -> float:
        """Of the state that SUMO shows. Its own clock is already a step further."""
        return round(self._next - self._period, 3)

    def step(self) -> None:
        if not libsumo.simulation.isLoaded() or libsumo.simulation.getTime() != self._next:
            raise RunError("Other code in this process has used libsumo during the run.")
        try:
            libsumo.simulationStep()
        except SUMO_ERRORS as error:  # Routes are read as they fall due.
            raise RunError(f"SUMO stopped at its time {self._next:g} s: {error}") from None
        self._next = libsumo.simulation.getTime()
