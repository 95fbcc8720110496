"""Drag among other vehicles, as a share of that in free air. docs/platooning.md has the sources."""

import math
from typing import Literal

Shape = Literal["car", "lorry"]

# The paper's fit for cars, in percent: 41.29 % less at no gap, and nothing at 100 m.
CAR_SLOPE = 0.414
CAR_SAVING = 41.29
# Fitted to track tests of tractors with box trailers. Each saving fades over so many metres.
WAKE_SAVING, WAKE_LENGTH = 0.175, 135.0
PUSH_SAVING, PUSH_LENGTH = 0.27, 8.5
MOST_PUSH = 0.087  # No track test has shown more.


def behind_another(shape: Shape, gap: float) -> float:
    if shape == "lorry":
        return 1.0 - WAKE_SAVING * math.exp(-gap / WAKE_LENGTH)
    return min(1.0 + (CAR_SLOPE * gap - CAR_SAVING) / 100, 1.0)


def lorry_before_another(gap: float) -> float:
    """A lorry close behind raises the pressure on the doors of the one in front."""
    return 1.0 - min(PUSH_SAVING * math.exp(-gap / PUSH_LENGTH), MOST_PUSH)
