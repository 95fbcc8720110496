"""A CAN profile: which of a DBC file's signals mean what. Signals are named MESSAGE.SIGNAL."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, StringConstraints, field_validator, model_validator
from typing_extensions import Self

from ecoplatoon.errors import InputError
from ecoplatoon.formats.text import read_text
from ecoplatoon.formats.yaml_file import parse
from ecoplatoon.model.settings import Acceleration, BadValueError, Metres, Number, Seconds, Settings
from ecoplatoon.model.vehicle import CanSettings
from ecoplatoon.shipped import shipped_files

SignalName = Annotated[str, StringConstraints(pattern=r"^\w+\.\w+$")]


class Frame(Settings):
    """How one message is protected."""

    counter: str | None = None
    """The name of its rolling counter."""
    checksum: Literal["j1850", "toyota"] | None = None
    """The algorithm. The checksum is the frame's last byte."""


class Torque(Settings):
    """A request for torque at the wheels."""

    kind: Literal["torque"]
    """`torque`."""
    signal: SignalName
    """The signal."""
    unit: Literal["Nm", "percent_of_weight"] = "Nm"
    """N m summed over the wheels, or percent of the torque that would give 9.8 m/s²."""


class Pedal(Settings):
    """A pedal position, from a calibration table."""

    kind: Literal["pedal"]
    """`pedal`."""
    signal: SignalName
    """The signal."""
    pedals: tuple[Number, ...] = Field(min_length=2)
    """Rising positions, in the signal's unit."""
    speeds: tuple[Number, ...] = Field((0.0,), min_length=1)
    """Rising speeds, in m/s."""
    forces: tuple[tuple[Number, ...], ...]
    """N at the wheels: a row for each speed, with a rising value for each position."""

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if [len(row) for row in self.forces] != [len(self.pedals)] * len(self.speeds):
            raise BadValueError("needs a row for each speed and a value for each pedal", "forces")
        for key, rows in (
            ("pedals", [self.pedals]),
            ("speeds", [self.speeds]),
            ("forces", self.forces),
        ):
            if any(list(row) != sorted(set(row)) for row in rows):
                raise BadValueError("must rise from value to value", key)
        return self


Actuator = Annotated[Torque | Pedal, Field(discriminator="kind")]


class Condition(Settings):
    """A signal's having a value."""

    signal: SignalName
    """The signal."""
    equals: Number = 1
    """The value."""


class Limits(Settings):
    """What the interface lets through, whatever is commanded."""

    acceleration: Acceleration = Field(2.5, gt=0, le=10)
    """m/s²."""
    deceleration: Acceleration = Field(8.0, gt=0, le=12)
    """m/s². The scenario's `max_brake` may not count on more."""
    jerk: Number = Field(20.0, gt=0)
    """m/s³, towards more traction."""
    brake_jerk: Number = Field(50.0, gt=0)
    """m/s³, towards more brake. A low one delays an emergency stop, and so widens every gap."""


class CanProfile(Settings):
    """One kind of vehicle on the bus."""

    dbc: str | None = None
    """The DBC file, relative to the profile. The scenario's `can.dbc` takes its place."""
    period: Seconds = Field(0.02, ge=0.001, le=0.1)
    """s between frames, as the bus expects them."""
    feedback_timeout: Seconds = Field(0.25, gt=0, le=2)
    """s without a valid frame of any message that is read. Then the vehicle is stopped."""
    limits: Limits = Limits()
    """The interface's own limits."""
    acceleration: SignalName | None = None
    """The request in m/s², for a vehicle that closes its own loop. Or give `drive` and `brake`."""
    drive: Actuator | None = None
    """The request for traction."""
    brake: Actuator | None = None
    """The request for braking."""
    enable: tuple[SignalName, ...] = ()
    """Flags that are 1 while driving. They are sent as 0 first, at each engagement."""
    constants: dict[SignalName, Number] = Field(default_factory=dict)
    """Signals that are always sent with one value. All others in those messages are 0."""
    frames: dict[str, Frame] = Field(default_factory=dict)
    """Counters and checksums, by message."""
    speed: SignalName
    """The speed, in the DBC file's unit: m/s, km/h or mph."""
    odometer: SignalName | None = None
    """In the DBC file's unit. It may wrap around. Without it, the speed is integrated."""
    range: SignalName | None = None
    """To the rear bumper ahead. Without it, the vehicle sees only simulated ones."""
    range_rate: SignalName | None = None
    """The rate at which that distance grows."""
    no_target: Metres = Field(250, gt=0)
    """A range from here up means that nothing is ahead."""
    active: Condition | None = None
    """Holds while the vehicle obeys the bus."""
    overrides: tuple[Condition, ...] = Field(min_length=1)
    """Any of these means that the driver has taken over."""
    faults: tuple[Condition, ...] = ()
    """Any of these means that the vehicle reports a fault."""

    @field_validator("constants", "frames", mode="before")
    @classmethod
    def _fold_case(cls, given: Any) -> Any:
        return {k.lower(): v for k, v in given.items()} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check_requests(self) -> Self:
        by_forces = (self.drive is not None) + (self.brake is not None)
        if by_forces != (0 if self.acceleration else 2):
            raise BadValueError("give either acceleration, or both drive and brake")
        if (self.range is None) != (self.range_rate is None):
            raise BadValueError("give range and range_rate together")
        return self

    @property
    def delay(self) -> float:
        """s by which the interface delays a full stop: two bus periods, and half the ramp."""
        ramp = (self.limits.acceleration + self.limits.deceleration) / self.limits.brake_jerk
        return round(2 * self.period + ramp / 2, 3)


def load_profile(settings: CanSettings) -> tuple[CanProfile, Path]:
    """The profile, and the path of its DBC file."""
    shipped = shipped_files("can")
    path = shipped.get(settings.profile, Path(settings.profile))
    if not path.exists():
        raise InputError(
            f"There is no CAN profile {settings.profile!r}. Give a path, "
            f"or one of {', '.join(shipped)}."
        )
    profile = parse(read_text(path, 2**20), str(path)).validate(CanProfile)
    if settings.dbc:
        return profile, Path(settings.dbc)
    if profile.dbc is None:
        raise InputError(
            f"The CAN profile {settings.profile} comes without its DBC file. "
            "Give that file's path as can.dbc of the vehicle."
        )
    return profile, path.parent / profile.dbc
