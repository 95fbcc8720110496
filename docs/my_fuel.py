"""A fuel model of one's own."""

import numpy as np


def engine(speed: np.ndarray, power: np.ndarray, curvature: float = 2e-9) -> np.ndarray:
    """g/s at m/s and W. Its friction grows with speed, and its efficiency falls with load."""
    load = np.fmax(power, 0)
    return 0.15 + 0.008 * speed + 5e-5 * load + curvature * load**2
