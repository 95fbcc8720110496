"""The Newton system, solved knot by knot in time linear in the horizon.

The dynamics see traction and brake only through their difference, the command. So their split
is eliminated first, which leaves a recursion with three states and one input.
"""

from ecoplatoon.core.arrays import Floats
from ecoplatoon.solver.compiled import Record, Records, compiled, compiled_apart
from ecoplatoon.solver.stage import Constants, gradient, hessian

Vector = tuple[float, float, float]


@compiled
def dot(left: Vector, right: Vector) -> float:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2]


@compiled
def jacobian(knot: Record) -> tuple[Vector, Vector, Vector, Vector]:
    """How the next state depends on position, speed, force and command."""
    step, half_square = knot.step, knot.step**2 / 2
    a_s, a_v = knot.acceleration_s, knot.acceleration_v
    a_w, a_c = knot.mean_share, 1.0 - knot.mean_share
    return (
        (1.0 + half_square * a_s, step * a_s, 0.0),
        (step + half_square * a_v, 1.0 + step * a_v, 0.0),
        (half_square * a_w, step * a_w, knot.end_share),
        (half_square * a_c, step * a_c, 1.0 - knot.end_share),
    )


@compiled
def _togo_times(knot: Record, vector: Vector) -> Vector:
    return (
        dot((knot.togo_ss, knot.togo_sv, knot.togo_sw), vector),
        dot((knot.togo_sv, knot.togo_vv, knot.togo_vw), vector),
        dot((knot.togo_sw, knot.togo_vw, knot.togo_ww), vector),
    )


@compiled
def _togo_slope(knot: Record, vector: Vector) -> Vector:
    s, v, w = _togo_times(knot, vector)
    return s + knot.togo_s, v + knot.togo_v, w + knot.togo_w


@compiled_apart
def factor(
    knots: Records, constants: Constants, slopes: Floats, curvatures: Floats, exactness: float
) -> bool:
    """The feedback gains. False if the Newton step would not lead to a minimum."""
    count = len(knots) - 1
    last = knots[count]
    end = hessian(last, constants, slopes, curvatures, count, 0.0, exactness)
    last.togo_ss, last.togo_sv, last.togo_vv = end.ss, end.sv, end.vv
    for k in range(count - 1, -1, -1):
        knot, following = knots[k], knots[k + 1]
        dynamics_slope = knot.step * (following.costate_s * knot.step / 2 + following.costate_v)
        own = hessian(knot, constants, slopes, curvatures, k, dynamics_slope, exactness)

        # Written as shares, because the barrier makes `tt` and `bb` differ by many magnitudes.
        knot.split_inverse = 1.0 / (own.tt + own.bb)
        knot.traction_share = own.bb * knot.split_inverse
        knot.brake_share = own.tt * knot.split_inverse
        knot.split_v = (own.tv + own.bv) * knot.split_inverse

        by_s, by_v, by_w, by_c = jacobian(knot)
        togo_s, togo_v = _togo_times(following, by_s), _togo_times(following, by_v)
        togo_w, togo_c = _togo_times(following, by_w), _togo_times(following, by_c)
        cc = own.cc + own.tt * knot.traction_share + dot(by_c, togo_c)
        if not cc > 0.0:
            return False
        sc = own.sc + dot(by_s, togo_c)
        vc = own.vc + own.tv * knot.traction_share - own.bv * knot.brake_share + dot(by_v, togo_c)
        wc = own.wc + dot(by_w, togo_c)
        inverse = knot.command_inverse = 1.0 / cc
        knot.gain_s, knot.gain_v, knot.gain_w = -sc * inverse, -vc * inverse, -wc * inverse

        split_vv = (own.tv + own.bv) * knot.split_v
        knot.togo_ss = own.ss + dot(by_s, togo_s) + sc * knot.gain_s
        knot.togo_sv = own.sv + dot(by_s, togo_v) + sc * knot.gain_v
        knot.togo_sw = own.sw + dot(by_s, togo_w) + sc * knot.gain_w
        knot.togo_vv = own.vv - split_vv + dot(by_v, togo_v) + vc * knot.gain_v
        knot.togo_vw = own.vw + dot(by_v, togo_w) + vc * knot.gain_w
        knot.togo_ww = own.ww + dot(by_w, togo_w) + wc * knot.gain_w
    return True


