"""The baseline at lower and lower speeds, to meet other drivers at their own trip times."""

from collections.abc import Callable

from ecoplatoon.analysis.saving import BASELINE, why_not_comparable
from ecoplatoon.analysis.summary import summarise
from ecoplatoon.model.run import Run
from ecoplatoon.model.scenario import Scenario
from ecoplatoon.workflows.drivers import Figures, drive_with

SHARES = [percent / 100 for percent in range(95, 45, -5)]  # Of the speed that it would choose.
SLOWEST_SET_SPEED = 0.5  # m/s
RUNS_BEYOND = 2  # With lights, the first run that is too slow may only have been unlucky.


def baseline_curve(
    scenario: Scenario,
    longest_trip: float,
    measure: Callable[[Run], Figures],
    at_full_speed: Run | None = None,
) -> list[Figures]:
    """The figures and the `set_speed` of each of its runs that finished safely, fastest first."""
    run = at_full_speed or drive_with(scenario, BASELINE)
    top = min(float(run.tracks[0].speed.max()), scenario.control.acc.set_speed or float("inf"))
    curve, beyond = [], 0
    for speed in (round(top * share, 2) for share in (1.0, *SHARES)):
        if beyond == RUNS_BEYOND or speed < SLOWEST_SET_SPEED:
            break
        if speed != round(top, 2):
            run = drive_with(scenario.changed({"control.acc.set_speed": speed}), BASELINE)
        summary = summarise(run)
        if not why_not_comparable(summary):
            curve.append({"set_speed": speed, **measure(run)})
            beyond += curve[-1]["trip_time"] > longest_trip
        elif not summary.finished:
            beyond += 1
    return curve
