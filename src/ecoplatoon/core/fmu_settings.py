"""A vehicle whose dynamics are a Functional Mock-up Unit."""

from pydantic import Field, model_validator
from typing_extensions import Self

from ecoplatoon.core.settings import BadValueError, Seconds, Settings


class FmuInputs(Settings):
    """The FMU's variable for each signal that it takes. Each is held for a control period."""

    traction: str | None = None
    """The force, or the torque at the wheels, with which to drive. 0 or more."""
    brake: str | None = None
    """Likewise, with which to brake. 0 or more."""
    force: str | None = None
    """Traction less brake."""
    acceleration: str | None = None
    """For a model that closes its own loop."""
    accelerator_pedal: str | None = None
    """Traction as a share of what the vehicle's figures allow at its speed."""
    brake_pedal: str | None = None
    """Brake as a share of `max_brake`."""
    grade: str | None = None
    """Positive uphill. It is rise over run, unless the variable's unit is an angle."""
    gap: str | None = None
    """To the vehicle ahead, for drafting. At most 1,000 m."""
    friction: str | None = None
    """The road's grip: `plant.friction`, or else 1."""

    @property
    def has_forces(self) -> bool:
        """Whether it is driven and braked by something other than an acceleration."""
        has_both = (self.traction or self.accelerator_pedal) and (self.brake or self.brake_pedal)
        return bool(has_both or self.force)

    @model_validator(mode="after")
    def _check_that_it_can_be_driven(self) -> Self:
        if not (self.has_forces or self.acceleration):
            raise BadValueError(
                "needs a way to drive and to brake: name traction and brake, or the two pedals, "
                "or force, or acceleration"
            )
        return self


class FmuOutputs(Settings):
    """The FMU's variable for each signal that it gives."""

    speed: str
    """Along the road."""
    position: str | None = None
    """Only its changes count. Without it, speed is integrated."""
    traction: str | None = None
    """The force or wheel torque that acted. Without it, what was asked for is recorded. Where the
    FMU is asked only for an acceleration, the force is worked out from the vehicle's figures."""
    brake: str | None = None
    """Likewise. Give both or neither."""

    @model_validator(mode="after")
    def _check_forces(self) -> Self:
        if (self.traction is None) != (self.brake is None):
            raise BadValueError("give traction and brake together")
        return self


class FmuStart(Settings):
    """The FMU's variable for each of the vehicle's figures that it is told before the start."""

    speed: str | None = None
    """Without it, the FMU must start at the vehicle's `speed` by itself."""
    position: str | None = None
    """For a model that has a road of its own."""
    mass: str | None = None
    """The true one, with `plant.mass_error`."""


class FmuSettings(Settings):
    """An FMU for co-simulation, of FMI 2 or 3. Values are converted to its variables' units."""

    file: str = Field(min_length=1)
    """The .fmu file, relative to the scenario."""
    inputs: FmuInputs
    """What it takes."""
    outputs: FmuOutputs
    """What it gives."""
    start: FmuStart = FmuStart()
    """What it is told before the start."""
    parameters: dict[str, bool | int | float | str] = Field({}, max_length=10_000)
    """Start values by the FMU's own names, in its own units."""
    units: dict[str, str] = Field({}, max_length=100)
    """The unit of each variable for which the FMU states none, or a wrong one. Otherwise SI."""
    step: Seconds | None = Field(None, ge=1e-6)
    """s of each of its steps. Without it, the FMU's own, or else the control period."""
