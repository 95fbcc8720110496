"""What one vehicle believes about one stop line, from what it has heard."""

import math
from collections import deque
from collections.abc import Iterator

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import LikelyEnd, Schedule, SignalTiming
from ecoplatoon.core.route_map import Light, MappedLight
from ecoplatoon.onboard.estimation.phase_history import PhaseHistory
from ecoplatoon.onboard.estimation.windows import ALWAYS, Timetable, Window

SAME_TIMING = 1.0  # s within which two schedules confirm each other.
WORTH_REPLANNING = 0.25  # s by which a schedule has moved since the last revision.
OVERDUE = 2.0  # s within which a green that is late is expected.
FLICKER = 2.0  # s within which a green that is back counts as never having ended.
HALT = 1.0  # s for which a vehicle stands at a stop sign.
VAGUE = 2.0  # s between the earliest and the latest end of a red that is as good as unknown.
MARK_ROUNDING = 0.15  # s by which SPaT's tenths of a second may widen that.
FORECAST_LIFE = 2.0  # s
ROUNDING = 1e-5
GREEN, AMBER, RED = Light.GREEN, Light.AMBER, Light.RED


def _is_vague(schedule: Schedule) -> bool:
    if schedule.cycle or not schedule.states:
        return False
    spread = schedule.latest_ends[0] - schedule.earliest_ends[0]
    return spread == math.inf or (schedule.states[0] is RED and spread > VAGUE + MARK_ROUNDING)


class StopLine:
    """One light. Its state is believed at once; a new schedule only when heard twice."""

    def __init__(self, mapped: MappedLight, timeout: float, late_green: float = 0.0) -> None:
        self.position, self._mapped = mapped.position, mapped
        self.junction_length, self.cycle = mapped.junction_length, mapped.cycle
        self.flow, self.lanes = mapped.flow, mapped.lanes
        self.amber = min(mapped.ambers, default=0.0)
        self.history = PhaseHistory(mapped)
        self.is_vague = False
        """Whether its broadcasts leave open when the next green comes."""
        self._likely: tuple[float, LikelyEnd] | None = None
        self.state: Light | None = None
        self.heard = -math.inf
        self.revision = 0
        """Counts the surprises that a plan should be made again for."""
        self._timeout, self.late_green = timeout, late_green
        self._due = -math.inf  # When the coming green was announced for.
        self._timetable: Timetable | None = None
        self._proposed: Timetable | None = None
        self._revised: Timetable | None = None
        self._last_schedule: Schedule | None = None
        self.last_green = self._last_red = self.green_since = self._state_since = -math.inf
        self._as_scheduled, self._came_back = True, -math.inf
        self._recheck = -math.inf

    @property
    def known(self) -> bool:
        return self._timetable is not None

    def is_fresh(self, now: float) -> bool:
        return now - self.heard <= self._timeout

    def hear(self, stamp: float, timing: SignalTiming) -> None:
        if stamp <= self.heard:
            return
        schedule, state = timing.schedule, timing.state
        if self._proposed or not (
            schedule is self._last_schedule or schedule == self._last_schedule
        ):
            self._consider(stamp, schedule)
        if state is not self.state or stamp - self.heard > self._timeout:
            self._note_phase(stamp, timing)
        if state is not self.state:
            self._recheck, self._likely = -math.inf, None
            if state is GREEN:
                self.green_since, self._due = stamp, -math.inf
                self._came_back = stamp if stamp - self.last_green < FLICKER else -math.inf
        self.state, self.heard = state, stamp
        if state is GREEN:
            self.last_green = stamp
        elif state is RED:
            self._last_red = stamp
        if stamp >= self._recheck:
            self._compare_with_schedule(stamp)

    def hear_likely(self, stamp: float, likely: LikelyEnd) -> None:
        """It is of the present phase only if it was sent after that was first heard."""
        if stamp >= self._state_since and (self._likely is None or stamp > self._likely[0]):
            before, self._likely = self.likely_end, (stamp, likely)
            self.revision += before is None or abs(before.end - likely.end) > SAME_TIMING

    @property
    def likely_end(self) -> LikelyEnd | None:
        likely = self._likely
        return likely[1] if likely and self.heard - likely[0] < FORECAST_LIFE else None

    @property
    def end_bounds(self) -> tuple[float, float]:
        """Of the present phase, as far as they are given."""
        schedule = self._timetable.schedule if self._timetable else None
        if schedule is None or schedule.cycle or schedule.states[:1] != (self.state,):
            return -math.inf, math.inf
        return schedule.earliest_ends[0], schedule.latest_ends[0]

    def _note_phase(self, stamp: float, timing: SignalTiming) -> None:
        schedule, state, self._state_since = timing.schedule, timing.state, stamp
        if stamp - self.heard <= self._timeout:
            self.history.note(state is GREEN, stamp)
            return
        is_told = not schedule.cycle and schedule.states[:1] == (state,) and schedule.start < stamp
        since = schedule.start - self.amber * (state is RED) if is_told else stamp
        self.history.join(state is GREEN, since, exactly=is_told)

    def _consider(self, stamp: float, schedule: Schedule) -> None:
        self._last_schedule = schedule
        proposed, self._proposed = self._proposed, None
        if not schedule.is_valid():
            return
        new = Timetable(schedule, self._mapped)
        if schedule.states[:1] != (AMBER,):
            self.is_vague = _is_vague(schedule)
        if self._timetable and self._timetable.agrees_with(new, stamp, ROUNDING):
            self._timetable = new
        elif self._timetable is None or (
            proposed and proposed.agrees_with(new, stamp, SAME_TIMING)
        ):
            self._timetable, self._recheck = new, -math.inf
            if not (self._revised and self._revised.agrees_with(new, stamp, WORTH_REPLANNING)):
                self._revised, self.revision = new, self.revision + 1
        else:
            self._proposed = new

    def _compare_with_schedule(self, stamp: float) -> None:
        if self._timetable is None:
            return
        time = stamp + ROUNDING
        window = next(self._timetable.after(time), Window(math.inf, math.inf, math.inf))
        # An announcement that slips by less than is allowed for changes nothing.
        is_as_due = self._due <= window.opens <= self._due + self.late_green
        if self.state is RED and window.opens > time and not is_as_due:
            self._due = window.opens
        expected = self._due + self.late_green
        must_be_green = max(window.opens, expected) <= time < window.closes
        may_be_green = window.opens <= time < max(window.closes, window.may_last)
        as_scheduled = may_be_green if self.state is GREEN else not must_be_green
        self.revision += as_scheduled != self._as_scheduled
        self._as_scheduled = as_scheduled
        self._recheck = (
            min((edge for edge in (*window, expected) if edge > time), default=math.inf) - ROUNDING
        )

    @property
    def is_awaited(self) -> bool:
        """Its green is due, and no later yet than is allowed for."""
        return self._due <= self.heard + ROUNDING < self._due + self.late_green

    @property
    def is_overdue(self) -> bool:
        """It should be green, and is not."""
        return not self._as_scheduled and self.state is not GREEN

    @property
    def has_flickered(self) -> bool:
        """It has just turned green again, after a moment's red that may have been false."""
        return self.state is GREEN and self.heard - self._came_back < FLICKER / 2

    @property
    def has_no_sure_opening(self) -> bool:
        """It is not green, and does not say by when it will be."""
        if self.state is GREEN or self.is_awaited:
            return False
        ends = self._timetable.schedule.latest_ends if self._timetable else ()
        return self.is_overdue or not ends or ends[0] == math.inf

    def windows(self, now: float) -> Iterator[Window]:
        """The schedule's windows, with the first one corrected by what the light really shows."""
        if self._timetable is None:
            return
        heard = self.heard + ROUNDING
        scheduled = self._timetable.after(heard)
        first = next(scheduled, None)
        if first is None:
            return
        if self.state is GREEN:
            # A green that follows red has come early. One that just goes on may end at any time.
            started_early = self.green_since > self._previous_red_start(first)
            if first.opens <= heard or started_early:
                first = first._replace(opens=-math.inf)
        elif first.opens <= heard:
            first = self._interrupted(first, now)
        if first.red > now:
            yield first
        yield from (window for window in scheduled if window.red > now)

    def expected_windows(self, now: float) -> Iterator[Window]:
        """As `windows`, with each green taken to begin as late as is allowed for."""
        expected = self._due + self.late_green
        is_due = self.state is RED and self.heard + ROUNDING < expected
        for window in self.windows(now):
            opens, is_due = expected if is_due else window.opens + self.late_green, False
            yield Window(min(opens, max(window.opens, window.closes)), *window[1:])

    def _previous_red_start(self, upcoming: Window) -> float:
        assert self._timetable is not None
        red = -math.inf
        for window in self._timetable.after(self.green_since - ROUNDING):
            if window.opens >= upcoming.opens - ROUNDING:
                break
            red = window.red
        return red

    def _interrupted(self, window: Window, now: float) -> Window:
        """What is left of a window that has begun, while the light is not green."""
        was_green = self.last_green >= max(window.opens - ROUNDING, self._last_red)
        if self.state is AMBER and was_green:
            red = min(window.red, self.last_green + window.amber)
            return Window(-math.inf, self.last_green, red)
        came_and_went = self.last_green >= window.opens - ROUNDING and window.closes < math.inf
        if came_and_went or now + OVERDUE >= window.closes:
            return Window(-math.inf, -math.inf, -math.inf)
        return window._replace(opens=now + OVERDUE)

    def passable_until(self, now: float, needed_amber: float) -> float:
        """The earliest that red can come; in the past if the line is not known to be open.

        Green may have been cut short just after it was last heard. That is allowed for where the
        amber lasts `needed_amber`. With less there is no safe way to take a green but on trust.
        """
        window = next(self.windows(now), None)
        if window is None or window.opens > -math.inf:
            return -math.inf
        if window.amber < needed_amber:
            return window.red
        return min(window.red, self.last_green + window.amber)


