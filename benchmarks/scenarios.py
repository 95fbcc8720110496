"""The seeded scenarios of the safety studies. The tests run a sample of the same."""

import random
from typing import Any

from ecoplatoon.core.route_map import Light
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.scenario.corridors import random_corridor, started_later, with_random_offsets
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.scenario.signal import Signal


def undisturbed(seed: int) -> Scenario:
    """In turn: `bologna` at any start, `paper` at any offsets, and two kinds of random corridor."""
    draw = random.Random(f"undisturbed {seed}")
    if seed % 4 == 0:
        return started_later(load_scenario("bologna"), round(draw.uniform(0, 3_600), 1))
    if seed % 4 == 1:
        return with_random_offsets(load_scenario("paper"), seed)
    if seed % 4 == 2:
        return random_corridor(seed, lights=3)
    limit = draw.choice([8.3, 13.9, 16.7, 19.4])
    return random_corridor(
        seed, lights=5, spacing=(70, 200), cycle=(25, 90), steepest=0.12, speed_limit=limit
    )


def faulty(seed: int, draw: random.Random | None = None) -> Scenario:
    """Two close lights, a wrong model, and each other fault at even odds, within docs/safety.md."""
    draw = draw or random.Random(f"faulty {seed}")
    corridor = random_corridor(
        seed,
        lights=2,
        spacing=(70, 160),
        cycle=(24, 40),
        steepest=draw.choice([0.02, 0.06, 0.1]),
        speed_limit=draw.choice([11.0, 13.9, 15.0]),
        vehicles=draw.choice([2, 3, 3, 4]),
    )
    changes: dict[str, Any] = {"road.length": corridor.signals[-1].position + 30}
    changes |= _model_errors(draw, corridor)
    for fault in (_sensor_noise, _bad_radio, _untrue_lights, _traffic):
        if draw.random() < 0.5:
            changes |= fault(draw, corridor)
    return corridor.changed(changes)


def _model_errors(draw: random.Random, corridor: Scenario) -> dict[str, Any]:
    def up_to(limit: float) -> float:
        return draw.choice([-limit, limit, draw.uniform(-limit, limit)])

    lag_tolerance, command_delay = draw.choice([0.05, 0.15, 0.25]), draw.choice([0.05, 0.1, 0.2])
    own_lags = {
        f"vehicles.{index}.actuator_lag": draw.choice([None, 0.2, 0.5])
        for index in range(len(corridor.vehicles))
    }
    return own_lags | {
        "plant.actuator_lag": draw.choice([0.1, 0.25, 0.4]),
        "safety.lag_tolerance": lag_tolerance,
        "plant.lag_error": up_to(lag_tolerance),
        "safety.command_delay": command_delay,
        "plant.dead_time": abs(up_to(command_delay)),
        "plant.mass_error": up_to(0.15),
        "plant.grade_error": up_to(0.02),
    }


def _sensor_noise(draw: random.Random, corridor: Scenario) -> dict[str, Any]:
    return {
        "sensors.position_noise": draw.uniform(0, 0.2),
        "sensors.speed_noise": draw.uniform(0, 0.05),
        "sensors.gap_noise": draw.uniform(0, 0.2),
        "plant.speed_noise": 0.02,
        "plant.position_noise": 0.02,
    }


def _bad_radio(draw: random.Random, corridor: Scenario) -> dict[str, Any]:
    outages = [
        {"link": link, "start": (start := draw.uniform(0, 40)), "end": start + draw.uniform(2, 30)}
        for link in ("v2v", "v2i")
        if draw.random() < 0.4
    ]
    network = {
        "loss": draw.uniform(0, 0.4),
        "burst": draw.choice([0, 0, 0.5, 1.0]),
        "delay": draw.uniform(0, 0.3),
        "jitter": draw.choice([0, 0.25]),
        "range": draw.choice([None, None, 150]),
        "outages": outages,
    }
    return {"network": network}


def _untrue_lights(draw: random.Random, corridor: Scenario) -> dict[str, Any]:
    return {f"signals.{i}.overrides": _overrides(draw, s) for i, s in enumerate(corridor.signals)}


