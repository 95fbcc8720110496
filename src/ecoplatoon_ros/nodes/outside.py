"""What the adapters of real-time plants share."""

from abc import ABC, abstractmethod

from ecoplatoon.core.messages import Agreement, Command, Message, Obstacle, StopOrder, VehicleState
from ecoplatoon.errors import InputError
from ecoplatoon.onboard.safety.gate import GateInput
from ecoplatoon.plants.sim.outside import seeing
from ecoplatoon.runtime.qos import NEWEST, requested
from ecoplatoon.runtime.topics import Topic
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.parameters import VehicleParameters


class OutsideNode(BaseNode, ABC):
    """Publishes a vehicle's state at each tick, and passes its controller's word to its gate."""

    def scenario_of(self, parameters: VehicleParameters) -> Scenario:
        scenario = self.load_scenario(parameters)
        if parameters.vehicle not in scenario.numbers:
            raise InputError(f"The scenario has only {len(scenario.vehicles)} vehicles.")
        if parameters.lockstep:
            raise InputError("This plant runs only in real time. Set lockstep to false.")
        return scenario

    def connect(self, scenario: Scenario, parameters: VehicleParameters) -> None:
        number = parameters.vehicle
        self._obstacle: Obstacle | None = None
        self.advertise([Topic(VehicleState, number)])
        latest = requested(Command, lockstep=False, is_trigger=True)
        self.commands = self.listen(Topic(Command, number), latest, self._on_message)
        self.listen(Topic(Agreement, number), NEWEST, self._on_message, needed=False)
        orders = requested(StopOrder, lockstep=False, is_trigger=False)
        self.listen(Topic(StopOrder, number), orders, self._on_message, needed=False)
        self._among_simulated = not parameters.wall_clock
        if self._among_simulated:
            self.listen(Topic(Obstacle, number), latest, self._on_message)
        self.on_each_tick(parameters, scenario.control.period, self._on_message)

    def _on_message(self, message: Message) -> None:
        if not message.is_valid():
            self.counts["dropped, malformed"] += 1
        elif isinstance(message, GateInput):
            self.obey(message)
        elif isinstance(message, Obstacle):
            self._obstacle = message
        elif self._obstacle is None and self._among_simulated:
            return  # A state that said "nothing ahead" might be false.
        elif state := self.sense(message.stamp):
            self.run_time, self.state = message.stamp, seeing(state, self._obstacle)
            self.send([self.state])

    @abstractmethod
    def sense(self, stamp: float) -> VehicleState | None: ...

    @abstractmethod
    def obey(self, message: GateInput) -> None: ...
