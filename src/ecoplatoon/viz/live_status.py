"""The live view's table: a row of plain text for each vehicle."""

import math
import time
from collections.abc import Mapping

from ecoplatoon.core.messages import Command, Fallback, Hazard, VehicleState, VehicleStatus
from ecoplatoon.core.route_map import Light
from ecoplatoon.viz.live_news import STALE, WALL_CLOCK, News

LONGEST_TEXT = 300
COLUMNS = ("Vehicle", "Position", "Speed", "Gap", "Next light", "Mode", "Status")


def name_of(light: Light | None) -> str:
    return light.value if light else "unknown"


def status_table(news: News, notes: Mapping[int, str]) -> str:
    rows = [COLUMNS, *(_row(news, n, notes.get(n, "")) for n in news.scenario.numbers)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    title = f"{_one_line(news.scenario.name)}, at {news.now:.1f} s"
    if news.now > WALL_CLOCK:
        title = f"{_one_line(news.scenario.name)}, after {news.time:.1f} s"
    # The stamps stand still when all is silent, so only the wall clock can tell.
    if (silence := time.monotonic() - news.heard_at) > STALE:
        title += f". NOTHING HEARD for {silence:.0f} s"
    lines = ("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
    return "\n".join([title, "", *lines])


def _row(news: News, number: int, note: str) -> tuple[str, ...]:
    state, command = news.fresh(VehicleState, number), news.fresh(Command, number)
    motion = ["-"] * 4
    if state:
        gap = f"{state.gap:.1f} m" if math.isfinite(state.gap) else "-"
        line, light = news.next_line(state.position), "-"
        if math.isfinite(line):
            light = f"{name_of(news.light(line))} in {line - state.position:.0f} m"
        motion = [f"{state.position:.0f} m", f"{state.speed:.1f} m/s", gap, light]
    mode = command.mode.value if command else "-"
    return str(number), *motion, mode, "; ".join(_troubles(news, number, note)) or "ok"


def _troubles(news: News, number: int, note: str) -> list[str]:
    found = []
    if not (state := news.last(VehicleState, number)):
        found.append("not heard")
    elif not news.is_fresh(state):
        found.append(f"silent for {news.now - state.stamp:.0f} s")
    if status := news.fresh(VehicleStatus, number):
        if not status.obeying:
            found.append("not obeying")
        if status.stop_reason:
            found.append(f"stopping: {_one_line(status.stop_reason)}")
        if math.isinf(status.position_doubt):
            found.append("position unknown")
        elif status.position_doubt >= 1:
            found.append(f"position ±{status.position_doubt:.0f} m")
    if command := news.fresh(Command, number):
        if command.hazard is not Hazard.NONE:
            found.append(f"safety action: {command.hazard.value.replace('_', ' ')}")
        if command.fallback is not Fallback.NONE:
            found.append(f"fallback: {command.fallback.value.replace('_', ' ')}")
    if note := _one_line(note):
        found.append(note)
    return found


def _one_line(text: str) -> str:
    """So that no text can pass for another vehicle's row."""
    return "".join(c if c.isprintable() else " " for c in text[:LONGEST_TEXT]).strip()
