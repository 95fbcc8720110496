"""A run's folder. Rows are written as the run goes, so that a killed run loses under a second."""

import csv
import dataclasses
import datetime
import itertools
import json
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from ecoplatoon.core.messages import (
    Fallback,
    Hazard,
    Mode,
    Plan,
    Reason,
    Sample,
    Source,
    TrafficSample,
)
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.lights import ScriptedLights
from ecoplatoon.evaluation.saving import Saving
from ecoplatoon.evaluation.summary import FORMAT_VERSION, Summary
from ecoplatoon.evaluation.timeline import Event, timeline
from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.readers.scenario_file import load_scenario, scenario_to_text
from ecoplatoon.runtime.run import Ending, LightChange, MeterReading, Others, Run, reasons_for
from ecoplatoon.scenario.schema import Scenario

SCENARIO, SUMMARY, REPORT, BAG = "scenario.yaml", "summary.json", "report.html", "bag"
TRAJECTORY, TRAFFIC, PLANS = "trajectory.csv", "traffic.csv", "plans.jsonl"
# Apart from the trajectory, which then is the same byte for byte whenever a run is repeated.
SOLVE_TIMES = "solve_times.csv"
BASELINE_RUN = "baseline"
LIGHTS, EVENTS = "lights.csv", "events.csv"
MEASURED = "measured.csv"
FLUSH_INTERVAL = 0.5  # s of wall-clock time.


def claim_folder(out: Path | None, name: str) -> Path:
    """Create `out`, or a new folder under runs/. Refuses one that holds a run already."""
    try:
        if out is not None:
            out.mkdir(parents=True, exist_ok=True)
            names = TRAJECTORY, SUMMARY, REPORT, SCENARIO, BAG, LIGHTS, EVENTS
            if taken := [name for name in names if (out / name).exists()]:
                raise InputError(
                    f"{out} already holds {taken[0]}, and a run is never overwritten. "
                    "Choose another folder."
                )
            return out.absolute()
        label = re.sub(r"[^\w-]+", "-", name).strip("-")[:60] or "run"
        stem = f"{label}-{datetime.datetime.now():%Y%m%d-%H%M%S}"
        Path("runs").mkdir(exist_ok=True)
        for attempt in itertools.count(1):
            folder = Path("runs", stem if attempt == 1 else f"{stem}-{attempt}").absolute()
            try:
                folder.mkdir()
            except FileExistsError:
                continue
            break
    except OSError as error:
        raise InputError(f"Cannot create the folder {out or 'runs'}: {error.strerror}.") from None
    return folder


def prepare_folder(out: Path | None, scenario: Scenario, purpose: str | None = None) -> Path:
    """A claimed folder that holds the scenario."""
    folder = claim_folder(out, f"{scenario.name}-{purpose or scenario.controller}")
    try:
        with (folder / SCENARIO).open("x", encoding="utf-8") as file:
            file.write(scenario_to_text(scenario))
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return folder


def adopt_folder(out: Path | None, scenario: Scenario) -> Path:
    """A folder that was prepared for this run, or else a new one."""
    if out and (out / SCENARIO).is_file() and not (out / TRAJECTORY).exists():
        return out
    return prepare_folder(out, scenario)


