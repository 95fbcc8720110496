"""The second stage of the pipeline: every rule, applied to the world model."""

import math

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Source
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.envelope import Envelope, cut_out_share
from ecoplatoon.onboard.estimation.world_model import WorldModel
from ecoplatoon.onboard.kernels import Written, kernel
from ecoplatoon.onboard.rules.constraints import (
    BrakeConstraint,
    Constraints,
    FollowConstraint,
    SpeedConstraint,
    StopConstraint,
)
from ecoplatoon.onboard.rules.junctions import JunctionRule
from ecoplatoon.onboard.rules.traffic_lights import TrafficLightRule, stop_sign

CUT_OUT_LEAD = 1.5  # s by which a controller wins the room for a cut-out before it has to.


def vehicle_ahead(world: WorldModel) -> FollowConstraint | None:
    """Whatever is ahead may brake as hard as it can, or as its contract lets it. A stranger may
    also swerve, and show something that stands."""
    state, ahead, envelope = world.state, world.ahead, world.envelope
    if ahead is None:
        return None
    rear, share, time_gap = ahead.rear, 0.0, 0.0
    if not ahead.is_member:
        clear, time_gap = envelope.clear_beyond(rear.speeds.item(0)), envelope.stranger_time_gap
        has_room = envelope.stopping_distance(state.speed) <= state.gap + clear
        share = 1.0 if has_room else cut_out_share(state.stamp - ahead.since + CUT_OUT_LEAD)
    stopping_points = rear.positions.copy()
    _write_stopping_points(
        rear.positions,
        rear.speeds,
        envelope.ahead_deceleration,
        envelope.ahead_slack,
        envelope.gap_margin,
        envelope.shortest_vehicle,
        envelope.cut_out_time,
        share,
        stopping_points,
    )
    return FollowConstraint(rear, stopping_points, time_gap)


@kernel
def _write_stopping_points(
    rears: Floats,
    speeds: Floats,
    deceleration: float,
    slack: float,
    margin: float,
    shortest: float,
    cut_out_time: float,
    share: float,
    points: Written,
) -> None:
    """`Envelope.stops_within` along a path, with a share of the way to `Envelope.clear_beyond`."""
    for index in range(len(rears)):
        travel = max(speeds[index] - slack, 0.0) ** 2 / (2 * deceleration)
        hidden = max(travel - shortest - cut_out_time * speeds[index], 0.0)
        points[index] = rears[index] + travel - share * hidden - margin


class Rulebook:
    """The rules of one vehicle. Only two remember anything: a choice at a light, and a wait."""

    def __init__(
        self,
        config: OnboardConfig,
        amber_deceleration: float | None = None,
        previous: "Rulebook | None" = None,
    ) -> None:
        control, self._road = config.control, config.route.road
        self._traffic_light, self._junction = (
            TrafficLightRule(config, amber_deceleration),
            JunctionRule(config),
        )
        self._ramp = control.comfort.jerk_share * control.max_jerk * control.period
        self._speed: tuple[Envelope, SpeedConstraint] | None = None
        if previous:
            self._traffic_light.goes = previous._traffic_light.goes
            self._junction.held = previous._junction.held

    def constraints(self, world: WorldModel, last_request: float) -> Constraints:
        stops: list[StopConstraint] = []
        for line in world.lines:
            if line.position < world.state.position - world.position_uncertainty:
                continue
            stops += stop_sign(line, world) if line.is_sign else self._traffic_light(line, world)
            if line.junction_length:
                stops += self._junction(line, world)
        return Constraints(
            tuple(stops),
            vehicle_ahead(world),
            self._limits_and_bends(world.envelope),
            self._ordered_stop(world, last_request),
        )

    def _limits_and_bends(self, envelope: Envelope) -> SpeedConstraint:
        if self._speed is None or self._speed[0] is not envelope:
            self._speed = envelope, SpeedConstraint(envelope.speed_ceiling(self._road))
        return self._speed[1]

    def _ordered_stop(self, world: WorldModel, last_request: float) -> BrakeConstraint | None:
        """Traction ends at once, and the brake ramps up. An amber that it takes comes first."""
        if world.stop is Source.NONE:
            return None
        for line in world.lines:
            is_ahead = line.position > world.state.position - world.position_uncertainty
            if is_ahead and self._traffic_light.goes.get(line.position):
                return None
        last = min(last_request, 0.0) if math.isfinite(last_request) else 0.0
        hardest = -world.envelope.comfortable_deceleration
        return BrakeConstraint(max(last - self._ramp, hardest), world.stop)
