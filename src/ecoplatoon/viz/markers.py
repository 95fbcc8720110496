"""The road and what is on it, as visualization_msgs markers."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Plan, TrafficSample, Truth
from ecoplatoon.core.route_map import Light
from ecoplatoon.runtime.wire import Types
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.ground import Ground

IN_SIGHT = 1_500.0  # m ahead of the leader within which lights and plans are drawn.
CUBE, LINE_STRIP, LINE_LIST, TEXT, DELETE = 1, 4, 5, 9, 2  # As in visualization_msgs/Marker.
HALF_LINE = 3.0  # m

Colour = tuple[float, float, float]
GREY, WHITE, BLUE, PINK = (0.45, 0.45, 0.45), (1.0, 1.0, 1.0), (0.0, 0.45, 0.7), (0.8, 0.47, 0.65)
LAMPS = {Light.RED: (1.0, 0.2, 0.0), Light.AMBER: (1.0, 0.75, 0.0), Light.GREEN: (0.0, 0.8, 0.55)}


class Markers:
    def __init__(self, scenario: Scenario, types: Types, ground: Ground) -> None:
        self._scenario, self._make, self._ground = scenario, types.make, ground
        self._header: Any = None
        self._most_traffic = 0
        lines = [signal.position for signal in scenario.signals]
        self._stop_lines = np.array([*lines, *scenario.road.stop_signs])

    def fixed(self, header: Any) -> Any:
        self._header, ground, road = header, self._ground, self._scenario.road
        knots = ground.knots[:: math.ceil(len(ground.knots) / (20_000 if road.shape else 2_000))]
        ends = np.hstack([ground.points(self._stop_lines, s) for s in (-HALF_LINE, HALF_LINE)])
        markers = [
            self._line("road", 0, LINE_STRIP, GREY, 0.6, ground.points(knots, up=-0.3)),
            self._line("stop_lines", 0, LINE_LIST, WHITE, 0.5, ends.reshape(-1, 3)),
        ]
        signs = np.array(road.stop_signs)
        places = zip(self.poses(signs, 3.0), self.poses(signs, 5.5), strict=True)
        for index, (plate, above) in enumerate(places):
            red, size = LAMPS[Light.RED], (0.2, 1.5, 1.5)
            markers.append(self._marker("stop_signs", index, CUBE, red, size, pose=plate))
            markers.append(self._text("stop_sign_names", index, above, "stop"))
        return self._make("visualization_msgs/msg/MarkerArray", markers=markers)

    def moving(
        self,
        header: Any,
        truth: Truth,
        traffic: Sequence[TrafficSample],
        lights: Mapping[float, Light],
        plans: Mapping[int, Plan],
    ) -> Any:
        self._header = header
        markers = [
            *self._signal_heads(truth, lights),
            *self._planned_speeds(truth, plans),
            *self._bodies(truth, traffic),
        ]
        return self._make("visualization_msgs/msg/MarkerArray", markers=markers)

    def poses(self, positions: Floats, above: float, attitudes: Floats | None = None) -> list[Any]:
        turns = self._ground.attitudes(positions) if attitudes is None else attitudes
        points = self._points(self._ground.points(positions, up=above))
        return [
            self._make(
                "geometry_msgs/msg/Pose",
                position=point,
                orientation=self._make("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w),
            )
            for point, (x, y, z, w) in zip(points, turns.tolist(), strict=True)
        ]

    def _bodies(self, truth: Truth, traffic: Sequence[TrafficSample]) -> Iterator[Any]:
        """A marker each, since the cubes of a list cannot be turned one by one."""
        bodies = [
            ("vehicles", sample.vehicle, BLUE, sample.position, vehicle.length)
            for sample, vehicle in zip(truth.vehicles, self._scenario.vehicles, strict=False)
        ]
        bodies += [
            ("traffic", index, GREY, t.position + t.speed * (truth.stamp - t.time), t.length)
            for index, t in enumerate(traffic)
        ]
        poses = self.poses(np.array([front - length / 2 for *_, front, length in bodies]), 0.8)
        for (group, index, colour, _, length), pose in zip(bodies, poses, strict=True):
            yield self._marker(group, index, CUBE, colour, (length, 1.8, 1.5), pose=pose)
        # In every frame, because a viewer may miss one.
        self._most_traffic = max(self._most_traffic, len(traffic))
        for index in range(len(traffic), self._most_traffic):
            yield self._marker("traffic", index, CUBE, GREY, (1.0, 1.0, 1.0), action=DELETE)

    def _signal_heads(self, truth: Truth, lights: Mapping[float, Light]) -> Iterator[Any]:
        """The state is also written out, for those who cannot tell it by colour."""
        start, end = truth.vehicles[-1].position - 200, truth.vehicles[0].position + IN_SIGHT
        near = [(i, line) for i, line in enumerate(sorted(lights)) if start <= line <= end]
        lines = np.array([line for _, line in near])
        turns = self._ground.attitudes(lines)
        lamps, labels = self.poses(lines, 5.0, turns), self.poses(lines, 7.5, turns)
        for (index, line), lamp, above in zip(near, lamps, labels, strict=True):
            colour = LAMPS[lights[line]]
            yield self._marker("lights", index, CUBE, colour, (1.5, 1.5, 1.5), pose=lamp)
            yield self._text("light_names", index, above, lights[line].value)

    def _planned_speeds(self, truth: Truth, plans: Mapping[int, Plan]) -> Iterator[Any]:
        """A line as many metres above the road as the plan's speed is in m/s."""
        for sample in truth.vehicles:
            if plan := plans.get(sample.vehicle):
                ahead = (plan.times >= truth.stamp) & (plan.positions < sample.position + IN_SIGHT)
                ahead &= sample.mode.value == "plan"
                path = self._ground.points(plan.positions[ahead][::6], up=plan.speeds[ahead][::6])
                yield self._line("plans", sample.vehicle, LINE_STRIP, PINK, 0.3, path)

    def _points(self, rows: Floats) -> list[Any]:
        return [self._make("geometry_msgs/msg/Point", x=x, y=y, z=z) for x, y, z in rows.tolist()]

    def _text(self, group: str, index: int, pose: Any, text: str) -> Any:
        return self._marker(group, index, TEXT, WHITE, (0.0, 0.0, 2.0), pose=pose, text=text)

    def _line(
        self, group: str, index: int, shape: int, colour: Colour, width: float, rows: Floats
    ) -> Any:
        action = DELETE if len(rows) < 2 else 0  # Viewers refuse an empty shape.
        size, points = (width, 0.0, 0.0), self._points(rows)
        return self._marker(group, index, shape, colour, size, points=points, action=action)

    def _marker(
        self,
        group: str,
        index: int,
        shape: int,
        colour: Colour,
        size: tuple[float, float, float],
        **fields: Any,
    ) -> Any:
        make = self._make
        if "pose" not in fields:
            upright = make("geometry_msgs/msg/Quaternion", w=1.0)
            fields["pose"] = make("geometry_msgs/msg/Pose", orientation=upright)
        return make(
            "visualization_msgs/msg/Marker",
            header=self._header,
            ns=group,
            id=index,
            type=shape,
            scale=make("geometry_msgs/msg/Vector3", x=size[0], y=size[1], z=size[2]),
            color=make("std_msgs/msg/ColorRGBA", r=colour[0], g=colour[1], b=colour[2], a=1.0),
            **fields,
        )
