"""Finished runs, sorted into cases whose runs repeat one another."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.origin import SIMULATED, origin_of, under_test
from ecoplatoon.evaluation.saving import why_not_comparable
from ecoplatoon.evaluation.summary import Summary, summarise
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario

Pairing = tuple[int, tuple[float, ...], int]
"""A run's seed, its lights' offsets, and how many runs of its case had the same before it."""


@dataclass(frozen=True)
class Repeat:
    name: str
    run: Run
    summary: Summary


@dataclass
class Case:
    """Runs that differ only in their seed and in where the lights' programs begin."""

    label: str
    scenario: Scenario
    settings: dict[str, Any]
    repeats: dict[Pairing, Repeat] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    """Why each run that cannot be compared is none of them. Driven again, it takes its place."""

    def add(self, repeat: Repeat) -> None:
        if fault := why_not_comparable(repeat.summary):
            self.left_out[repeat.name] = fault
            return
        scenario = repeat.run.scenario
        conditions = scenario.seed, tuple(signal.offset for signal in scenario.signals)
        earlier = sum(pairing[:2] == conditions for pairing in self.repeats)
        self.repeats[(*conditions, earlier)] = repeat

    def differences(self, other: "Case") -> list[str]:
        """The scenario's keys in which the two differ."""
        keys = self.settings | other.settings
        return [key for key in keys if self.settings.get(key) != other.settings.get(key)]


def cases_of(runs: Mapping[str, Run]) -> list[Case]:
    """In the order of each one's first run."""
    cases: list[Case] = []
    first = next(iter(runs))
    for name, run in runs.items():
        if not run.samples:
            raise InputError(f"{name} holds no driving. Leave it out.")
        if _extent(run.scenario) != _extent(runs[first].scenario):
            raise InputError(
                f"{name} has {_extent(run.scenario)}, and {first} has "
                f"{_extent(runs[first].scenario)}. Compare runs of one scenario."
            )
        label, settings = _label(run.scenario), _settings(run.scenario)
        case = next((c for c in cases if (c.label, c.settings) == (label, settings)), None)
        if case is None:
            cases.append(case := Case(label, run.scenario, settings))
        case.add(Repeat(name, run, summarise(run)))
    seen = Counter[str]()
    for case in cases:
        seen[label := case.label] += 1
        case.label += f" ({seen[label]})" if seen[label] > 1 else ""
    return cases


def _extent(scenario: Scenario) -> str:
    units = ", ".join(vehicle.powertrain.unit for vehicle in scenario.vehicles)
    return f"{scenario.road.length:g} m of road and vehicles that count in {units}"


def _label(scenario: Scenario) -> str:
    origins = [f"{n} {origin_of(scenario, n)}" for n in under_test(scenario)]
    return f"{scenario.controllers}, {'vehicle ' + ', '.join(origins) if origins else SIMULATED}"


def _settings(scenario: Scenario) -> dict[str, Any]:
    """Without what may differ between repeats, or what the label says."""
    free: Any = {"name": True, "seed": True, "controller": True}
    free["signals"] = {"__all__": {"offset": True, "log": {"file"}}}
    free["vehicles"] = {"__all__": {"controller": True, "can": {"channel"}}}
    return dict(_flattened(scenario.model_dump(mode="json", exclude=free), ""))


def _flattened(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        value = dict(enumerate(value))
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(inner, f"{key}.{name}".lstrip("."))
    else:
        yield key, value
