"""The dynamics and the quantities at one knot, with their exact derivatives."""

import math
from typing import NamedTuple

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.curve import spline_at
from ecoplatoon.native.bytecode import as_written
from ecoplatoon.solver.compiled import Record, Records, compiled, compiled_apart
from ecoplatoon.solver.problem import Quantity

_spline_at = compiled(as_written(spline_at))
Q = Quantity


class Constants(NamedTuple):
    """The scalars of a problem."""

    resistance_start: float
    resistance_spacing: float
    ceiling_start: float
    ceiling_spacing: float
    lag: float
    reaction_time: float
    deceleration: float
    bias: float
    time_gap: float


class Gradient(NamedTuple):
    """The command counts as a variable of its own here; see `knots` for the letters."""

    s: float
    v: float
    w: float
    c: float
    t: float
    b: float


class Hessian(NamedTuple):
    ss: float
    sv: float
    sw: float
    sc: float
    vv: float
    vw: float
    vc: float
    ww: float
    wc: float
    cc: float
    tt: float
    tv: float
    bb: float
    bv: float


@compiled
def set_step(knot: Record, step: float, lag: float) -> None:
    """Discretise the first-order lag exactly."""
    knot.step = step
    if lag > 0.0:
        knot.end_share = math.exp(-step / lag)
        knot.mean_share = lag / step * (1.0 - knot.end_share)
    knot.jerk_gain = (1.0 - knot.end_share) / step


@compiled_apart
def linearise(
    knots: Records,
    constants: Constants,
    resistance: Floats,
    ceiling: Floats,
    values: Floats,
    roll_out: bool,
) -> None:
    """Evaluate every quantity, slope and defect. `roll_out` moves the states to close defects."""
    for k in range(len(knots)):
        knot = knots[k]
        position, speed, command = knot.position, knot.speed, knot.traction - knot.brake
        road, road_s, road_ss = _spline_at(
            resistance, constants.resistance_start, constants.resistance_spacing, position
        )
        top_speed, knot.ceiling_s, knot.ceiling_ss = _spline_at(
            ceiling, constants.ceiling_start, constants.ceiling_spacing, position
        )
        mean_force = command + knot.mean_share * (knot.force - command)
        acceleration = mean_force - road - constants.bias - knot.drag * speed**2
        knot.acceleration_s = -road_s
        knot.acceleration_ss = -road_ss
        knot.acceleration_v = -2.0 * knot.drag * speed
        braking_time = speed / constants.deceleration
        knot.stopping_v = constants.reaction_time + braking_time

        values[k, Q.POSITION] = position
        values[k, Q.SPEED] = speed
        values[k, Q.SPACING] = position + constants.time_gap * speed
        values[k, Q.STOPPING_POINT] = position + speed * (knot.stopping_v - braking_time / 2)
        values[k, Q.OVERSPEED] = speed - top_speed
        values[k, Q.DRAG_POWER] = knot.arriving_drag * speed**3
        values[k, Q.TRACTION] = knot.traction
        values[k, Q.BRAKE] = knot.brake
        values[k, Q.TRACTION_POWER] = knot.traction * speed
        values[k, Q.BRAKE_POWER] = knot.brake * speed
        values[k, Q.ACCELERATION] = acceleration
        values[k, Q.JERK] = knot.jerk_gain * (command - knot.force)

        if k + 1 < len(knots):
            _advance(knot, knots[k + 1], acceleration, roll_out)


@compiled
def _advance(knot: Record, following: Record, acceleration: float, roll_out: bool) -> None:
    command = knot.traction - knot.brake
    position = knot.position + knot.step * (knot.speed + knot.step * acceleration / 2)
    speed = knot.speed + knot.step * acceleration
    force = command + knot.end_share * (knot.force - command)
    if roll_out:
        following.position, following.speed, following.force = position, speed, force
    knot.defect_s = position - following.position
    knot.defect_v = speed - following.speed
    knot.defect_w = force - following.force


@compiled
def gradient(knot: Record, time_gap: float, slopes: Floats, k: int) -> Gradient:
    """Chain rule: from slopes with respect to the quantities, to the variables."""
    spacing, stopping = slopes[k, Q.SPACING], slopes[k, Q.STOPPING_POINT]
    overspeed, acceleration = slopes[k, Q.OVERSPEED], slopes[k, Q.ACCELERATION]
    traction_power, brake_power = slopes[k, Q.TRACTION_POWER], slopes[k, Q.BRAKE_POWER]
    jerk = knot.jerk_gain * slopes[k, Q.JERK]
    return Gradient(
        s=slopes[k, Q.POSITION]
        + spacing
        + stopping
        - knot.ceiling_s * overspeed
        + knot.acceleration_s * acceleration,
        v=slopes[k, Q.SPEED]
        + time_gap * spacing
        + knot.stopping_v * stopping
        + overspeed
        + 3.0 * knot.arriving_drag * knot.speed**2 * slopes[k, Q.DRAG_POWER]
        + knot.traction * traction_power
        + knot.brake * brake_power
        + knot.acceleration_v * acceleration,
        w=knot.mean_share * acceleration - jerk,
        c=(1.0 - knot.mean_share) * acceleration + jerk,
        t=slopes[k, Q.TRACTION] + knot.speed * traction_power,
        b=slopes[k, Q.BRAKE] + knot.speed * brake_power,
    )


