"""Which event of a run lies behind what one vehicle did at one time.

The record says what limited each command. What began that is inferred, from what happened to the
same source at about the same time.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecoplatoon.core.messages import Fallback, Hazard, Mode, Source
from ecoplatoon.core.route_map import Light
from ecoplatoon.evaluation.events import MOVING, STOPPED
from ecoplatoon.evaluation.timeline import Event, Kind, row_at, timeline
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.signal import Phase, Signal

SLOWING = 0.05  # m/s². Any less would be printed as 0.0.
REACTION = 2.0  # s between an event and a limit that comes of it: a time-out, and a lag.
AFTERMATH = 3.0  # s for which a vehicle may go on braking for a limit that has ended.
SETTLING = 10.0  # s that a vehicle takes to win back its gap.
LOOK_BACK = 3.0  # s over which the speed of the vehicle ahead is compared.
SPEED_SPAN = 0.5  # s over which that speed is measured, so that noise in the gap evens out.
NOTICEABLE = 0.5  # m/s
OF_LIGHTS = (Source.RED_LIGHT, Source.AMBER_LIGHT, Source.CLEARING_LINE)
LINK_OF_FALLBACK: dict[str, str] = {Fallback.RADIO_SILENT: "v2v", Fallback.SIGNAL_SILENT: "v2i"}


class HeldByVehicle(NamedTuple):
    """The vehicle ahead as a cause: it stood, slowed, or was slower."""

    number: int | None
    """None for one that is not of the platoon."""
    speed: float
    slowed_from: float | None
    limited_by: Source


class HeldByLight(NamedTuple):
    """A light as a cause: the phase that it showed, or for a green one the phase to come."""

    position: float
    phase: Phase


Cause = Event | HeldByVehicle | HeldByLight


class Moment:
    """One vehicle at one sample, with the events around it."""

    def __init__(self, run: Run, number: int, time: float) -> None:
        self.run, self.track = run, run.tracks[number - 1]
        self.row = row_at(self.track, time)
        self.time = float(self.track.time[self.row])
        self.source = Source(self.track.limited_by[self.row])
        self.is_overruled = bool(self.track.hazard[self.row] != Hazard.NONE.value)
        self.is_standing = bool(self.track.speed[self.row] < STOPPED)
        self.is_slowing = bool(self.track.acceleration[self.row] < -SLOWING)
        self._events = [
            e for e in timeline(run) if e.time <= self.time and e.vehicle in (None, number)
        ]
        self.limit = self._limit()
        """The one in force, or else one that the vehicle is still braking for."""
        self.cause = self._cause()

    def coincidences(self) -> Iterator[Event]:
        """What else was going on."""
        position = self.track.position[self.row]
        explained = self.cause.cause if isinstance(self.cause, Event) else None
        for event in self._events:
            if event is self.cause:
                continue
            if event.event is Kind.FALLBACK:
                is_effect = event.cause == self.source or (
                    explained and LINK_OF_FALLBACK.get(event.cause) == explained
                )
                is_other = event.cause == self.track.fallback[self.row] and not is_effect
                is_other &= event.covers(self.time)
            elif event.event is Kind.LIGHT_OFF_SCHEDULE:
                is_other = event.covers(self.time) and (event.position or 0.0) > position
            elif event.event in (Kind.CUT_IN, Kind.CUT_OUT):
                is_other = self.time - event.time <= AFTERMATH
            else:
                is_other = event.event is Kind.RADIO_OUTAGE and event.covers(self.time)
            if is_other:
                yield event

    def _newest(self, *kinds: Kind, cause: str | None = None) -> Event | None:
        matches = (e for e in reversed(self._events) if e.event in kinds)
        return next((e for e in matches if cause in (None, e.cause)), None)

    def _limit(self) -> Event | None:
        track, row = self.track, self.row
        if self.source is not Source.NONE:
            kind = Kind.SAFETY_ACTION if self.is_overruled else Kind.LIMIT
            return self._newest(kind, cause=self.source.value)
        earliest = row_at(track, self.time - AFTERMATH)
        while row > earliest and track.acceleration[row] < -SLOWING:
            row -= 1
            if track.limited_by[row] != Source.NONE.value:
                limit = self._newest(Kind.LIMIT, cause=str(track.limited_by[row]))
                return limit and limit._replace(end=float(track.time[row + 1]))
        return None

    def _cause(self) -> Cause | None:
        if self.limit is None:
            return self._of_own_choice()
        source, began = Source(self.limit.cause), self.limit.time
        if source is Source.VEHICLE_AHEAD:
            ahead = self._vehicle_ahead()
            slowed = ahead if ahead and (ahead.slowed_from or ahead.speed < STOPPED) else None
            silence = self._silence(Fallback.RADIO_SILENT, began)
            return self._new_vehicle_ahead(began) or slowed or silence or ahead
        if source is Source.SILENT_LIGHT:
            return self._outage("v2i", self.time)
        if source in OF_LIGHTS:
            return self._silence(Fallback.SIGNAL_SILENT, began) or self._light(source)
        return None

    def _of_own_choice(self) -> Cause | None:
        """Nothing limited the command, so what did the controller answer to?"""
        mode, fallback = self.track.mode[self.row], self.track.fallback[self.row]
        if fallback == Fallback.SOLVE_FAILED:
            return self._newest(Kind.FALLBACK, cause=fallback)
        if self.is_slowing or self.is_standing:
            cut = self._new_vehicle_ahead(self.time)
            if cut and cut.event is Kind.CUT_IN:
                return cut
            ahead = self._vehicle_ahead() if mode in (Mode.FOLLOW, Mode.SENSOR) else None
            if ahead and (ahead.slowed_from or ahead.speed < STOPPED):
                return ahead
            if fallback in LINK_OF_FALLBACK:
                return self._silence(Fallback(fallback), self.time)
        return self._newest(Kind.REPLAN) if mode == Mode.PLAN else None

    def _new_vehicle_ahead(self, began: float) -> Event | None:
        """A cut-in that it was still making room for, or a cut-out that bared a slower vehicle."""
        cut = self._newest(Kind.CUT_IN, Kind.CUT_OUT)
        if cut is None or self.track.gap[self.row] > self.run.scenario.sensors.range:
            return None
        ahead = self._vehicle_ahead()
        if ahead and ahead.slowed_from and self.time - cut.time > AFTERMATH:
            return None  # What the newcomer has done since is the nearer cause.
        began_it = 0 <= began - cut.time <= REACTION
        is_fresh = cut.event is Kind.CUT_IN and self.time - cut.time <= SETTLING
        return cut if began_it or is_fresh else None

    def _silence(self, fallback: Fallback, began: float) -> Event | None:
        """The outage behind this fallback, or the fallback itself, if it may have begun a limit."""
        event = self._newest(Kind.FALLBACK, cause=fallback.value)
        if event is None or not event.covers(self.time):
            return None
        # A light that is not heard stays closed, where a gap is widened once.
        is_old = self.time - event.time > SETTLING and abs(began - event.time) > REACTION
        if is_old and fallback is Fallback.RADIO_SILENT:
            return None
        return self._outage(LINK_OF_FALLBACK[fallback], self.time) or event

    def _outage(self, link: str, time: float) -> Event | None:
        outages = (e for e in self._events if e.event is Kind.RADIO_OUTAGE and e.cause == link)
        return next((e for e in outages if time <= (e.end or 0.0) + REACTION), None)

    def _vehicle_ahead(self) -> HeldByVehicle | None:
        track, row = self.track, self.row
        cut = self._newest(Kind.CUT_IN, Kind.CUT_OUT)
        first = row_at(track, max(self.time - LOOK_BACK, cut.time if cut else 0.0))
        rears, times = (track.position + track.gap)[first : row + 1], track.time[first : row + 1]
        span = min(max(round(SPEED_SPAN / self.run.scenario.control.period), 1), len(times) - 1)
        if not span or not np.isfinite(rears).all():
            return None
        speeds = (rears[span:] - rears[:-span]) / (times[span:] - times[:-span])
        number, source = None, Source.NONE
        for other in self.run.tracks[: track.number - 1]:
            length = self.run.scenario.vehicle(other.number).length
            if abs(other.position[row] - length - rears[-1]) < length / 2:
                number, source = other.number, Source(other.limited_by[row])
                speeds = other.speed[first : row + 1]
        speed, fastest = max(float(speeds[-1]), 0.0), float(speeds.max())
        return HeldByVehicle(
            number, speed, fastest if fastest > speed + NOTICEABLE else None, source
        )

    def _light(self, source: Source) -> Cause | None:
        """The first ahead that is not green now or on arrival. The record does not name it."""
        position, speed = self.track.position[self.row], max(self.track.speed[self.row], MOVING)
        ahead = [signal for signal in self.run.signals if signal.position >= position]
        ahead.sort(key=lambda signal: signal.position)

        def is_closed(signal: Signal) -> bool:
            arrival = self.time + (signal.position - position) / speed
            return any(signal.shows(time) is not Light.GREEN for time in (self.time, arrival))

        if not ahead:
            return None
        signal = ahead[0]
        if source is not Source.CLEARING_LINE:
            signal = next(filter(is_closed, ahead), signal)
        for event in self._events:
            is_its = event.event is Kind.LIGHT_OFF_SCHEDULE and event.position == signal.position
            if is_its and event.covers(self.time):
                return event
        # Without its overrides from now on, since the vehicle could not know of those.
        begun = tuple(override for override in signal.overrides if override.start <= self.time)
        spans = signal.model_copy(update={"overrides": begun}).spans(0.0, self.time + signal.cycle)
        closed = (s for s in spans if s.end > self.time + 1e-6 and s.light is not Light.GREEN)
        return HeldByLight(signal.position, phase) if (phase := next(closed, None)) else None
