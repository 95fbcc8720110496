"""The two protocols of plants: a world, and one vehicle's dynamics."""

from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol

from ecoplatoon.core.messages import Signals
from ecoplatoon.runtime.run import Others


class Body(NamedTuple):
    """A vehicle as it truly is."""

    position: float
    speed: float
    acceleration: float
    length: float


class Effort(NamedTuple):
    """What a vehicle is asked for: newtons at the wheels, and the m/s² that they should give."""

    traction: float
    brake: float
    acceleration: float = 0.0


class Applied(NamedTuple):
    """The means over one period."""

    acceleration: float
    traction: float
    brake: float


class View(NamedTuple):
    """From one of the platoon's vehicles."""

    ahead: Body
    """The next vehicle in its lane."""
    sensed: Body
    """That, or something that it must stop for sooner."""


class Viewing(NamedTuple):
    """How a run is watched, in a world that draws itself. It has no effect on the run."""

    window: bool = False
    video: Path | None = None
    may_pace: bool = True
    """Whether a window may hold the steps back to real time. If not, a clock already does."""
    while_waiting: Callable[[], None] | None = None
    """Called several times a second while a step is held up, as by a pause in the window."""


class Plant(Protocol):
    """A world: the road, its lights and other traffic, and the platoon's vehicles in it.

    It is built from the scenario. A subclass needs only `platoon`, `step` and `mirror`. One that
    has `signals` says `own_lights = True`, and takes the place of the `traffic_lights` node.
    """

    @abstractmethod
    def platoon(self) -> Sequence[Body]:
        """Leader first."""

    @abstractmethod
    def step(self, time: float, efforts: Sequence[Effort], gaps: Sequence[float]) -> list[Applied]:
        """Move everything on from `time` by one control period."""

    @abstractmethod
    def mirror(self, number: int, body: Body) -> None:
        """Where a vehicle that something else moves will be after the coming step.

        It is called before each step for each of `mirrored_vehicles(scenario)`. The world puts the
        vehicle there whatever its effort, and what `step` returns for it is not used.
        """

    def change_lane(self, number: int, joining: bool) -> bool:
        """Move a vehicle into the platoon's lane or out of it. False has it asked again later.

        One with `joins` starts outside that lane. A world whose bodies pass through each other has
        nothing to do.
        """
        return True

    def traffic(self) -> Mapping[int, Body]:
        """The unconnected vehicles that are in the lane now, each under a lasting number."""
        return {}

    def touching(self) -> Collection[int]:
        """The platoon's vehicles that have struck another in the last step, by a sensor's word.

        Solid bodies may have parted again since, so their gap would not show it.
        """
        return ()

    def views(self) -> Sequence[View] | None:
        """Of a world in which positions alone do not say what is ahead."""
        return None

    def signals(self, time: float) -> Signals | None:
        """The broadcast of a world that has lights of its own."""
        return None

    def wind_down(self) -> Iterator[Others | None]:
        """After the run: lets the other traffic finish, bit by bit. Its figures come last."""
        return iter(())

    def close(self) -> None:
        """Release whatever it holds."""
        return


class DynamicsInputs(NamedTuple):
    """What acts on a vehicle for one control period."""

    time: float
    """s at the period's start."""
    duration: float
    """s."""
    traction: float
    """N at the wheels that are asked for, 0 or more."""
    brake: float
    """Likewise."""
    acceleration: float
    """m/s² that those should give, for a model that closes its own loop."""
    grade: float
    """The road's true rise over run, where the vehicle is."""
    gap: float
    """m to the vehicle ahead, or infinity."""

    @property
    def force(self) -> float:
        """Traction less brake."""
        return self.traction - self.brake


class Motion(NamedTuple):
    """A vehicle at the end of a period."""

    speed: float
    position: float | None = None
    """m along the road, of the front bumper. Without it, speed is integrated."""
    traction: float | None = None
    """The mean N that acted. Without it, what was asked for is recorded, and burns the fuel."""
    brake: float | None = None
    """Likewise."""


class Dynamics(Protocol):
    """One vehicle's motion, in lockstep. It is built from the scenario and the vehicle's number.

    It starts at that vehicle's `position` and `speed`. If it has a `close`, that is called last.
    """

    def step(self, inputs: DynamicsInputs) -> Motion: ...
