"""The bytes of the messages that every period has, written and read without a ROS 2 class.

That is several times as fast. The layouts repeat msg/, and tests hold them to both libraries.
In CDR, each number is padded to a multiple of its size, counted from after the first four bytes.
"""

import functools
import struct
from collections.abc import Callable
from typing import Any

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Message,
    PlannerStatus,
    Prediction,
    Schedule,
    SignalTiming,
    Source,
    Tick,
    VehicleState,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.wire import (
    CLOCK_ORIGIN,
    FALLBACKS,
    HAZARDS,
    LIGHTS,
    MAP,
    MODES,
    body_frame,
    nanoseconds,
    run_time,
)

LITTLE_ENDIAN = b"\x00\x01\x00\x00"
_TIME, _COUNT = struct.Struct("<iI"), struct.Struct("<I")
_HEADER = struct.Struct("<4siII")  # Up to the length of the frame's name.
# What follows the vehicle's number.
_STATE = struct.Struct("<5d")
_COMMAND = struct.Struct("<4d3B5xd")
_AGREEMENT = struct.Struct("<5d?7x2d")
_EXPLANATION = struct.Struct("<dI")
_STEP, _ROWS = struct.Struct("<d"), struct.Struct("<I4x")
_BEFORE_PHASES = 24  # Bytes of a light's position, state and start.


def stamped(time: float) -> bytes:
    """How each message begins."""
    return LITTLE_ENDIAN + _time(time)


def _time(time: float) -> bytes:
    return _TIME.pack(*divmod(nanoseconds(time), 10**9))


@functools.cache
def _sender(vehicle: int, frame: str = "", next_size: int = 8) -> bytes:
    """The frame's name and the vehicle's number, padded for the number that follows."""
    name = (frame or body_frame(vehicle)).encode() + b"\0"
    data = _COUNT.pack(len(name)) + name + bytes(-len(name) % 4) + _COUNT.pack(vehicle)
    return data + bytes(-len(data) % next_size)


def _write_state(m: VehicleState) -> bytes:
    body = _STATE.pack(m.position, m.speed, m.acceleration, m.gap, m.speed_ahead)
    return stamped(m.stamp) + _sender(m.vehicle) + body


def _write_command(m: Command) -> bytes:
    reasons = MODES.index(m.mode), FALLBACKS.index(m.fallback), HAZARDS.index(m.hazard)
    body = _COMMAND.pack(m.traction, m.brake, m.acceleration, m.valid_for, *reasons, m.solve_time)
    return stamped(m.stamp) + _sender(m.vehicle) + body


def _write_agreement(m: Agreement) -> bytes:
    promise, request = (m.limit, m.slack, m.lasts), (m.asks, m.heard_age)
    body = _AGREEMENT.pack(m.position, m.speed, *promise, *request, m.easing)
    return stamped(m.stamp) + _sender(m.vehicle, MAP) + body


def _write_explanation(m: Explanation) -> bytes:
    source = m.limited_by.value.encode() + b"\0"
    body = _EXPLANATION.pack(m.requested_acceleration, len(source)) + source
    return stamped(m.stamp) + _sender(m.vehicle) + body


def _write_prediction(m: Prediction) -> bytes:
    body = _STEP.pack(m.step) + _rows(m.positions) + _rows(m.speeds) + _COUNT.pack(m.head)
    return stamped(m.stamp) + _sender(m.vehicle, MAP) + body


def _rows(values: Floats) -> bytes:
    return _ROWS.pack(_some(len(values))) + np.asarray(values, "<f8").tobytes()


def _write_planner_status(m: PlannerStatus) -> bytes:
    return stamped(m.stamp) + _sender(m.vehicle, next_size=4) + _time(m.plan_stamp)


def _some(rows: int) -> int:
    if not rows:
        raise ValueError("an empty list, whose padding differs between libraries")
    return rows


def _opening(data: bytes, next_size: int = 8) -> tuple[float, int, int]:
    """The stamp, the vehicle's number, and where the next field is."""
    encapsulation, seconds, rest, length = _HEADER.unpack_from(data)
    if encapsulation != LITTLE_ENDIAN:
        raise ValueError("another encoding")
    offset = _HEADER.size + length + -length % 4
    (vehicle,) = _COUNT.unpack_from(data, offset)
    return run_time(seconds * 10**9 + rest), vehicle, offset + 4 + -offset % next_size


def _read_tick(data: bytes) -> Tick:
    if not data.startswith(LITTLE_ENDIAN):
        raise ValueError("another encoding")
    return Tick(_time_at(data, len(LITTLE_ENDIAN)))


def _time_at(data: bytes, offset: int) -> float:
    seconds, rest = _TIME.unpack_from(data, offset)
    return run_time(seconds * 10**9 + rest)


def _read_state(data: bytes) -> VehicleState:
    stamp, vehicle, offset = _opening(data)
    return VehicleState(stamp, vehicle, *_STATE.unpack_from(data, offset))


