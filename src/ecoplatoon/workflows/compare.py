"""Several drivers on one scenario, side by side."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ecoplatoon.errors import RunError
from ecoplatoon.evaluation.equal_time import least_in_time
from ecoplatoon.evaluation.meters.catalogue import METERS, is_own_meter, metered
from ecoplatoon.evaluation.saving import BASELINE, why_not_comparable
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.recording.run_folder import (
    REPORT,
    RunWriter,
    prepare_folder,
    write_summary,
    write_whole,
)
from ecoplatoon.runtime.plugins import Given
from ecoplatoon.runtime.run import Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.viz.equal_time import equal_time_figures, equal_time_findings, quantities_in
from ecoplatoon.viz.page import comparison_page
from ecoplatoon.viz.tables import OTHERS_NOTE, Table, as_text
from ecoplatoon.viz.terminal import say
from ecoplatoon.workflows.drivers import Figures, drive_with, figures_of, scenarios_for
from ecoplatoon.workflows.equal_time import baseline_curve

NOTE = (
    "Fuel and energy are the platoon's, with each vehicle charged for the kinetic energy that it "
    "ends without. Trip time is the vehicles' mean. Percentages are against the first row."
)
# Each figure's heading and format, and whether it is compared with the first driver's.
COLUMNS = {
    "fuel": ("Fuel g", ".1f", True),
    "litres_per_100km": ("L/100 km", ".2f", False),
    "co2": ("CO₂ g", ".0f", False),
    "electricity": ("Energy kWh", ".3f", True),
    "kwh_per_100km": ("kWh/100 km", ".1f", False),
    **{
        name: (f"{meter.title} {meter.unit}", ".1f" if meter.unit == "g" else ".3f", True)
        for name, meter in METERS.items()
    },
    "trip_time": ("Trip s", ".1f", True),
    "others_fuel": ("Others g", ".0f", True),
    "others_time_loss": ("Others lost s", ".0f", True),
    "followers_fuel": ("Behind g", ".0f", True),
    "followers_time_loss": ("Behind lost s", ".0f", True),
    "stops": ("Stops", "g", False),
    "red_crossings": ("Red", "g", False),
    "collisions": ("Collisions", "g", False),
    "junctions_blocked": ("Blocked", "g", False),
    "stop_signs_missed": ("Signs run", "g", False),
    "least_gap": ("Gap m", ".1f", False),
    "safety_actions": ("Safety acts", "g", False),
}


def columns_for(names: Iterable[str]) -> dict[str, tuple[str, str, bool]]:
    """Of those figures, in the table's order. A user's own meters come first."""
    names = list(names)
    own = {name: (name, ".4g", True) for name in names if is_own_meter(name)}
    return own | {name: column for name, column in COLUMNS.items() if name in names}


@dataclass(frozen=True)
class Comparison:
    """Drivers side by side. As text, it is the table that the command prints."""

    runs: dict[str, Run]
    figures: dict[str, Figures]
    rows: list[dict[str, Any]]
    """Those of `comparison.csv`."""
    findings: list[str]
    """On the saving at equal trip time."""

    def __str__(self) -> str:
        return "\n".join([as_text(comparison_table(self.figures)), *self.findings])


def compare(
    scenario: Scenario,
    drivers: Sequence[str],
    meters: Sequence[str],
    folder: Path | None,
    on_progress: Callable[[float], None] = lambda _: None,
    *,
    report: bool,
    equal_time: bool,
    given: Given | None = None,
) -> Comparison:
    """Given a folder, it writes each driver's run, the tables and the report."""
    runs: dict[str, Run] = {}
    for driver, driven in zip(drivers, scenarios_for(scenario, drivers, given), strict=True):
        run = runs[driver] = drive_with(driven, driver, given)
        if folder:
            own = prepare_folder(folder / re.sub(r"[^\w-]", "-", driver), run.scenario)
            with closing(RunWriter(own, run)):
                write_summary(own, summarise(run))
        on_progress(len(runs) / (len(drivers) + equal_time))

    def measure(run: Run) -> Figures:
        return figures_of(run) | _readings(run, meters)

    figures = {driver: measure(run) for driver, run in runs.items()}
    faults = {driver: why_not_comparable(summarise(run)) for driver, run in runs.items()}
    fair = {driver: row for driver, row in figures.items() if not faults[driver]}
    rivals = {driver: row for driver, row in fair.items() if driver.lower() != BASELINE}
    curve, findings = [], []
    if equal_time and rivals:
        slowest = max(row["trip_time"] for row in rivals.values())
        curve = baseline_curve(scenario, slowest, measure, runs.get(BASELINE))
        if folder:
            write_whole(folder / "equal_time.csv", to_csv(curve))
        findings = equal_time_findings(rivals, curve)
        findings += [
            f"{d} {fault}, so it is left out of that." for d, fault in faults.items() if fault
        ]
    if kept := [n for n in scenario.numbers if scenario.vehicle(n).controller]:
        own_ones = ", ".join(f"vehicle {n} keeps {scenario.controller_of(n)}" for n in kept)
        findings.append(f"With each of these controllers but SUMO's, {own_ones}.")
    findings += [f"Vehicle {number} was simulated, not driven." for number in scenario.outside]
    on_progress(1.0)
    rows: list[dict[str, Any]] = [
        {"controller": driver, **row, **_at_equal_time(row, curve if driver in rivals else [])}
        for driver, row in figures.items()
    ]
    if folder:
        write_whole(folder / "comparison.csv", to_csv(rows))
    if folder and report:
        plots, table = equal_time_figures(fair, curve), comparison_table(figures)
        write_whole(
            folder / REPORT, comparison_page(runs, table, notes_on(figures), findings, plots)
        )
    return Comparison(runs, figures, rows, findings)


def _at_equal_time(row: Figures, curve: Sequence[Figures]) -> Figures:
    least = {name: least_in_time(curve, name, row["trip_time"]) for name in quantities_in(row)}
    return {f"{BASELINE}_{n}_at_equal_time": v for n, v in least.items() if v is not None}


def _readings(run: Run, meters: Sequence[str]) -> Figures:
    """A meter that fails leaves a gap in the table, and the rest of it stands."""
    readings = {}
    for meter in meters:
        try:
            readings[meter] = metered(run, meter)
        except RunError as error:
            say(f"Warning: no figure for {run.scenario.controller}. {error}", stderr=True)
    return readings


def notes_on(figures: dict[str, Figures]) -> list[str]:
    return [NOTE, OTHERS_NOTE] if any("others" in row for row in figures.values()) else [NOTE]


def comparison_table(figures: dict[str, Figures]) -> Table:
    first = next(iter(figures.values()))
    columns = columns_for(name for row in figures.values() for name in row)

    def cell(row: Figures, name: str) -> str:
        _, style, relative = columns[name]
        text = format(row[name], style) if name in row else "-"
        comparable = relative and row is not first and row["finished"] and first["finished"]
        return (
            f"{text} ({row[name] / first[name] - 1:+.1%})"
            if comparable and name in row and first.get(name, 0) > 0
            else text
        )

    rows = [
        [driver if row["finished"] else f"{driver} (unfinished)", *(cell(row, n) for n in columns)]
        for driver, row in figures.items()
    ]
    return Table(["Controller", *(column[0] for column in columns.values())], rows)
