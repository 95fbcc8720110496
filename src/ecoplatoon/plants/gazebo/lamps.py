"""Which lamps are lit: the signals', and the vehicles' brake lights."""

from collections.abc import Mapping, Sequence

from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.gazebo.worker.protocol import Colour
from ecoplatoon.scenario.signal import Signal

BRAKE_LIGHTS = ("high_brake_light", "left_brake_light", "right_brake_light")
GLOWS = {Light.RED: (1.0, 0.015, 0.01), Light.AMBER: (1.0, 0.45, 0.0), Light.GREEN: (0.0, 1.0, 0.3)}
UNLIT = 0.07  # Of its glow, the colour of a lens.


def signal_name(index: int) -> str:
    return f"signal_{index + 1}"


def lens_names(light: Light) -> tuple[str, str]:
    return f"{light.value}_on_pole", f"{light.value}_overhead"


def colours(light: Light, is_lit: bool) -> tuple[Colour, Colour]:
    """A lens's own colour, and its glow."""
    red, green, blue = glow = GLOWS[light]
    return (UNLIT * red, UNLIT * green, UNLIT * blue), glow if is_lit else (0.0, 0.0, 0.0)


class Lamps:
    def __init__(self, signals: Sequence[Signal]) -> None:
        self._signals = signals
        self._lit: dict[str, Light] = {}

    def changes(self, time: float, braking: Mapping[str, bool]) -> dict[str, tuple[Colour, Colour]]:
        """The colours of each visual that differs from the last call. `braking` is by model."""
        models = (name for name, is_braking in braking.items() if is_braking)
        lit = {f"{model}::body::{lamp}": Light.RED for model in models for lamp in BRAKE_LIGHTS}
        for index, signal in enumerate(self._signals):
            light = signal.shows(time)
            lit |= {f"{signal_name(index)}::body::{lens}": light for lens in lens_names(light)}
        before, self._lit = self._lit, lit
        either = before | lit
        return {name: colours(either[name], name in lit) for name in before.keys() ^ lit.keys()}