class RunWriter:
    """Appends whatever a growing run has gained, and lists its events when it is closed."""

    def __init__(self, folder: Path, run: Run) -> None:
        self._folder, self._run, self._files = folder, run, ExitStack()

        def start(name: str, *columns: str) -> TextIO:
            file = self._files.enter_context((folder / name).open("x", encoding="utf-8"))
            if columns:
                print(*columns, sep=",", file=file)
            return file

        self._trajectory = start(TRAJECTORY, *Sample._fields[:-1], *Reason._fields)
        self._solve_times = start(SOLVE_TIMES, "time", "vehicle", "solve_time")
        self._traffic = start(TRAFFIC, *TrafficSample._fields)
        self._plans = start(PLANS)
        self._lights = start(LIGHTS, *LightChange._fields)
        self._measured = start(MEASURED, *MeterReading._fields) if run.scenario.outside else None
        self._readings_written = 0
        is_own = run.scenario.in_own_simulation
        self._scripted_lights = None if is_own else ScriptedLights(run.scenario.signals)
        self._written = (0, 0, 0, 0)
        self._flushed = -math.inf

    def keep_up(self) -> None:
        if time.monotonic() - self._flushed > FLUSH_INTERVAL:
            self.flush()

    def flush(self) -> None:
        run, (samples, traffic, plans, lights) = self._run, self._written
        self._written = len(run.samples), len(run.traffic), len(run.plans), len(run.lights)
        self._flushed = time.monotonic()
        new, changes = run.samples[samples:], run.lights[lights:]
        if self._scripted_lights:
            changes = self._scripted_lights.advance(new[-1].time) if new else []
        # First, so that no crossing is ever on disk without its light.
        self._lights.writelines(f"{c.time},{c.position},{c.state.value}\n" for c in changes)
        self._lights.flush()
        reasons = reasons_for(new, run.reasons[samples:])
        self._trajectory.writelines(map(_trajectory_row, new, reasons))
        self._solve_times.writelines(f"{s.time},{s.vehicle},{s.solve_time:.7f}\n" for s in new)
        self._traffic.writelines(
            f"{t.time},{t.vehicle},{t.position:.3f},{t.speed:.3f},{t.length}\n"
            for t in run.traffic[traffic:]
        )
        self._plans.writelines(json.dumps(_plan_fields(plan)) + "\n" for plan in run.plans[plans:])
        for file in (self._trajectory, self._solve_times, self._traffic, self._plans):
            file.flush()
        if self._measured:
            readings, self._readings_written = (
                run.readings[self._readings_written :],
                len(run.readings),
            )
            self._measured.write(_readings_as_csv(readings).partition("\n")[2])
            self._measured.flush()

    def close(self) -> None:
        with self._files:
            self.flush()
        write_events(self._folder, self._run)


def _trajectory_row(s: Sample, reason: Reason) -> str:
    gap = f"{s.gap:.9f}" if s.gap < math.inf else ""
    asked = reason.requested_acceleration
    request = f"{asked:.9f}" if math.isfinite(asked) else ""
    return (
        f"{s.time},{s.vehicle},{s.position:.9f},{s.speed:.9f},{s.acceleration:.9f},"
        f"{s.traction:.6f},{s.brake:.6f},{gap},{s.mode.value},{s.fallback.value},{s.hazard.value},"
        f"{request},{reason.limited_by.value}\n"
    )


def meter_file(folder: Path, number: int) -> Path:
    """Readings that were imported. They take the place of that vehicle's in `measured.csv`."""
    return folder / f"measured_{number}.csv"


def write_readings(path: Path, readings: list[MeterReading]) -> None:
    write_whole(path, _readings_as_csv(readings))


def _readings_as_csv(readings: list[MeterReading]) -> str:
    return to_csv([r._replace(time=round(r.time, 6))._asdict() for r in readings])


def _plan_fields(plan: Plan) -> dict[str, Any]:
    fields = {field.name: getattr(plan, field.name) for field in dataclasses.fields(plan)}
    return fields | {name: fields[name].round(3).tolist() for name in ("positions", "speeds")}


def write_summary(folder: Path, summary: Summary, saving: Saving | None = None) -> None:
    data = dataclasses.asdict(summary) | {"crossings": [c._asdict() for c in summary.crossings]}
    data["baseline"] = dataclasses.asdict(saving) if saving else None
    write_whole(folder / SUMMARY, json.dumps(data, indent=2, allow_nan=False) + "\n")


def write_events(folder: Path, run: Run) -> None:
    """Unless the folder has them. Only a run that was killed is left without."""
    if not (folder / EVENTS).exists():
        rows = [event._asdict() | {"event": event.event.value} for event in timeline(run)]
        write_whole(folder / EVENTS, to_csv(rows) if rows else ",".join(Event._fields) + "\n")


def write_whole(path: Path, text: str) -> None:
    with writing_whole(path) as file:
        file.write(text)