def _read_command(data: bytes) -> Command:
    stamp, vehicle, offset = _opening(data)
    fields = _COMMAND.unpack_from(data, offset)
    traction, brake, acceleration, valid_for, mode, fallback, hazard, solve_time = fields
    reasons = MODES[mode], FALLBACKS[fallback], HAZARDS[hazard]
    return Command(stamp, vehicle, traction, brake, acceleration, valid_for, *reasons, solve_time)


def _read_agreement(data: bytes) -> Agreement:
    stamp, vehicle, offset = _opening(data)
    return Agreement(stamp, vehicle, *_AGREEMENT.unpack_from(data, offset))


def _read_explanation(data: bytes) -> Explanation:
    stamp, vehicle, offset = _opening(data)
    requested, length = _EXPLANATION.unpack_from(data, offset)
    (name,) = struct.unpack_from(f"{length}s", data, offset + _EXPLANATION.size)
    return Explanation(stamp, vehicle, requested, Source(name[:-1].decode()))


def _read_prediction(data: bytes) -> Prediction:
    stamp, vehicle, offset = _opening(data)
    (step,) = _STEP.unpack_from(data, offset)
    positions, offset = _rows_at(data, offset + _STEP.size)
    speeds, offset = _rows_at(data, offset)
    return Prediction(stamp, vehicle, step, positions, speeds, *_COUNT.unpack_from(data, offset))


def _rows_at(data: bytes, offset: int) -> tuple[Floats, int]:
    (rows,), offset = _ROWS.unpack_from(data, offset), offset + _ROWS.size
    return np.frombuffer(data, "<f8", _some(rows), offset).astype(float), offset + 8 * rows


def _read_planner_status(data: bytes) -> PlannerStatus:
    stamp, vehicle, offset = _opening(data, next_size=4)
    return PlannerStatus(stamp, vehicle, _time_at(data, offset))


UNUSUAL = (ValueError, struct.error)
"""What is raised here for a message that is better left to a library."""
WRITERS: dict[type[Message], Callable[[Any], bytes]] = {
    Tick: lambda tick: stamped(tick.stamp),
    VehicleState: _write_state,
    Command: _write_command,
    Agreement: _write_agreement,
    Explanation: _write_explanation,
    Prediction: _write_prediction,
    PlannerStatus: _write_planner_status,
}
READERS: dict[type[Message], Callable[[bytes], Message]] = {
    Tick: _read_tick,
    VehicleState: _read_state,
    Command: _read_command,
    Agreement: _read_agreement,
    Explanation: _read_explanation,
    Prediction: _read_prediction,
    PlannerStatus: _read_planner_status,
}


@functools.lru_cache(maxsize=64)
def _light(phases: int) -> struct.Struct:
    """The layout of a light with so many phases, and as many ends of each kind."""
    rows, after_states = f"{_some(phases)}d", -phases % 4
    after_count = (phases + after_states) % 8
    return struct.Struct(f"<dB7xdI{phases}s{after_states}xI{after_count}x{rows}I4x{rows}d")


def write_light(timing: SignalTiming) -> bytes:
    schedule = timing.schedule
    phases = len(schedule.states)
    if len(schedule.earliest_ends) != phases:
        raise ValueError("lists of different lengths")
    return _light(phases).pack(
        *(timing.position, LIGHTS.index(timing.state), schedule.start + CLOCK_ORIGIN),
        *(phases, bytes(map(LIGHTS.index, schedule.states))),
        *(phases, *[end + CLOCK_ORIGIN for end in schedule.earliest_ends]),
        *(phases, *[end + CLOCK_ORIGIN for end in schedule.latest_ends]),
        schedule.cycle,
    )


def read_light(data: bytes, offset: int) -> tuple[SignalTiming, int]:
    """With where it ends."""
    phases: int = _COUNT.unpack_from(data, offset + _BEFORE_PHASES)[0]
    layout = _light(phases)
    fields = layout.unpack_from(data, offset)
    position, state, start, _, states = fields[:5]
    earliest, latest = _ends(fields, 5, phases), _ends(fields, 6 + phases, phases)
    start = whole_microseconds(start - CLOCK_ORIGIN)
    schedule = Schedule(start, _lights(states), earliest, latest, fields[-1])
    return SignalTiming(position, LIGHTS[state], schedule), offset + layout.size


@functools.lru_cache(maxsize=256)
def _lights(states: bytes) -> tuple[Light, ...]:
    return tuple([LIGHTS[state] for state in states])


def _ends(fields: tuple[Any, ...], first: int, phases: int) -> tuple[float, ...]:
    """A list begins with its length."""
    if fields[first] != phases:
        raise ValueError("lists of different lengths")
    ends: tuple[float, ...] = fields[first + 1 : first + 1 + phases]
    return tuple([whole_microseconds(end - CLOCK_ORIGIN) for end in ends])
