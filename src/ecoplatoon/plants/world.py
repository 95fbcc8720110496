"""A plant with its clock, sensors and record: all of the plant's node but the transport."""

from collections.abc import Callable, Mapping, Sequence

from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Fallback,
    Message,
    Obstacle,
    Plan,
    Reason,
    Roster,
    Sample,
    Source,
    Tick,
    TrafficSample,
    Truth,
    VehicleState,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.fail_safe import FailSafeStop
from ecoplatoon.plants.interface import Effort, Plant
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.sim.lanes import Lanes
from ecoplatoon.plants.sim.sensors import Sensors, bodies_ahead, gap_between
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.run import Ending, LightChange, Run
from ecoplatoon.scenario.schema import Scenario

TRAFFIC_INTERVAL = 0.5  # s between samples of the unconnected vehicles.
HEEDED = frozenset({Agreement, Command, Explanation, Plan, VehicleState})


class World:
    """Call `sense`, then `receive` the commands, then `advance`, until it is `over`.

    Then call `wind_down` until it is done.
    """

    def __init__(self, scenario: Scenario, plant: Plant) -> None:
        self.run = Run(scenario)
        self.time = 0.0
        self.over = False
        self._scenario, self._plant, self._end_time = scenario, plant, scenario.end_time
        self._sensors = [Sensors(scenario, number) for number in scenario.numbers]
        self._commands: dict[int, Command] = {}
        self._explanations: dict[int, Explanation] = {}
        self.explaining: set[int] = set()
        """The vehicles whose controllers explain their commands. Another's node need not."""
        self._outside = set(scenario.outside)
        self._fail_safes: dict[int, FailSafeStop] = {}
        self._lanes = Lanes(scenario) if scenario.has_manoeuvres else None
        self._states: list[Message] = []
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
        if views := self._plant.views():
            self._ahead, self._sensed = [v.ahead for v in views], [v.sensed for v in views]
            return
        if self._lanes:
            self._ahead = self._lanes.bodies_ahead(self.time, self._platoon, self._others.values())
        else:
            self._ahead = bodies_ahead(self._platoon, self._others.values())
        self._sensed = self._ahead

    @property
    def progress(self) -> float:
        """From 0 to 1, by the last vehicle's distance or by the time, whichever is further."""
        start, end = self._scenario.vehicles[-1].position, self._scenario.road.length
        driven = (self._platoon[-1].position - start) / (end - start)
        return min(1.0, max(driven, self.time / self._end_time))

    def sense(self) -> list[Message]:
        views = zip(self._sensors, self._platoon, self._sensed, strict=True)
        self._states = [
            Obstacle(self.time, number, ahead.position - ahead.length, ahead.speed)
            if number in self._outside
            else sensors.measure(self.time, body, ahead)
            for number, (sensors, body, ahead) in enumerate(views, start=1)
        ]
        signals = self._signals
        roster = [Roster(self.time, self._lanes.members)] if self._lanes else []
        return [*([signals] if signals else []), *roster, Tick(self.time), *self._states]

    def receive(self, message: Message) -> None:
        if type(message) not in HEEDED or not message.is_valid() or message.stamp > self.time:
            return
        if isinstance(message, Plan):
            self.run.plans.append(message)
        elif isinstance(message, VehicleState):
            if message.vehicle in self._outside and isinstance(self._plant, BuiltInPlant):
                self._plant.report(message, self.time)
                self._look()
        elif isinstance(message, Agreement):
            if message.vehicle not in self._fail_safes:
                config = self._scenario.known_to(message.vehicle)
                self._fail_safes[message.vehicle] = FailSafeStop(config)
            self._fail_safes[message.vehicle].hear(message)
        elif isinstance(message, Explanation):
            self._explanations[message.vehicle] = message
        elif isinstance(message, Command):
            known = self._commands.get(message.vehicle)
            if known is None or message.stamp > known.stamp:
                self._commands[message.vehicle] = message

    def waiting_for(self) -> list[int]:
        """The vehicles whose command for this instant is not in yet."""

        def lacks(heard: Mapping[int, Command | Explanation], number: int) -> bool:
            return number not in heard or heard[number].stamp < self.time

        return [
            number
            for number in self._scenario.numbers
            if lacks(self._commands, number)
            or (number in self.explaining and lacks(self._explanations, number))
        ]

    def advance(self) -> Truth:
        """Move on by one period, and return its record."""
        time, commands = self.time, [self._in_force(number) for number in self._scenario.numbers]
        gaps = list(map(gap_between, self._platoon, self._ahead))
        others = self._others if self._steps % self._traffic_steps == 0 else {}
        traffic = tuple(
            TrafficSample(time, n, b.position, b.speed, b.length) for n, b in others.items()
        )
        applied = self._plant.step(time, [Effort(c.traction, c.brake) for c in commands], gaps)
        samples = tuple(
            Sample(
                *(time, command.vehicle, body.position, body.speed, *forces, gap),
                *(command.mode, command.fallback, command.hazard, command.solve_time),
            )
            for command, body, forces, gap in zip(
                commands, self._platoon, applied, gaps, strict=True
            )
        )
        self.run.samples += samples
        self.run.reasons += map(self._reason_for, commands)
        self.run.traffic += traffic
        self._steps += 1
        self.time = whole_microseconds(self._steps * self._scenario.control.period)
        if min(gaps) <= 0:
            self._end(Ending.COLLISION)
        elif min(self._platoon).position > self._scenario.road.length:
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

    def _reason_for(self, command: Command) -> Reason:
        if command.fallback is Fallback.COMMAND_EXPIRED:
            return Reason(limited_by=Source.COMMAND_EXPIRED)
        given = self._explanations.get(command.vehicle)
        return Reason(given.requested_acceleration, given.limited_by) if given else Reason()

    def _end(self, ending: Ending) -> None:
        self.run.ending, self.over = ending, True

    def _in_force(self, number: int) -> Command:
        """The newest command if it lasts through this period, and otherwise a stop."""
        command, period = self._commands.get(number), self._scenario.control.period
        if command and self.time + period > command.stamp + command.valid_for + 1e-6:
            command = None
        if (fail_safe := self._fail_safes.get(number)) and self._states:
            if isinstance(state := self._states[number - 1], VehicleState):
                fail_safe.see(state)
            command = fail_safe.in_force(command)
        if command:
            return command
        vehicle = self._scenario.vehicle(number)
        brake = vehicle.max_brake
        expired = Fallback.COMMAND_EXPIRED
        return Command(
            self.time, number, 0.0, brake, -brake / vehicle.mass, period, fallback=expired
        )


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
