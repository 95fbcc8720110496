"""What the solver stores at each point of the horizon.

Subscripts: s position, v speed, w actuator force, t traction, b brake, c command (t - b).
"""

import numpy as np


def _floats(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.float64) for group in names for name in group.split()])


POINT_SIZE = 8
POSITION, SPEED, FORCE, TRACTION, BRAKE, COSTATE_S, COSTATE_V, COSTATE_W = range(POINT_SIZE)
"""The rows of a trajectory. The inputs hold until the next point, and are 0 at the last."""

KNOT = _floats(
    # The step that starts here, and the shares of the present force in its end and mean force.
    "step end_share mean_share jerk_gain drag arriving_drag",
    # The iterate, with the multipliers of the dynamics that lead here, and its Newton step.
    "position speed force traction brake costate_s costate_v costate_w",
    "d_position d_speed d_force d_traction d_brake d_costate_s d_costate_v d_costate_w",
    # The linearisation. A defect is where the dynamics lead, less where the next knot is.
    "defect_s defect_v defect_w",
    "acceleration_s acceleration_v acceleration_ss ceiling_s ceiling_ss stopping_v",
    # The Riccati recursion: the split of the command, the feedback law and the cost to go.
    "traction_share brake_share split_v split_inverse split_offset",
    "gain_s gain_v gain_w command_inverse feedforward",
    "togo_ss togo_sv togo_sw togo_vv togo_vw togo_ww togo_s togo_v togo_w",
)
