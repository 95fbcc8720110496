"""What one phase showed, from a controller's events in the Indiana high-resolution enumerations."""

import itertools
import math
import statistics
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.readers.event_table import Events, read_events
from ecoplatoon.scenario.light_log import LightRecord

GREEN, GREEN_END, AMBER, AMBER_END, CLEARANCE, CLEARANCE_END, INACTIVE = 1, 7, 8, 9, 10, 11, 12
STAGES = {
    GREEN: 0,
    GREEN_END: 1,
    AMBER: 1,
    AMBER_END: 2,
    CLEARANCE: 2,
    CLEARANCE_END: 3,
    INACTIVE: 3,
}
ASSUMED_AMBER = 3.0  # s, where the log holds no whole amber.
PLAUSIBLE_AMBER = (0.5, 20.0)  # s
LONG_SILENCE = 300.0  # s
MOST_LISTED = 10

Turn = dict[int, float]
"""By code, the times of the events from one green to the next."""


def read_event_log(
    path: Path, phase: int | None, device: int | str | None
) -> tuple[list[LightRecord], list[str]]:
    """The records, and notes on what was read and repaired."""
    events = read_events(path, device)
    served = np.unique(events.parameters[events.codes == GREEN])
    if phase not in served.tolist():
        listed = ", ".join(f"{number:g}" for number in served[:40])
        problem = "needs a `phase`" if phase is None else f"has no green of phase {phase}"
        raise InputError(
            f"{path} {problem}. The phases with a green (event 1): {listed or 'none'}."
        )
    turns = list(_turns(events, phase))
    repairer = _Repairer(turns, round(float(events.times.max()), 3))
    if not PLAUSIBLE_AMBER[0] <= repairer.usual_amber <= PLAUSIBLE_AMBER[1]:
        raise InputError(
            f"{path}: the amber of phase {phase} would last {repairer.usual_amber:g} s. "
            "Name the time's unit in the header, as in `time (ms)`, or give times of day."
        )
    records = {0.0: LightRecord(0.0, Light.RED)}
    for turn, following in itertools.pairwise([*turns, {GREEN: math.inf}]):
        # A state that lasts no time gives way to the next.
        records |= {r.time: r for r in repairer.records(turn, min(following.values()))}
    times = np.sort(events.times)
    for start in times[:-1][np.diff(times) > LONG_SILENCE]:
        problem = f"nothing is logged for over {LONG_SILENCE:g} s, and the light stays as it was"
        repairer.note(start, problem)
    changes = [next(same) for _, same in itertools.groupby(records.values(), lambda r: r.state)]
    return changes, events.notes + [_note(*repair) for repair in repairer.repairs.items()]


def _turns(events: Events, phase: int | None) -> Iterator[Turn]:
    own = (events.parameters == phase) & np.isin(events.codes, list(STAGES))
    rows = set(zip(events.times[own].round(3).tolist(), map(int, events.codes[own]), strict=True))
    turn: Turn = {}
    # Within a turn the stages rise. At one instant, the old turn ends before the new one begins.
    for time, code in sorted(rows, key=lambda row: (row[0], row[1] == GREEN, row[1])):
        if code in turn or any(STAGES[code] < STAGES[earlier] for earlier in turn):
            yield turn
            turn = {}
        turn[code] = time
    yield turn


class _Repairer:
    """Where events are missing, it errs towards less green."""

    def __init__(self, turns: list[Turn], log_end: float) -> None:
        self.repairs: dict[str, list[float]] = defaultdict(list)
        self._first, self._log_end = turns[0], log_end
        stages = [_stages(turn) for turn in turns]
        amber = _usual([(amber, red) for amber, red, _ in stages])
        self._clearance = _usual([(red, cleared) for _, red, cleared in stages])
        self.usual_amber = ASSUMED_AMBER if amber is None else amber
        self._amber_text = f"the {'assumed' if amber is None else 'usual'} {self.usual_amber:g} s"

    def note(self, time: float, problem: str) -> None:
        self.repairs[problem].append(time)

    def records(self, turn: Turn, following: float) -> list[LightRecord]:
        green, (amber, red, cleared) = turn.get(GREEN), _stages(turn)
        if green is None:
            if turn is not self._first:
                self.note(min(turn.values()), "a green's start is missing, so it was left red")
            elif amber is not None:
                self.note(amber, "a green ends that began before the log, so it was left red")
            return []
        if amber is None and red is None:
            if cleared is not None and self._clearance is not None:
                red = max(green, cleared - self._clearance)
                self.note(red, "red's start is missing, and was found from its clearance's end")
            elif cleared is None and following == math.inf:
                amber, red = self._log_end, self._log_end + self.usual_amber
                self.note(amber, "the log ends in green, so amber and red follow")
            else:
                self.note(green, "a green has no end, so it was left red")
                return []
        if amber is None:
            assert red is not None
            amber = max(green, red - self.usual_amber)
            self.note(amber, f"amber's start is missing, and was put {self._amber_text} before red")
        elif AMBER not in turn and GREEN_END in turn:
            self.note(amber, "amber's start is missing, and was put at green's end")
        # An end that late belongs to another turn, and what lay between is lost.
        if red is None or red - amber > 2 * self.usual_amber:
            red = min(amber + self.usual_amber, following, math.inf if cleared is None else cleared)
            self.note(red, f"red's start is missing, and was put {self._amber_text} after amber's")
        announced = round(amber + self.usual_amber, 3)
        return [
            LightRecord(green, Light.GREEN),
            LightRecord(round(amber, 3), Light.AMBER, announced, announced, announced),
            LightRecord(round(red, 3), Light.RED),
        ]


def _stages(turn: Turn) -> tuple[float | None, float | None, float | None]:
    """When amber began, when red did, and when the red clearance ended."""
    return (
        turn.get(AMBER, turn.get(GREEN_END)),
        turn.get(AMBER_END, turn.get(CLEARANCE)),
        turn.get(CLEARANCE_END, turn.get(INACTIVE)),
    )


def _usual(spans: list[tuple[float | None, float | None]]) -> float | None:
    lengths = [end - start for start, end in spans if start is not None and end is not None]
    return round(statistics.median_low(lengths), 3) if lengths else None


def _note(problem: str, times: list[float]) -> str:
    listed = ", ".join(f"{time:.1f}" for time in times[:MOST_LISTED])
    more = f" and {len(times) - MOST_LISTED} more times" if len(times) > MOST_LISTED else ""
    return f"At {listed} s{more}, {problem}."
