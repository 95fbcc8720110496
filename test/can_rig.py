"""A deployment in one process, on the test's own clock.

The interfaces, controllers and emulators are the real ones, over python-can's virtual bus. Each
stands for a process that can be killed and started again.
"""

import itertools
import uuid
from contextlib import ExitStack
from pathlib import Path

import can
import numpy as np

from ecoplatoon.core.messages import Agreement, Command, StopOrder, Tick
from ecoplatoon.onboard.safety.gate import Engagement
from ecoplatoon.plants.can.emulator import EmulatedVehicle
from ecoplatoon.plants.can.fitting import can_vehicle
from ecoplatoon.plants.can.interface import CanInterface
from ecoplatoon.plants.can.port import Port
from ecoplatoon.plants.can.shared_track import SharedTrack
from ecoplatoon.plants.real import orders
from ecoplatoon.plants.real.position_record import PositionRecord
from ecoplatoon.runtime.description import control_graph
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.station import Station
from ecoplatoon.workflows.plants import fit_to_plant


class Car:
    """A vehicle, its bus and its interface. It answers as the nodes' services do."""

    def __init__(self, rig, number, queue):
        self.rig, self.number, self.channel = rig, number, str(uuid.uuid4())
        self.bus = rig.enter_context(can.Bus(self.channel, "virtual", rx_queue_size=queue))
        self.profile, self.codec = can_vehicle(rig.scenario, number)
        self.frames, self.path, self.commands = [], [], []
        self.tamper, self.listening = (lambda command: command), True
        self.order = None  # Its controller's node keeps the last one for those who join late.
        self.start_emulator()
        self.start_interface()

    def start_emulator(self):
        rig = self.rig
        self.vehicle = EmulatedVehicle(rig.truth, self.number, *can_vehicle(rig.truth, self.number))
        self.track = SharedTrack(rig.folder, self.number, lambda: rig.now)
        rig.callback(self.track.close)
        if self.track.resumed:
            self.vehicle.resume(self.track.resumed)

    def start_interface(self):
        self.port = Port(lambda: can.Bus(self.channel, "virtual"))
        self.rig.callback(self.port.close)
        record = PositionRecord(self.rig.folder / f"record_{self.number}.json")
        parts = can_vehicle(self.rig.scenario, self.number)
        self.interface = CanInterface(self.rig.scenario, self.number, *parts, self.port, record)
        if self.order:
            self.interface.receive(self.order, self.rig.now)

    def move(self, duration):
        frames = list(iter(lambda: self.bus.recv(0), None)) if self.listening else []
        if self.vehicle:
            self.frames += frames
            self.vehicle.others = self.track.exchange(self.vehicle.motion.body)
            for report in self.vehicle.step(frames, duration):
                self.bus.send(report)
            self.path.append((self.rig.now, self.position, self.speed))

    @property
    def position(self):
        return self.vehicle.motion.position

    @property
    def speed(self):
        return self.vehicle.motion.speed

    def take_over(self, *, check_only, position=None):
        interface, now = self.interface, self.rig.now
        if interface is None or self.controller is None:
            return orders.Answer(False, "does not answer")
        was_released = interface.engagement is Engagement.RELEASED
        refusal = interface.refusal(now) if check_only else interface.take_over(now, position)
        return orders.Answer(not refusal, refusal or "", "", was_released)

    def release(self):
        self.interface.release("released")

    def order_stop(self, stop):
        if self.controller is None:
            return orders.Answer(False, "does not answer")
        self.order = StopOrder(self.rig.stamp, self.number, stop)
        self.rig.sent += self.rig.graph.publish([self.order])
        if self.interface:
            self.interface.receive(self.order, self.rig.now)
        return orders.Answer(True, "")

    @property
    def controller(self):
        role = "leader" if self.number == 1 else "follower"
        station = self.rig.stations.get(f"/vehicle_{self.number}/{role}")
        return station and station.component


class Rig(ExitStack):
    """The emulators are given the scenario with the changes in `truth`."""

    def __init__(self, scenario, truth=None, queue=0, family=None):
        super().__init__()
        self.scenario = fit_to_plant(scenario.changed({"plant.kind": "can"}))
        self.truth = self.scenario.changed(truth or {})
        self.folder = Path(str(uuid.uuid4())).absolute()
        self.now = self.stamp = self.clock_error = 0.0
        self.ticks, self.sent = 0, []
        self.cars = [Car(self, number, queue) for number in scenario.numbers]
        self.family = family or plugin_named(scenario.controller)
        self.wirings = {w.full_name: w for w in control_graph(self.scenario, self.family)}
        self.stations = {}
        for name in self.wirings:
            self.start(name)

    def start(self, name):
        self.stations[name] = Station(
            self.scenario, self.family, self.wirings[name], lockstep=False
        )
        self.graph = LocalGraph(self.stations.values())

    def kill(self, name):
        wiring = self.stations.pop(name).wiring
        if wiring.vehicle and self.cars[wiring.vehicle - 1].controller is None:
            self.cars[wiring.vehicle - 1].order = None
        self.graph = LocalGraph(self.stations.values())

    def run(self, seconds):
        period = self.cars[0].profile.period
        for _ in range(round(seconds / period)):
            self.now += period
            for car in self.cars:
                car.move(period)
            if self.now >= self.ticks / 10:
                self._control()
            for car in self.cars:
                if car.interface:
                    car.interface.cycle(self.now)
        return self

    def _control(self):
        self.stamp, self.ticks = round(self.ticks / 10 + self.clock_error, 6), self.ticks + 1
        self.sent += self.graph.publish([Tick(self.stamp)])
        for car in self.cars:
            if car.interface and (sensed := car.interface.sense(self.stamp, self.now)):
                car.state, car.status = sensed
                car.interface.load_dynamometer(car.state.position, car.state.gap)
                self.sent += (messages := self.graph.publish(sensed))
                for promise in (m for m in messages if isinstance(m, Agreement)):
                    car.interface.receive(promise, self.now)
                for command in (m for m in messages if isinstance(m, Command)):
                    car.commands.append(command)
                    if command := car.tamper(command):
                        car.interface.receive(command, self.now)

    def engaged(self):
        answers = orders.engage_all(self.run(0.21).cars)
        assert all(answer.success for answer in answers), answers
        return self

    @property
    def car(self):
        return self.cars[0]

    def accelerations(self, since=0.0, number=1):
        times, _, speeds = np.array(self.cars[number - 1].path).T
        return (np.diff(speeds) / np.diff(times))[times[:-1] >= since]

    def least_gap(self):
        paths = [np.array(car.path).T for car in self.cars]
        return min(
            (np.interp(times, *ahead[:2]) - 4.5 - positions).min()
            for ahead, (times, positions, _) in itertools.pairwise(paths)
        )

    def crossings(self):
        """What each light showed as each vehicle passed it."""
        return [
            signal.shows(float(np.interp(signal.position, positions, times))).value
            for times, positions, _ in (np.array(car.path).T for car in self.cars)
            for signal in self.scenario.signals
            if positions[0] <= signal.position < positions[-1]
        ]
