"""Gazebo's Python bindings, and the parts of a model by name."""

# mypy: disable-error-code="import-not-found"
from typing import Any

# isort: off
# The simulator's bindings return the others' types, and do not import them.
from gz.math7 import Pose3d, Vector2d, Vector3d
import gz.common5  # noqa: F401
import sdformat14
from gz import sim8 as sim

# isort: on
__all__ = ["Parts", "Pose3d", "Vector2d", "Vector3d", "model_named", "sdformat14", "sim"]


def model_named(ecm: Any, name: str) -> Any:
    return sim.Model(sim.World(sim.world_entity(ecm)).model_by_name(ecm, name))


class Parts:
    """A model's links and joints. Those of a nested model are named as in `trailer::axle`."""

    def __init__(self, ecm: Any, model: Any) -> None:
        self.links: dict[str, Any] = {}
        self.joints: dict[str, Any] = {}
        self._add(ecm, model, "")

    def _add(self, ecm: Any, model: Any, scope: str) -> None:
        self.links |= {scope + part.name(ecm): part for part in map(sim.Link, model.links(ecm))}
        self.joints |= {scope + part.name(ecm): part for part in map(sim.Joint, model.joints(ecm))}
        for inner in map(sim.Model, model.models(ecm)):
            self._add(ecm, inner, f"{scope}{inner.name(ecm)}::")
