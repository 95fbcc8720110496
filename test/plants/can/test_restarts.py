"""The steps of docs/deployment.md with three vehicles, while any one process dies and restarts."""

import os
import random
from pathlib import Path

import pytest

from support import corridor, light, require

require("cantools")

from ecoplatoon.plants.real import orders
from ecoplatoon.shipped import shipped_files

CASES = int(os.environ.get("ECOPLATOON_RESTART_CASES", "12"))  # docs/benchmarks.md has 300.
TRACK_END = 190
KINDS = ["roadside", "planner", "controller", "interface", "emulator", "computer"]


def track(draw):
    """A light that the platoon meets in any phase, and the track's end: one that is never green."""
    shipped = shipped_files("can")["ecoplatoon"]
    slow = shipped.read_text().replace("period: 0.02", "period: 0.1")  # For a quicker test.
    Path("slow.yaml").write_text(slow)
    bus = {"profile": "slow.yaml", "dbc": str(shipped.with_suffix(".dbc"))}
    lights = (
        light(90, red=6, green=9, amber=3, offset=draw.uniform(0, 18)),
        light(TRACK_END, green=0, amber=0),
    )
    scenario = corridor(
        *lights,
        speed=0,
        length=TRACK_END,
        limit=draw.choice([8, 14]),
        grade=draw.choice([-0.04, 0, 0.04]),
    )
    places = {f"vehicles.{index}.position": 45 - 9 * index for index in range(3)}
    buses = {f"vehicles.{index}.can": bus for index in range(3)}
    return scenario.changed(places | buses | {"plant.actuator_lag": 0.3, "control.min_speed": 7})


def kill(rig, kind, car):
    """Returns what starts it again."""
    own = [name for name in rig.stations if name.startswith(f"/vehicle_{car.number}/")]
    names = {
        "roadside": ["/traffic_lights"],
        "planner": ["/vehicle_1/planner"],
        "controller": own[-1:],
        "computer": own,
    }.get(kind, [])
    starts = [lambda name=name: rig.start(name) for name in names]
    for name in names:
        rig.kill(name)
    if kind in ("interface", "computer"):
        car.interface = None
        car.port.close()
        starts.append(car.start_interface)
    if kind == "emulator":
        car.vehicle = None
        starts.append(car.start_emulator)
    return starts


def operate(rig):
    """Engage all. A vehicle that has lost its position is told it, once it stands."""
    for car, answer in zip(rig.cars, orders.engage_all(rig.cars), strict=True):
        if "--position" in answer.message and car.speed == 0:
            orders.engage(car, car.position)


@pytest.mark.parametrize("seed", range(CASES))
def test_the_platoon_stays_safe_and_drives_on(make, seed):
    draw = random.Random(seed)
    rig = make(track(draw)).engaged()
    kind, car = KINDS[seed % len(KINDS)], draw.choice(rig.cars)
    rig.run(draw.uniform(0, 18))
    starts = kill(rig, kind, car)
    rig.run(draw.choice([0.1, draw.uniform(0, 1), draw.uniform(1, 6)]))
    for start in starts:
        start()
    restarted_at = rig.now
    while (
        rig.now < restarted_at + 7
        or rig.car.position < 90 + 2 * 7.5 + 1
        or rig.cars[2].position < 90
    ):
        assert rig.now < 80, [car.interface.reason for car in rig.cars]
        operate(rig.run(1))
    assert set(rig.crossings()) <= {"green", "amber"}
    assert rig.least_gap() > 1
    assert all(car.status.obeying for car in rig.run(0.6).cars)
    assert all(
        abs(car.state.position - car.position) < car.status.position_doubt + 0.1 * car.speed + 0.1
        for car in rig.cars
    )
