"""The parameters of the controllers and of the safety filter."""

from typing import Annotated, Any, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from ecoplatoon.core.settings import (
    ANY_CASE,
    Acceleration,
    Fraction,
    Metres,
    Number,
    Seconds,
    Settings,
    Speed,
)
from ecoplatoon.onboard.tuning import (
    AccSettings,
    AmberSettings,
    ComfortSettings,
    FollowerSettings,
    LeaderSettings,
    ObserverSettings,
    PlannerSettings,
)

Model = TypeVar("Model", bound=BaseModel)


class OwnParameters(Settings):
    """The parameters that [a controller or planner of your own](../extending.md#parameters)
    declares. Each part takes the keys that it knows, and a key that none knows is refused."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _in_lower_case(cls, given: Any) -> Any:
        """As every key of a scenario file is read."""
        return {str(k).lower(): v for k, v in given.items()} if isinstance(given, dict) else given

    @property
    def values(self) -> dict[str, Any]:
        return dict(self.model_extra or {})


def keys_of(model: type[BaseModel]) -> dict[str, FieldInfo]:
    """Its fields, as a scenario spells them."""
    return {(field.alias or name).lower(): field for name, field in model.model_fields.items()}


def as_spelt_in(model: Any, values: Any) -> Any:
    """The values, with each key that the model knows in the model's own case."""
    if not (isinstance(values, dict) and hasattr(model, "model_fields")):
        return values
    fields = {field.alias or name: field for name, field in model.model_fields.items()}
    names = {name.lower(): name for name in fields}
    spelt = {names.get(str(key).lower(), key): value for key, value in values.items()}
    return {k: as_spelt_in(fields[k].annotation, v) if k in fields else v for k, v in spelt.items()}


class ControlSettings(Settings):
    """How the platoon drives."""

    period: Seconds = Field(0.1, ge=0.02, le=0.5)
    """s between commands. A longer one widens the gaps that safety needs."""
    topology: Annotated[Literal["leader-predecessor", "predecessor"], ANY_CASE] = (
        "leader-predecessor"
    )
    """Whose predictions a follower hears."""
    value_of_time: Number = Field(4.0, ge=0, le=1_000)
    """W/kg: the wheel work that a second is worth. More is faster and burns more."""
    courtesy: Fraction = Field(0.0, ge=0, le=10)
    """The weight of the time that other traffic loses behind the platoon. At 1, a second of theirs
    counts as much as one of its own. It needs a signal's `flow`."""
    time_gap: Seconds = Field(0.9, ge=0.1, le=5)
    """s of headway. Widened by itself for a vehicle that could not stop safely from so close."""
    standstill_gap: Metres = Field(3.0, ge=2, le=20)
    """m between bumpers at rest."""
    min_speed: Speed = Field(3.0, ge=0, le=30)
    """m/s. Rather than crawl below this, the planner stops and waits. A high one costs fuel."""
    max_acceleration: Acceleration = Field(2.0, ge=0.3, le=6)
    """m/s² outside emergencies. A low one puts more greens out of reach."""
    max_deceleration: Acceleration = Field(2.0, ge=0.5, le=6)
    """m/s² outside emergencies."""
    max_jerk: Number = Field(2.0, ge=0.5, le=20)
    """m/s³ outside emergencies."""
    max_lateral_acceleration: Acceleration = Field(2.0, ge=0.5, le=10)
    """m/s² sideways in the bends of `road.centreline`."""
    stop_distance: Metres = Field(1.5, ge=0, le=20)
    """m before a line at which a vehicle waits. Raised by itself to what safety needs."""
    late_green: Seconds = Field(0.5, ge=0, le=5)
    """s by which a green may come later than announced, without that being felt. The platoon
    reaches each light that much later."""
    planner: PlannerSettings = PlannerSettings()
    """The planner."""
    leader: LeaderSettings = LeaderSettings()
    """Tracking a plan."""
    follower: FollowerSettings = FollowerSettings()
    """Following a vehicle."""
    comfort: ComfortSettings = ComfortSettings()
    """The MPCs' soft limits."""
    amber: AmberSettings = AmberSettings()
    """Stopping or going at the end of a green."""
    observer: ObserverSettings = ObserverSettings()
    """The disturbance observer."""
    acc: AccSettings = AccSettings()
    """The `acc` controller."""
    parameters: OwnParameters = OwnParameters()
    """Those that a controller or planner of your own declares."""

    def values_for(self, model: type[Model]) -> Model:
        """A part's parameters, from `parameters`."""
        declared = keys_of(model)
        own = {key: value for key, value in self.parameters.values.items() if key in declared}
        return model.model_validate(as_spelt_in(model, own))


class SafetySettings(Settings):
    """What the safety filter assumes. Its promise holds only while the world keeps to this."""

    enabled: bool = True
    """Only a simulated plant accepts `false`."""
    mass_tolerance: Fraction = Field(0.15, ge=0, le=0.5)
    """The largest error of the stated mass, either way."""
    grade_tolerance: Fraction = Field(0.02, ge=0, le=0.1)
    """The largest error of the stated grade, either way."""
    lag_tolerance: Seconds = Field(0, ge=0, le=2)
    """s, the largest error of a stated lag, either way."""
    ahead_deceleration: Acceleration = Field(8.0, ge=1, le=20)
    """m/s². Nothing ahead brakes harder. Raised by itself if a platoon vehicle can."""
    friction: Number | None = Field(None, ge=0.05, le=1.5)
    """The least grip of the road, as a coefficient of friction: about 0.4 when wet and 0.2 on snow.
    Without it, the tyres are taken to pass on whatever the brakes give."""
    shortest_vehicle: Metres = Field(3.5, ge=1, le=20)
    """m of lane that any other vehicle takes up, with the room that it keeps ahead. The default is
    a motorcycle's. A braking contract needs a range sensor that can resolve this."""
    cut_out_time: Seconds = Field(0.5, ge=0, le=10)
    """s. A vehicle that changes lane does so at least this long before it would reach something
    that stands. A shorter time widens the gap behind other traffic."""
    odometry_tolerance: Fraction = Field(0.01, ge=0, le=0.2)
    """The largest drift of a real vehicle's odometry, as a share of the distance since a fix."""
    max_position_doubt: Metres = Field(10, gt=0, le=1_000)
    """m by which a real vehicle's position may be off before it stops."""
    signal_timeout: Seconds = Field(1.5, ge=0.1, le=30)
    """s after which a signal that was not heard again no longer counts as green."""
    command_delay: Seconds = Field(0, ge=0, le=2)
    """s, the longest dead time from a state to the actuator's answer, before its lag. Raised by
    itself for CAN and Gazebo."""
    command_timeout: Seconds = Field(0.3, ge=0.05, le=2)
    """s that a command may outlast its period, while that is safe. Then the vehicle brakes."""


class PaperSettings(Settings):
    """The paper's parameters, for `published` and `soft`. The defaults are as printed."""

    fuel_weight: Number = Field(0.4, ge=0)
    """Of the long-term problem: gamma_P."""
    speed_weight: Number = Field(0.7, gt=0)
    """gamma_v."""
    brake_weight: Number = Field(0.01, gt=0)
    """gamma_B, per N²."""
    progress_weight: Number = Field(0.001, ge=0)
    """gamma_s."""
    min_speed: Speed = Field(8.0, gt=0)
    """m/s: v_min of the reachability analysis."""
    cruise_speed: Speed = Field(13.3, gt=0)
    """m/s: v_ref away from lights."""
    gap: Metres = Field(3.0, gt=1)
    """m: d_s, bumper to bumper."""