@contextmanager
def writing_whole(path: Path) -> Iterator[TextIO]:
    """Readers find the old file or the new one, and never a part."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("w", encoding="utf-8") as file:
            yield file
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def read_run(folder: str | Path, trust: bool = False) -> Run:
    """Also of a run that was killed: its last, incomplete period is left out.

    This runs no code. `trust` lets the run's scenario be simulated again with the code it names.
    """
    if not isinstance(folder, str | os.PathLike):
        raise InputError(f"A run is read from its folder's path, not a {type(folder).__name__}.")
    folder = Path(folder)
    if not (folder / TRAJECTORY).is_file():
        raise InputError(f"{folder} is not a run's folder: it has no {TRAJECTORY}.")
    run = Run(load_scenario(folder / SCENARIO, trust))
    name = SUMMARY
    try:
        if (folder / SUMMARY).exists():
            run.ending, run.others = _read_outcome(folder / SUMMARY)
        name = SOLVE_TIMES
        solve_times = [float(row["solve_time"]) for row in _rows(folder / name)]
        name = TRAJECTORY
        padded = itertools.chain(solve_times, itertools.repeat(0.0))
        reasons = []
        for row, solve_time in zip(_rows(folder / name), padded, strict=False):
            run.samples.append(_sample(row, solve_time))
            reasons.append(_reason(row))
        numbers = run.scenario.numbers
        del run.samples[len(run.samples) // len(numbers) * len(numbers) :]
        run.reasons = list(reasons_for(run.samples, reasons))
        if any(s.vehicle != n for s, n in zip(run.samples, itertools.cycle(numbers))):
            raise ValueError("its rows are not in order of time and vehicle")
        name = TRAFFIC
        run.traffic = [
            TrafficSample(
                float(r["time"]),
                int(r["vehicle"]),
                *(float(r[k]) for k in TrafficSample._fields[2:]),
            )
            for r in _rows(folder / name)
        ]
        name = LIGHTS
        if run.scenario.in_own_simulation:  # Otherwise the scenario says it, also past the end.
            run.lights = [
                LightChange(float(row["time"]), float(row["position"]), Light(row["state"]))
                for row in _rows(folder / name)
            ]
            if run.scenario.signals and run.samples and not run.lights:
                raise ValueError("without its rows, no crossing can be judged")
        for name in (MEASURED, *(meter_file(folder, number).name for number in numbers)):
            readings = list(map(_reading, _rows(folder / name)))
            replaced = {reading.vehicle for reading in readings}
            run.readings = [r for r in run.readings if r.vehicle not in replaced] + readings
        name = PLANS
        run.plans = [_plan(json.loads(line)) for line in _whole_lines(folder / name)]
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{folder / name} is damaged: it lacks {error}.") from None
    except (ValueError, TypeError, OSError, csv.Error) as error:
        raise InputError(f"{folder / name} is damaged: {error}.") from None
    return run


def _read_outcome(path: Path) -> tuple[Ending, Others | None]:
    summary = json.loads(path.read_text(encoding="utf-8-sig"))
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a newer ecoplatoon. Upgrade to open it.")
    others = summary.get("others")
    return Ending(summary["ending"]), Others(**others) if others else None


def _whole_lines(path: Path) -> Iterator[str]:
    if path.exists():
        with path.open(encoding="utf-8-sig") as file:
            yield from (line for line in file if line.endswith("\n") and line.strip())


def _rows(path: Path) -> Iterator[dict[str, str]]:
    return csv.DictReader(_whole_lines(path))


def _sample(row: dict[str, str], solve_time: float) -> Sample:
    motion = [float(row[k]) for k in ("position", "speed", "acceleration", "traction", "brake")]
    if not math.isfinite(sum(motion)):
        raise ValueError(f"a value at time {row['time']} is not a number")
    position, speed, acceleration, traction, brake = motion
    return Sample(
        *(float(row["time"]), int(row["vehicle"]), position, speed, acceleration, traction, brake),
        float(row["gap"] or math.inf),
        *(Mode(row["mode"]), Fallback(row["fallback"]), Hazard(row["hazard"]), solve_time),
    )


def _reading(row: dict[str, str]) -> MeterReading:
    time, used = float(row["time"]), float(row["used"])
    if not math.isfinite(time + used):
        raise ValueError(f"a value at time {row['time']} is not a number")
    return MeterReading(time, int(row["vehicle"]), used, row["source"])


def _reason(row: dict[str, str]) -> Reason:
    """Earlier releases wrote neither column."""
    request = float(row.get("requested_acceleration") or math.nan)
    return Reason(request, Source(row.get("limited_by", Source.NONE)))


def _plan(fields: dict[str, Any]) -> Plan:
    arrays: dict[str, Any] = {
        name: np.array(fields[name], dtype=float) for name in ("positions", "speeds")
    }
    return Plan(**fields | arrays)
