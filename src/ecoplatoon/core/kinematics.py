"""Distances and times of a vehicle that brakes evenly."""

import math

STANDSTILL = 0.02  # m/s below which a vehicle counts as standing.
WALKING_PACE = 1.0  # m/s below which it can stop all but at once.


def stopping_distance(speed: float, deceleration: float, reaction_time: float = 0.0) -> float:
    """Metres covered from now until standstill."""
    return speed * reaction_time + speed**2 / (2 * deceleration)


def speed_to_stop_within(room: float, deceleration: float, reaction_time: float) -> float:
    """The inverse of `stopping_distance`."""
    reacting = deceleration * reaction_time
    return math.sqrt(reacting**2 + 2 * deceleration * room) - reacting


def time_to_cover(distance: float, speed: float, deceleration: float) -> float:
    """In seconds. Infinite for a vehicle that comes to rest first."""
    final_square = speed**2 - 2 * deceleration * distance
    if speed <= 0 or final_square <= 0:
        return math.inf
    return 2 * distance / (speed + math.sqrt(final_square))


def speed_to_cover(distance: float, time: float, deceleration: float) -> float:
    """The least speed now with which `time_to_cover` is no more than `time`."""
    distance = max(distance, 0.0)
    if not deceleration:
        return distance / time
    if deceleration * time**2 >= 2 * distance:  # It need only not come to rest before.
        return math.sqrt(2 * deceleration * distance)
    return distance / time + deceleration * time / 2


def closing_distance(speed: float, deceleration: float, speed_ahead: float, ahead: float) -> float:
    """The most by which a gap shrinks from now on, while both vehicles brake to rest."""
    if deceleration > ahead and speed * ahead < speed_ahead * deceleration:  # It stops first.
        return stopping_distance(max(speed - speed_ahead, 0.0), deceleration - ahead)
    return max(stopping_distance(speed, deceleration) - stopping_distance(speed_ahead, ahead), 0.0)


def delay_by_stopping(
    distance: float, speed: float, room: float, deceleration: float, reaction_time: float
) -> float:
    """The s by which a vehicle gets `distance` further later, if it must stop within `room`.

    It keeps its speed for as long as it may, and then keeps its stopping distance at what is left.
    """
    if room <= distance:
        return math.inf
    if room == math.inf or speed <= 0:
        return 0.0
    passing = speed_to_stop_within(room - distance, deceleration, reaction_time)
    if passing >= speed:
        return 0.0
    free = max(room - stopping_distance(speed, deceleration, reaction_time), 0.0)
    slowing = (speed - passing) / deceleration + reaction_time * math.log(speed / passing)
    return max(slowing + (free - distance) / speed, 0.0)
