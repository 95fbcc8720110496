"""The baseline at lower and lower speeds, to meet other drivers at their own trip times."""

from collections.abc import Callable

from ecoplatoon.evaluation.saving import BASELINE, adjusted_totals, why_not_comparable
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.runtime.run import Ending, Run
from ecoplatoon.scenario.schema import Scenario
from ecoplatoon.workflows.drivers import Figures, all_driven_by, drive_with

SHARES = [percent / 100 for percent in range(95, 45, -5)]  # Of the speed that it would choose.
SLOWEST_SET_SPEED = 0.5  # m/s
# Of the longest trip. Where a red holds it anyway, lower speeds save fuel and add hardly any time.
LONGEST_TRIED = 1.2


def baseline_curve(
    scenario: Scenario,
    longest_trip: float,
    measure: Callable[[Run], Figures],
    at_full_speed: Run | None = None,
) -> list[Figures]:
    """The figures and the `set_speed` of each of its runs that finished safely, fastest first."""
    scenario = all_driven_by(scenario, BASELINE)
    is_pure = at_full_speed and at_full_speed.scenario.controllers == BASELINE
    run = at_full_speed if at_full_speed and is_pure else drive_with(scenario, BASELINE)
    top = min(float(run.tracks[0].speed.max()), scenario.control.acc.set_speed)
    curve = []
    for speed in (round(top * share, 2) for share in (1.0, *SHARES)):
        if speed < SLOWEST_SET_SPEED:
            break
        if speed != round(top, 2):
            run = drive_with(scenario.changed({"control.acc.set_speed": speed}), BASELINE)
        summary = summarise(run)
        if not why_not_comparable(summary):
            curve.append({"set_speed": speed, **measure(run)})
        is_too_slow = adjusted_totals(summary)["trip_time"] > LONGEST_TRIED * longest_trip
        if is_too_slow or summary.ending is Ending.DURATION:
            break
    return curve
