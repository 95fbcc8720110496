"""A vehicle that is the user's own Gazebo model."""

from ecoplatoon.core.settings import Settings


class GazeboModel(Settings):
    """An SDF model, and the joints that drive it."""

    file: str
    """The SDF file, relative to the scenario."""
    joints: tuple[str, ...]
    """The driven joints."""
