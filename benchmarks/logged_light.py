"""The platoon at a real actuated light, from its controller's event log, at many start times.

The first half of the log is history, and all runs are in the second.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

from common import in_parallel, paired_change, print_markdown
from ecoplatoon.api import Scenario, Summary, load_scenario, simulate, summarise
from ecoplatoon.evaluation.saving import adjusted_totals
from ecoplatoon.scenario.corridors import cars

LAST_MINUTES = 300.0  # s of the log that are left for the last run to finish in.


def drive(scenario: Scenario) -> Summary:
    return summarise(simulate(scenario))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--phase", type=int, default=6)
    parser.add_argument("--runs", type=int, default=100)
    arguments = parser.parse_args()
    log = {"file": str(arguments.log.absolute()), "phase": arguments.phase}
    data = {
        "road": {"length": 600, "speed_limit": 15},
        "plant": {"drafting": False},
        "signals": [{"position": 400, "log": log, "junction_length": 25}],
        "vehicles": cars(),
    }
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "logged.yaml").write_text(yaml.safe_dump(data))
        scenario = load_scenario(Path(folder, "logged.yaml"))
    recorded = scenario.signals[0].log
    assert recorded
    half = recorded.times[-1] / 2
    starts = np.linspace(half, 2 * half - LAST_MINUTES, arguments.runs)
    drivers = {
        "`acc`": {"controller": "acc"},
        "`eco`, with no history": {},
        "`eco`": {"signals.0.history": {"records": recorded.records, "end": half}},
    }

    rows, is_safe, first = [], True, None
    for name, driver in drivers.items():
        changes = (driver | {"signals.0.log.start": round(start, 1)} for start in starts)
        summaries = in_parallel(drive, list(map(scenario.changed, changes)), name)
        is_safe &= all(summary.safe and summary.finished for summary in summaries)
        counts = [
            sum(bool(getattr(summary, name)) for summary in summaries)
            for name in ("finished", "red_crossings", "collisions", "safety_actions")
        ]
        totals = [adjusted_totals(summary) for summary in summaries]
        figures = [[total[key] for total in totals] for key in ("fuel", "trip_time")]
        first = first or figures
        cells = (
            f"{np.mean(own):.1f}" + (f" ({paired_change(own, base)})" if own is not base else "")
            for own, base in zip(figures, first, strict=True)
        )
        rows.append([name, *counts, *cells])
    columns = ["Finished", "With a red crossing", "Collision", "Safety action", "Fuel g", "Trip s"]
    print_markdown(["Runs", *columns], rows)
    sys.exit(not is_safe)


if __name__ == "__main__":
    main()