@compiled
def hessian(
    knot: Record,
    constants: Constants,
    slopes: Floats,
    curvatures: Floats,
    k: int,
    dynamics_slope: float,
    exactness: float,
) -> Hessian:
    """The Hessian of the Lagrangian. With `exactness` 0, only its convex part.

    `dynamics_slope` is what the next knot's costates charge for acceleration.
    """
    speed, time_gap = knot.speed, constants.time_gap
    spacing, stopping = curvatures[k, Q.SPACING], curvatures[k, Q.STOPPING_POINT]
    overspeed, acceleration = curvatures[k, Q.OVERSPEED], curvatures[k, Q.ACCELERATION]
    traction_power, brake_power = curvatures[k, Q.TRACTION_POWER], curvatures[k, Q.BRAKE_POWER]
    jerk = knot.jerk_gain**2 * curvatures[k, Q.JERK]
    a_s, a_v = knot.acceleration_s, knot.acceleration_v
    a_w, a_c = knot.mean_share, 1.0 - knot.mean_share

    # The quantities' own second derivatives, which can have either sign.
    acceleration_slope = slopes[k, Q.ACCELERATION] + dynamics_slope
    bend_ss = acceleration_slope * knot.acceleration_ss - slopes[k, Q.OVERSPEED] * knot.ceiling_ss
    bend_vv = (
        slopes[k, Q.STOPPING_POINT] / constants.deceleration
        + 6.0 * knot.arriving_drag * speed * slopes[k, Q.DRAG_POWER]
        - 2.0 * knot.drag * acceleration_slope
    )
    return Hessian(
        ss=curvatures[k, Q.POSITION]
        + spacing
        + stopping
        + overspeed * knot.ceiling_s**2
        + acceleration * a_s**2
        + max(bend_ss, exactness * bend_ss),
        sv=spacing * time_gap
        + stopping * knot.stopping_v
        - overspeed * knot.ceiling_s
        + acceleration * a_s * a_v,
        sw=acceleration * a_s * a_w,
        sc=acceleration * a_s * a_c,
        vv=curvatures[k, Q.SPEED]
        + spacing * time_gap**2
        + stopping * knot.stopping_v**2
        + overspeed
        + curvatures[k, Q.DRAG_POWER] * (3.0 * knot.arriving_drag * speed**2) ** 2
        + traction_power * knot.traction**2
        + brake_power * knot.brake**2
        + acceleration * a_v**2
        + max(bend_vv, exactness * bend_vv),
        vw=acceleration * a_v * a_w,
        vc=acceleration * a_v * a_c,
        ww=acceleration * a_w**2 + jerk,
        wc=acceleration * a_w * a_c - jerk,
        cc=acceleration * a_c**2 + jerk,
        tt=curvatures[k, Q.TRACTION] + traction_power * speed**2,
        tv=traction_power * speed * knot.traction + exactness * slopes[k, Q.TRACTION_POWER],
        bb=curvatures[k, Q.BRAKE] + brake_power * speed**2,
        bv=brake_power * speed * knot.brake + exactness * slopes[k, Q.BRAKE_POWER],
    )


@compiled_apart
def push_forward(knots: Records, time_gap: float, changes: Floats) -> None:
    """How much each quantity moves along the Newton step, to first order."""
    for k in range(len(knots)):
        knot = knots[k]
        position, speed = knot.d_position, knot.d_speed
        command = knot.d_traction - knot.d_brake
        changes[k, Q.POSITION] = position
        changes[k, Q.SPEED] = speed
        changes[k, Q.SPACING] = position + time_gap * speed
        changes[k, Q.STOPPING_POINT] = position + knot.stopping_v * speed
        changes[k, Q.OVERSPEED] = speed - knot.ceiling_s * position
        changes[k, Q.DRAG_POWER] = 3.0 * knot.arriving_drag * knot.speed**2 * speed
        changes[k, Q.TRACTION] = knot.d_traction
        changes[k, Q.BRAKE] = knot.d_brake
        changes[k, Q.TRACTION_POWER] = knot.speed * knot.d_traction + knot.traction * speed
        changes[k, Q.BRAKE_POWER] = knot.speed * knot.d_brake + knot.brake * speed
        changes[k, Q.ACCELERATION] = (
            knot.acceleration_s * position
            + knot.acceleration_v * speed
            + command
            + knot.mean_share * (knot.d_force - command)
        )
        changes[k, Q.JERK] = knot.jerk_gain * (command - knot.d_force)
