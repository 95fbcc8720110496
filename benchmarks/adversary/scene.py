"""A setup placed shortly before its events, and the decision points that it then drives through."""

import functools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ecoplatoon import api

from .controllers import CATCHING_UP, UNDER_LIMIT
from .physics import COMFORTABLE, LOWEST_LIMIT, Brakes, shortest_amber
from .setups import ROAD_LENGTH, Setup
from .trial import Trial

LEAD_IN = 3.0  # s without events, in which contracts are agreed.
SIGNAL_TIMEOUT = 1.5  # s, the default of `safety.signal_timeout`.
LEAD_LENGTH = 4.5
FOREVER = 300.0  # s, longer than any trial.
SETTLING = 70.0  # s in which a platoon closes up.


def light(
    position: float, amber: float, green_from: float = -10.0, green_until: float = FOREVER
) -> dict[str, Any]:
    """A light with one scheduled green, and red on either side."""
    phases = {"red": FOREVER, "green": round(green_until - green_from, 3), "amber": amber}
    return {"position": position, **phases, "offset": round(FOREVER - green_from, 3)}


@dataclass(frozen=True)
class Scene:
    setup: Setup
    light: str | None = None
    """`green` or `red`: what the light shows unless an event changes it. None for an open road."""
    long_amber: bool = False
    has_lead: bool = False
    """Whether an unconnected car drives ahead of the platoon."""
    lead_in: float = LEAD_IN
    closed_up: bool = True
    """Whether it starts at the gaps that it would settle at, or at those for no contract."""

    @functools.cached_property
    def _stated(self) -> api.Scenario:
        return api.Scenario.model_validate(self.setup.scenario())

    def brakes(self, number: int) -> Brakes:
        return Brakes.of(self._stated, number)

    @property
    def amber(self) -> float:
        return shortest_amber(self._stated, with_braking=self.long_amber)

    @property
    def lead_speed(self) -> float:
        return round(self.setup.speed_limit - UNDER_LIMIT - CATCHING_UP, 2)

    @property
    def stopping_time(self) -> float:
        """s in which the platoon comes to rest once it must."""
        brakes = [self.brakes(index + 1) for index in range(self.setup.size)]
        braking = LOWEST_LIMIT if self.setup.close else min(each.sure for each in brakes)
        return self.setup.speed_limit / braking + sum(each.delay + 0.5 for each in brakes)

    @functools.cached_property
    def line(self) -> float:
        """Far enough for silence to begin after the lead-in, and a comfortable stop after that."""
        speed = self.start["vehicles"][0]["speed"]
        run_up = speed * (self.lead_in + SIGNAL_TIMEOUT)
        return round(run_up + self.brakes(1).stopping_distance(speed, COMFORTABLE), 1)

    @functools.cached_property
    def start(self) -> dict[str, Any]:
        """The scenario without its light or its events. The leader is at 0."""
        data, speed = self.setup.scenario(), self.lead_speed
        # From a low speed, full throttle is still speeding up at the decision points.
        speeds_up = self.setup.controller == "throttle" and not self.has_lead
        data["vehicles"][0] |= {"position": 0.0, "speed": 0.7 * speed if speeds_up else speed}
        if self.has_lead:
            gap = self.brakes(1).sure_stop(speed, 0.0, has_contract=False) + 10
            data["traffic"] = [self._lead(gap)]
        return self._settled(data) if self.closed_up and not speeds_up else data

    def _lead(self, gap: float) -> dict[str, Any]:
        position = round(gap + LEAD_LENGTH, 2)
        return {"position": position, "length": LEAD_LENGTH, "speeds": [[0.0, self.lead_speed]]}

    def _settled(self, data: dict[str, Any]) -> dict[str, Any]:
        """The code on test shows its own gaps, in one long run that all the short ones share."""
        tracks = self._cruise(data, SETTLING)
        if self.setup.close and not self.has_lead:
            # Behind a leader at the speed limit, a gap can widen but never narrow.
            control, speeds = self._stated.control, [self.lead_speed] * self.setup.size
            asked = control.standstill_gap + control.time_gap * self.lead_speed
            close = self._cruise(self._placed(data, [asked] * self.setup.size, speeds), SETTLING)
            tracks = min(tracks, close, key=lambda run: run[0].position[-1] - run[-1].position[-1])
        gaps, speeds = [track.gap[-1] for track in tracks], [track.speed[-1] for track in tracks]
        data = self._placed(data, gaps, speeds)
        if self.setup.close:
            # A follower brakes until it has heard its contract, so it starts that much nearer.
            early = self._cruise(data, 2 * LEAD_IN)
            for index in range(1, self.setup.size):
                gaps[index] -= np.clip(early[index].gap[-1] - gaps[index], 0.0, gaps[index] / 8)
        return self._placed(data, gaps, speeds)

    def _cruise(self, data: dict[str, Any], duration: float) -> list[api.Track]:
        # A light's amber bears on the contracts, so it is on the map, but out of reach.
        signals = [light(ROAD_LENGTH, self.amber)] if self.light else []
        trial = Trial(data | {"duration": duration, "signals": signals}, self.setup.controller)
        return trial.run().tracks

    def _placed(
        self, data: dict[str, Any], gaps: list[float], speeds: list[float]
    ) -> dict[str, Any]:
        vehicles, rear = [], 0.0
        for index, (vehicle, speed) in enumerate(zip(data["vehicles"], speeds, strict=True)):
            position = round(rear - float(gaps[index]), 2) if index else 0.0
            vehicles.append(vehicle | {"position": position, "speed": round(float(speed), 2)})
            rear = position - self._stated.vehicles[index].length
        traffic = [self._lead(float(gaps[0]))] if self.has_lead else []
        return data | {"vehicles": vehicles, "traffic": traffic}

    @functools.cached_property
    def rehearsal(self) -> api.Run:
        """The approach to the light, with no event."""
        green_from = FOREVER - 1 if self.light == "red" else -10.0
        duration = self.lead_in + SIGNAL_TIMEOUT + self.setup.speed_limit / COMFORTABLE + 8
        signals = [light(self.line, self.amber, green_from)]
        data = self.start | {"duration": duration, "signals": signals}
        return Trial(data, self.setup.controller).run()

    @functools.cached_property
    def arrivals(self) -> list[float]:
        """When each vehicle reaches the line, or all but stands before it."""
        times = []
        for track in self.rehearsal.tracks:
            done = (track.position > self.line) | (track.speed < 0.3)
            times.append(float(track.time[done.argmax() if done.any() else -1]))
        return times

    @functools.cached_property
    def last_stops(self) -> list[float]:
        """When each vehicle can last stop before the line, for each way in which it may brake."""
        times = []
        for track in self.rehearsal.tracks:
            brakes, room = self.brakes(track.number), self.line - track.position
            decelerations = [brakes.sure, brakes.best] + [COMFORTABLE] * (track.number == 1)
            if self.setup.close and track.number < self.setup.size:
                # Its contract's limit is somewhere in between.
                decelerations += list(1 / np.linspace(1 / LOWEST_LIMIT, 1 / brakes.sure, 5))
            too_late = [room < brakes.stopping_distance(track.speed, b) for b in decelerations]
            too_late.append(room < track.speed**2 / (2 * brakes.best))  # Braking already.
            times += [float(track.time[late.argmax()]) for late in too_late if late.any()]
        return times


def swept(start: float, end: float, points: list[float], step: float, coarse: float) -> list[float]:
    """Times from `start` to `end`: `step` apart near a point, and `coarse` apart elsewhere."""
    near, every = max(0.25, step / 2), max(round(coarse / step), 1)
    times = (round(start + n * step, 3) for n in range(math.floor((end - start) / step) + 1))
    return [
        time
        for n, time in enumerate(times)
        if n % every == 0 or any(abs(time - point) < near for point in points)
    ]
