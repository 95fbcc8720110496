"""Several drivers on one scenario, side by side."""

import re
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from ecoplatoon.analysis.summary import summarise
from ecoplatoon.formats.csv_out import to_csv
from ecoplatoon.formats.run_folder import (
    REPORT,
    RunWriter,
    prepare_folder,
    write_summary,
    write_whole,
)
from ecoplatoon.model.run import Run
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.report.page import comparison_page
from ecoplatoon.report.tables import OTHERS_NOTE, Table
from ecoplatoon.workflows.drivers import METER_TITLES, Figures, drive_with, figures_of

NOTE = (
    "Fuel and energy are the platoon's, with each vehicle charged for the kinetic energy that it "
    "ends without. Trip time is the vehicles' mean. Percentages are against the first row."
)
# Each figure's heading and format, and whether it is compared with the first driver's.
COLUMNS = {
    "fuel": ("Fuel g", ".1f", True),
    "electricity": ("Energy kWh", ".3f", True),
    **{meter: (f"{title} g", ".1f", True) for meter, title in METER_TITLES.items()},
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


def compare(
    scenario: Scenario,
    drivers: Sequence[str],
    meters: Sequence[str],
    folder: Path,
    report: bool,
    on_progress: Callable[[float], None],
) -> dict[str, Figures]:
    """Writes a run's folder for each driver, comparison.csv, and the report."""
    runs: dict[str, Run] = {}
    for driver in drivers:
        run = runs[driver] = drive_with(scenario, driver)
        own = prepare_folder(folder / re.sub(r"[^\w-]", "-", driver), run.scenario)
        with closing(RunWriter(own, run)):
            write_summary(own, summarise(run))
        on_progress(len(runs) / len(drivers))
    figures = {driver: figures_of(run, meters) for driver, run in runs.items()}
    rows = [{"controller": driver, **row} for driver, row in figures.items()]
    write_whole(folder / "comparison.csv", to_csv(rows))
    if report:
        write_whole(
            folder / REPORT, comparison_page(runs, comparison_table(figures), notes_on(figures))
        )
    return figures


def notes_on(figures: dict[str, Figures]) -> list[str]:
    return [NOTE, OTHERS_NOTE] if any("others" in row for row in figures.values()) else [NOTE]


def comparison_table(figures: dict[str, Figures]) -> Table:
    first = next(iter(figures.values()))
    names = [name for name in COLUMNS if name in first]

    def cell(row: Figures, name: str) -> str:
        _, style, relative = COLUMNS[name]
        text = format(row[name], style) if name in row else "-"
        comparable = relative and row is not first and row["finished"] and first["finished"]
        return (
            f"{text} ({row[name] / first[name] - 1:+.1%})"
            if comparable and first[name] > 0
            else text
        )

    rows = [
        [driver if row["finished"] else f"{driver} (unfinished)", *(cell(row, n) for n in names)]
        for driver, row in figures.items()
    ]
    return Table(["Controller", *(COLUMNS[name][0] for name in names)], rows)
