"""The library's messages to and from ROS 2 messages, whichever classes stand for those.

A live node passes rosidl's classes, and a bag passes rosbags'. The fields are the same.
"""

import struct
from collections.abc import Sequence
from typing import Any, Protocol

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import (
    Agreement,
    Command,
    Explanation,
    Fallback,
    Hazard,
    LikelyEnd,
    LikelyEnds,
    Message,
    Mode,
    Obstacle,
    Plan,
    PlannerStatus,
    Prediction,
    Roster,
    RunInfo,
    Sample,
    Schedule,
    Signals,
    SignalTiming,
    Source,
    StopOrder,
    Tick,
    TrafficSample,
    Truth,
    Tuning,
    VehicleState,
    VehicleStatus,
    whole_microseconds,
)
from ecoplatoon.core.route_map import Light

CLOCK_ORIGIN = 1000
"""The ROS time, in seconds, of a run's time 0. To ROS, a stamp of zero means "not set"."""
MAP = "map"
TIMING_TYPE = "ecoplatoon_msgs/msg/SignalTiming"
STAMP_END = 12
"""Bytes of a serialised message up to the end of its stamp."""
# These speak of the vehicle itself. The others speak of places along the route.
_OF_THE_VEHICLE = (
    VehicleState,
    Command,
    Explanation,
    VehicleStatus,
    StopOrder,
    Tuning,
    PlannerStatus,
)

# An enum's number on the wire is its place in its class. Tests hold that to msg/.
LIGHTS, MODES, FALLBACKS, HAZARDS = list(Light), list(Mode), list(Fallback), list(Hazard)


class Types(Protocol):
    def make(self, name: str, /, **fields: Any) -> Any:
        """A message such as `std_msgs/msg/Header`. Fields that are left out get their defaults."""

    def floats(self, values: Sequence[float] | Floats) -> Any:
        """The value for a float64[] field."""

    def octets(self, values: Sequence[int]) -> Any:
        """The value for a uint8[] field."""

    def counts(self, values: Sequence[int]) -> Any:
        """The value for a uint32[] field."""

    def serialise(self, wire: Any) -> bytes:
        """As CDR."""

    def deserialise(self, name: str, data: bytes) -> Any:
        """Raises ValueError for data that is not of that type."""


def type_name(kind: type[Message]) -> str:
    return "rosgraph_msgs/msg/Clock" if kind is Tick else f"ecoplatoon_msgs/msg/{kind.__name__}"


def is_ours(name: str) -> bool:
    """Whether a type is one of msg/."""
    return name.startswith("ecoplatoon_msgs/")


def nanoseconds(time: float) -> int:
    """A run's time as ROS time."""
    return (round(time * 1e6) + CLOCK_ORIGIN * 10**6) * 1000


def run_time(ros_nanoseconds: int) -> float:
    return round((ros_nanoseconds - CLOCK_ORIGIN * 10**9) / 1000) / 1e6


def stamp_of(time: float, types: Types) -> Any:
    seconds, rest = divmod(nanoseconds(time), 10**9)
    return types.make("builtin_interfaces/msg/Time", sec=seconds, nanosec=rest)


def body_frame(vehicle: int) -> str:
    return f"vehicle_{vehicle}/base_link"


def header_of(time: float, types: Types, frame: str = MAP) -> Any:
    return types.make("std_msgs/msg/Header", stamp=stamp_of(time, types), frame_id=frame)


def time_of(stamp: Any) -> float:
    return run_time(stamp.sec * 10**9 + stamp.nanosec)


def leading_stamp(serialised: bytes) -> int:
    """In nanoseconds. Each of our messages begins with its stamp, after CDR's four-byte header."""
    seconds, rest = struct.unpack_from("<iI" if serialised[1] & 1 else ">iI", serialised, 4)
    return int(seconds * 10**9 + rest)


def to_wire(message: Message, types: Types) -> Any:
    name = type_name(type(message))
    if isinstance(message, Tick):
        return types.make(name, clock=stamp_of(message.stamp, types))
    frame = body_frame(message.vehicle) if isinstance(message, _OF_THE_VEHICLE) else MAP
    header = header_of(message.stamp, types, frame)
    return types.make(name, header=header, **_fields(message, types))


def _fields(message: Message, types: Types) -> dict[str, Any]:
    if isinstance(message, Signals):
        return {"signals": [_timing_to_wire(timing, types) for timing in message.signals]}
    if isinstance(message, LikelyEnds):
        return {
            "positions": types.floats([likely.position for likely in message.signals]),
            "ends": types.floats([likely.end + CLOCK_ORIGIN for likely in message.signals]),
            "confidences": types.floats([likely.confidence for likely in message.signals]),
        }
    if isinstance(message, Roster):
        return {"members": types.counts(message.members)}
    if isinstance(message, Truth):
        vehicles = [_sample_to_wire("VehicleTruth", s._asdict(), types) for s in message.vehicles]
        traffic = [_sample_to_wire("TrafficTruth", s._asdict(), types) for s in message.traffic]
        return {"vehicles": vehicles, "traffic": traffic, "ending": message.ending}
    fields = {name: getattr(message, name) for name in message.__dataclass_fields__}
    del fields["stamp"]
    if isinstance(message, Plan | Prediction):
        fields.update(
            positions=types.floats(message.positions), speeds=types.floats(message.speeds)
        )
    elif isinstance(message, Explanation):
        fields["limited_by"] = message.limited_by.value
    elif isinstance(message, PlannerStatus):
        fields["plan_stamp"] = stamp_of(message.plan_stamp, types)
    return _with_numbers(fields)


