"""A plant with its clock, sensors and record: all of the plant's node but the transport."""

from collections import deque
from collections.abc import Callable, Sequence

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Message,
    Obstacle,
    Plan,
    Reason,
    Roster,
    Sample,
    Source,
    StopOrder,
    Tick,
    TrafficSample,
    Truth,
    VehicleState,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.safety.gate import CommandGate, Gated
from ecoplatoon.plants.interface import Effort, Plant
from ecoplatoon.plants.mirroring import MirroringPlant
from ecoplatoon.plants.sim.lanes import Lanes
from ecoplatoon.plants.sim.sensors import Sensors, bodies_ahead, gap_between
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.run import Ending, LightChange, Run
from ecoplatoon.scenario.schema import Scenario

KEPT_EXPLANATIONS = 4  # In real time, the command in force may not be the newest.
TRAFFIC_INTERVAL = 0.5  # s between samples of the unconnected vehicles.
HEEDED = frozenset({Agreement, Command, Explanation, Plan, StopOrder, VehicleState})


class World:
    """A plant with its clock, its sensors, its command gates and the record of the run.

    Call `sense`, then `receive` the commands, then `advance`, until it is `over`.

    Then call `wind_down` until it is done.
    """

    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self.run = Run(scenario)
        self.time = 0.0
        self.over = False
        self._scenario, self._plant, self._end_time = scenario, plant, scenario.end_time
        self._sensors = [Sensors(scenario, number) for number in scenario.numbers]
        config = scenario.known_to(1)
        self._gates = {n: CommandGate(config.of(n), stepped=True) for n in scenario.numbers}
        self._explanations = {
            n: deque[Explanation](maxlen=KEPT_EXPLANATIONS) for n in scenario.numbers
        }
        self.explaining: set[int] = set()
        """The vehicles whose controllers explain their commands. Another's node need not."""
        self._outside = set(scenario.outside)
        self._mirroring = plant if isinstance(plant, MirroringPlant) else None
        self._lanes = Lanes(scenario, plant) if scenario.has_manoeuvres else None
        self._steps = 0
        self._traffic_steps = max(1, round(TRAFFIC_INTERVAL / scenario.control.period))
        self._shown: dict[float, Light] = {}
        self._aftermath = plant.wind_down()
        self._look()

    def _look(self) -> None:
        self._platoon, self._others = self._plant.platoon(), self._plant.traffic()
        self._signals = self._plant.signals(self.time)
        if self._signals and self._scenario.in_own_simulation:
            self.run.lights += LightChange.since(self._shown, self._signals)
        if self._lanes:
            self._lanes.change(self.time, self._platoon, self._others.values())
        if views := self._plant.views():
            self._ahead, self._sensed = [v.ahead for v in views], [v.sensed for v in views]
            return
        if self._lanes:
            self._ahead = self._lanes.bodies_ahead(self._platoon, self._others.values())
        else:
            self._ahead = bodies_ahead(self._platoon, self._others.values())
        self._sensed = self._ahead

    @property
    def progress(self) -> float:
        """From 0 to 1, by the last vehicle's distance or by the time, whichever is further."""
        start, end = self._scenario.vehicles[-1].position, self._scenario.road.length
        driven = (self._platoon[-1].position - start) / (end - start)
        return min(1.0, max(driven, self.time / self._end_time))

    @property
    def stopped(self) -> list[int]:
        """The vehicles that this plant moves, and that an operator has stopped."""
        latched = [number for number, gate in self._gates.items() if gate.stop_ordered]
        return [number for number in latched if number not in self._outside]

    def sense(self) -> list[Message]:
        views = zip(self._sensors, self._platoon, self._sensed, strict=True)
        readings: list[Message] = []
        for number, (sensors, body, ahead) in enumerate(views, start=1):
            if number in self._outside:  # Its gate here moves nothing, and is for the record.
                state = VehicleState(self.time, number, body.position, body.speed)
                rear = ahead.position - ahead.length
                readings.append(Obstacle(self.time, number, rear, ahead.speed))
            else:
                readings.append(state := sensors.measure(self.time, body, ahead))
            self._gates[number].note_state(state, self.time)
        signals = self._signals
        roster = [Roster(self.time, self._lanes.members)] if self._lanes else []
        return [*([signals] if signals else []), *roster, Tick(self.time), *readings]

    def receive(self, message: Message) -> None:
        if type(message) not in HEEDED:
            return
        if isinstance(message, (Command, Agreement, StopOrder)):
            if gate := self._gates.get(message.vehicle):
                gate.hear(message, self.time)
        elif not message.is_valid() or message.stamp > self.time:
            return
        elif isinstance(message, Plan):
            self.run.plans.append(message)
        elif isinstance(message, VehicleState):
            if message.vehicle in self._outside and self._mirroring:
                self._mirroring.report(message, self.time)
                self._look()
        elif isinstance(message, Explanation):
            self._explanations[message.vehicle].append(message)

    def waiting_for(self) -> list[int]:
        """The vehicles whose command for this instant is not in yet."""

        def is_explained(number: int) -> bool:
            return any(given.stamp >= self.time for given in self._explanations[number])

        return [
            number
            for number, gate in self._gates.items()
            if gate.answered_at < self.time
            or (number in self.explaining and not is_explained(number))
        ]

    def advance(self) -> Truth:
        """Move on by one period, and return its record."""
        time, outputs = self.time, [gate.output(self.time) for gate in self._gates.values()]
        commands = [output.command for output in outputs]
        gaps = [
            gap_between(body, ahead) for body, ahead in zip(self._platoon, self._ahead, strict=True)
        ]
        for number in self._plant.touching():
            gaps[number - 1] = min(gaps[number - 1], 0.0)
        others = self._others if self._steps % self._traffic_steps == 0 else {}
        traffic = tuple(
            TrafficSample(time, n, b.position, b.speed, b.length) for n, b in others.items()
        )
        efforts = [Effort(c.traction, c.brake, c.acceleration) for c in commands]
        applied = self._plant.step(time, efforts, gaps)
        samples = tuple(
            Sample(
                time,
                command.vehicle,
                body.position,
                body.speed,
                forces.acceleration,
                forces.traction,
                forces.brake,
                gap,
                command.mode,
                command.fallback,
                command.hazard,
                command.solve_time,
            )
            for command, body, forces, gap in zip(
                commands, self._platoon, applied, gaps, strict=True
            )
        )
        self.run.samples += samples
        self.run.reasons += [self._reason_for(output) for output in outputs]
        self.run.traffic += traffic
        self._steps += 1
        self.time = whole_microseconds(self._steps * self._scenario.control.period)
        if min(gaps) <= 0:
            self._end(Ending.COLLISION)
        elif min([body.position for body in self._platoon]) > self._scenario.road.length:
            self._end(Ending.FINISHED)
        elif self.time > self._end_time:
            self._end(Ending.DURATION)
        self._look()
        return Truth(time, samples, traffic, self.run.ending.value if self.over else "")

    def wind_down(self) -> bool:
        """A little of what follows a finished run. Returns whether there is more."""
        for others in self._aftermath if self.run.ending is Ending.FINISHED else ():
            self.run.others = others
            return True
        return False

    def _reason_for(self, output: Gated) -> Reason:
        if output.source is Source.COMMAND_EXPIRED:
            return Reason(limited_by=output.source)
        command, source = output.command, output.source
        for given in reversed(self._explanations[command.vehicle]):
            if given.stamp == command.stamp:
                limited_by = given.limited_by if source is Source.NONE else source
                return Reason(given.requested_acceleration, limited_by)
        return Reason(limited_by=source)

    def _end(self, ending: Ending) -> None:
        self.run.ending, self.over = ending, True


def drive(
    world: World, graph: LocalGraph, after_step: Callable[[Sequence[Message]], None] | None = None
) -> None:
    """Run to the end. `after_step` is given each period's messages."""
    while not world.over:
        messages = graph.publish(world.sense())
        for message in messages:
            world.receive(message)
        messages.append(world.advance())
        if after_step:
            after_step(messages)
    while world.wind_down():
        pass
