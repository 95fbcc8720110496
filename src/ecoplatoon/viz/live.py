"""A run as it happens, drawn in Rerun."""

import math
import os
import threading
import time
import uuid
from collections.abc import Sequence

import numpy as np
import rerun as rr

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.messages import Message, Truth, VehicleState
from ecoplatoon.core.route_map import Light
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.ground import Ground
from ecoplatoon.viz.live_layout import TIMELINE, blueprint, reach_for
from ecoplatoon.viz.live_news import News
from ecoplatoon.viz.live_status import name_of, status_table
from ecoplatoon.viz.rerun_server import NO_ANALYTICS

Colour = tuple[int, int, int]

# Okabe and Ito's colours, as in the report, for a dark ground.
COLOURS = ((86, 180, 233), (204, 121, 167), (255, 255, 255), (164, 140, 240), (217, 201, 163))
LIGHTS = {Light.RED: (255, 90, 54), Light.AMBER: (240, 180, 0), Light.GREEN: (0, 200, 150)}
GREY, WHITE = (153, 153, 153), (255, 255, 255)
PATIENCE = 0.5  # s to wait for the server.
RETRY = 3.0  # s for which a server that has not answered is left alone.
HALF_LANE = 2.5  # m
SIGHT = 400.0  # m around the platoon in which lights and stop signs are drawn.
MOST_LIGHTS = 12
PLAN_SPAN = 60.0  # s of a plan that are drawn.
PLAN_POINTS = 120