def _with_numbers(fields: dict[str, Any]) -> dict[str, Any]:
    enums: dict[str, list[Any]] = {"mode": MODES, "fallback": FALLBACKS, "hazard": HAZARDS}
    return fields | {name: enums[name].index(fields[name]) for name in enums if name in fields}


def _sample_to_wire(name: str, fields: dict[str, Any], types: Types) -> Any:
    del fields["time"]
    return types.make(f"ecoplatoon_msgs/msg/{name}", **_with_numbers(fields))


def _reasons(wire: Any) -> tuple[Mode, Fallback, Hazard, float]:
    return MODES[wire.mode], FALLBACKS[wire.fallback], HAZARDS[wire.hazard], wire.solve_time


def _timing_to_wire(timing: SignalTiming, types: Types) -> Any:
    schedule = timing.schedule
    return types.make(
        TIMING_TYPE,
        position=timing.position,
        state=LIGHTS.index(timing.state),
        start=schedule.start + CLOCK_ORIGIN,
        phases=types.octets([LIGHTS.index(state) for state in schedule.states]),
        earliest_ends=types.floats([end + CLOCK_ORIGIN for end in schedule.earliest_ends]),
        latest_ends=types.floats([end + CLOCK_ORIGIN for end in schedule.latest_ends]),
        cycle=schedule.cycle,
    )


def from_wire(kind: type[Message], wire: Any) -> Message:
    """Raises IndexError or ValueError for a value that its enum lacks."""
    if kind is Tick:
        return Tick(time_of(wire.clock))
    stamp = time_of(wire.header.stamp)
    if kind is Signals:
        return Signals(stamp, tuple(map(_timing_from_wire, wire.signals)))
    if kind is VehicleState:
        motion = wire.position, wire.speed, wire.acceleration
        return VehicleState(stamp, wire.vehicle, *motion, wire.gap, wire.speed_ahead)
    if kind is Command:
        forces = wire.traction, wire.brake, wire.acceleration, wire.valid_for
        return Command(stamp, wire.vehicle, *forces, *_reasons(wire))
    if kind is Explanation:
        source = Source(wire.limited_by)
        return Explanation(stamp, wire.vehicle, wire.requested_acceleration, source)
    if kind is Truth:
        return _truth_from_wire(stamp, wire)
    if kind is RunInfo:
        return RunInfo(stamp, wire.scenario, bool(wire.lockstep), wire.version)
    if kind is PlannerStatus:
        return PlannerStatus(stamp, wire.vehicle, time_of(wire.plan_stamp))
    if kind is VehicleStatus:
        uncertainty, reason = wire.position_doubt, wire.stop_reason
        return VehicleStatus(stamp, wire.vehicle, bool(wire.obeying), uncertainty, reason)
    if kind is StopOrder:
        return StopOrder(stamp, wire.vehicle, bool(wire.stop))
    if kind is Agreement:
        promise, request = (wire.limit, wire.slack, wire.lasts), (bool(wire.asks), wire.heard_age)
        place = wire.position, wire.speed
        return Agreement(stamp, wire.vehicle, *place, *promise, *request, wire.easing)
    if kind is LikelyEnds:
        columns = wire.positions.tolist(), _run_times(wire.ends), wire.confidences.tolist()
        return LikelyEnds(stamp, tuple(map(LikelyEnd, *columns)))
    if kind is Roster:
        return Roster(stamp, tuple(map(int, wire.members)))
    if kind is Tuning:
        return Tuning(stamp, wire.vehicle, wire.node, wire.changes, bool(wire.at_start))
    if kind is Obstacle:
        return Obstacle(stamp, wire.vehicle, wire.position, wire.speed)
    points = wire.step, np.array(wire.positions, dtype=float), np.array(wire.speeds, dtype=float)
    if kind is Prediction:
        return Prediction(stamp, wire.vehicle, *points, wire.head)
    return Plan(stamp, wire.vehicle, *points, wire.reason, bool(wire.solved), wire.solve_time)


def _truth_from_wire(stamp: float, wire: Any) -> Truth:
    vehicles = (
        Sample(
            stamp,
            v.vehicle,
            v.position,
            v.speed,
            v.acceleration,
            v.traction,
            v.brake,
            v.gap,
            *_reasons(v),
        )
        for v in wire.vehicles
    )
    traffic = (TrafficSample(stamp, t.vehicle, t.position, t.speed, t.length) for t in wire.traffic)
    return Truth(stamp, tuple(vehicles), tuple(traffic), wire.ending)


def _run_times(values: Any) -> tuple[float, ...]:
    return tuple(whole_microseconds(value - CLOCK_ORIGIN) for value in values.tolist())


def _timing_from_wire(wire: Any) -> SignalTiming:
    schedule = Schedule(
        start=whole_microseconds(wire.start - CLOCK_ORIGIN),
        states=tuple(LIGHTS[state] for state in wire.phases),
        earliest_ends=_run_times(wire.earliest_ends),
        latest_ends=_run_times(wire.latest_ends),
        cycle=wire.cycle,
    )
    return SignalTiming(wire.position, LIGHTS[wire.state], schedule)