@compiled_apart
def sweep_backward(knots: Records, time_gap: float, slopes: Floats) -> None:
    """The feedforward terms for one right-hand side."""
    count = len(knots) - 1
    end = gradient(knots[count], time_gap, slopes, count)
    knots[count].togo_s, knots[count].togo_v = end.s, end.v
    for k in range(count - 1, -1, -1):
        knot = knots[k]
        own = gradient(knot, time_gap, slopes, k)
        ahead = _togo_slope(knots[k + 1], (knot.defect_s, knot.defect_v, knot.defect_w))
        by_s, by_v, by_w, by_c = jacobian(knot)
        command = own.c + own.t * knot.traction_share - own.b * knot.brake_share + dot(by_c, ahead)
        knot.split_offset = (own.t + own.b) * knot.split_inverse
        knot.feedforward = -command * knot.command_inverse
        split = (own.t + own.b) * knot.split_v
        knot.togo_s = own.s + dot(by_s, ahead) + command * knot.gain_s
        knot.togo_v = own.v - split + dot(by_v, ahead) + command * knot.gain_v
        knot.togo_w = own.w + dot(by_w, ahead) + command * knot.gain_w


@compiled_apart
def sweep_forward(knots: Records) -> None:
    """The Newton step of every state, input and costate."""
    state = (0.0, 0.0, 0.0)
    for k in range(len(knots) - 1):
        knot, following = knots[k], knots[k + 1]
        command = knot.feedforward + dot((knot.gain_s, knot.gain_v, knot.gain_w), state)
        common = knot.split_offset + knot.split_v * state[1]
        knot.d_traction = knot.traction_share * command - common
        knot.d_brake = -knot.brake_share * command - common
        by_s, by_v, by_w, by_c = jacobian(knot)
        state = (
            knot.defect_s + dot((by_s[0], by_v[0], by_w[0]), state) + by_c[0] * command,
            knot.defect_v + dot((by_s[1], by_v[1], by_w[1]), state) + by_c[1] * command,
            knot.defect_w + by_w[2] * state[2] + by_c[2] * command,
        )
        following.d_position, following.d_speed, following.d_force = state
        costate_s, costate_v, costate_w = _togo_slope(following, state)
        following.d_costate_s = costate_s - following.costate_s
        following.d_costate_v = costate_v - following.costate_v
        following.d_costate_w = costate_w - following.costate_w


@compiled_apart
def residuals(knots: Records, time_gap: float, slopes: Floats) -> tuple[float, float, float]:
    """The summed defects, the largest slope of the Lagrangian, and the largest costate."""
    defects = stationarity = largest = 0.0
    for k in range(len(knots)):
        knot = knots[k]
        own = gradient(knot, time_gap, slopes, k)
        s, v, w = own.s - knot.costate_s, own.v - knot.costate_v, own.w - knot.costate_w
        if k + 1 < len(knots):
            following = knots[k + 1]
            ahead = (following.costate_s, following.costate_v, following.costate_w)
            by_s, by_v, by_w, by_c = jacobian(knot)
            s, v, w = s + dot(by_s, ahead), v + dot(by_v, ahead), w + dot(by_w, ahead)
            command = own.c + dot(by_c, ahead)
            stationarity = max(stationarity, abs(own.t + command), abs(own.b - command))
            defects += abs(knot.defect_s) + abs(knot.defect_v) + abs(knot.defect_w)
        if k > 0:  # The first state is given, not chosen.
            stationarity = max(stationarity, abs(s), abs(v), abs(w))
            largest = max(largest, abs(knot.costate_s), abs(knot.costate_v))
    return defects, stationarity, largest
