"""A run in one process."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

from ecoplatoon.core.messages import Message
from ecoplatoon.plants.world import World, drive
from ecoplatoon.recording.run_folder import BAG, RunWriter
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import ControllerPlugin, plugin_named
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.plants import open_plant, simulated

if TYPE_CHECKING:
    from ecoplatoon.recording.bag_recorder import BagRecorder


def _recorder(folder: Path, scenario: Scenario) -> "BagRecorder":
    from ecoplatoon.recording.bag_recorder import BagRecorder  # Slow to import, and seldom needed.

    return BagRecorder(folder / BAG, scenario)


def simulate(scenario: Scenario, family: ControllerPlugin | None = None) -> Run:
    """Drive the scenario to its end. Nothing is written."""
    scenario = simulated(scenario)
    graph = LocalGraph.of(scenario, family or plugin_named(scenario.controller))
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        drive(world, graph)
    return world.run


def simulate_into(
    folder: Path, scenario: Scenario, record: bool, on_progress: Callable[[float], None]
) -> tuple[Run, BaseException | None]:
    """Drive the scenario and write as it goes. What ends it early is returned, not raised."""
    graph = LocalGraph.of(scenario, plugin_named(scenario.controller))
    with closing(open_plant(scenario)) as plant:
        world = World(scenario, plant)
        try:
            with ExitStack() as stack:
                writer = stack.enter_context(closing(RunWriter(folder, world.run)))
                recorder = (
                    stack.enter_context(closing(_recorder(folder, scenario))) if record else None
                )

                def after_step(messages: Sequence[Message]) -> None:
                    if recorder:
                        recorder.record(messages)
                    writer.keep_up()
                    on_progress(world.progress)

                drive(world, graph, after_step)
        except KeyboardInterrupt as interruption:
            return world.run, interruption
        except Exception as failure:
            world.run.ending = Ending.FAILED
            return world.run, failure
    return world.run, None
