"""Listening to a bus before a drive, without sending anything."""

import time

from ecoplatoon.canbus.codec import Codec
from ecoplatoon.canbus.feedback import Feedback
from ecoplatoon.canbus.port import BusError, Port
from ecoplatoon.canbus.profile import CanProfile


def inspect_bus(port: Port, profile: CanProfile, codec: Codec, duration: float = 1.0) -> list[str]:
    """Everything that is wrong with it."""
    feedback, rivals = Feedback(profile, codec), set[str]()
    end = time.monotonic() + duration
    try:
        while (now := time.monotonic()) < end:
            for frame in filter(None, port.receive()):
                feedback.hear(frame, now)
                rivals.update({codec.name_of(frame) or ""} & set(codec.requests))
            time.sleep(profile.period / 2)
    except BusError as error:
        return [f"{error}. Is the interface up, and at the vehicle's bit rate?"]
    finally:
        port.close()
    problems = [f"something else is sending {name}; stop it" for name in sorted(rivals)]
    if problem := feedback.problem(now):
        problems.append(f"{problem}. Is the ignition on, and is this the vehicle's profile?")
    for meaning, conditions in (("driver override", profile.overrides), ("fault", profile.faults)):
        problems += [
            f"the vehicle reports a {meaning}: {c.signal}" for c in conditions if feedback.holds(c)
        ]
    return problems
