"""What `check` says about a scenario."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.safety_notes import amber_cover, broken_assumptions, takeover_notes
from ecoplatoon.viz.tables import Table
from ecoplatoon.viz.terminal import print_table, say

BRIEF_OPENING = 2.5  # s: a second to reach the line, and the margins at both ends.


def print_resolved(scenario: Scenario, notes: list[str], uses_contracts: bool) -> None:
    road, config = scenario.road, scenario.known_to(1)
    config = config if uses_contracts else replace(config, limits=())
    say(f"{scenario.name} is a valid scenario.")
    limits = [f"{road.speed_limit:g} m/s"] + [f"{v:g} from {s:g} m" for s, v in road.speed_limits]
    say(f"Road: {road.length:g} m, speed limit {', '.join(limits)}.")
    for note in notes:
        say(note)
    if road.stop_signs:
        say(f"Stop signs at {', '.join(f'{position:g}' for position in road.stop_signs)} m.")
    if bend := road.curvatures.max():
        speed = (scenario.control.max_lateral_acceleration / bend) ** 0.5
        say(f"The sharpest bend has a radius of {1 / bend:.0f} m, and allows {speed:.1f} m/s.")
    if road.steepest_climb or road.steepest_descent:
        say(
            f"Elevation: {len(road.elevation)} points, smoothed over {road.smoothing:g} m. "
            f"Steepest climb {road.steepest_climb:.1%}, "
            f"steepest descent {road.steepest_descent:.1%}."
        )
    say(
        f"Run: controller {scenario.controllers}, plant {scenario.plant.kind}, "
        f"seed {scenario.seed}, "
        f"a command every {scenario.control.period:g} s, for at most {scenario.end_time:g} s."
    )
    if scenario.signals:
        print_table(_signals(scenario, config))
    print_table(_vehicles(scenario, config))
    for note in takeover_notes(config):
        say(note)
    for section in ("control", "safety", "plant", "sensors", "network"):
        if changed := getattr(scenario, section).model_dump(mode="json", exclude_defaults=True):
            say(f"{section}: {', '.join(_assignments(changed))}")
    if scenario.traffic:
        say(f"Unconnected vehicles: {len(scenario.traffic)}.")
    if own := scenario.sumo:
        say(f"The sumo plant drives inside {own.config}, from {own.depart:g} s on its clock.")
    print_warnings(scenario, stderr=False)


def _assignments(settings: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _assignments(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key} = {value}"


def print_warnings(scenario: Scenario, stderr: bool = True) -> None:
    for warning in _warnings(scenario):
        say(f"Warning: {warning}", stderr=stderr)


def _signals(scenario: Scenario, config: OnboardConfig) -> Table:
    rows = [
        [
            f"{signal.position:g} m",
            f"recorded, from {signal.log.start:g} s"
            if signal.log
            else ", ".join(f"{light.value} {duration:g}" for light, duration in signal.program),
            "-" if signal.log else f"{signal.cycle:g} s",
            f"{signal.junction_length:g} m",
            f"{signal.offset:g} s",
            signal.shows(0.0).value,
            str(len(signal.overrides)),
            amber_cover(config, signal.position, min(signal.on_the_map().ambers, default=0.0)),
        ]
        for signal in sorted(scenario.signals, key=lambda signal: signal.position)
    ]
    return Table(
        [
            "Stop line",
            "Phases (s)",
            "Cycle",
            "Junction",
            "Offset",
            "At time 0",
            "Overrides",
            "If cut short",
        ],
        rows,
    )


def _gap(envelope: Envelope) -> str:
    return f"{envelope.standstill_gap:.1f} m + {envelope.time_gap:.2f} s"


def _vehicles(scenario: Scenario, config: OnboardConfig) -> Table:
    rows = [
        [
            str(number),
            f"{vehicle.mass:g} kg",
            vehicle.powertrain.kind,
            f"{vehicle.position:g} m",
            f"{vehicle.speed:g} m/s",
            f"{scenario.stated_lag(vehicle):g} s",
            f"{Envelope.of(own := config.of(number)).deceleration:.1f} m/s²",
            f"{limit.deceleration:.1f} m/s²" if (limit := own.planned_contracts.own) else "-",
            _gap(Envelope.of(own, own.planned_contracts)),
        ]
        for number, vehicle in enumerate(scenario.vehicles, start=1)
    ]
    columns = [
        "Vehicle",
        "Mass",
        "Drive",
        "Position",
        "Speed",
        "Lag",
        "Sure braking",
        "Limit",
        "Gap",
    ]
    return Table(columns, rows)


def _warnings(scenario: Scenario) -> list[str]:
    warnings = [
        f"the light at {signal.position:g} m is never green."
        for signal in scenario.signals
        if all(light.value != "green" for light, _ in signal.program)
    ]
    warnings += [
        f"the light at {signal.position:g} m is open too briefly to be taken from rest."
        for signal in scenario.signals
        if 0 < sum(time for light, time in signal.program if light.value != "red") < BRIEF_OPENING
    ]
    warnings += [
        f"the log of the light at {signal.position:g} m has a shorter amber than the signal states."
        for signal in scenario.signals
        if signal.log
        and signal.log.shortest_amber < min(signal.on_the_map().ambers, default=0) - 0.2
    ]
    warnings += [
        f"the log of the light at {signal.position:g} m is over before the run begins."
        for signal in scenario.signals
        if signal.log and signal.log_shift > signal.log.times[-1]
    ]
    road = scenario.road
    warnings += [
        f"the fuel map of vehicle {number} ends at {top:g} m/s, and is held beyond that."
        for number in scenario.numbers
        if (top := scenario.vehicle(number).powertrain.top_speed) < road.top_speed
    ]
    if len(road.elevation) > 1 and not (
        road.elevation[0][0] <= 0 and road.elevation[-1][0] >= road.length
    ):
        span = f"{road.elevation[0][0]:g} to {road.elevation[-1][0]:g} m"
        warnings.append(f"the elevation covers only {span}; the rest of the road is level.")
    safety = scenario.safety
    warnings += broken_assumptions(scenario)
    config = scenario.known_to(1)
    sight_speed = min(Envelope.of(member).sight_speed for member in config.from_here_back())
    if sight_speed < road.top_speed:
        warnings.append(
            f"sensors.range holds the speed to {sight_speed:.1f} m/s, from which every vehicle "
            "can stop within sight."
        )
    if (
        scenario.signals
        and scenario.network.delay + scenario.control.period > safety.signal_timeout
    ):
        warnings.append("network.delay outlasts safety.signal_timeout, so no light can be passed.")
    if not safety.enabled:
        warnings.append("the safety filter is off.")
    return warnings
