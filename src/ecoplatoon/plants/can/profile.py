"""A CAN profile: which of a DBC file's signals mean what. Signals are named MESSAGE.SIGNAL."""

import math
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, StringConstraints, field_validator, model_validator
from typing_extensions import Self

from ecoplatoon.core.settings import (
    Acceleration,
    BadValueError,
    Metres,
    Number,
    Seconds,
    Settings,
    Speed,
)
from ecoplatoon.core.vehicle import CanSettings
from ecoplatoon.errors import InputError
from ecoplatoon.files.text import read_text
from ecoplatoon.files.yaml_file import parse
from ecoplatoon.plants.can.checksums import checksum_named
from ecoplatoon.shipped import shipped_files

SignalName = Annotated[str, StringConstraints(pattern=r"^\w+\.\w+$")]


def _listed(given: Any) -> Any:
    """One entry need not be in a list."""
    return given if isinstance(given, list | tuple) else (given,)


class NamesSignal(Settings):
    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: Any) -> Any:
        return {"signal": given} if isinstance(given, str) else given


class FrameProtection(Settings):
    """How one message is protected."""

    counter: str | None = None
    """The name of its rolling counter."""
    checksum: str | None = None
    """`j1850`, `toyota`, `honda`, `tesla`, `volkswagen`, `hyundai_fd`, `sum`, `xor`, or any name
    from the CRC catalogue, such as `CRC-16/XMODEM`. It covers the rest of the frame."""
    checksum_signal: str | None = None
    """The name of the signal that holds it. Without one, it is the frame's last byte."""
    data_ids: tuple[Annotated[int, Field(ge=0, le=255)], ...] = ()
    """A byte that the checksum also covers, as in AUTOSAR: one, or one for each counter value."""

    @field_validator("checksum")
    @classmethod
    def _is_known(cls, name: str | None) -> str | None:
        if name is not None:
            checksum_named(name)
        return name

    @model_validator(mode="after")
    def _check_algorithm(self) -> Self:
        if self.checksum is None and (self.checksum_signal or self.data_ids):
            raise BadValueError("is missing; name the algorithm", "checksum")
        return self


class Flag(NamesSignal):
    """A signal with one value for yes and one for no. Its name alone stands for 1 and 0."""

    signal: SignalName
    """The signal."""
    value: Number = 1
    """For yes."""
    otherwise: Number = 0
    """For no."""


class AccelerationCopy(NamesSignal):
    """A signal that carries the request in m/s². Its name alone will do."""

    signal: SignalName
    """The signal."""
    at_least: Acceleration = -100
    """m/s². At 0, it is the upper end of a pair that brackets the request."""


class Torque(Settings):
    """A request for torque at the wheels."""

    kind: Literal["torque"]
    """`torque`."""
    signal: SignalName
    """The signal."""
    unit: Literal["Nm", "percent_of_weight"] = "Nm"
    """N m summed over the wheels, or percent of the torque that gives `reference`."""
    reference: Acceleration | None = Field(None, ge=1, le=20)
    """m/s² that 100 % gives on the flat. The vehicle's `can.torque_reference` takes its place.
    Without either, 9.8 is assumed, with a warning."""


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
    equals: Annotated[tuple[Number, ...], BeforeValidator(_listed)] = Field((1,), min_length=1)
    """The value, or a list of values. It is 1 if left out."""
    above: Number | None = None
    """In place of `equals`, for a pedal's position."""

    def holds_for(self, value: float) -> bool:
        if self.above is not None:
            return value > self.above
        return any(math.isclose(value, wanted, abs_tol=1e-9) for wanted in self.equals)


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


class MeterSignals(Settings):
    """What measures the vehicle's consumption. A meter that falls silent does not stop it."""

    fuel_flow: SignalName | None = None
    """For a vehicle that burns fuel: a mass or a volume per time, such as `g/s` or `L/h`."""
    voltage: SignalName | None = None
    """For one with a battery, at its terminals."""
    current: SignalName | None = None
    """Through those."""
    discharge: Literal["positive", "negative"] = "positive"
    """The current's sign while the battery discharges."""

    @model_validator(mode="after")
    def _check_pair(self) -> Self:
        if (self.voltage is None) != (self.current is None):
            raise BadValueError("give voltage and current together")
        return self

    @property
    def signals(self) -> list[str]:
        return [name for name in (self.fuel_flow, self.voltage, self.current) if name]


class DynamometerSignals(Settings):
    """What a dynamometer on the same bus is sent. Give `force`, or `a` and `c`."""

    grade: SignalName
    """Rise over run, in `%` or `m/m`. The dynamometer adds the slope's pull itself."""
    force: SignalName | None = None
    """Rolling resistance and drag at the present speed, in `N` or `kN`."""
    a: SignalName | None = None
    """Rolling resistance, in `N` or `kN`."""
    c: SignalName | None = None
    """Drag over speed², in `N/(m/s)^2` or `N/(km/h)^2`."""

    @model_validator(mode="after")
    def _check_load(self) -> Self:
        if (self.a is None) != (self.c is None) or not (self.force or self.a):
            raise BadValueError("give force, or both a and c")
        return self

    @property
    def signals(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)


