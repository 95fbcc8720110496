"""What a vehicle's sensors are stated to do."""

from pydantic import Field

from ecoplatoon.core.settings import Metres, Settings, Speed

NOISE_BOUND = 3.0  # Standard deviations that a sensor can be off.


class SensorSettings(Settings):
    """Each vehicle's own sensors. Noise is Gaussian, cut off at three standard deviations."""

    position_noise: Metres = Field(0, ge=0, le=2)
    """m, a standard deviation."""
    speed_noise: Speed = Field(0, ge=0, le=0.5)
    """m/s, on its own speed and on that of the vehicle ahead."""
    gap_noise: Metres = Field(0, ge=0, le=2)
    """m."""
    range: Metres = Field(200, ge=10, le=10_000)
    """m that the range sensor sees. A vehicle drives so that it can stop within this."""
