"""The cases of a sweep. They wait on disk, since a scenario takes about 100 kB of memory."""

import functools
import hashlib
import itertools
import pickle
import tempfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, NamedTuple

from ecoplatoon import parts
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.meters.catalogue import is_own_meter
from ecoplatoon.readers.fuel_models import is_table
from ecoplatoon.readers.scenario_file import scenario_to_text, with_changes
from ecoplatoon.runtime.plugins import Given, parts_of, plugins_in
from ecoplatoon.scenario.code import FUEL_MODELS, code_in_controller
from ecoplatoon.scenario.corridors import with_random_offsets
from ecoplatoon.scenario.own_simulation import OwnSimulation
from ecoplatoon.scenario.plant_abilities import world_of
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.drivers import PEERS, check_drivers, scenarios_for
from ecoplatoon.workflows.plants import plant_fingerprint

MOST_RUNS = 200_000
# In the key of every run in SUMO. Those stored without it may have shared libsumo between threads.
ALONE_IN_SUMO = " alone in SUMO"


@dataclass(frozen=True)
class Case:
    driver: str
    seed: int
    values: dict[str, Any]
    scenario: Scenario
    meters: tuple[str, ...]
    files: str = ""
    """The fingerprint of the SUMO simulation that it takes place in."""
    code: str = ""
    """That of the user's own controllers, planners and meters."""

    @property
    def key(self) -> str:
        """The same only for the same run, so that a changed sweep never reuses a wrong result."""
        text = f"{self.driver} {self.meters} {self.seed} {scenario_to_text(self.scenario)}"
        if self.driver in PEERS or world_of(self.scenario).own_drivers:
            text += ALONE_IN_SUMO + self.files
        text += plant_fingerprint(self.scenario) + self.code
        return hashlib.sha256(text.encode()).hexdigest()[:20]


def plan_cases(
    scenario_for: Callable[[int], Scenario],
    drivers: Sequence[str],
    seeds: Sequence[int],
    grid: dict[str, list[Any]],
    meters: Sequence[str],
    random_offsets: bool,
    given: Given | None = None,
) -> Iterator[Case]:
    if not all(grid.values()) or {"controller", "seed"} & set(grid):
        raise InputError("--vary needs values, and cannot do what --controller and --seeds do.")
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    if len(points) * len(drivers) * len(seeds) > MOST_RUNS:
        raise InputError(f"A sweep takes at most {MOST_RUNS:,} runs. Use fewer seeds or values.")
    files_of = functools.cache(_fingerprint)
    for seed in seeds:
        base = (
            with_random_offsets(scenario_for(seed), seed) if random_offsets else scenario_for(seed)
        )
        for values in points:
            scenario = with_changes(base, values, "--vary")
            if (seed, values) == (seeds[0], points[0]):
                check_drivers(scenario, drivers, meters, given)
                metering = _own_meters(meters)
            files = files_of(scenario.sumo) if scenario.in_own_simulation else ""
            if files and random_offsets:
                raise InputError(
                    "--random-offsets cannot move the lights of your own SUMO simulation. "
                    "Use --vary sumo.depart=..."
                )
            for driver, own in zip(drivers, scenarios_for(scenario, drivers, given), strict=True):
                code = metering + ("" if driver in PEERS else _own_controllers(own, given))
                yield Case(driver, seed, values, own, tuple(meters), files, code)


def _own_controllers(scenario: Scenario, given: Given | None) -> str:
    own = (
        plugin for name, plugin in plugins_in(scenario, given).items() if code_in_controller(name)
    )
    return parts.fingerprint(part for plugin in own for part in parts_of(plugin))


def _own_meters(meters: Sequence[str]) -> str:
    own = filter(is_own_meter, meters)
    return parts.fingerprint(Path(m) if is_table(m) else FUEL_MODELS.load(m) for m in own)


def _fingerprint(simulation: OwnSimulation) -> str:
    from ecoplatoon.readers.sumo.configuration import fingerprint

    return fingerprint(simulation)


class Job(NamedTuple):
    """A case as plain data, which a worker can be sent."""

    key: str
    driver: str
    seed: int
    values: dict[str, Any]
    scenario: dict[str, Any]
    meters: tuple[str, ...]


@dataclass(frozen=True)
class Jobs:
    """For one reader at a time."""

    keys: list[str]
    _file: IO[bytes]

    def __iter__(self) -> Iterator[Job]:
        self._file.seek(0)
        for _ in self.keys:
            yield pickle.loads(zlib.decompress(pickle.load(self._file)))


@contextmanager
def queued(cases: Iterable[Case]) -> Iterator[Jobs]:
    """All are made at once, so that a wrong one is refused early and later edits change none."""
    keys = []
    with tempfile.TemporaryFile() as file:
        for case in cases:
            data = case.scenario.model_dump(mode="json")
            job = Job(case.key, case.driver, case.seed, case.values, data, case.meters)
            pickle.dump(zlib.compress(pickle.dumps(job)), file)
            keys.append(job.key)
        yield Jobs(keys, file)
