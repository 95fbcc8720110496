"""Listening to a bus before a drive, without sending anything."""

import time

from ecoplatoon.plants.can.codec import Codec
from ecoplatoon.plants.can.feedback import Feedback
from ecoplatoon.plants.can.port import BusError, Port
from ecoplatoon.plants.can.profile import CanProfile
from ecoplatoon.plants.real.localiser import Odometry


def inspect_bus(
    port: Port, profile: CanProfile, codec: Codec, duration: float = 1.0
) -> tuple[list[str], Odometry | None]:
    """Everything that is wrong with it, and the vehicle's odometry if that can be trusted."""
    feedback, rivals = Feedback(profile, codec), set[str]()
    end = time.monotonic() + duration
    try:
        while (now := time.monotonic()) < end:
            for frame in port.receive().frames:
                feedback.hear(frame, now)
                rivals.update({codec.name_of(frame) or ""} & set(codec.requests))
            time.sleep(profile.period / 2)
    except BusError as error:
        return [f"{error}. Is the interface up, and at the vehicle's bit rate?"], None
    finally:
        port.close()
    problems = [
        f"something else is sending {name}; stop it, or put a gateway before it"
        for name in sorted(rivals)
    ]
    problems += filter(None, (feedback.override(), feedback.vehicle_fault()))
    if problem := feedback.problem(now):
        hint = "Is the ignition on, and is this the vehicle's profile?"
        return [*problems, f"{problem}. {hint}"], None
    return problems, feedback.odometry(now)
