"""A road load as the signals that a dynamometer is sent."""

from ecoplatoon.core import units
from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.profile import CanProfile
from ecoplatoon.plants.real.road_load import RoadLoad

DRAG_FACTOR: units.Units = {
    f"n/({unit}){square}": 1 / units.SPEED[unit] ** 2
    for unit in ("m/s", "km/h")
    for square in ("^2", "²")
}
UNITS = {"grade": units.GRADE, "force": units.FORCE, "a": units.FORCE, "c": DRAG_FACTOR}
QUANTITIES = {"grade": "grade", "force": "force", "a": "force", "c": "force over speed²"}


class LoadSignals:
    """Converts between the DBC file's units and SI."""

    def __init__(self, profile: CanProfile, codec: Codec) -> None:
        self._codec = codec
        named = profile.dynamometer.signals if profile.dynamometer else {}
        self._signals = {
            part: (name, codec.factor(name, QUANTITIES[part], UNITS[part]))
            for part, name in named.items()
        }

    def values(self, load: RoadLoad, speed: float) -> dict[str, float]:
        """By signal."""
        parts = load._asdict() | {"force": load.force(speed)}
        return {
            name: self._codec.clipped(name, parts[part] / factor)
            for part, (name, factor) in self._signals.items()
        }

    def parts(self, values: dict[str, float]) -> dict[str, float]:
        """Those that these signals hold, in SI."""
        signals = self._signals.items()
        return {part: values[name] * factor for part, (name, factor) in signals if name in values}