class StopSign(StopLine):
    """To its vehicle, it is a red light that turns green once that has stood at it."""

    def __init__(self, position: float) -> None:
        super().__init__(MappedLight(position, (), 0.0), math.inf)
        self.state, self._standing_since = RED, math.inf
        self._readings: deque[tuple[float, float]] = deque()

    @property
    def known(self) -> bool:
        return True

    def hear(self, stamp: float, timing: SignalTiming) -> None:
        """No broadcast opens it."""

    def close(self) -> None:
        self.state, self._standing_since, self.revision = RED, math.inf, self.revision + 1

    def note_speed(self, now: float, speed: float, noise: float) -> None:
        """A reading may be off by `noise`, which can hide a creep. Their mean is off by less."""
        readings, is_standing = self._readings, abs(speed) < STANDSTILL + noise
        readings.append((now, speed))
        while readings[0][0] < now - HALT:
            readings.popleft()
        self._standing_since = min(self._standing_since, now) if is_standing else math.inf
        if self.state is RED and now - self._standing_since >= HALT:
            mean = sum(reading for _, reading in readings) / len(readings)
            if mean < STANDSTILL + noise / math.sqrt(len(readings)):
                self.state, self.revision = GREEN, self.revision + 1

    def windows(self, now: float) -> Iterator[Window]:
        return iter([ALWAYS] if self.state is GREEN else [])

    def passable_until(self, now: float, needed_amber: float) -> float:
        return math.inf if self.state is GREEN else -math.inf
