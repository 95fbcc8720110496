"""A vehicle, and the forces that resist it."""

import math
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, Field, JsonValue, field_validator, model_validator
from typing_extensions import Self

from ecoplatoon.core.arrays import Values
from ecoplatoon.core.drafting import Shape, behind_another
from ecoplatoon.core.fmu_settings import FmuSettings
from ecoplatoon.core.gazebo_model import GazeboModel
from ecoplatoon.core.powertrain import Combustion, Powertrain
from ecoplatoon.core.sensors import SensorSettings
from ecoplatoon.core.settings import (
    ANY_CASE,
    Acceleration,
    BadValueError,
    Fraction,
    Kilograms,
    Metres,
    Newtons,
    Number,
    Seconds,
    Settings,
    Speed,
    SquareMetres,
    Watts,
)
from ecoplatoon.shipped import shipped_files

GRAVITY = 9.81
AIR_DENSITY = 1.205

# Only a class's name keeps its case.
PlantName = Annotated[
    str,
    Field(min_length=1, max_length=200),
    AfterValidator(lambda name: name.strip() if ":" in name else name.strip().lower()),
]


def slope_and_rolling(grade: Values, rolling_resistance: float) -> tuple[Values, Values]:
    """The pull of gravity along the road and the rolling resistance, both in m/s²."""
    cosine = (1.0 + grade**2) ** -0.5
    return GRAVITY * grade * cosine, GRAVITY * rolling_resistance * cosine


class CanSettings(Settings):
    """A vehicle's bus, for when it is on the `can` plant."""

    profile: str = "ecoplatoon"
    """`ecoplatoon`, `bench`, `new_eagle`, `toyota`, `toyota_tss2`, or a file relative to the
    scenario."""
    dbc: str | None = None
    """The DBC file, relative to the scenario, if the profile comes without one."""
    interface: str | None = None
    """A python-can interface such as `socketcan`. Without one, the vehicle is emulated."""
    channel: str | None = None
    """Such as `can0`."""
    bitrate: int | None = Field(None, gt=0)
    """bit/s, for interfaces that set it themselves."""
    data_bitrate: int | None = Field(None, gt=0)
    """Likewise, for the data of CAN FD frames."""
    torque_reference: Acceleration | None = Field(None, ge=1, le=20)
    """m/s² that 100 % torque gives on the flat at `curb_mass`, where a profile asks in percent."""
    curb_mass: Kilograms | None = Field(None, ge=1, le=200_000)
    """kg for which that holds. Without it, the vehicle's `mass`."""
    site: Annotated[Literal["road", "flat_track", "dynamometer"], ANY_CASE] | None = None
    """Where it drives: on the scenario's own `road`, on a `flat_track` without that road's hills,
    or on a `dynamometer`, which is then sent the grade and the road load."""

    @model_validator(mode="after")
    def _check_bus(self) -> Self:
        if (self.interface is None) != (self.channel is None):
            raise BadValueError("give interface and channel together")
        return self


