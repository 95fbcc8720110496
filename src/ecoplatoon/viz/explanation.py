"""Why a vehicle did what it did, in sentences."""

import math

from ecoplatoon.core.messages import Fallback, Mode, Source
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.causes import SLOWING, Cause, HeldByLight, HeldByVehicle, Moment
from ecoplatoon.evaluation.events import STOPPED
from ecoplatoon.evaluation.timeline import Event, Kind, tenths
from ecoplatoon.runtime.run import Run

MODES = {
    Mode.PLAN: "tracking its plan",
    Mode.FOLLOW: "following by radio",
    Mode.SENSOR: "following by range sensor alone",
    Mode.CRUISE: "cruising",
}
SOURCES = {
    Source.VEHICLE_AHEAD: "the vehicle ahead",
    Source.SENSOR_RANGE: "the range of its sensor, beyond which something might stand",
    Source.RED_LIGHT: "a red light",
    Source.AMBER_LIGHT: "an amber light",
    Source.SILENT_LIGHT: "a light that it did not hear, and so took for red",
    Source.STOP_SIGN: "a stop sign",
    Source.BLOCKED_JUNCTION: "a junction that it could not have left",
    Source.SPEED_LIMIT: "the speed limit",
    Source.BEND: "a bend",
    Source.OPERATOR_STOP: "an operator's order to stop",
    Source.FAULT_STOP: "a stop for a fault of its own",
    Source.BRAKING_CONTRACT: "its braking contract with the vehicle behind",
    Source.CLEARING_LINE: "a stop line that it was too late to stop at, and had to clear",
    Source.COMMAND_EXPIRED: "the lack of a valid command",
}
LIMITS_ON_BRAKING = (Source.BRAKING_CONTRACT, Source.CLEARING_LINE)
FALLBACKS = {
    Fallback.SOLVE_FAILED: "its controller had given no answer",
    Fallback.PLANNER_SILENT: "it had not heard its planner",
    Fallback.RADIO_SILENT: "it had not heard its predecessor",
    Fallback.SIGNAL_SILENT: "it had not heard a light",
    Fallback.COMMAND_EXPIRED: "it had had no valid command",
}
LINKS = {"v2v": "between the vehicles", "v2i": "from the lights"}


def explain(run: Run, vehicle: int, time: float) -> list[str]:
    """What it did, what was asked for, what bound that and why, and what else was going on."""
    moment = Moment(run, _checked_number(run, vehicle), _checked_time(run, time))
    sentences = [_motion(moment, vehicle), _request(moment), _limit(moment)]
    if moment.cause:
        sentences.append(f"The cause: {_told(moment, moment.cause)}.")
    if others := [_told(moment, event) for event in moment.coincidences()]:
        lead = "Also going on, but not the cause" if moment.cause or moment.limit else "Meanwhile"
        sentences.append(f"{lead}: {'; '.join(others)}.")
    return sentences


def _checked_number(run: Run, vehicle: int) -> int:
    numbers = [run.number_in_platoon(number) for number in run.scenario.numbers]
    if vehicle in numbers:
        return numbers.index(vehicle) + 1
    if len(numbers) == 1:
        valid = f"only vehicle {numbers[0]}"
    elif numbers[-1] - numbers[0] == len(numbers) - 1:
        valid = f"vehicles {numbers[0]} to {numbers[-1]}"
    else:
        valid = f"vehicles {', '.join(map(str, numbers))}"
    raise InputError(f"There is no vehicle {vehicle}: this run has {valid}.")


def _checked_time(run: Run, time: float) -> float:
    times = run.tracks[0].time
    if not len(times):
        raise InputError("This run ended before its first period, so there is nothing to explain.")
    if not times[0] <= time <= times[-1]:
        span = f"{times[0]:.10g} to {times[-1]:.10g} s"
        raise InputError(f"There is no time {time:.10g} s: this run lasts from {span}.")
    return time


def _seconds(time: float) -> str:
    return f"{round(time, 3) + 0.0:.10g} s"


