"""Where a vehicle last stood, kept on disk so that a restart is not taken for a first start."""

import json
import math
import os
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.files.state_folder import state_file
from ecoplatoon.scenario.schema import Scenario


class Standstill(NamedTuple):
    position: float
    doubt: float
    """m of uncertainty. The field's name is the key in the file."""
    odometer: float
    """Its reading there. The record is true only for as long as that is unchanged."""


class PositionRecord:
    """A file with the place at which a vehicle last stood.

    The file exists from the moment that the vehicle may have left the scenario's position.
    """

    def __init__(self, path: Path) -> None:
        self.path = path

    @classmethod
    def of(cls, scenario: Scenario, number: int, link: str) -> "PositionRecord":
        """One for each vehicle's `link`, scenario name and starting position."""
        start = scenario.vehicle(number).position
        return cls(state_file(f"vehicle-{number}", link, scenario.name, start))

    def is_first_start(self) -> bool:
        """False too if no record can be kept, since a restart would then look the same."""
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
            return not self.path.exists() and os.access(self.path.parent, os.W_OK)
        except OSError:
            return False

    def read(self) -> Standstill | None:
        try:
            written = json.loads(self.path.read_text(encoding="utf-8"))
            stood = Standstill(*(float(written[name]) for name in Standstill._fields))
        except (OSError, ValueError, KeyError, TypeError):
            return None
        return stood if math.isfinite(sum(stood)) else None

    def write(self, standstill: Standstill | None) -> bool:
        """Returns whether it worked. Only a new file is synced, since that holds up the bus.

        If a later write is lost or cut off, the odometer shows that the record is out of date.
        """
        try:
            is_new = not self.path.exists()
            with self.path.open("w", encoding="utf-8") as file:
                json.dump(standstill._asdict() if standstill else {}, file)
                if is_new:
                    file.flush()
                    os.fsync(file.fileno())
        except OSError:
            return False
        return True