class VehicleFigures(Settings):
    """What a data sheet says of a vehicle."""

    profile: str | None = None
    """`petrol_car`, `electric_car` or `lorry`. It supplies every key that is left out."""
    mass: Kilograms = Field(ge=1, le=200_000)
    """kg."""
    length: Metres = Field(gt=0, le=60)
    """m, bumper to bumper."""
    frontal_area: SquareMetres = Field(gt=0, le=20)
    """m²."""
    drag_coefficient: Number = Field(gt=0, le=2)
    """In free air."""
    shape: Annotated[Shape, ANY_CASE] = "car"
    """`car` or `lorry`: how its drag falls among other vehicles."""
    rolling_resistance: Fraction = Field(ge=0, le=0.1)
    """Rolling force over weight."""
    max_traction: Newtons = Field(gt=0)
    """N at the wheels."""
    max_brake: Newtons = Field(gt=0)
    """N at the wheels. Too high a value makes the safety filter brake too late."""
    max_power: Watts | None = Field(None, gt=0)
    """W at the wheels. Without it, only `max_traction` limits the drive."""
    wheel_radius: Metres = Field(0.3, ge=0.02, le=1.5)
    """m."""
    powertrain: Powertrain = Combustion()
    """The fuel model."""

    @field_validator("powertrain", mode="before")
    @classmethod
    def _combustion_unless_told(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return given | {"kind": str(given.get("kind", "combustion")).lower()}

    @property
    def drag_factor(self) -> float:
        """Free-air drag over speed², in kg/m."""
        return AIR_DENSITY * self.drag_coefficient * self.frontal_area / 2

    def traction_limit(self, speed: float) -> float:
        """The most that the drive can give at this speed, in N."""
        by_power = self.max_power / speed if self.max_power and speed > 0 else math.inf
        return min(self.max_traction, by_power)


class StatedVehicle(VehicleFigures):
    """A vehicle as its controllers believe it to be. They know each noise's size, not its draws."""

    actuator_lag: float
    drafting: bool
    sensors: SensorSettings
    process_speed_noise: float
    process_position_noise: float
    cooperative: bool = False

    def drag_per_mass(self, gap: float) -> float:
        """Deceleration over speed², this far behind another vehicle."""
        drafting = behind_another(self.shape, max(gap, 0.0)) if self.drafting else 1.0
        return self.drag_factor / self.mass * drafting


class Vehicle(VehicleFigures):
    """One vehicle of the platoon."""

    actuator_lag: Seconds | None = Field(None, ge=0, le=2)
    """s, the stated first-order lag of its traction and brake, in place of `plant.actuator_lag`."""
    position: Metres = Field(0, ge=-10_000)
    """m, of the front bumper at the start. A follower without one is placed at its gap, and then
    has its predecessor's speed unless it is given its own."""
    speed: Speed = Field(0, ge=0, le=60)
    """m/s at the start."""
    plant: PlantName | None = None
    """Its dynamics, in place of the world's own: `sim`, `fmu`, `can`, `stack`, `external`, or a
    class of yours as `module:Class`."""
    plant_parameters: dict[str, JsonValue] = Field({}, max_length=1_000)
    """Those that such a class declares."""
    fmu: FmuSettings | None = None
    """Its model, for the `fmu` plant."""
    controller: str | None = None
    """In place of the scenario's `controller` for this vehicle."""
    joins: Seconds | None = Field(None, ge=0)
    """s. Until then it drives by itself in another lane. It enters once it is behind the platoon
    with room to stop."""
    leaves: Seconds | None = Field(None, ge=0)
    """s at which it moves to another lane, and drives on by itself."""
    cooperative: bool = True
    """Whether it knows the agreement on braking, which lets `eco` follow closely."""
    can: CanSettings = CanSettings()
    """Its bus."""
    gazebo: GazeboModel | None = None
    """Your own model of it, for the `gazebo` plant."""
    antenna: Metres | None = Field(None, ge=0, le=60)
    """m behind the front bumper, of the point whose place a satellite fix or a pose gives. Without
    it, that is the middle, and half the length is added to the position's uncertainty."""

    @property
    def changes_lane(self) -> bool:
        """Whether it joins or leaves."""
        return self.joins is not None or self.leaves is not None

    @model_validator(mode="before")
    @classmethod
    def _fill_from_profile(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not isinstance(name := given.get("profile"), str):
            return given
        profiles = shipped_files("vehicles")
        if (name := name.lower()) not in profiles:
            raise BadValueError(
                f"there is no profile {name!r}; choose from {', '.join(profiles)}", "profile"
            )
        profile = yaml.safe_load(profiles[name].read_text(encoding="utf-8"))
        merged, changes = profile | given, given.get("powertrain")
        kind = profile["powertrain"]["kind"]
        if isinstance(changes, dict) and changes.get("kind", kind) == kind:
            merged["powertrain"] = profile["powertrain"] | changes
        return merged
