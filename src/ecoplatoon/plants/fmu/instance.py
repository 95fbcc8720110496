"""One running FMU, with the differences between FMI 2 and 3 hidden."""

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import fmpy

from ecoplatoon.errors import RunError

WARNING = 1  # FMI's status, from which on a message is more than a note.
TROUBLE = re.compile("warning|discard|error|fatal", re.IGNORECASE)
KEPT_MESSAGES = 5

Value = float | int | bool | str


class Variable(NamedTuple):
    reference: int
    type: str
    """FMI's, as in the names of its getter and setter."""


class Setup(NamedTuple):
    """All that an instance is told once. Values are in the FMU's units."""

    start_values: list[tuple[Variable, Value]]
    inputs: list[Variable]
    outputs: list[Variable]
    step: float
    steps: int
    """In each control period."""


class Outputs(NamedTuple):
    last: list[float]
    means: list[float]
    """Of the values at the end of each step."""
    messages: list[str]
    """Its warnings, and whatever it has printed."""


class Instance:
    """Raises RunError with the FMU's own words."""

    def __init__(self, folder: str, setup: Setup) -> None:
        """`folder` holds the unpacked FMU."""
        self._folder, self._setup, self._steps_taken = folder, setup, 0
        self._references: dict[str, list[int]] = {}  # By type, since each call is dear.
        for variable in setup.outputs:
            self._references.setdefault(variable.type, []).append(variable.reference)
        self._messages: deque[str] = deque(maxlen=KEPT_MESSAGES)

    def start(self, inputs: Sequence[float]) -> Outputs:
        with self._explaining():
            model = fmpy.read_model_description(self._folder, validate=False)
            self._fmu = fmu = fmpy.instantiate_fmu(
                self._folder, model, "CoSimulation", debug_logging=True, logger=self._log
            )
            # With no logging, many keep their errors to themselves. With all of it, they crawl.
            if troubles := [c.name for c in model.logCategories if TROUBLE.search(c.name)]:
                fmu.setDebugLogging(True, troubles)
            for variable, value in self._setup.start_values:
                self._set(variable, value)
            experiment = model.defaultExperiment
            tolerance = float(experiment.tolerance) if experiment and experiment.tolerance else None
            if model.fmiVersion == "2.0":
                fmu.setupExperiment(tolerance)
                fmu.enterInitializationMode()
            else:
                fmu.enterInitializationMode(tolerance)
            self._set_inputs(inputs)
            fmu.exitInitializationMode()
            return Outputs(values := self._get_outputs(), values, self._take_messages())

    def advance(self, inputs: Sequence[float]) -> Outputs:
        """By one control period."""
        setup, sums = self._setup, [0.0] * len(self._setup.outputs)
        with self._explaining():
            self._set_inputs(inputs)
            for _ in range(setup.steps):
                flags = self._fmu.doStep(self._steps_taken * setup.step, setup.step)
                if flags and flags[1]:  # Only FMI 3 has them.
                    raise RunError("it asked to end the simulation")
                self._steps_taken += 1
                values = self._get_outputs()
                sums = [total + value for total, value in zip(sums, values, strict=True)]
        return Outputs(values, [total / setup.steps for total in sums], self._take_messages())

    def finish(self) -> None:
        """A model may write its own result files now."""
        self._fmu.terminate()
        self._fmu.freeInstance()

    def _set_inputs(self, values: Sequence[float]) -> None:
        for variable, value in zip(self._setup.inputs, values, strict=True):
            self._set(variable, value)

    def _set(self, variable: Variable, value: Value) -> None:
        getattr(self._fmu, f"set{variable.type}")([variable.reference], [value])

    def _get_outputs(self) -> list[float]:
        values = {
            kind: iter(getattr(self._fmu, f"get{kind}")(references))
            for kind, references in self._references.items()
        }
        return [next(values[variable.type]) for variable in self._setup.outputs]

    def _log(self, *arguments: Any) -> None:
        *_, status, _, message = arguments
        if status >= WARNING and message:
            self._messages.append(" ".join(message.decode(errors="replace").split()))

    def _take_messages(self) -> list[str]:
        messages = list(dict.fromkeys(self._messages))
        self._messages.clear()
        return messages

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # FMPy raises plain ones.
            parts = (*self._take_messages(), str(error))
            raise RunError("; ".join(part.rstrip(".") for part in parts)) from None
