"""One vehicle's drive as the files with which a dynamometer repeats it by itself."""

from pathlib import Path

from ecoplatoon.core import units
from ecoplatoon.core.vehicle import GRAVITY
from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.plants.real.road_load import road_load
from ecoplatoon.recording.run_folder import write_whole
from ecoplatoon.runtime.run import Run
from ecoplatoon.workflows.arguments import as_number

COEFFICIENTS, CYCLE = "coefficients.csv", "cycle.csv"
POUND_FORCE = 4.4482216152605  # N


def export_dynamometer(run: Run, number: int, folder: Path, *, force: bool) -> list[Path]:
    number = as_number(run.scenario, number)
    if not run.samples:
        raise InputError("This run holds no driving.")
    tables = {
        folder / COEFFICIENTS: _coefficients(run, number),
        folder / CYCLE: _cycle(run, number),
    }
    if not force and (taken := [path for path in tables if path.exists()]):
        raise InputError(f"{taken[0]} exists. Add --force to replace it.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, rows in tables.items():
            write_whole(path, to_csv([{k: f"{v:.7g}" for k, v in row.items()} for row in rows]))
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}.") from None
    return list(tables)


def _coefficients(run: Run, number: int) -> list[dict[str, float]]:
    """On the flat and in free air, in SI and in the EPA's units."""
    vehicle = run.scenario.vehicle(number)
    a, c = vehicle.mass * GRAVITY * vehicle.rolling_resistance, vehicle.drag_factor
    si = {"mass (kg)": vehicle.mass, "A (N)": a, "B (N/(m/s))": 0.0, "C (N/(m/s)^2)": c}
    epa = {"weight (lb)": vehicle.mass / units.MASS["lb"], "A (lbf)": a / POUND_FORCE}
    epa |= {"B (lbf/mph)": 0.0, "C (lbf/mph^2)": c * units.SPEED["mph"] ** 2 / POUND_FORCE}
    return [si | epa]


def _cycle(run: Run, number: int) -> list[dict[str, float]]:
    """Until the vehicle has passed the end of the road."""
    track, rows = run.tracks[number - 1], []
    for time, position, speed, gap in zip(
        track.time, track.position, track.speed, track.gap, strict=True
    ):
        load = road_load(run.scenario, number, float(position), float(gap))
        motion = {"time (s)": time, "speed (m/s)": speed, "position (m)": position}
        forces = {"C (N/(m/s)^2)": load.c, "road load (N)": load.force(speed)}
        rows.append(motion | {"grade (%)": 100 * load.grade} | forces)
        if position > run.scenario.road.length:
            break
    return rows