class CanProfile(Settings):
    """One kind of vehicle on the bus."""

    dbc: str | None = None
    """The DBC file, relative to the profile. The scenario's `can.dbc` takes its place."""
    extra_signals: dict[SignalName, str] = Field(default_factory=dict)
    """Signals that the DBC file lacks, each as it would stand there: `24|1@0+ (1,0) [0|1] ""`."""
    names_every_signal: bool = False
    """Refuse a DBC file that has further signals in a message that is sent. It is another
    model's, which may need them set."""
    unfinished: str | None = None
    """What the profile lacks to drive its vehicle. A real one is then not engaged."""
    least_speed: Speed = Field(0, ge=0)
    """m/s below which the vehicle stops obeying. A real one is not engaged on a scenario that may
    go slower."""
    period: Seconds = Field(0.02, ge=0.001, le=0.1)
    """s between frames, as the bus expects them."""
    fd: bool = False
    """Send every frame as CAN FD. One of over 8 bytes always is."""
    bitrate_switch: bool = True
    """Send the data of a CAN FD frame at the higher bit rate."""
    send_idle: bool = False
    """Keep sending the requests, disabled, while not engaged. Otherwise nothing is sent then."""
    feedback_timeout: Seconds = Field(0.25, gt=0, le=2)
    """s without a valid frame of any message that is read. Then the vehicle is stopped."""
    limits: Limits = Limits()
    """The interface's own limits."""
    acceleration: SignalName | None = None
    """The request in m/s², for a vehicle that closes its own loop. Or give `drive` and `brake`."""
    acceleration_copies: tuple[AccelerationCopy, ...] = ()
    """Further signals that carry the same request."""
    set_speed: SignalName | None = None
    """For a vehicle that also wants a speed: the one that the request gives in a second."""
    drive: Actuator | None = None
    """The request for traction."""
    brake: Actuator | None = None
    """The request for braking."""
    enable: tuple[Flag, ...] = ()
    """Yes while driving. They are sent as no first, at each engagement."""
    hold: tuple[Flag, ...] = ()
    """Yes while the vehicle is braked at a standstill."""
    cancel: tuple[Flag, ...] = ()
    """For a cruise control, which the driver switches on and which stays on until it is told
    otherwise. Yes from a release until the vehicle is no longer `active`."""
    constants: dict[SignalName, Number] = Field(default_factory=dict)
    """Signals that are always sent with one value. Any other in those messages gets the DBC
    file's start value, or else its physical zero. `ecoplatoon check` lists them all."""
    idle: dict[SignalName, Number] = Field(default_factory=dict)
    """What a request is sent as while not driving, where that is not 0."""
    frames: dict[str, FrameProtection] = Field(default_factory=dict)
    """Counters and checksums, by message."""
    units: dict[SignalName, str] = Field(default_factory=dict)
    """The unit of a signal, such as `km/h`, in place of the DBC file's."""
    speed: SignalName
    """The speed."""
    odometer: SignalName | None = None
    """It may wrap around. Without it, the speed is integrated."""
    range: SignalName | None = None
    """To the rear bumper ahead. Without it, the vehicle sees only simulated ones."""
    range_rate: SignalName | None = None
    """The rate at which that distance grows."""
    no_target: Metres = Field(250, gt=0)
    """A range from here up means that nothing is ahead."""
    active: tuple[Condition, ...] = ()
    """All of these hold while the vehicle obeys the bus. A single one need not be in a list."""
    overrides: tuple[Condition, ...] = Field(min_length=1)
    """Any of these means that the driver has taken over."""
    faults: tuple[Condition, ...] = ()
    """Any of these means that the vehicle reports a fault."""
    meter: MeterSignals = MeterSignals()
    """The signals that measure its consumption."""
    dynamometer: DynamometerSignals | None = None
    """Sent only where the vehicle's `can.site` is `dynamometer`, in messages of their own."""

    @field_validator("active", mode="before")
    @classmethod
    def _list_conditions(cls, given: Any) -> Any:
        return () if given is None else _listed(given)

    @field_validator("constants", "idle", "frames", "units", mode="before")
    @classmethod
    def _fold_case(cls, given: Any) -> Any:
        return {k.lower(): v for k, v in given.items()} if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _check_requests(self) -> Self:
        by_forces = (self.drive is not None) + (self.brake is not None)
        if by_forces != (0 if self.acceleration else 2):
            raise BadValueError("give either acceleration, or both drive and brake")
        if self.acceleration_copies and not self.acceleration:
            raise BadValueError("needs acceleration", "acceleration_copies")
        sent = [name.lower() for name in self.sent_signals]
        if unsent := set(self.idle) - set(sent):
            raise BadValueError(f"{unsent.pop()} is not a signal that the profile sends", "idle")
        if (self.range is None) != (self.range_rate is None):
            raise BadValueError("give range and range_rate together")
        return self

    @property
    def acceleration_signals(self) -> dict[str, float]:
        """Each with the least that it carries."""
        copies = {copy.signal: copy.at_least for copy in self.acceleration_copies}
        return {self.acceleration: -math.inf, **copies} if self.acceleration else {}

    @property
    def flags(self) -> tuple[Flag, ...]:
        return *self.enable, *self.hold, *self.cancel

    @property
    def sent_signals(self) -> list[str]:
        parts = *self.acceleration_copies, self.drive, self.brake, *self.flags
        signals = (part.signal for part in parts if part)
        names = self.acceleration, self.set_speed, *signals, *self.constants
        return [name for name in names if name]

    @property
    def read_signals(self) -> list[str]:
        conditions = (c.signal for c in (*self.overrides, *self.faults, *self.active))
        names = self.speed, self.odometer, self.range, self.range_rate, *conditions
        return [name for name in names if name]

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
