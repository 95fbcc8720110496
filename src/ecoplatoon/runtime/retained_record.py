"""What a controller retains, kept on disk for its next start."""

import json
import math
import os
from pathlib import Path

from ecoplatoon.files.state_folder import state_file
from ecoplatoon.onboard.config import NO_LIMIT, DecelerationLimit
from ecoplatoon.onboard.retained import Retained
from ecoplatoon.scenario.schema import Scenario

UNREADABLE = "its record of an earlier start cannot be read, and may hold a stop"


class RetainedRecord:
    """The file exists only while there is something to retain."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""
        """Why the last write failed, if it did."""
        self._written: Retained | None = None

    @classmethod
    def of(cls, scenario: Scenario, number: int, graph: str) -> "RetainedRecord":
        """One for each vehicle of each graph, whatever road it drives."""
        vehicle = scenario.vehicle(number)
        return cls(state_file(f"controller-{number}", graph, vehicle.mass, vehicle.max_brake))

    def read(self) -> Retained:
        try:
            written = json.loads(self.path.read_text(encoding="utf-8"))
            share, contract = float(written["brake_share"]), written["contract"]
            limit = DecelerationLimit(*map(float, contract)) if contract else NO_LIMIT
            if not (0 < share <= 1 and limit.deceleration > 0 and 0 <= limit.slack < math.inf):
                raise ValueError
            return Retained(str(written["stop_reason"]), share, limit)
        except (FileNotFoundError, NotADirectoryError):
            return Retained()
        except (OSError, ValueError, KeyError, TypeError):
            return Retained(UNREADABLE)

    def keep(self, retained: Retained) -> None:
        """Writes only a change, and all of it or nothing."""
        if retained == self._written:
            return
        is_urgent = self._written is None or retained[:2] != self._written[:2]
        self._written, self.problem = retained, ""
        try:
            if retained == Retained():
                self.path.unlink(missing_ok=True)
                return
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with (partial := self.path.with_suffix(".partial")).open("w", encoding="utf-8") as file:
                json.dump(retained._asdict() | {"contract": retained.contract or None}, file)
                if is_urgent:  # A contract does not outlast a power cut, so it can do without.
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(self.path)
        except OSError as error:
            self.problem = f"cannot write {self.path} ({error.strerror}), so a restart would forget"
