"""A vehicle that is the user's own Gazebo model."""

from pydantic import Field

from ecoplatoon.core.settings import Settings


class GazeboModel(Settings):
    """An SDF model that faces along x, and the joints that drive it."""

    file: str
    """The SDF file of a model or of a world, relative to the scenario."""
    model: str | None = None
    """The model's name, if the file holds several."""
    joints: tuple[str, ...] = Field(min_length=1, max_length=100)
    """The joints of the wheels that traction and brake act on."""