def _overrides(draw: random.Random, signal: Signal) -> list[dict[str, Any]]:
    """Greens that come late, come early, or are cut short with the light's usual amber."""
    overrides: list[tuple[float, float, str]] = []
    amber = signal.amber or 0.0
    for light, start, end in signal.spans(0.0, 120.0)[1:-1]:
        kind = draw.choice(["late", "early", "short", "true"]) if light is Light.GREEN else "true"
        if kind == "late":
            overrides.append((start, start + 4, "red"))
        elif kind == "early":
            overrides.append((max(start - draw.uniform(1, 5), 0.0), start, "green"))
        elif kind == "short":
            cut = draw.uniform(start + 1, end)
            overrides += [(cut, cut + amber, "amber"), (cut + amber, end + amber, "red")]
    return [{"start": start, "end": end, "state": state} for start, end, state in overrides]


def _traffic(draw: random.Random, corridor: Scenario) -> dict[str, Any]:
    """A car ahead that stops hard and drives on, and one that cuts in for a while."""
    speed, brakes_at = draw.uniform(8, 14), draw.uniform(2, 20)
    stands_at = brakes_at + speed / draw.uniform(2, 8)
    leaves_at = stands_at + draw.uniform(0.5, 8)
    speeds = [(0, speed), (brakes_at, speed), (stands_at, 0), (leaves_at, 0), (leaves_at + 8, 15)]
    cut_in = {
        "time": draw.uniform(2, 40),
        "ahead_of": draw.randint(1, len(corridor.vehicles)),
        "gap": draw.uniform(4, 8),
    }
    return {
        "traffic": [
            {"position": corridor.vehicles[0].position + draw.uniform(30, 60), "speeds": speeds},
            {"cut_in": cut_in, "leaves": cut_in["time"] + draw.uniform(3, 15)},
        ]
    }


def streets(seed: int, draw: random.Random | None = None) -> Scenario:
    """A faulty run with what real streets and fleets add: lights that may be actuated, or recorded
    with wrong forecasts; junctions and stop signs; other periods; vehicles that leave or join."""
    draw = draw or random.Random(f"streets {seed}")
    scenario = faulty(seed, draw)
    changes: dict[str, Any] = {
        "controller": draw.choice(["eco", "eco", "eco", "acc"]),
        "control.period": draw.choice([0.1, 0.2, 0.3]),
        "control.courtesy": draw.choice([0, 1]),
    }
    for index, signal in enumerate(scenario.signals):
        keys: dict[str, Any] = {
            "junction_length": draw.choice([0, 15]),
            "flow": draw.choice([0, 600]),
            "lanes": draw.choice([1, 2]),
        }
        if not signal.overrides:
            actuated = {"actuation": draw.uniform(0.2, 0.7) * (signal.green or 0)}
            keys |= draw.choice([{}, actuated, {"log": _log(draw), "offset": 0}])
            keys.setdefault("offset", draw.uniform(0, signal.cycle))
        changes |= {f"signals.{index}.{key}": value for key, value in keys.items()}
    if draw.random() < 0.2:
        changes["road.stop_signs"] = [scenario.road.length - 5]
    if draw.random() < 0.2:
        changes[f"vehicles.{draw.randrange(len(scenario.vehicles))}.leaves"] = draw.uniform(2, 30)
    elif draw.random() < 0.2:
        changes[f"vehicles.{len(scenario.vehicles) - 1}.joins"] = draw.uniform(2, 30)
    if draw.random() < 0.2:  # Of another light, and so misleading.
        changes["signals.0.history"] = {"records": _log(draw)["records"]}
    changes["control.topology"] = draw.choice(["leader-predecessor", "predecessor"])
    return scenario.changed(changes)


def _log(draw: random.Random) -> dict[str, Any]:
    """Short phases of any length, each with a likely end that may be far off."""
    time, records = 0.0, []
    for _ in range(12):
        for state, length in (("red", draw.uniform(3, 20)), ("green", draw.uniform(4, 20))):
            likely = time + length * draw.uniform(0.5, 1.5)
            records.append((time, state, None, None, likely, draw.random()))
            time += length
        records.append((time, "amber"))
        time += 4
    return {"records": [*records, (time, "red"), (time + 5, "green")], "start": draw.uniform(0, 30)}


