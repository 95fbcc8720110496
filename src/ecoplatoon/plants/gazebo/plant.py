"""Gazebo as a lockstep world."""

import math
from collections.abc import Collection, Mapping, Sequence

from ecoplatoon.plants.gazebo.drive import Drive
from ecoplatoon.plants.gazebo.lamps import Lamps
from ecoplatoon.plants.gazebo.layout import model_name, side_lanes, traffic_name
from ecoplatoon.plants.gazebo.process import WorkerProcess
from ecoplatoon.plants.gazebo.viewing import remove_if_empty
from ecoplatoon.plants.gazebo.worker.protocol import FOCUS, Forces, Place, State, Step
from ecoplatoon.plants.gazebo.world import write_world
from ecoplatoon.plants.interface import Applied, Body, Effort, Plant, Viewing
from ecoplatoon.plants.sim.sensors import gap_between
from ecoplatoon.plants.sim.traffic import ScriptedTraffic
from ecoplatoon.scenario.schema import Scenario

# m/s² from which brake lights come on: by the brake, or by the motion where that is all there is.
BRAKING, SLOWING = 0.05, 0.5
UNWATCHED = Viewing()
CATCHING_UP = 1.5  # s in which the camera closes most of a jump, when the last vehicle changes.


class GazeboPlant(Plant):
    """Rigid bodies on wheels, in a server that makes one control period at a time.

    Other traffic and mirrored vehicles are bodies too, which are put where they are said to be.
    """

    def __init__(self, scenario: Scenario, viewing: Viewing = UNWATCHED) -> None:
        self._scenario, self._period = scenario, scenario.control.period
        self._video = viewing.video
        self._worker = WorkerProcess(viewing.while_waiting)
        try:
            setup = write_world(scenario, self._worker.folder, viewing)
            self._worker.ask(setup)
        except BaseException:
            self.close()
            raise
        self._numbers = {model_name(number): number for number in scenario.numbers}
        self._bodies = [Body(v.position, v.speed, 0.0, v.length) for v in scenario.vehicles]
        self._drives: dict[int, Drive] = {}
        for name, (measured, *_) in setup.driven.items():
            number = self._numbers[name]
            self._drives[number] = Drive(scenario, number, measured.mass)
            self._bodies[number - 1] = self._bodies[number - 1]._replace(length=measured.length)
        self._mirrored: dict[int, Body] = {}
        self._side_lanes = side_lanes(scenario)
        self._aside = {n for n in scenario.numbers if scenario.vehicle(n).joins is not None}
        self._traffic = ScriptedTraffic(scenario.traffic, self._bodies)
        self._touching: set[int] = set()
        self._lamps = Lamps(scenario.signals) if FOCUS in setup.carried else None
        self._speeds: dict[str, float] = {}
        self._focus = self._last_in_lane().position

    def platoon(self) -> Sequence[Body]:
        return self._bodies

    def traffic(self) -> Mapping[int, Body]:
        return self._traffic.bodies

    def touching(self) -> Collection[int]:
        return self._touching

    def mirror(self, number: int, body: Body) -> None:
        self._mirrored[number] = body

    def change_lane(self, number: int, joining: bool) -> bool:
        (self._aside.discard if joining else self._aside.add)(number)
        return True

    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        forces = {model_name(n): self._forces(n, efforts[n - 1], gaps) for n in self._drives}
        moves, lamps = self._moves(), {}
        if self._lamps:
            moves[FOCUS] = self._move_focus()
            lamps = self._lamps.changes(time, self._braking(forces))
        state: State = self._worker.ask(Step(forces, moves, lamps))

        applied = [self._take_motion(state, number) for number in self._scenario.numbers]
        self._bodies = [body for body, _ in applied]
        self._traffic.step(time, self._period, self._bodies)
        # Of two of the platoon's vehicles, it counts against the one behind.
        self._touching = {max(self._numbers.get(n, 0) for n in pair) for pair in state.contacts}
        return [forces for _, forces in applied]

    def _forces(self, number: int, effort: Effort, gaps: Sequence[float]) -> Forces:
        body, behind = self._bodies[number - 1], math.inf
        if (
            number < len(gaps)
            and abs(gap_between(self._bodies[number], body) - gaps[number]) < 1e-6
        ):
            behind = gaps[number]
        drive = self._drives[number]
        return drive.forces(effort, body, (gaps[number - 1], behind), self._offset(number))

    def _take_motion(self, state: State, number: int) -> tuple[Body, Applied]:
        before = self._bodies[number - 1]
        if number not in self._drives:
            body = self._mirrored[number]
            return body, Applied(body.acceleration, 0.0, 0.0)
        position, speed = state.motions[model_name(number)]
        acceleration = (speed - before.speed) / self._period - self._drives[number].shaking
        body = Body(position, speed, acceleration, before.length)
        return body, Applied(acceleration, *self._drives[number].acted)

    def _offset(self, number: int) -> float:
        return self._side_lanes[number] if number in self._aside else 0.0

    def _moves(self) -> dict[str, tuple[Place, Place]]:
        """Other traffic steps after the platoon, so its body runs on at its present speed."""
        moves = {}
        for number, body in self._traffic.bodies.items():
            end = body.position + body.speed * self._period
            moves[traffic_name(number)] = Place(body.position, 0.0), Place(end, 0.0)
        for number, body in self._mirrored.items():
            start, offset = self._bodies[number - 1].position, self._offset(number)
            moves[model_name(number)] = Place(start, offset), Place(body.position, offset)
        return moves

    def _last_in_lane(self) -> Body:
        bodies = enumerate(self._bodies, start=1)
        return min([body for number, body in bodies if number not in self._aside] or self._bodies)

    def _move_focus(self) -> tuple[Place, Place]:
        last, start = self._last_in_lane(), self._focus
        self._focus += self._period * (last.speed + (last.position - start) / CATCHING_UP)
        return Place(start, 0.0), Place(self._focus, 0.0)

    def _braking(self, forces: Mapping[str, Forces]) -> dict[str, bool]:
        """Of each model that has brake lights."""
        vehicles = {name: self._scenario.vehicle(self._numbers[name]) for name in forces}
        braking = {
            name: forces[name].brake > BRAKING * vehicle.mass
            for name, vehicle in vehicles.items()
            if not vehicle.gazebo
        }
        carried = {model_name(n): body for n, body in self._mirrored.items()}
        carried |= {traffic_name(n): body for n, body in self._traffic.bodies.items()}
        for name, body in carried.items():
            before, self._speeds[name] = self._speeds.get(name, body.speed), body.speed
            braking[name] = body.speed == 0 or before - body.speed > SLOWING * self._period
        return braking

    def close(self) -> None:
        self._worker.close()
        if self._video:
            remove_if_empty(self._video)
