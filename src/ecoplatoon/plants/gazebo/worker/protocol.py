"""What a plant and its worker tell each other.

The plant sends a `Survey` and gets `Measurements`. Or it sends a `Setup` and then a `Step` for each
control period, and gets a `State` for each. `Paused` may come in between, and `Failure` comes last.
"""

from collections.abc import Mapping
from typing import NamedTuple

from ecoplatoon.plants.gazebo.worker.profile import Profile

WORLD = "corridor"
CONTACT_TOPIC, CAMERA_TOPIC = "/contacts", "/chase"
FOCUS = "focus"  # The model that the camera and the window follow.
Colour = tuple[float, float, float]


class Wheel(NamedTuple):
    joint: str
    x: float
    """m ahead of the model's origin."""
    radius: float
    direction: float
    """1 if the joint turns in its positive sense as the vehicle drives forwards, or else -1."""


class Measurements(NamedTuple):
    """A vehicle's model in its own frame, in which x is forwards and z is up."""

    mass: float
    rear: float
    front: float
    floor: float
    """z of its lowest point."""
    width: float
    height: float
    centre_of_mass: float
    """Its x."""
    supports: tuple[float, ...]
    """x of each place where it touches the road, from the rear."""
    wheels: tuple[Wheel, ...]
    """Its joints that turn about the lateral axis."""
    steering: tuple[str, ...] = ()
    """Those that turn about the vertical one."""
    joints: tuple[str, ...] = ()
    """All of them."""

    @property
    def length(self) -> float:
        return self.front - self.rear

    @property
    def axles(self) -> tuple[float, float]:
        """x of its rearmost and its foremost support."""
        if len(self.supports) > 1:
            return self.supports[0], self.supports[-1]
        return self.rear + self.length / 4, self.front - self.length / 4


class Survey(NamedTuple):
    """Asks for the measurements of a world's one model, which stands at the origin."""

    world: str


class Place(NamedTuple):
    position: float
    """m along the road, of the front bumper."""
    offset: float
    """m to the left of the platoon's lane."""


class Driven(NamedTuple):
    """A vehicle that Gazebo's physics moves. Its `wheels` are only the driven ones."""

    measurements: Measurements
    place: Place
    speed: float


class Setup(NamedTuple):
    world: str
    profile: Profile
    step_size: float
    steps: int
    """In a control period."""
    driven: Mapping[str, Driven]
    """By the model's name."""
    carried: Mapping[str, Measurements]
    """The models that are put where the plant says."""
    window: bool
    encoder: list[str] | None
    """A command that takes the camera's frames on its standard input."""


class Forces(NamedTuple):
    """What acts on a driven vehicle for one period, besides gravity and the road."""

    traction: float
    brake: float
    rolling: float
    """N of rolling resistance on the flat."""
    drag_factor: float
    """Drag over speed², in kg/m."""
    push: float
    """N forwards, from noise."""
    offset: float
    """m to the left of the platoon's lane at which it is to drive."""


class Step(NamedTuple):
    forces: Mapping[str, Forces]
    moves: Mapping[str, tuple[Place, Place]]
    """Where each carried model begins and ends the period. One that has none is out of sight."""
    lamps: Mapping[str, tuple[Colour, Colour]]
    """The colour and the glow of each visual that changes."""


class State(NamedTuple):
    motions: Mapping[str, tuple[float, float]]
    """The position and the speed of each driven vehicle."""
    contacts: frozenset[tuple[str, str]]
    """The pairs of vehicles that a contact sensor has felt touch in this period."""


class Paused(NamedTuple):
    """Sent several times a second for as long as the world is."""


class Failure(NamedTuple):
    message: str


def plate_names(vehicle: str) -> tuple[str, str]:
    """The models that are the road under its rear and its front."""
    return f"road_under_{vehicle}_rear", f"road_under_{vehicle}_front"