def cut_in_on_amber(seed: int) -> Scenario:
    """Beyond the assumptions: a car cuts in too close, just ahead of one that is going on amber."""
    draw = random.Random(f"cut in {seed}")
    limit, arrival = draw.choice([8.3, 11.1, 13.9, 16.7]), 6.0
    speed, amber_at = limit - 0.3, arrival - draw.uniform(2.2, 3.9)
    light = {"red": 20, "green": 40, "amber": 4, "offset": 60 - amber_at}
    cut_in = {"time": arrival - draw.uniform(0.5, 3), "ahead_of": 1, "gap": draw.uniform(4, 8)}
    scenario = Scenario.model_validate(
        {
            "name": f"cut-in-{seed}",
            "seed": seed,
            "duration": 11,
            "controller": draw.choice(["eco", "acc"]),
            "road": {"length": 400, "speed_limit": limit},
            "signals": [{"position": arrival * speed, **light}],
            "vehicles": [{"profile": "petrol_car", "speed": speed, "position": 0}],
            "control": {"period": draw.choice([0.1, 0.2, 0.3]), "value_of_time": 30},
            "traffic": [{"cut_in": cut_in}],
        }
    )
    return scenario.changed(_model_errors(draw, scenario))


def motorway(seed: int, draw: random.Random | None = None) -> Scenario:
    """Cars and lorries, mixed or not, at agreed gaps. Once they have closed up, a car ahead stops
    as hard as is assumed, most often with the radio dead. Others cut in, and leave the platoon."""
    draw = draw or random.Random(f"motorway {seed}")
    kinds = draw.choice([["petrol_car"], ["lorry"], ["petrol_car", "electric_car", "lorry"]])
    fleet = [draw.choice(kinds) for _ in range(draw.choice([2, 3, 3, 3, 4]))]
    limit = draw.choice([22.2, 24.4] if "lorry" in fleet else [22.2, 27.8, 30.0])
    speed, grade = limit - draw.uniform(2, 4), draw.uniform(-0.03, 0.01)
    brakes_at = draw.uniform(9, 14)
    stands_at = brakes_at + speed / draw.choice([8, 8, draw.uniform(3, 8)])
    data: dict[str, Any] = {
        "name": f"motorway-{seed}",
        "seed": seed,
        "duration": round(stands_at + 11),
        "road": {
            "length": 2_000,
            "speed_limit": limit,
            "elevation": [[0, 0], [2_000, 2_000 * grade]],
        },
        "vehicles": [{"profile": profile, "speed": speed} for profile in fleet],
        "control": {"time_gap": draw.choice([0.4, 0.6, 0.6]), "value_of_time": 30},
    }
    scenario = Scenario.model_validate(data)
    changes = _model_errors(draw, scenario) if draw.random() < 0.5 else _static_errors(draw)
    for fault in (_sensor_noise, _bad_radio):
        changes |= fault(draw, scenario) if draw.random() < 0.4 else {}
    network = changes.get("network", {}) | {"range": None}
    is_dead = draw.random() < 0.7
    outages = [{"link": "v2v", "start": brakes_at - draw.uniform(0, 2), "end": 1_000}] * is_dead
    scenario = scenario.changed(changes | {"network": network | {"outages": outages}})
    return scenario.changed(
        _closed_up(draw, scenario, [(0, speed), (brakes_at, speed), (stands_at, 0)])
    )


def _static_errors(draw: random.Random) -> dict[str, Any]:
    return {
        "plant.actuator_lag": 0.4,
        "plant.mass_error": draw.choice([-0.15, 0.15, draw.uniform(-0.15, 0.15)]),
        "plant.grade_error": draw.choice([-0.02, 0.02, draw.uniform(-0.02, 0.02)]),
    }


def _closed_up(
    draw: random.Random, scenario: Scenario, speeds: list[tuple[float, float]]
) -> dict[str, Any]:
    """Each vehicle starts at the gap that it will agree on, so that a run is short."""
    config, position, speed = scenario.known_to(1), 0.0, speeds[0][1]
    changes: dict[str, Any] = {}
    for number, vehicle in enumerate(scenario.vehicles, start=1):
        envelope = Envelope.of(own := config.of(number), own.planned_contracts)
        gap = envelope.standstill_gap + envelope.time_gap * speed
        if number == 1:
            changes["traffic"] = [{"position": gap + 4.5, "speeds": speeds}]
        else:
            position -= gap
        changes[f"vehicles.{number - 1}.position"] = position
        position -= vehicle.length
    if draw.random() < 0.15:
        changes[f"vehicles.{draw.randrange(len(scenario.vehicles) - 1)}.leaves"] = draw.uniform(
            3, 12
        )
    elif draw.random() < 0.2:
        when, number = draw.uniform(2, 9), draw.randint(1, len(scenario.vehicles))
        cut_in = {"time": when, "ahead_of": number, "gap": draw.uniform(5, 8)}
        changes["traffic"].append({"cut_in": cut_in, "leaves": when + draw.uniform(1, 5)})
    return changes
