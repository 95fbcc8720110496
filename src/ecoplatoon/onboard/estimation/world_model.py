"""The world model: all that a vehicle believes in one control period, as one immutable value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ecoplatoon.core.messages import Plan, Prediction, Source, VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.config import Contracts
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.onboard.estimation.signal_tracker import SignalTracker
from ecoplatoon.onboard.estimation.windows import Window
from ecoplatoon.onboard.horizon import Path


@dataclass(slots=True)
class Forces:
    """What the vehicle is taken to feel right now, per unit mass, in m/s²."""

    actuator: float
    """Traction less brake, after the lag."""
    resistance: float
    """Slope, rolling and drag, with `bias`."""
    bias: float
    """The resistance that the model lacks, as the disturbance observer has learnt it."""

    @property
    def acceleration(self) -> float:
        return self.actuator - self.resistance


class VehicleAhead(NamedTuple):
    """Whatever the range sensor sees."""

    rear: Path
    """The expected path of its rear bumper."""
    prediction: Prediction | None
    """What that path came from, unless from the range sensor alone."""
    since: float
    """When the sensor's reading last jumped, and so since when this one vehicle has been ahead."""
    is_member: bool
    """Whether it is taken for the predecessor, which hides nothing that it could not stop for."""


class Lease(NamedTuple):
    """What is left of the contract of the vehicle ahead, which is surely the predecessor."""

    deceleration: float
    slack: float
    lasts: float


class LineAhead(NamedTuple):
    """A stop line, with a light or a sign."""

    position: float
    junction_length: float
    cycle: float
    is_sign: bool
    state: Light | None
    """As last heard. A sign is red until the vehicle has stood at it, and then green."""
    is_fresh: bool
    """Whether it has been heard within `safety.signal_timeout`."""
    is_silent: bool
    """Whether it has not, although there was time to."""
    last_green: float
    """When it was last heard to be green."""
    windows: tuple[Window, ...]
    """Its next few greens, each taken to come `control.late_green` late. One that has begun opens
    at minus infinity."""
    is_overdue: bool
    """Whether it should be green, and is not."""
    has_no_sure_opening: bool
    has_flickered: bool
    """Whether it has just turned green again, after a moment's red that may have been false."""

    @property
    def open_window(self) -> Window | None:
        """The green or amber that it is in."""
        return self.windows[0] if self.windows and self.windows[0].opens == -math.inf else None

    @property
    def source(self) -> Source:
        """What to blame where this line holds a vehicle."""
        if self.is_sign:
            return Source.STOP_SIGN
        if self.is_silent:
            return Source.SILENT_LIGHT
        return Source.AMBER_LIGHT if self.state is Light.AMBER else Source.RED_LIGHT


class Platoon(NamedTuple):
    """What the planner and the other vehicles have last said."""

    predictions: Mapping[int, Prediction]
    """By the sender's number in the platoon as it now is."""
    plan: Plan | None
    planner_heard: float
    has_planner: bool
    """False for a vehicle that has taken over the lead."""
    predecessor_uncertainty: float
    """m by which the predecessor says that its own position may be off."""
    easing: float
    """m/s by which the vehicles behind ask the front to ease off, so that they can close up."""


class WorldModel(NamedTuple):
    """The rules, the controller and the safety filter all read this, and nothing else."""

    measured: VehicleState
    """The sensors' readings, each right to its stated noise. The safety filter takes these."""
    state: VehicleState
    """The best estimate, with the noise filtered out."""
    forces: Forces
    position_uncertainty: float
    """m by which the position may be off, beyond its noise."""
    ahead: VehicleAhead | None
    lines: tuple[LineAhead, ...]
    """Those near enough to matter, in order along the road."""
    latency: float
    """s that a change of a light has lately taken to become known, at worst."""
    contracts: Contracts
    """The braking contracts that hold now."""
    coming_contracts: Contracts
    """Those that its gap should be fit for, because they are about to begin or to end."""
    lease: Lease | None
    envelope: Envelope
    """The room that a controller keeps under the contracts that hold."""
    platoon: Platoon
    intention: Prediction | None
    """What the vehicle itself meant to do, one period ago."""
    stop: Source
    """Why it must come to rest, if it must."""
    is_obeyed: bool
    """Whether the vehicle follows its commands, and not a driver's."""
    signals: SignalTracker
    """Every light on the route with its history, for planners alone. It lives on from period to
    period, so neither the rules nor the safety filter may read it."""
