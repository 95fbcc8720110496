"""The figures of a run: summary.json. docs/runs.md explains each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ecoplatoon.core.arrays import Floats
from ecoplatoon.core.route_map import Light
from ecoplatoon.evaluation.economy import Use, economy_of
from ecoplatoon.evaluation.energy import consumption, kinetic_debt
from ecoplatoon.evaluation.events import (
    Crossing,
    blockings,
    count_stops,
    crossings,
    episodes,
    missed_stop_signs,
)
from ecoplatoon.evaluation.headways import time_gap_held, why_wider
from ecoplatoon.evaluation.measured import measured
from ecoplatoon.evaluation.origin import SIMULATED, origin_of
from ecoplatoon.onboard.config import OnboardConfig
from ecoplatoon.onboard.planning.paper_model import fuel_index
from ecoplatoon.runtime.run import Ending, Others, Run, Track
from ecoplatoon.scenario.schema import Scenario

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Timing:
    """Milliseconds of wall-clock time."""

    count: int
    median: float
    p99: float
    max: float

    @classmethod
    def of(cls, seconds: Sequence[float] | Floats) -> "Timing | None":
        if not len(seconds):
            return None
        return cls(len(seconds), *(1e3 * float(x) for x in np.percentile(seconds, [50, 99, 100])))


@dataclass(frozen=True)
class VehicleSummary:
    """Consumption, time and stops count until the vehicle passes the end of the road."""

    vehicle: int
    finished: bool
    trip_time: float
    distance: float
    consumption: float
    consumption_adjusted: float
    unit: str
    paper_index: float
    end_speed: float
    stops: int
    red_crossings: int
    amber_crossings: int
    least_gap: float | None
    speeding: float
    max_acceleration: float
    max_deceleration: float
    max_jerk: float
    rms_acceleration: float
    fallbacks: dict[str, int]
    safety_actions: dict[str, int]
    junctions_blocked: int = 0
    blocking_time: float = 0.0
    stop_signs_missed: int = 0
    time_gap: float | None = None
    wider_because: str = ""
    litres_per_100km: float | None = None
    kwh_per_100km: float | None = None
    co2: float | None = None
    origin: str = SIMULATED
    measured: float | None = None
    """What its meter gave, where `consumption` is the model's."""
    meter: str = ""
    """Which that was, or why a vehicle that was not simulated has no measured figure."""
    site: str | None = None
    """Its `can.site`, unless it was simulated."""


@dataclass(frozen=True)
class Summary:
    """The figures of a whole run."""

    format_version: int
    scenario: str
    controller: str
    seed: int
    ending: Ending
    safe: bool
    duration: float
    trip_time: float
    fuel: float
    electricity: float
    stops: int
    red_crossings: int
    amber_crossings: int
    collisions: int
    least_gap: float | None
    speeding: float
    max_acceleration: float
    max_deceleration: float
    max_jerk: float
    replans: int
    fallbacks: dict[str, int]
    safety_actions: dict[str, int]
    control_solve_ms: Timing | None
    plan_solve_ms: Timing | None
    vehicles: list[VehicleSummary]
    crossings: list[Crossing]
    junctions_blocked: int = 0
    blocking_time: float = 0.0
    stop_signs_missed: int = 0
    litres_per_100km: float | None = None
    kwh_per_100km: float | None = None
    co2: float | None = None
    others: Others | None = None

    @property
    def finished(self) -> bool:
        return self.ending is Ending.FINISHED


