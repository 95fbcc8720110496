"""A recorded drive as scenario keys."""

import math
from collections.abc import Iterator
from pathlib import Path

from ecoplatoon.core.messages import Command, VehicleState, VehicleStatus
from ecoplatoon.core.vehicle import Vehicle
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.identification import Identified, identify
from ecoplatoon.recording.bag_messages import Recording, read_recording
from ecoplatoon.viz.terminal import say

LEAST_LAG_TOLERANCE = 0.05  # s. One drive does not show how the lag varies with gear and load.


def print_identified(source: Path, number: int | None, scenario: str | None) -> None:
    """As YAML, with all else in comments."""
    recording = read_recording(source, scenario)
    for warning in recording.warnings:
        say(f"Warning: {warning}", stderr=True)
    numbers = sorted(recording.senders[Command] & set(recording.scenario.numbers))
    if not numbers or number not in (None, *numbers):
        whose = f" of vehicle {number}" if number else ""
        raise InputError(f"{recording.bag.path} has no commands{whose}.")
    fits = {}
    for chosen in [number] if number else numbers:
        try:
            fits[chosen] = identify(recording.scenario, chosen, _obeyed_steps(recording, chosen))
        except InputError as error:
            if not fits and chosen == (number or numbers[-1]):
                raise
            say(f"Warning: {error}", stderr=True)
    say("# Each ± is a 95 % confidence interval.\nvehicles:")
    for chosen, fit in fits.items():
        say("\n".join(_vehicle_keys(chosen, recording.scenario.vehicle(chosen), fit)))
    say("\n".join(_safety_keys(list(fits.values()))))


def _obeyed_steps(recording: Recording, number: int) -> Iterator[tuple[VehicleState, Command]]:
    for period in recording.periods(VehicleState, Command, VehicleStatus, vehicle=number):
        command = period.commands().get(number)
        if command and all(status.obeying for status in period.of_kind(VehicleStatus)):
            yield from ((state, command) for state in period.of_kind(VehicleState))


def _vehicle_keys(number: int, vehicle: Vehicle, fit: Identified) -> Iterator[str]:
    best, margin = fit.best, fit.margin
    yield f"  # Vehicle {number}: {fit.seconds:.0f} s of driving, fitted to {fit.error:.3f} m/s²."
    brake = best.brake_share * vehicle.max_brake, margin.brake_share * vehicle.max_brake
    keys = [
        ("mass", best.mass, margin.mass, 0, "kg"),
        ("actuator_lag", best.lag, margin.lag, 3, "s"),
        ("rolling_resistance", best.rolling_resistance, margin.rolling_resistance, 4, ""),
        ("drag_coefficient", best.drag_coefficient, margin.drag_coefficient, 3, ""),
        ("max_brake", *brake, 0, "N"),
    ]
    yield "  -"
    for key, value, uncertainty, digits, unit in keys:
        if uncertainty == math.inf:
            yield f"    # {key}: this drive does not show it"
        elif key == "rolling_resistance" and not 0 <= value <= 0.1:
            yield f"    # {key}: {value:.4f} is no road's; the map's grade is off by as much"
        else:
            shown = math.ceil(uncertainty * 10**digits) / 10**digits
            yield f"    {key}: {value:.{digits}f}  # ± {shown:.{digits}f} {unit}".rstrip()
    if margin.brake_share < math.inf:
        yield f"    # The brakes gave {best.brake_share:.0%} of what was asked, which was at most"
        yield f"    # {fit.hardest_brake:.0f} N. Only a full stop shows that they give max_brake."


def _safety_keys(fits: list[Identified]) -> Iterator[str]:
    yield "safety:"
    lag = max(LEAST_LAG_TOLERANCE, *(fit.margin.lag for fit in fits))
    slowest = max(fits, key=lambda fit: fit.best.dead_time + fit.margin.dead_time)
    dead_time, uncertainty = slowest.best.dead_time, slowest.margin.dead_time
    if math.inf in (lag, uncertainty):
        yield "  # This drive shows too little of the lag and the dead time."
        return
    yield f"  lag_tolerance: {math.ceil(100 * lag) / 100:.2f}"
    upper = math.ceil(100 * (dead_time + uncertainty)) / 100
    yield f"  command_delay: {upper:.2f}  # The dead time is {dead_time:.3f} ± {uncertainty:.3f} s."
