"""eco on the routes that Bologna's own demand uses most, judged by SUMO's lanes."""

import argparse
import os
import random
import xml.etree.ElementTree as ET
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from common import in_parallel, print_markdown
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.readers.scenario_file import scenario_from_text, to_yaml
from ecoplatoon.readers.sumo.files import opened
from ecoplatoon.readers.sumo.importer import import_route
from ecoplatoon.readers.sumo.route import find_edges, stretches_along
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.corridors import started_later
from ecoplatoon.workflows.simulate import simulate

DATA = os.environ.get("ECOPLATOON_TEST_DATA", Path(__file__).parents[2] / "shared" / "data")
NETWORK, PROGRAMS, DEMAND = "acosta_buslanes.net.xml", "acosta_tls.add.xml", "acosta.rou.xml"
STANDING = 0.1  # m/s
ROUNDING = 0.1  # m, of the scenario's stop lines.
SPEEDING = 0.1  # m/s over a limit that count as breaking it.


class Lane(NamedTuple):
    start: float
    end: float
    limit: float
    in_signalled_junction: bool


class Outcome(NamedTuple):
    length: float
    lights: int
    over_limit: float
    blocking: float
    red_crossings: int
    collisions: int
    finished: bool

    @property
    def passed(self) -> bool:
        faults = self.blocking or self.red_crossings or self.collisions
        return self.finished and self.over_limit < SPEEDING and not faults


def most_used(folder: Path, count: int) -> list[tuple[str, int]]:
    routes = ET.parse(folder / DEMAND).iterfind("vehicle/route")
    return Counter(route.attrib["edges"] for route in routes).most_common(count)


def sumo_lanes(network: Path, route: list[str]) -> list[Lane]:
    """The importer only says which lanes are driven. Every figure is read from the network."""
    with opened(network, []) as files:
        names = [s.lane.getID() for s in stretches_along(files, find_edges(files, route))]
    root = ET.parse(network).getroot()
    stated = {lane.get("id"): lane.attrib for lane in root.iter("lane")}
    behind_light = {link.get("via") for link in root.iterfind("connection[@tl]")}
    lanes, start, signalled = [], 0.0, False
    for name in names:
        signalled = name.startswith(":") and (signalled or name in behind_light)
        end = start + float(stated[name]["length"])
        lanes.append(Lane(start, end, float(stated[name]["speed"]), signalled))
        start = end
    return lanes


def judge(run: Run, lanes: list[Lane]) -> tuple[float, float]:
    """The most m/s over a lane's limit, and the vehicle-seconds stood in signalled junctions."""
    over, blocking = -np.inf, 0.0
    for track in run.tracks:
        front, rear = track.position, track.position - run.scenario.vehicle(track.number).length
        inside = np.zeros(len(front), dtype=bool)
        for start, end, limit, signalled in lanes:
            over = np.max(track.speed[(start <= front) & (front < end)] - limit, initial=over)
            inside |= signalled & (front > start + ROUNDING) & (rear < end - ROUNDING)
        blocking += np.diff(track.time)[(inside & (track.speed < STANDING))[:-1]].sum()
    return float(over), float(blocking)


def measure(job: tuple[Path, str, float]) -> Outcome:
    folder, route, start = job
    data, _ = import_route(folder / NETWORK, [folder / PROGRAMS], route.split())
    scenario = started_later(scenario_from_text(to_yaml(data), route), start)
    summary = summarise(run := simulate(scenario))
    return Outcome(
        scenario.road.length,
        len(scenario.signals),
        *judge(run, sumo_lanes(folder / NETWORK, route.split())),
        summary.red_crossings,
        summary.collisions,
        summary.finished,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--routes", type=int, default=25)
    parser.add_argument("--seed", type=int, default=0, help="of the start times")
    parser.add_argument("--data", type=Path, default=Path(DATA, "sumo"), help="bologna/acosta")
    options = parser.parse_args()
    if not (options.data / DEMAND).exists():
        parser.error(f"--data must be bologna/acosta of DLR-TS/sumo-scenarios, not {options.data}")
    routes, draw = most_used(options.data, options.routes), random.Random(f"starts {options.seed}")
    jobs = [(options.data, route, round(draw.uniform(0, 3_600), 1)) for route, _ in routes]
    outcomes = in_parallel(measure, jobs, "routes")
    rows = [
        [
            f"`{route.split()[0]}` to `{route.split()[-1]}`",
            trips,
            f"{o.length:.0f} m",
            o.lights,
            f"{o.over_limit:+.2f} m/s",
            f"{o.blocking:.1f} s",
            o.red_crossings,
            o.collisions,
            "yes" if o.finished else "no",
        ]
        for (route, trips), o in zip(routes, outcomes, strict=True)
    ]
    columns = ["Route", "Trips", "Length", "Lights", "Over the limit", "Stood in a junction"]
    print_markdown([*columns, "Red crossings", "Collisions", "Finished"], rows)
    print(f"{sum(o.passed for o in outcomes)} of {len(outcomes)} routes pass.")


if __name__ == "__main__":
    main()