def summarise(run: Run) -> Summary:
    scenario = run.scenario
    tracks = [track for track in run.tracks if len(track.time)]
    signals = run.signals
    passages = [crossings(signals, track) for track in tracks]
    config = scenario.known_to(1)
    vehicles = [_of_vehicle(scenario, config, *pair) for pair in zip(tracks, passages, strict=True)]
    vehicles = [v if v.origin == SIMULATED else _with_meter(run, v) for v in vehicles]
    gaps = [vehicle.least_gap for vehicle in vehicles if vehicle.least_gap is not None]
    collisions, red = sum(gap <= 0 for gap in gaps), sum(v.red_crossings for v in vehicles)
    fallbacks = sum((Counter(vehicle.fallbacks) for vehicle in vehicles), Counter[str]())
    fallbacks += Counter(plan_failed=sum(not plan.solved for plan in run.plans))
    solve_times = np.concatenate([track.solve_time for track in run.tracks])

    def largest(figure: str) -> float:
        return max((getattr(vehicle, figure) for vehicle in vehicles), default=0.0)

    return Summary(
        format_version=FORMAT_VERSION,
        scenario=scenario.name,
        controller=scenario.controllers,
        seed=scenario.seed,
        ending=run.ending,
        safe=not (collisions or red or run.ending is Ending.INVALID),
        duration=float(tracks[0].time[-1]) if tracks else 0.0,
        trip_time=largest("trip_time"),
        fuel=sum((vehicle.consumption for vehicle in vehicles if vehicle.unit == "g"), 0.0),
        electricity=sum(
            (vehicle.consumption for vehicle in vehicles if vehicle.unit == "kWh"), 0.0
        ),
        stops=sum(vehicle.stops for vehicle in vehicles),
        red_crossings=red,
        amber_crossings=sum(vehicle.amber_crossings for vehicle in vehicles),
        collisions=collisions,
        least_gap=min(gaps, default=None),
        speeding=largest("speeding"),
        max_acceleration=largest("max_acceleration"),
        max_deceleration=largest("max_deceleration"),
        max_jerk=largest("max_jerk"),
        replans=len(run.plans),
        fallbacks=dict(fallbacks),
        safety_actions=dict(sum((Counter(v.safety_actions) for v in vehicles), Counter[str]())),
        control_solve_ms=Timing.of(solve_times[solve_times > 0]),
        plan_solve_ms=Timing.of([plan.solve_time for plan in run.plans]),
        vehicles=vehicles,
        crossings=[crossing for passage in passages for crossing in passage],
        junctions_blocked=sum(vehicle.junctions_blocked for vehicle in vehicles),
        blocking_time=sum((vehicle.blocking_time for vehicle in vehicles), 0.0),
        stop_signs_missed=sum(vehicle.stop_signs_missed for vehicle in vehicles),
        **economy_of(
            Use(scenario.vehicle(v.vehicle).powertrain, v.consumption, v.distance) for v in vehicles
        )._asdict(),
        others=run.others,
    )


def _with_meter(run: Run, vehicle: VehicleSummary) -> VehicleSummary:
    site = run.scenario.vehicle(vehicle.vehicle).can.site
    amount, source = measured(run, vehicle.vehicle, vehicle.trip_time)
    return replace(vehicle, measured=amount, meter=source, site=site)


def _of_vehicle(
    scenario: Scenario, config: OnboardConfig, track: Track, passages: list[Crossing]
) -> VehicleSummary:
    vehicle, period = scenario.vehicle(track.number), scenario.control.period
    finish = track.time_at(scenario.road.length)
    trip_time = float(track.time[-1]) if finish is None else finish
    on_road = track.time <= trip_time

    def at_end(values: Floats) -> float:
        return float(np.interp(trip_time, track.time, values))

    used, end_speed = at_end(consumption(scenario, track)), at_end(track.speed)
    distance = at_end(track.position) - float(track.position[0])
    limits = np.array([scenario.road.limit_at(position) for position in track.position.tolist()])
    least_gap, blocks = float(track.gap.min()), blockings(scenario, track)
    return VehicleSummary(
        vehicle=track.number,
        finished=finish is not None,
        trip_time=trip_time,
        distance=distance,
        consumption=used,
        consumption_adjusted=used + kinetic_debt(scenario, track.number, end_speed),
        unit=vehicle.powertrain.unit,
        paper_index=float(fuel_index(vehicle, track.traction, track.speed)[on_road].sum() * period),
        end_speed=end_speed,
        stops=count_stops(track.speed[on_road]),
        red_crossings=sum(crossing.light is Light.RED for crossing in passages),
        amber_crossings=sum(crossing.light is Light.AMBER for crossing in passages),
        least_gap=least_gap if least_gap < np.inf else None,
        speeding=float(np.max(track.speed - limits, initial=0.0)),
        max_acceleration=float(np.max(track.acceleration, initial=0.0)),
        max_deceleration=float(np.max(-track.acceleration, initial=0.0)),
        max_jerk=float(np.max(np.abs(np.diff(track.acceleration)), initial=0.0) / period),
        rms_acceleration=float(np.sqrt(np.mean(track.acceleration**2))),
        fallbacks=dict(Counter(e.label for e in episodes(track, track.fallback, period))),
        safety_actions=dict(Counter(e.label for e in episodes(track, track.hazard, period))),
        junctions_blocked=len(blocks),
        blocking_time=sum((block.end - block.start for block in blocks), 0.0),
        stop_signs_missed=missed_stop_signs(scenario, track),
        time_gap=time_gap_held(scenario, track),
        wider_because=why_wider(scenario, config.of(track.number), track),
        **economy_of([Use(vehicle.powertrain, used, distance)])._asdict(),
        origin=origin_of(scenario, track.number),
    )
