"""A run in one process."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from typing_extensions import Self

from ecoplatoon.core.messages import Message
from ecoplatoon.errors import RunError
from ecoplatoon.plants.interface import Viewing
from ecoplatoon.plants.world import World
from ecoplatoon.recording.run_folder import BAG, RunWriter
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_for
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.arguments import as_scenario, driven_by
from ecoplatoon.workflows.plants import open_plant, simulated
from ecoplatoon.workflows.preparation import prepared

if TYPE_CHECKING:
    from ecoplatoon.recording.bag_recorder import BagRecorder


class Simulation:
    """A run that goes on by one control period at each `step`. Nothing is written.

    `family` takes the place of the scenario's controller, and `controllers` that of single
    vehicles', by number. Each is a name, a controller's class or a `Family`.

    The plant is closed when the run ends. To leave earlier, call `close` or use `with`.
    """

    def __init__(
        self,
        scenario: Scenario,
        family: Any = None,
        controllers: Mapping[int, Any] | None = None,
        *,
        viewing: Viewing | None = None,
    ) -> None:
        scenario, given = driven_by(as_scenario(scenario), family, controllers)
        self.scenario = scenario = simulated(prepared(scenario, given))
        self._graph = LocalGraph.of(scenario, plugin_for(scenario, given))
        with ExitStack() as resources:
            plant = resources.enter_context(closing(open_plant(scenario, viewing=viewing)))
            self._world = World(scenario, plant)
            self._resources = resources.pop_all()
        self.done = False
        """Whether the run has ended, or has been closed."""

    @property
    def run(self) -> Run:
        """The run so far."""
        return self._world.run

    @property
    def time(self) -> float:
        """s, at which the next period begins."""
        return self._world.time

    @property
    def progress(self) -> float:
        """From 0 to 1."""
        return self._world.progress

    def step(self) -> Sequence[Message]:
        """Drive one period, and return its messages. The last of them holds the plant's truth."""
        if self.done:
            raise RunError("This simulation is over. Step it only while `done` is false.")
        world = self._world
        try:
            messages = self._graph.publish(world.sense())
            for message in messages:
                world.receive(message)
            messages.append(world.advance())
            while world.over and world.wind_down():
                pass
        except BaseException as error:
            if isinstance(error, Exception):
                world.run.ending = Ending.FAILED
            self.close()
            raise
        if world.over:
            self.close()
        return messages

    def close(self) -> None:
        self.done = True
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def simulate(
    scenario: Scenario, family: Any = None, controllers: Mapping[int, Any] | None = None
) -> Run:
    """Drive the scenario to its end. The arguments are those of `Simulation`."""
    with Simulation(scenario, family, controllers) as simulation:
        while not simulation.done:
            simulation.step()
    return simulation.run


def _recorder(folder: Path, scenario: Scenario) -> "BagRecorder":
    from ecoplatoon.recording.bag_recorder import BagRecorder  # Slow to import, and seldom needed.

    return BagRecorder(folder / BAG, scenario)


def simulate_into(
    folder: Path,
    scenario: Scenario,
    record: bool,
    on_progress: Callable[[float], None],
    viewing: Viewing | None = None,
) -> tuple[Run, BaseException | None]:
    """Drive the scenario and write as it goes. What ends it early is returned, not raised."""
    with Simulation(scenario, viewing=viewing) as simulation:
        run = simulation.run
        try:
            with ExitStack() as stack:
                writer = stack.enter_context(closing(RunWriter(folder, run)))
                recorder = (
                    stack.enter_context(closing(_recorder(folder, scenario))) if record else None
                )
                while not simulation.done:
                    messages = simulation.step()
                    if recorder:
                        recorder.record(messages)
                    writer.keep_up()
                    on_progress(simulation.progress)
        except KeyboardInterrupt as interruption:
            return run, interruption
        except Exception as failure:
            run.ending = Ending.FAILED
            return run, failure
    return run, None
