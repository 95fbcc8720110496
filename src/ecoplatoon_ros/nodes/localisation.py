"""Satellite fixes, or poses in the frame `map`, as distance along the route."""

import functools
import time
from collections.abc import Callable
from typing import Any

from ecoplatoon.core.messages import Message, VehicleState, VehicleStatus
from ecoplatoon.errors import InputError
from ecoplatoon.plants.real.fixes import DEVIATIONS, Fix
from ecoplatoon.plants.real.ground_fix import GroundFix, UnusableError, from_pose, from_satellites
from ecoplatoon.plants.real.route_matcher import RouteMatcher
from ecoplatoon.runtime.qos import FLEETING, NEWEST
from ecoplatoon.runtime.topics import Topic, name_in
from ecoplatoon.runtime.wire import header_of
from ecoplatoon_ros.nodes.adapter import POSE_TYPE, ROUTE_POSITION
from ecoplatoon_ros.nodes.base import BaseNode
from ecoplatoon_ros.nodes.health import ERROR, WARN, Health
from ecoplatoon_ros.parameters import LocalisationParameters
from ecoplatoon_ros.rosidl_types import TYPES

OUTAGE = 2.0  # s


class LocalisationNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        given = self.declare(LocalisationParameters)
        scenario, number = self.load_scenario(given), given.vehicle
        if number not in scenario.numbers:
            raise InputError(f"The scenario has only {len(scenario.vehicles)} vehicles.")
        self._matcher = RouteMatcher(
            scenario, number, given.latency, given.assumed_deviation, given.half_width
        )
        self._heard_at: float | None = None
        self._verdict = Health(message="no fix or pose yet")  # The vehicle may do without.
        self._output = self.offer(name_in(number, ROUTE_POSITION), POSE_TYPE, FLEETING)
        for kind in (VehicleState, VehicleStatus):
            self.listen(Topic(kind, number), NEWEST, self._on_belief, needed=False)
        satellites = functools.partial(from_satellites, shape=self._matcher.shape)
        for leaf, wire, read in (
            ("fix", "sensor_msgs/msg/NavSatFix", satellites),
            ("pose", POSE_TYPE, from_pose),
        ):
            self.subscribe(name_in(number, leaf), wire, NEWEST, functools.partial(self._see, read))

    def _on_belief(self, message: Message) -> None:
        if not message.is_valid():
            return
        if isinstance(message, VehicleState):
            self.run_time = message.stamp
            self._matcher.follow(message)
        elif isinstance(message, VehicleStatus):
            self._matcher.believed_uncertainty = message.position_doubt

    def _see(self, read: Callable[[Any], GroundFix], wire: Any) -> None:
        self._heard_at = time.monotonic()
        try:
            fix = self._matcher.match(sighting := read(wire))
        except UnusableError as error:
            self.counts["fixes refused"] += 1
            self._complain(WARN, f"a fix is refused: {error}")
            return
        self.counts["fixes"] += 1
        self._publish(fix)
        self.facts |= {"position": f"{fix.position:.1f}", "doubt": f"{fix.uncertainty:.1f}"}
        if fix.sideways:
            self._complain(ERROR, f"it has left the route, and is {fix.sideways:.0f} m from it")
        elif sighting.covariance is None:
            self._verdict = Health(message="on the route, by assumed_deviation")
        else:
            self._verdict = Health(message="on the route")

    def _complain(self, level: int, text: str) -> None:
        self._verdict = Health(level, text)
        self.get_logger().warning(text, throttle_duration_sec=5.0)

    def _publish(self, fix: Fix) -> None:
        header = header_of(fix.stamp, TYPES, fix.frame)
        stamped = TYPES.make(POSE_TYPE, header=header)
        place = stamped.pose.pose.position
        place.x, place.y = fix.position, fix.sideways
        stamped.pose.covariance[0] = (fix.uncertainty / DEVIATIONS) ** 2
        self._output.publish(stamped)

    def health(self) -> Health:
        if self._heard_at is not None and time.monotonic() - self._heard_at > OUTAGE:
            return Health(WARN, "the fixes have stopped, so the position rests on odometry")
        return self._verdict
