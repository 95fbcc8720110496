"""What a controller retains, kept on disk for its next start."""

import json
import math
import os
from pathlib import Path

from ecoplatoon.files.state_folder import state_file
from ecoplatoon.onboard.config import NO_LIMIT, DecelerationLimit
from ecoplatoon.onboard.retained import Commitments, Retained

UNREADABLE = "its record of an earlier start cannot be read, and may hold a stop"


def _fields(retained: Retained) -> dict[str, object]:
    reason, share, commitments = retained
    # JSON has no infinity.
    contract = {"contract": list(commitments.contract) if commitments.contract else None}
    return {"stop_reason": reason, "brake_share": share} | commitments._asdict() | contract


class RetainedRecord:
    """A file with what one controller retains.

    The file exists only while there is something to retain.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.problem = ""
        """Why the last write failed, if it did."""
        self._written: Retained | None = None

    @classmethod
    def of(cls, number: int, graph: str) -> "RetainedRecord":
        """One for each vehicle of each graph, whatever scenario it drives."""
        return cls(state_file(f"controller-{number}", graph))

    def read(self) -> Retained:
        try:
            written = json.loads(self.path.read_text(encoding="utf-8"))
            share, contract = float(written["brake_share"]), written["contract"]
            limit = DecelerationLimit(*map(float, contract)) if contract else NO_LIMIT
            if not (0 < share <= 1 and limit.deceleration > 0 and 0 <= limit.slack < math.inf):
                raise ValueError
            crossing = tuple(map(float, written["crossing"]))
            commitments = Commitments(limit, bool(limit and written["is_offered"]), crossing)
            return Retained(str(written["stop_reason"]), share, commitments)
        except (FileNotFoundError, NotADirectoryError):
            return Retained()
        except (OSError, ValueError, KeyError, TypeError, ArithmeticError, RecursionError):
            return Retained(UNREADABLE)

    def keep(self, retained: Retained) -> None:
        """Writes only a change, and all of it or nothing."""
        if retained == self._written and not self.problem:
            return
        is_urgent = self.problem or not self._written or retained[:2] != self._written[:2]
        self._written, self.problem = retained, ""
        try:
            if retained == Retained():
                self.path.unlink(missing_ok=True)
                return
            self.path.parent.mkdir(parents=True, exist_ok=True)
            with (partial := self.path.with_suffix(".partial")).open("w", encoding="utf-8") as file:
                json.dump(_fields(retained), file)
                if is_urgent:  # No commitment outlasts a power cut, and a sync takes long.
                    file.flush()
                    os.fsync(file.fileno())
            partial.replace(self.path)
        except OSError as error:
            self.problem = f"cannot write {self.path} ({error.strerror}), so a restart would forget"
