"""Who avoids a collision by braking: the regulation's criterion, its driver, and ideal brakes.

The figures are those of paragraph 5.2.5.2 and of Annex 4, Appendix 3, as the European Commission's
Joint Research Centre gives them in github.com/ec-jrc/JRC-FSM.
"""

import functools
from collections.abc import Callable

import numpy as np

GRAVITY = 9.81
# The careful and competent driver.
REACTION_TIME = 0.75  # s
COASTING = 0.4  # m/s² while the foot moves to the brake.
JERK = 12.65  # m/s³
FULL_BRAKING = 0.774 * GRAVITY
# The criterion for a cut-in.
CRITERION_BRAKING = 6.0  # m/s²
CRITERION_DELAY = 0.35  # s
# The car on test. This lag delays its brakes as much as the driver's ramp of 0.6 s does.
LAG = 0.3  # s

STEP = 0.005  # s
TIMES = np.arange(STEP / 2, 12.0, STEP)  # Any of them has stopped from 130 km/h by then.
Deceleration = Callable[[np.ndarray], np.ndarray]


def careful_driver(time: np.ndarray) -> np.ndarray:
    """m/s² at each time after the hazard is perceived."""
    return np.clip(COASTING + JERK * (time - REACTION_TIME), COASTING, FULL_BRAKING)


def true_brakes(time: np.ndarray) -> np.ndarray:
    """Likewise for the car on test, if it were told to brake fully at that very moment."""
    return FULL_BRAKING * (1 - np.exp(-time / LAG))


@functools.cache
def closing(braking: Deceleration, speed: float, ahead: float, ahead_brakes: float = 0.0) -> float:
    """The most metres by which the gap shrinks. `ahead` is the other vehicle's speed."""
    own = np.maximum(speed - STEP * np.cumsum(braking(TIMES)), 0.0)
    other = np.maximum(ahead - ahead_brakes * TIMES, 0.0)
    return max(float(STEP * np.cumsum(own - other).max()), 0.0)


def meets_criterion(gap: float, closing_speed: float) -> bool:
    """Whether the time to collision at the intrusion is such that it must be avoided."""
    return gap / closing_speed > closing_speed / (2 * CRITERION_BRAKING) + CRITERION_DELAY
