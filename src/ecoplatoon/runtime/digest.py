"""Whether two computers mean the same scenario."""

import hashlib
import json
from typing import Any

from ecoplatoon.scenario.schema import Scenario

ASSUMED_LAG = 0.2  # s. No real vehicle has none, so there 0 is read as "not stated".
SECTIONS = ("road", "signals", "vehicles", "control", "safety", "sensors", "paper")


def digest(scenario: Scenario) -> str:
    """A hash for each section that shapes how a vehicle drives, as `name:hash` with spaces between.

    Left out is what each computer sets for its own bus, and where it keeps a log. So are the
    controllers with their parameters, and the fuel models, which may be code that only some load.
    """
    own: Any = {"vehicles": {"__all__": {"can", "plant", "controller", "powertrain"}}}
    own |= {"safety": {"command_delay"}, "control": {"parameters"}}
    own["signals"] = {"__all__": {"log": {"file"}}}
    data = scenario.model_dump(mode="json", include=set(SECTIONS), exclude=own)
    data["vehicles"].append([scenario.plant.actuator_lag or ASSUMED_LAG, scenario.plant.drafting])
    hashes = (hashlib.sha256(json.dumps(data[name]).encode()).hexdigest()[:6] for name in SECTIONS)
    return " ".join(map(":".join, zip(SECTIONS, hashes, strict=True)))


def differences(one: str, other: str) -> list[str]:
    """The sections in which two digests differ."""
    return [part.partition(":")[0] for part in one.split() if part not in other.split()]
