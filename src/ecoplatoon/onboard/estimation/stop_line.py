"""What one vehicle believes about one stop line, from what it has heard."""

import itertools
import math
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from ecoplatoon.core.kinematics import STANDSTILL
from ecoplatoon.core.messages import LikelyEnd, SignalTiming
from ecoplatoon.core.route_map import Light, MappedLight
from ecoplatoon.onboard.estimation.phase_history import PhaseHistory
from ecoplatoon.onboard.estimation.schedule_belief import ROUNDING, SAME_TIMING, ScheduleBelief
from ecoplatoon.onboard.estimation.windows import ALWAYS, Timetable, Window

OVERDUE = 2.0  # s within which a green that is late is expected.
FLICKER = 2.0  # s within which a green that is back counts as never having ended.
HALT = 1.0  # s for which a vehicle stands at a stop sign.
FORECAST_LIFE = 2.0  # s
GREEN, AMBER, RED = Light.GREEN, Light.AMBER, Light.RED


@dataclass(slots=True)
class Series:
    """Broadcasts of the same lights, with no silence between them.

    Its lines share it, so that one which a broadcast only repeats need not be told.
    """

    newest: float = -math.inf


class StopLine:
    """One light. Its state is believed at once; a new schedule only when heard twice."""

    def __init__(self, mapped: MappedLight, timeout: float, late_green: float = 0.0) -> None:
        self.position = mapped.position
        self.junction_length, self.cycle = mapped.junction_length, mapped.cycle
        self.flow, self.lanes = mapped.flow, mapped.lanes
        self.amber = min(mapped.ambers, default=0.0)
        self.history = PhaseHistory(mapped)
        self.state: Light | None = None
        self.green_since = -math.inf
        self._timeout, self.late_green = timeout, late_green
        self._belief = ScheduleBelief(mapped, late_green)
        self._likely: tuple[float, LikelyEnd] | None = None
        self._series, self._told, self._revision = Series(), -math.inf, 0
        self._green_until = self._red_until = self._state_since = self._came_back = -math.inf
        # The count, the times from and until which they hold, and the last `next_windows`.
        self._kept: tuple[int, float, float, tuple[Window, ...]] | None = None

    @property
    def heard(self) -> float:
        """The stamp of the newest broadcast that had this light."""
        repeated = self._series.newest
        return repeated if repeated > self._told else self._told

    @property
    def last_green(self) -> float:
        return self.heard if self.state is GREEN else self._green_until

    def _believed(self) -> ScheduleBelief:
        belief = self._belief
        if self._series.newest >= belief.stale_from:
            belief.catch_up(self.heard)
            self._kept = None
        return belief

    @property
    def known(self) -> bool:
        return self._believed().timetable is not None

    @property
    def is_vague(self) -> bool:
        """Whether its broadcasts leave open when the next green comes."""
        return self._believed().is_vague

    @property
    def revision(self) -> int:
        """Counts the surprises that a plan should be made again for."""
        return self._revision + self._believed().revision

    def is_fresh(self, now: float) -> bool:
        return now - self.heard <= self._timeout

    def hear(self, stamp: float, timing: SignalTiming) -> None:
        heard = self.heard
        if stamp <= heard:
            return
        if timing.state is not self.state:
            self._note_change(stamp, timing.state)
            self._note_phase(stamp, timing)
        elif stamp - heard > self._timeout:
            self._note_phase(stamp, timing)
        self._told = stamp
        self._belief.queue(stamp, heard, timing)

    def join(self, series: Series) -> None:
        """Each broadcast of it now counts as heard. Changes must still be told, and twice."""
        self._series = series

    def _note_change(self, stamp: float, state: Light) -> None:
        if stamp - self._state_since >= FLICKER:  # A whole phase says all that older ones did.
            self._belief.skip_to(self._state_since)
        if self.state is GREEN:
            self._green_until = self.heard
        elif self.state is RED:
            self._red_until = self.heard
        if state is GREEN:
            self.green_since = stamp
            self._came_back = stamp if stamp - self._green_until < FLICKER else -math.inf
        self.state, self._likely = state, None

    def hear_likely(self, stamp: float, likely: LikelyEnd) -> None:
        """It is of the present phase only if it was sent after that was first heard."""
        if stamp >= self._state_since and (self._likely is None or stamp > self._likely[0]):
            before, self._likely = self.likely_end, (stamp, likely)
            self._revision += before is None or abs(before.end - likely.end) > SAME_TIMING

    @property
    def likely_end(self) -> LikelyEnd | None:
        likely = self._likely
        return likely[1] if likely and self.heard - likely[0] < FORECAST_LIFE else None

    @property
    def end_bounds(self) -> tuple[float, float]:
        """Of the present phase, as far as they are given."""
        timetable = self._believed().timetable
        schedule = timetable.schedule if timetable else None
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

    @property
    def is_awaited(self) -> bool:
        """Its green is due, and no later yet than is allowed for."""
        due = self._believed().due
        return due <= self.heard + ROUNDING < due + self.late_green

    @property
    def is_overdue(self) -> bool:
        """It should be green, and is not."""
        return self.state is not GREEN and not self._believed().as_scheduled

    @property
    def has_flickered(self) -> bool:
        """It has just turned green again, after a moment's red that may have been false."""
        return self.state is GREEN and self.heard - self._came_back < FLICKER / 2

    @property
    def has_no_sure_opening(self) -> bool:
        """It is not green, and does not say by when it will be."""
        if self.state is GREEN or self.is_awaited:
            return False
        timetable = self._believed().timetable
        ends = timetable.schedule.latest_ends if timetable else ()
        return self.is_overdue or not ends or ends[0] == math.inf

    def windows(self, now: float) -> Iterator[Window]:
        """The schedule's windows, with the first one corrected by what the light really shows."""
        if (timetable := self._believed().timetable) is None:
            return
        heard = self.heard + ROUNDING
        scheduled = timetable.after(heard)
        first = next(scheduled, None)
        if first is None:
            return
        if self.state is GREEN:
            # A green that follows red has come early. One that just goes on may end at any time.
            if first.opens <= heard or self.green_since > self._red_before(first, timetable):
                first = first._replace(opens=-math.inf)
        elif first.opens <= heard:
            first = self._interrupted(first, now)
        if first.red > now:
            yield first
        for window in scheduled:
            if window.red > now:
                yield window

    def expected_windows(self, now: float) -> Iterator[Window]:
        """As `windows`, with each green taken to begin as late as is allowed for."""
        expected = self._believed().due + self.late_green
        is_due = self.state is RED and self.heard + ROUNDING < expected
        for window in self.windows(now):
            opens, is_due = expected if is_due else window.opens + self.late_green, False
            yield Window(
                min(opens, max(window.opens, window.closes)),
                window.closes,
                window.red,
                window.may_last,
            )

    def next_windows(self, now: float, count: int) -> tuple[Window, ...]:
        """The first of `expected_windows`, worked out again only when they may have changed."""
        scheduled = self._believed().window
        if self._kept:
            kept_count, since, until, windows = self._kept
            if count == kept_count and since <= now < until:
                return windows
        windows = tuple(itertools.islice(self.expected_windows(now), count))
        is_interrupted = self.state is not GREEN and scheduled.opens <= self.heard + ROUNDING
        if not is_interrupted or self._is_amber_of(scheduled):  # Else it opens later as time goes.
            self._kept = count, now, min((w.red for w in windows), default=math.inf), windows
        return windows

    def _red_before(self, upcoming: Window, timetable: Timetable) -> float:
        red = -math.inf
        for window in timetable.after(self.green_since - ROUNDING):
            if window.opens >= upcoming.opens - ROUNDING:
                break
            red = window.red
        return red

    def _is_amber_of(self, window: Window) -> bool:
        since = max(window.opens - ROUNDING, self._red_until)
        return self.state is AMBER and self.last_green >= since

    def _interrupted(self, window: Window, now: float) -> Window:
        """What is left of a window that has begun, while the light is not green."""
        if self._is_amber_of(window):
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

    def join(self, series: Series) -> None:
        """Nor does any speak of it."""

    @property
    def last_green(self) -> float:
        return -math.inf

    def close(self) -> None:
        self.state, self._standing_since, self._revision = RED, math.inf, self._revision + 1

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
                self.state, self._revision = GREEN, self._revision + 1

    def windows(self, now: float) -> Iterator[Window]:
        return iter([ALWAYS] if self.state is GREEN else [])

    def next_windows(self, now: float, count: int) -> tuple[Window, ...]:
        return tuple(self.windows(now))[:count]

    def passable_until(self, now: float, needed_amber: float) -> float:
        return math.inf if self.state is GREEN else -math.inf
