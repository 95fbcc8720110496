"""How a simulated world differs from the ideal: plant, radio and other traffic."""

from typing import Annotated, Literal

from pydantic import Field, JsonValue, model_validator
from typing_extensions import Self

from ecoplatoon.core.settings import (
    ANY_CASE,
    BadValueError,
    Fraction,
    Metres,
    Number,
    Seconds,
    Settings,
    Speed,
    require_rising,
)
from ecoplatoon.core.vehicle import PlantName
from ecoplatoon.scenario.signal import Span


class PlantSettings(Settings):
    """The vehicles as they really are."""

    kind: PlantName = "sim"
    """The world: `sim`, `sumo`, `gazebo`, or a class of yours as `module:Class`. Or every vehicle's
    dynamics: `fmu`, `can`, `stack` or `external`. `--plant` sets this."""
    parameters: dict[str, JsonValue] = Field({}, max_length=1_000)
    """Those that a world of yours declares."""
    own_lights: bool = False
    """Whether a world of yours broadcasts the lights. A run copies this from its class."""
    actuator_lag: Seconds = Field(0, ge=0, le=2)
    """s, the stated first-order lag of traction and brake, for each vehicle that gives none."""
    lag_error: Seconds = Field(0, ge=-2, le=2)
    """s. True lag is the stated one plus this, and at least 0. The controllers do not know it."""
    dead_time: Seconds = Field(0, ge=0, le=2)
    """s before a command begins to act. The controllers do not know it."""
    mass_error: Fraction = Field(0, ge=-0.5, le=1)
    """True mass is (1 + this) times the stated one. The controllers do not know it."""
    grade_error: Fraction = Field(0, ge=-0.1, le=0.1)
    """True grade is the stated one plus this. The controllers do not know it."""
    friction: Number | None = Field(None, ge=0.05, le=1.5)
    """The road's true grip: traction and brake together give at most this times the weight on the
    wheels. Without it, there is no such limit. The controllers do not know it."""
    speed_noise: Speed = Field(0, ge=0, le=0.5)
    """m/s. The paper's process noise: a standard deviation per 0.5 s of motion. The
    controllers know its size."""
    position_noise: Metres = Field(0, ge=0, le=0.5)
    """m, likewise."""
    background_flow: Number = Field(0, ge=0, le=1_800)
    """Vehicles an hour with SUMO's own drivers. Only the `sumo` plant has them."""
    drafting: bool = True
    """Whether a vehicle close ahead lowers drag. The controllers know it."""


class Outage(Span):
    """A span in which nothing that is sent on a link arrives."""

    link: Annotated[Literal["v2v", "v2i"], ANY_CASE]
    """`v2v` carries predictions, `v2i` signal timing."""


class NetworkSettings(Settings):
    """The radio. It never affects a vehicle's own sensors."""

    loss: Fraction = Field(0, ge=0, le=1)
    """The share of V2V and V2I messages that each receiver misses."""
    burst: Seconds = Field(0, ge=0, le=60)
    """s. Losses come in runs of this length; at 0, message by message."""
    delay: Seconds = Field(0, ge=0, le=10)
    """s that every message takes."""
    jitter: Seconds = Field(0, ge=0, le=10)
    """s of further delay, uniform from 0 to this. Above the control period it reorders."""
    range: Metres | None = Field(None, gt=0)
    """m within which a sender is heard. Without it, everywhere."""
    outages: tuple[Outage, ...] = Field((), max_length=1_000)
    """Spans without a link."""


class CutIn(Settings):
    """A lane change into the gap before one of the platoon's vehicles."""

    time: Seconds = Field(ge=0)
    """s. If there is no room then, it waits until there is."""
    ahead_of: int = Field(ge=1)
    """The number of the vehicle that it pulls in front of. The leader is 1."""
    gap: Metres = Field(gt=0)
    """m that it leaves to that vehicle."""


class TrafficVehicle(Settings):
    """An unconnected vehicle. It keeps to its speeds whatever happens."""

    length: Metres = Field(4.5, gt=0, le=60)
    """m."""
    position: Metres | None = None
    """m, of the front bumper at time 0. Give this or `cut_in`."""
    cut_in: CutIn | None = None
    """When and where it enters the lane. It leaves again rather than run into a vehicle."""
    leaves: Seconds | None = Field(None, ge=0)
    """s at which it leaves the lane."""
    speeds: tuple[tuple[Seconds, Speed], ...] = Field((), max_length=100_000)
    """Rows of time and speed, or the path of a CSV file; linear between, and held after. Without
    any, a cut-in holds the speed of the vehicle that it pulls in front of."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.position is None) == (self.cut_in is None):
            raise BadValueError("needs either position or cut_in, and not both")
        if not self.speeds and self.cut_in is None:
            raise BadValueError("is missing; give rows of time and speed", "speeds")
        require_rising(self.speeds, "speeds", "time")
        for row, (_, speed) in enumerate(self.speeds):
            if not 0 <= speed <= 100:
                raise BadValueError("needs a speed of 0 to 100 m/s", "speeds", row)
        return self