def _motion(moment: Moment, vehicle: int) -> str:
    track, row = moment.track, moment.row
    rate, speed = float(track.acceleration[row]), f"{tenths(track.speed[row])} m/s"
    if rate > SLOWING:
        doing = f"was speeding up at {tenths(rate)} m/s² from {speed}"
    elif moment.is_standing:
        doing = "was standing"
    elif moment.is_slowing:
        how = "braking" if track.brake[row] > max(track.traction[row], 1.0) else "slowing"
        doing = f"was {how} at {tenths(-rate)} m/s² from {speed}"
    else:
        doing = f"was holding {speed}"
    place = f"{tenths(track.position[row])} m along the road"
    if track.gap[row] <= 0:
        place += ", and had hit the vehicle ahead"
    elif track.gap[row] <= moment.run.scenario.sensors.range:
        place += f" and {tenths(track.gap[row])} m behind the vehicle ahead"
    return f"At {_seconds(moment.time)} vehicle {vehicle} {doing}, {place}."


def _request(moment: Moment) -> str:
    if moment.source is Source.COMMAND_EXPIRED:
        return "No command had come from its controller in time."
    mode = MODES[Mode(moment.track.mode[moment.row])]
    request = moment.track.requested_acceleration[moment.row]
    if not math.isfinite(request):
        return f"Its controller was {mode}; what it asked for is not recorded."
    return f"Its controller was {mode}, and asked for {tenths(request)} m/s²."


def _limit(moment: Moment) -> str:
    if (limit := moment.limit) is None:
        return "Nothing limited that command."
    source, since = Source(limit.cause), _seconds(limit.time)
    if moment.source is Source.NONE:
        span = f"from {since} to {_seconds(limit.end or moment.time)}"
        return (
            "Nothing limited that command, but it had been slowing ever since it was limited by "
            f"{SOURCES[source]}, {span}."
        )
    if source is Source.COMMAND_EXPIRED:
        return f"So the command gate applied the fail-safe brake, first at {since}."
    if source in LIMITS_ON_BRAKING:
        return f"Its braking was limited, first at {since}, by {SOURCES[source]}."
    if moment.is_overruled:
        return f"The safety filter overruled it, first at {since}, because of {SOURCES[source]}."
    return f"The controller was held back, first at {since}, by {SOURCES[source]}."


def _told(moment: Moment, cause: Cause) -> str:
    if isinstance(cause, HeldByVehicle):
        return _of_vehicle_ahead(moment.run, cause)
    if isinstance(cause, HeldByLight):
        light, (colour, start, _) = f"the light at {cause.position:g} m", cause.phase
        if start > moment.time + 1e-6:
            return f"{light} was green, and would turn {colour.value} at {_seconds(start)}"
        since = _seconds(start) if start > 0 else "the start"
        return f"{light} had been {colour.value} since {since}"
    return _of_event(cause)


def _of_vehicle_ahead(run: Run, ahead: HeldByVehicle) -> str:
    who = f"vehicle {run.number_in_platoon(ahead.number)}" if ahead.number else "the vehicle"
    if ahead.speed < STOPPED:
        doing = "was standing"
    elif ahead.slowed_from:
        doing = f"had slowed from {tenths(ahead.slowed_from)} to {tenths(ahead.speed)} m/s"
    else:
        doing = f"was doing {tenths(ahead.speed)} m/s"
    why = f", itself limited by {SOURCES[ahead.limited_by]}" if ahead.limited_by in SOURCES else ""
    return f"{who} ahead of it {doing}{why}"


def _of_event(event: Event) -> str:
    start, end = _seconds(event.time), _seconds(event.end or event.time)
    match event.event:
        case Kind.CUT_IN:
            return f"a cut-in at {start}, when {event.detail}"
        case Kind.CUT_OUT:
            return f"a cut-out at {start}, when {event.detail}"
        case Kind.RADIO_OUTAGE:
            return f"the radio {LINKS[event.cause]} was out from {start} to {end}"
        case Kind.LIGHT_OFF_SCHEDULE:
            return f"from {start} the light at {event.position:g} m showed {event.detail}"
        case Kind.FALLBACK:
            return f"{FALLBACKS[Fallback(event.cause)]} since {start}"
        case _:
            plan = "the failed plan" if event.detail.startswith("failed") else "the plan"
            when = f"made at {start}" if event.end is None else f"made again and again from {start}"
            return f"{plan} {when}" + (f" ({event.cause})" if event.cause else "")
