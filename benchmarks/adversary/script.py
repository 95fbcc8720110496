"""What happens in a scene, and the trial that comes of it within the assumptions."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .controllers import Braking
from .physics import (
    FOLLOWED_FOR,
    GAP_MARGIN,
    HARDEST_BRAKING,
    REVEALED_DISTANCE,
    REVEALED_TIME,
)
from .restart import Restart
from .scene import FOREVER, LEAD_LENGTH, Scene, light
from .setups import PERIOD
from .trial import Trial

SHORTEST_GREEN = 0.2  # s
JUST_AFTER = 0.001  # s. A light that changes just after a broadcast is heard of last.
CLEARANCE = 1.05  # m. The plant lets nothing cut in within a metre of the vehicle ahead.
SHORTEST_VEHICLE = 2.5  # m, so that it takes up 3.5 m with its clearance.
DROPPING_BACK = 0.5  # m/s² with which a stranger loses `CutIn.drops_back`.


class CutIn(NamedTuple):
    """A stranger that enters as close to the vehicle behind as it may, or to the one ahead."""

    time: float
    ahead_of: int
    speed_share: float = 1.0
    brakes_after: float = math.inf
    length: float = SHORTEST_VEHICLE
    drops_back: float = 0.0
    """m/s. If given, it enters right behind the predecessor, and slowly loses this much speed."""


def braking_from(time: float, speed: float) -> list[list[float]]:
    return [[round(time, 3), speed], [round(time + speed / HARDEST_BRAKING + 0.001, 3), 0.0]]


@dataclass
class Script:
    """Events fill it in. Times are those of the run."""

    scene: Scene
    last_event: float = 0.0
    outages: list[dict[str, Any]] = field(default_factory=list)
    green_due: float | None = None
    lateness: float = 0.0
    green_ends: float | None = None
    scheduled_amber: float | None = None
    green_cut: float | None = None
    lead_brakes: float = math.inf
    lead_leaves: float | None = None
    leader_leaves: float | None = None
    cut_in: CutIn | None = None
    braking: Braking | None = None
    restart: Restart | None = None
    extra: dict[str, Any] = field(default_factory=dict)
    """Further keys of the scenario."""

    def trial(self) -> Trial | None:
        """None if it would be outside the assumptions."""
        scene = self.scene
        data = scene.start | {"traffic": self._traffic(), "network": {"outages": self.outages}}
        end = self.last_event + scene.stopping_time
        if scene.light:
            data["signals"] = [self._light()]
            red_comes = (self.green_cut or self.green_ends or 0.0) + data["signals"][0]["amber"]
            end = max(end, max(scene.arrivals) + 2, red_comes + 2)
        if self.leader_leaves is not None:
            leader, *followers = data["vehicles"]
            data["vehicles"] = [leader | {"leaves": self.leader_leaves}, *followers]
        data |= {"duration": round(end, 1)} | self.extra
        trial = Trial(data, scene.setup.controller, self.braking, self.restart)
        return self._with_stranger(trial, self.cut_in) if self.cut_in else trial

    def _light(self) -> dict[str, Any]:
        scene, amber, overrides = self.scene, self.scene.amber, []
        if scene.light == "red":
            return light(scene.line, amber, FOREVER - 1)
        due = shown = -10.0
        if self.green_due is not None:
            due, shown = self.green_due, self.green_due + self.lateness
            overrides.append((due, shown, "red"))
        earliest_end = shown + SHORTEST_GREEN
        if self.green_cut is not None:
            cut = max(self.green_cut, earliest_end) + JUST_AFTER
            overrides += [(cut, cut + amber, "amber"), (cut + amber, 2 * FOREVER, "red")]
            earliest_end = cut + SHORTEST_GREEN
        elif self.scheduled_amber is not None:
            amber = self.scheduled_amber
        ends = FOREVER if self.green_ends is None else self.green_ends + JUST_AFTER
        spans = [{"start": round(a, 3), "end": round(b, 3), "state": s} for a, b, s in overrides]
        return light(scene.line, amber, due, max(ends, earliest_end)) | {"overrides": spans}

    def _traffic(self) -> list[dict[str, Any]]:
        if not self.scene.has_lead:
            return []
        lead, speed = dict(self.scene.start["traffic"][0]), self.scene.lead_speed
        if self.lead_brakes < math.inf:
            lead["speeds"] = braking_from(self.lead_brakes, speed)
        if (time := self.lead_leaves) is None:
            return [lead]
        assert time >= FOLLOWED_FOR
        left = max(speed - HARDEST_BRAKING * max(time - self.lead_brakes, 0.0), 0.0)
        driven = speed * min(time, self.lead_brakes) + (speed**2 - left**2) / (2 * HARDEST_BRAKING)
        hidden = max(REVEALED_DISTANCE + REVEALED_TIME * left, LEAD_LENGTH + CLEARANCE)
        standing = {"position": round(lead["position"] + driven + hidden + 0.05, 2)}
        return [lead | {"leaves": time}, standing | {"length": LEAD_LENGTH, "speeds": [[0.0, 0.0]]}]

    def _with_stranger(self, trial: Trial, cut_in: CutIn) -> Trial | None:
        """A run up to the cut-in shows where there is room, whatever else has happened by then."""
        scene, number = self.scene, cut_in.ahead_of
        before = replace(trial, scenario=trial.scenario | {"duration": cut_in.time + PERIOD}).run()
        track, step = before.tracks[number - 1], round(cut_in.time / PERIOD)
        if step >= len(track.time):
            return trial  # It has collided without the stranger.
        has_contract = scene.setup.close and number < scene.setup.size
        own_speed, acceleration = float(track.speed[step]), float(track.acceleration[step])
        stop = scene.brakes(number).sure_stop(own_speed, acceleration, has_contract=has_contract)
        sensors = before.scenario.sensors
        margin = GAP_MARGIN + 6 * (sensors.gap_noise + sensors.speed_noise * scene.stopping_time)
        if scene.light and 0 < scene.line - track.position[step] < stop + margin:
            return None
        model = before.tracks[number - 2] if cut_in.drops_back else track
        speed = round(cut_in.speed_share * float(model.speed[step]), 2)
        least = max(stop - speed**2 / (2 * HARDEST_BRAKING), 0.0) + margin
        most = float(track.gap[step]) - cut_in.length - CLEARANCE
        if least > most:
            return None
        speeds = [[cut_in.time, speed]]
        if cut_in.drops_back:
            speed = round(speed - cut_in.drops_back, 2)
            speeds.append([round(cut_in.time + cut_in.drops_back / DROPPING_BACK, 3), speed])
        if cut_in.brakes_after < math.inf:
            speeds += braking_from(cut_in.time + cut_in.brakes_after + JUST_AFTER, speed)
        gap = round(most if cut_in.drops_back else least, 2)
        place = {"time": cut_in.time, "ahead_of": number, "gap": gap}
        stranger = {"cut_in": place, "length": cut_in.length, "speeds": speeds}
        traffic = [*trial.scenario["traffic"], stranger]
        return replace(trial, scenario=trial.scenario | {"traffic": traffic})