class LiveView:
    """Call it from one thread only."""

    def __init__(self, scenario: Scenario, address: str) -> None:
        self._scenario, self._news, self._ground = scenario, News(scenario), Ground(scenario)
        self._notes: dict[int, str] = {}
        self._planning: set[int] = set()
        self._retry_at = -math.inf
        self._stream = _stream_without_analytics()
        self._stream.connect_grpc(address)
        self._stream.send_blueprint(blueprint(len(scenario.vehicles)))
        self._draw_fixtures()

    def see(self, message: Message) -> None:
        self._news.see(message)

    def note(self, number: int, text: str) -> None:
        if number in self._scenario.numbers:
            self._notes[number] = text

    def draw(self) -> None:
        self._news.advance()
        self._stream.set_time(TIMELINE, duration=self._news.time)
        if not self._is_keeping_up():
            return
        states = [s for n in self._scenario.numbers if (s := self._news.last(VehicleState, n))]
        self._draw_vehicles(states)
        heard = [state for state in states if self._news.is_fresh(state)] or states
        head = heard[0].position if heard else self._scenario.vehicle(1).position
        self._draw_surroundings(head, heard[-1].position if heard else head)
        self._draw_series(head)
        self._draw_plans()
        # As plain text, so that nothing in a name or a note is read as Markdown.
        table = status_table(self._news, self._notes)
        self._stream.log("status", rr.TextDocument(table, media_type=rr.MediaType.TEXT))

    def close(self) -> None:
        # Rerun would wait for ever for a server that is stuck.
        closing = threading.Thread(target=self._stream.disconnect, daemon=True)
        closing.start()
        closing.join(2 * PATIENCE)

    def _is_keeping_up(self) -> bool:
        """Whether the last picture has left. If not, Rerun would pile up more, and then block."""
        if time.monotonic() < self._retry_at:
            return False
        try:
            self._stream.flush(timeout_sec=PATIENCE)
        except RuntimeError:
            self._retry_at = time.monotonic() + RETRY
            return False
        return True

    def _draw_fixtures(self) -> None:
        edges = [self._ground.points(self._ground.knots, side) for side in (-HALF_LANE, HALF_LANE)]
        count = len(self._ground.knots)
        corners = np.array([[0, 1, count], [1, count + 1, count]])
        surface = rr.Mesh3D(
            vertex_positions=np.vstack(edges),
            triangle_indices=(np.arange(count - 1)[:, None, None] + corners).reshape(-1, 3),
            albedo_factor=(62, 66, 72),
        )
        # Posts show the motion, since the view travels with the platoon.
        posts = np.vstack([edge[::2] for edge in edges])
        log = self._stream.log
        log("scene/road", surface, static=True)
        log("scene/posts", rr.Points3D(posts, radii=0.15, colors=GREY), static=True)
        numbers = self._scenario.numbers
        names, colours = [*map(str, numbers)], [*map(_colour, numbers)]
        log("speed", rr.SeriesLines(names=[*names, "limit"], colors=[*colours, GREY]), static=True)
        log("gap", rr.SeriesLines(names=names, colors=colours), static=True)

    def _draw_series(self, head: float) -> None:
        """NaN breaks a line."""
        states = [self._news.fresh(VehicleState, number) for number in self._scenario.numbers]
        speeds = [state.speed if state else math.nan for state in states]
        gaps = [state.gap if state and state.gap < math.inf else math.nan for state in states]
        self._stream.log("speed", rr.Scalars([*speeds, self._scenario.road.limit_at(head)]))
        self._stream.log("gap", rr.Scalars(gaps))

    def _draw_vehicles(self, states: Sequence[VehicleState]) -> None:
        bodies = [(s.position, self._scenario.vehicle(s.vehicle).length) for s in states]
        colours = [_colour(s.vehicle) if self._news.is_fresh(s) else GREY for s in states]
        if truth := self._news.fresh(Truth):
            bodies += [(t.position, t.length) for t in truth.traffic if math.isfinite(t.position)]
        fronts, lengths = np.reshape(bodies, (-1, 2)).T
        middles = fronts - lengths / 2
        boxes = rr.Boxes3D(
            centers=self._ground.points(middles, up=0.8),
            sizes=np.reshape([(length, 1.9, 1.5) for length in lengths], (-1, 3)),
            quaternions=self._ground.attitudes(middles),
            colors=colours + [GREY] * (len(bodies) - len(states)),
            fill_mode="solid",
        )
        height = 7.5 * reach_for(len(self._scenario.vehicles))
        names = rr.Points3D(
            self._ground.points(middles[: len(states)], up=height),
            radii=0.0,
            colors=colours,
            labels=[str(state.vehicle) for state in states],
            show_labels=True,
        )
        self._stream.log("scene/vehicles", boxes)
        self._stream.log("scene/numbers", names)

    def _draw_surroundings(self, head: float, tail: float) -> None:
        here, log = np.array([head]), self._stream.log
        heading = self._ground.attitudes(here, pitched=False)[0]
        log("leader", rr.Transform3D(translation=self._ground.points(here)[0], quaternion=heading))
        lights = _nearest(self._news.stop_lines, head, tail)
        signs = _nearest(np.array(self._scenario.road.stop_signs), head, tail)
        shown, near = [*map(self._news.light, lights)], np.r_[lights, signs]
        words = [*map(name_of, shown)] + ["stop"] * len(signs)
        colours = [LIGHTS[light] if light else GREY for light in shown] + [WHITE] * len(signs)
        lamps = self._ground.points(near, HALF_LANE, 6.0)
        across = [self._ground.points(near, side, 0.1) for side in (-HALF_LANE, HALF_LANE)]
        poles = np.stack([*across, lamps], axis=1)
        log("scene/stop_lines", rr.LineStrips3D(list(poles), radii=0.15, colors=colours))
        log("scene/lamps", rr.Points3D(lamps, radii=0.9, colors=colours))
        # A label keeps its size on the screen, so a far one must stand higher to clear its lamp.
        above = lamps + np.outer(6.0 + np.abs(near - head) / 15, (0, 0, 1))
        labels = rr.Points3D(above, radii=0.0, colors=colours, labels=words, show_labels=True)
        log("scene/lights", labels)

    def _draw_plans(self) -> None:
        plans = [p for n in self._scenario.numbers if (p := self._news.plan_in_use(n))]
        for plan in plans:
            span = min(plan.end - self._news.now, PLAN_SPAN)
            ahead, step = np.linspace(0.0, span, PLAN_POINTS, retstep=True)
            positions, speeds = plan.at(self._news.now, ahead)
            colour = _colour(plan.vehicle)
            # Not a time series: points in the future would drag the viewer's clock along.
            widths = np.full(PLAN_POINTS, step)
            bars = rr.BarChart(speeds, abscissa=ahead, widths=widths, color=colour)
            self._stream.log(f"plan/{plan.vehicle}", bars)
            path = self._ground.points(positions, up=0.3)
            line = rr.LineStrips3D([path], radii=0.12, colors=colour)
            self._stream.log(f"scene/plan/{plan.vehicle}", line)
        planning = {plan.vehicle for plan in plans}
        for number in self._planning - planning:
            for entity in (f"plan/{number}", f"scene/plan/{number}"):
                self._stream.log(entity, rr.Clear(recursive=False))
        self._planning = planning


def _colour(number: int) -> Colour:
    return COLOURS[(number - 1) % len(COLOURS)]


def _nearest(lines: Floats, head: float, tail: float) -> Floats:
    near = lines[(lines > tail - SIGHT) & (lines < head + SIGHT)]
    return np.sort(near[np.argsort(np.abs(near - head))[:MOST_LIGHTS]])


def _stream_without_analytics() -> rr.RecordingStream:
    """Rerun reads the environment with its first stream."""
    before = {name: os.environ[name] for name in NO_ANALYTICS if name in os.environ}
    os.environ.update(NO_ANALYTICS)
    try:
        return rr.RecordingStream("ecoplatoon", recording_id=uuid.uuid4())
    finally:
        for name in NO_ANALYTICS:
            del os.environ[name]
        os.environ.update(before)
