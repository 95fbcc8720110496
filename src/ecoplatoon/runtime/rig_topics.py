"""The topics of a vehicle under test. They have standard types, which other tools can plot."""

from typing import Any

from ecoplatoon.runtime.run import MeterReading
from ecoplatoon.runtime.topics import name_in
from ecoplatoon.runtime.wire import time_of
from ecoplatoon.scenario.schema import Scenario

METER, FRAMES, ROAD_LOAD = "meter", "can_frames", "road_load"
VECTOR_TYPE, TEXT_TYPE = "geometry_msgs/msg/Vector3Stamped", "std_msgs/msg/String"
RIG_TYPES = {METER: VECTOR_TYPE, FRAMES: TEXT_TYPE, ROAD_LOAD: VECTOR_TYPE}


def rig_topics(scenario: Scenario) -> dict[str, str]:
    """Each one's type."""
    return {
        name_in(number, leaf): kind
        for number in scenario.outside
        for leaf, kind in RIG_TYPES.items()
        if leaf == METER or number in scenario.on_plant("can")
    }


def reading_in(message: Any, scenario: Scenario, number: int) -> MeterReading | None:
    """Of a message on the meter's topic, unless it is in another unit than the vehicle's."""
    used, unit = float(message.vector.x), scenario.vehicle(number).powertrain.unit
    if message.header.frame_id != unit or not abs(used) < 1e12:
        return None
    source = "CAN" if number in scenario.on_plant("can") else name_in(number, METER)
    return MeterReading(time_of(message.header.stamp), number, used, source)
