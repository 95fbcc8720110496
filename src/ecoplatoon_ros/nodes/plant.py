"""The plant's node. It owns /clock, moves the vehicles and writes the run's folder."""

import functools
import time
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from ecoplatoon.core.messages import (
    Explanation,
    Message,
    Obstacle,
    RunInfo,
    Tick,
    Truth,
    VehicleState,
)
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.gazebo.bridged.link import BRIDGED, through_bridge
from ecoplatoon.plants.gazebo.sdf import RELEASES
from ecoplatoon.plants.interface import Viewing
from ecoplatoon.plants.real.interface import STOP_LATCHED
from ecoplatoon.plants.world import World
from ecoplatoon.readers.scenario_file import scenario_to_text
from ecoplatoon.recording.run_folder import RunWriter, adopt_folder, write_summary
from ecoplatoon.runtime.description import control_graph, plant_wiring
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.qos import NEWEST, requested
from ecoplatoon.runtime.rig_topics import METER, VECTOR_TYPE, reading_in
from ecoplatoon.runtime.run import Ending
from ecoplatoon.runtime.topics import Topic, name_in
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.terminal import progress_bar
from ecoplatoon.workflows.plants import open_plant
from ecoplatoon.workflows.viewing import chosen_viewing
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.gazebo_pace import GazeboPace
from ecoplatoon_ros.nodes.health import WARN, Health
from ecoplatoon_ros.nodes.roll_call import RollCall
from ecoplatoon_ros.nodes.spin import SIGNALS
from ecoplatoon_ros.parameters import PlantParameters

LINGERING = 1.0  # s that a plant stays on after it has seen a second one, so as to be seen too.
SLICE = 0.2  # s


class PlantNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._parameters = parameters = self.declare(PlantParameters)
        scenario = self.load_scenario(parameters)
        if scenario.plant.kind == "gazebo" and not (parameters.lockstep or parameters.start_gazebo):
            scenario = through_bridge(scenario)
        self._scenario = scenario
        if scenario.outside and (parameters.lockstep or parameters.rate != 1):
            raise InputError("Vehicles outside this node run only in real time, at rate 1.")
        self._pace: GazeboPace | None = None
        self._resources = ExitStack()
        self._is_built = self._is_held = False
        plant = open_plant(scenario, viewing=self._viewing(scenario))
        self._world = World(scenario, self._resources.enter_context(closing(plant)))
        self._folder = adopt_folder(
            Path(parameters.folder) if parameters.folder else None, scenario
        )
        self._writer = self._resources.enter_context(
            closing(RunWriter(self._folder, self._world.run))
        )

        wiring = plant_wiring(scenario)
        self.advertise(wiring.outputs)
        for topic in wiring.inputs:
            self.listen(topic, requested(topic.kind, parameters.lockstep, False), self._on_message)
        for topic in wiring.optional:
            qos = requested(topic.kind, parameters.lockstep and topic.kind is Explanation, False)
            self.listen(topic, qos, self._on_message, needed=False)
        for number in scenario.outside:
            on_meter = functools.partial(self._on_meter, number)
            self.subscribe(name_in(number, METER), VECTOR_TYPE, NEWEST._replace(depth=10), on_meter)
        others = [w.full_name for w in control_graph(scenario, plugin_named(scenario.controller))]
        self._roll_call: RollCall | None = RollCall(self, [*others, *parameters.wait_for.split()])
        self._waiting_since = time.monotonic()
        self._late: list[int] = []
        self._unheard = set(scenario.on_plant("external"))
        self._rival_seen_at: float | None = None
        self.every(0.1, self._watch)
        self._is_built = True

    def _viewing(self, scenario: Scenario) -> Viewing:
        parameters = self._parameters
        video = Path(parameters.video) if parameters.video else None
        viewing = chosen_viewing(scenario, parameters.gui, video) or Viewing()
        may_pace = parameters.lockstep and not parameters.paced
        return viewing._replace(may_pace=may_pace, while_waiting=self._hold)

    def _hold(self) -> None:
        """No timer runs within a step, and a node that stops reporting is taken to be frozen."""
        if SIGNALS:
            raise RunError("It was told to end while it waited for Gazebo.")
        if self._is_built:
            self._is_held = True
            self._report_health()

    def _has_rival(self) -> bool:
        if self._rival_seen_at is None and self.publishers_of(Topic(Truth)) > 1:
            self._rival_seen_at = time.monotonic()
            self._world.run.ending, self._world.over = Ending.INVALID, True
            self.get_logger().error(
                f"A second plant, or a bag, is publishing {self.full_name(Topic(Truth))}. "
                "Give each platoon a namespace or a ROS_DOMAIN_ID of its own."
            )
        return self._rival_seen_at is not None

    def _watch(self) -> None:
        waited, parameters = time.monotonic() - self._waiting_since, self._parameters
        if self.exit_code is not None:
            return
        if self._has_rival():
            if time.monotonic() - (self._rival_seen_at or 0.0) > LINGERING:
                self.exit_code = 1
        elif self._world.over:
            self._wind_down()
        elif self._roll_call is None:
            self._writer.keep_up()
            self._show_progress(self._world.progress)
            if parameters.lockstep and waited > parameters.step_timeout:
                silent = ", ".join(map(str, self._world.waiting_for()))
                self._fail(
                    f"No command from vehicle {silent} for {waited:.0f} s. A node is frozen."
                )
            elif self._pace and waited > parameters.step_timeout:
                self._fail(f"Gazebo's clock has stood for {waited:.0f} s: {self._pace.hindrance}.")
            elif self._unheard and self._world.time > parameters.step_timeout:
                self._fail(f"After {parameters.step_timeout:g} s, {self.health().message}.")
        elif self.is_ready() and not self._roll_call.absent:
            self._start(self._roll_call)
        elif waited <= parameters.startup_timeout:
            if self._scenario.outside:  # They must know what is ahead by the first tick.
                self.send(m for m in self._world.sense() if isinstance(m, Obstacle))
        else:
            absent = f"Not ready after {waited:.0f} s: {self.health().message}."
            if parameters.lockstep or self._scenario.outside:
                self._fail(absent)
            else:
                self.get_logger().warning(f"{absent} Starting without.")
                self._start(self._roll_call)

    def _start(self, roll_call: RollCall) -> None:
        roll_call.end()
        self._roll_call = None
        if self._parameters.lockstep:
            numbers = self._scenario.numbers
            self._world.explaining = {
                n for n in numbers if self.publishers_of(Topic(Explanation, n))
            }
        self._show_progress = self._resources.enter_context(progress_bar(self._scenario.name))
        self.send([RunInfo(0.0, scenario_to_text(self._scenario), self._parameters.lockstep)])
        if self._scenario.plant.kind == BRIDGED:
            period, release = self._scenario.control.period, RELEASES.get(self._parameters.gazebo)
            self._pace = GazeboPace(self, period, release, self._step)
        elif self._parameters.paced or not self._parameters.lockstep:
            self.every(self._scenario.control.period / self._parameters.rate, self._step)
        self._publish()

    def _on_message(self, message: Message) -> None:
        self._world.receive(message)
        if isinstance(message, VehicleState) and -1 < message.stamp - self._world.time <= 0:
            self._unheard.discard(message.vehicle)
        if self._parameters.lockstep and self._roll_call is None and not self._parameters.paced:
            self._step()

    def _on_meter(self, number: int, message: Any) -> None:
        if reading := reading_in(message, self._scenario, number):
            self._world.run.readings.append(reading)

    def _step(self) -> None:
        late = self._world.waiting_for()
        if self._world.over or (late and self._parameters.lockstep):
            return
        self._late = late
        self.counts["late commands"] += len(self._late)
        try:
            truth = self._world.advance()
        except RunError as error:
            self._world.over = True
            if not SIGNALS:
                self._fail(str(error))
            return
        self._is_held = False
        if self.is_heard(Topic(Truth)):
            self.send([truth])
        if self._world.over:
            self._wind_down()
        else:
            self._publish()

    def _wind_down(self) -> None:
        """In slices, since a node that stops reporting is taken to be frozen."""
        until = time.monotonic() + SLICE
        while self._world.wind_down():
            if time.monotonic() > until:
                return
        self.exit_code = None if self._has_rival() else 0

    def _publish(self) -> None:
        self.run_time, self._waiting_since = self._world.time, time.monotonic()
        self.send(self._world.sense())

    def _fail(self, reason: str) -> None:
        self.get_logger().error(reason)
        self._world.run.ending, self.exit_code = Ending.FAILED, 1

    def health(self) -> Health:
        if self._roll_call is not None:
            absent = ", ".join(self.root + name for name in sorted(self._roll_call.absent))
            return Health(WARN, f"waiting for {absent or 'the start'}")
        if self._is_held:
            return Health(WARN, "Gazebo is paused, or is still drawing")
        if self._pace and time.monotonic() - self._waiting_since > 1.0:
            return Health(WARN, f"Gazebo's clock stands: {self._pace.hindrance}")
        if self._unheard:
            state, clock = Topic(VehicleState, min(self._unheard)), Topic(Tick)
            wanted = f"its vehicle's number and a stamp from {self.full_name(clock)}"
            return Health(WARN, f"nothing on {self.full_name(state)} has {wanted}")
        if self._late:
            return Health(WARN, f"no command in time from vehicle {self._late[0]}")
        if stopped := self._world.stopped:
            return Health(WARN, f"vehicle {', '.join(map(str, stopped))}: {STOP_LATCHED}")
        return Health()

    def close(self) -> None:
        self._resources.close()
        if self._pace:
            self._pace.close()
        if late := self.counts["late commands"]:
            self.get_logger().warning(f"{late} commands missed their period.")
        write_summary(self._folder, summarise(self._world.run))
