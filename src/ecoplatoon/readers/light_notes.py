"""What a recorded light did, for `check` to say."""

import itertools

from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal


def describe_logs(scenario: Scenario) -> list[str]:
    return [note for signal in scenario.signals for note in _describe(signal)]


def _describe(signal: Signal) -> list[str]:
    if signal.log is None:
        return []
    changes, name = signal.log.changes, f"light at {signal.position:g} m"
    greens, ambers = [], []
    for this, following in itertools.pairwise(changes):
        if this.state is Light.GREEN:
            greens.append(following.time - this.time)
            if following.state is Light.RED:
                ambers.append(0.0)
        elif this.state is Light.AMBER and greens and following.state is Light.RED:
            ambers.append(round(following.time - this.time, 3))
    shown = f"{len(greens)} greens of {min(greens):.0f} to {max(greens):.0f} s" if greens else ""
    notes = [
        f"The {name} has {shown or 'no whole green'}"
        + (f", and its shortest amber lasts {min(ambers):g} s. " if ambers else ". ")
        + f"From {changes[-1].time:g} s of its log on, it counts as {changes[-1].state.value}."
    ]
    expected = max((time for light, time in signal.program if light is Light.AMBER), default=0.0)
    if ambers and min(ambers) < expected:
        notes.append(
            f"Warning: the vehicles count on {expected:g} s of amber at the {name}, but its log "
            f"has one of {min(ambers):g} s. Lower the signal's `amber`, or they may cross on red."
        )
    return notes
