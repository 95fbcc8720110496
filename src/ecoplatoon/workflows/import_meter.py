"""A meter's file, aligned with a run and kept in its folder."""

from pathlib import Path

import numpy as np
from scipy import integrate, signal

from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.measured import measured
from ecoplatoon.evaluation.origin import under_test
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.readers.meter_log import MeterLog, read_meter_log
from ecoplatoon.recording.run_folder import REPORT, meter_file, write_readings, write_summary
from ecoplatoon.runtime.run import MeterReading, Track
from ecoplatoon.viz.terminal import print_summary, say
from ecoplatoon.workflows.results import open_runs, write_report

STEP = 0.05  # s, to which an offset is found.
WORST_MATCH = 0.5  # m/s RMS
# Another offset this many s away, whose error is within this factor and margin, is a rival.
RIVAL_DISTANCE, RIVAL_FACTOR, RIVAL_MARGIN = 1.0, 1.5, 0.02
ASK = "Give --offset: the file's time at the run's start, in s."


def import_meter(
    folder: Path, path: Path, number: int | None, offset: float | None, *, force: bool
) -> None:
    """It takes the place of what the vehicle's bus reported, which stays in the folder."""
    (run,) = open_runs([folder]).values()
    candidates = under_test(run.scenario)
    number = candidates[0] if number is None and len(candidates) == 1 else number
    if number is None or number not in candidates or not run.samples:
        listed = ", ".join(map(str, candidates if run.samples else ())) or "none"
        raise InputError(f"--vehicle takes one that drove and was not simulated: {listed}.")
    if (target := meter_file(folder, number)).exists() and not force:
        raise InputError(f"{target} exists. Add --force to replace it.")
    log = read_meter_log(path, run.scenario.vehicle(number).powertrain)
    trip_time = summarise(run).vehicles[number - 1].trip_time
    if offset is None:
        offset, error = offset_by_speed(log, run.tracks[number - 1], trip_time)
        log.notes.append(f"The run starts at {offset:.2f} s: the speeds agree to {error:.2f} m/s.")
    elif not np.isfinite(offset):
        raise InputError(ASK)
    used = integrate.cumulative_trapezoid(log.rates, log.times, initial=0.0)
    times = log.times - offset
    first, last = np.searchsorted(times, [0.0, run.samples[-1].time])
    kept = slice(max(first - 1, 0), last + 1)
    rows = zip(times[kept].tolist(), used[kept].tolist(), strict=True)
    readings = [MeterReading(time, number, amount, path.name) for time, amount in rows]
    run.readings = [*(r for r in run.readings if r.vehicle != number), *readings]
    if (found := measured(run, number, trip_time)).amount is None:
        raise InputError(
            f"{path} has times from {log.times[0]:g} to {log.times[-1]:g} s. With the run's start "
            f"at {offset:g} s, it does not measure the trip of {trip_time:.1f} s: {found.source}."
        )
    write_readings(target, readings)
    write_summary(folder, summary := summarise(run))
    report = write_report(run, summary, None, folder) if (folder / REPORT).exists() else None
    say("\n".join(log.notes))
    if found.amount * summary.vehicles[number - 1].consumption < 0:
        say(
            "Warning: the measured and the modelled amount differ in sign. "
            "A current must be positive while the battery discharges.",
            stderr=True,
        )
    print_summary(summary, folder, report)


def offset_by_speed(log: MeterLog, track: Track, trip_time: float) -> tuple[float, float]:
    """The log's time at the run's start, and the RMS difference in speed that is left there."""
    if log.speeds is None or (known := np.isfinite(log.speeds)).sum() < 2:
        raise InputError(f"The file has no speed to align it by. {ASK}")
    driven = np.interp(np.arange(0.0, trip_time + STEP / 2, STEP), track.time, track.speed)
    times = np.arange(log.times[0], log.times[-1] + 2 * STEP, STEP)
    logged = np.interp(times, log.times[known], log.speeds[known])
    if len(logged) < len(driven):
        raise InputError(f"The file is shorter than the trip, which took {trip_time:.1f} s.")
    squares = signal.correlate(logged**2, np.ones(len(driven)), "valid") + driven @ driven
    squares -= 2 * signal.correlate(logged, driven, "valid")
    errors = np.sqrt(np.maximum(squares, 0.0) / len(driven))
    best, starts = int(errors.argmin()), times[: len(errors)]
    if errors[best] > WORST_MATCH:
        raise InputError(
            f"The file's speed is nowhere within {errors[best]:.1f} m/s of the run's. Is it of "
            f"this drive, and is its unit named? {ASK}"
        )
    is_far = np.abs(starts - starts[best]) > RIVAL_DISTANCE
    if (rivals := is_far & (errors < RIVAL_FACTOR * errors[best] + RIVAL_MARGIN)).any():
        rival = starts[rivals][errors[rivals].argmin()]
        raise InputError(f"The speeds agree both at {starts[best]:.1f} and {rival:.1f} s. {ASK}")
    return float(starts[best]), float(errors[best])
