import csv
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from ecoplatoon.errors import RunError
from ecoplatoon.evaluation.equal_time import least_in_time
from ecoplatoon.viz.equal_time import equal_time_findings
from ecoplatoon.workflows import compare as workflow
from ecoplatoon.workflows.drivers import figures_of
from ecoplatoon.workflows.equal_time import baseline_curve
from support import corridor, light


def curve_of(points):
    return [{"trip_time": time, "fuel": fuel, "set_speed": 9.0} for time, fuel in points]


@given(
    st.lists(st.tuples(st.integers(50, 150), st.integers(-20, 300)), min_size=1, max_size=8),
    st.integers(40, 160),
)
def test_the_baseline_gets_its_best_mix_of_runs_and_nothing_is_extrapolated(points, time):
    times, fuels = zip(*points, strict=True)
    least = least_in_time(curve_of(points), "fuel", time)
    if min(times) <= time <= max(times):
        best = linprog(fuels, [times], [time], [[1] * len(points)], [1])
        assert least == pytest.approx(best.fun, abs=1e-6)
    else:
        assert least is None


@pytest.mark.parametrize(
    ("time", "words"),
    [
        (110, "same trip time of 110.0 s: 10.0 % less fuel"),
        (95, "5.0 s quicker than acc at any set speed. Against acc's quickest run: 19.0 % less"),
        (121, "no saving at equal trip time"),
    ],
)
def test_a_finding_says_whether_the_times_were_matched(time, words):
    curve = curve_of([(100, 100), (109, 130), (120, 80)])
    assert words in equal_time_findings({"eco": {"trip_time": time, "fuel": 81}}, curve)[0]


def test_behind_a_long_red_every_speed_is_tried_since_the_slowest_is_nearly_as_quick():
    scenario = corridor(light(245, red=30), vehicles=1, length=260)
    fastest, *_, slowest = baseline_curve(scenario, 33, figures_of)
    assert slowest["set_speed"] == pytest.approx(fastest["set_speed"] / 2, abs=0.01)
    assert slowest["fuel"] < fastest["fuel"]


def test_driving_slowly_saves_fuel_but_none_at_equal_time_and_a_failed_meter_is_a_gap(monkeypatch):
    def fails_on_eco(run, meter):
        if run.scenario.controller == "eco":
            raise RunError("too steep")
        return 1.0

    monkeypatch.setattr(workflow, "metered", fails_on_eco)
    scenario = corridor(vehicles=1, speed=27, limit=30, length=1200, control={"value_of_time": 8})
    figures = workflow.compare(
        scenario, ["acc", "eco"], ["fastsim"], Path(), lambda _: None, report=False, equal_time=True
    ).figures
    _, eco = csv.DictReader(Path("comparison.csv").read_text().splitlines())
    assert float(eco["fuel"]) < 0.95 * figures["acc"]["fuel"]
    assert float(eco["fuel"]) == pytest.approx(float(eco["acc_fuel_at_equal_time"]), rel=0.04)
    table = workflow.comparison_table(figures)
    assert [row[table.columns.index("FASTSim g")] for row in table.rows] == ["1.0", "-"]
