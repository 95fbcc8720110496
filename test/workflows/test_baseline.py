import json
import shutil
from pathlib import Path

import pytest

from ecoplatoon.errors import InputError
from ecoplatoon.recording.run_folder import prepare_folder
from ecoplatoon.runtime.run import Ending
from ecoplatoon.workflows import baseline, results
from ecoplatoon.workflows.choices import choose_scenario
from ecoplatoon.workflows.drivers import drive_with, figures_of
from ecoplatoon.workflows.simulate import simulate_into
from support import corridor, light, save

ALONE = corridor(vehicles=1, length=100)


def conclude(scenario, ending=None, with_baseline=True):
    folder = prepare_folder(Path("run"), scenario)
    run, _ = simulate_into(folder, scenario, False, lambda _: None)
    run.ending = ending or run.ending
    code = results.conclude(run, folder, False, with_baseline)
    return code, json.loads((folder / "summary.json").read_text())


def test_a_mixed_platoon_leads_with_both_savings_and_the_report_keeps_them(capsys):
    fleet = [{"profile": "petrol_car", "position": 30, "speed": 12}, {"profile": "electric_car"}]
    scenario = corridor(light(200, red=22), vehicles=fleet, length=300)
    code, summary = conclude(scenario)
    acc, saving = figures_of(drive_with(scenario, "acc")), summary["baseline"]
    for name in ("fuel", "electricity", "trip_time"):
        assert saving[name]["baseline"] == pytest.approx(acc[name])
    lead, _, headline = capsys.readouterr().out.splitlines()[:3]
    assert f"{-100 * saving['fuel']['change']:.1f} % less fuel" in lead
    assert (code, "less battery energy" in lead) == (0, True)
    assert f"L/100 km: {summary['vehicles'][0]['litres_per_100km']:.2f}  kWh/100 km" in headline

    results.report_again(Path("run"), None, None)
    assert capsys.readouterr().out.splitlines()[0] == lead
    assert lead in Path("run/report.html").read_text(encoding="utf-8")

    shutil.copy("run/scenario.yaml", "run/baseline")
    results.report_again(Path("run"), None, None)
    assert "does not hold acc on this scenario" in capsys.readouterr().out
    Path("run/baseline/trajectory.csv").write_text("time\nx\n")
    results.report_again(Path("run"), None, None)
    assert "cannot be read" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("scenario", "ending", "code", "reason", "is_driven"),
    [
        (ALONE.changed({"controller": "acc"}), None, 0, "acc is itself the baseline", False),
        (ALONE, Ending.INTERRUPTED, 130, "this run ended early", False),
        (ALONE.changed({"duration": 1}), None, 0, "this run did not reach the end", True),
        (corridor(light(48), vehicles=1, length=100), None, 1, "this run was not safe", True),
    ],
)
def test_no_saving_is_claimed_where_none_can_be(scenario, ending, code, reason, is_driven, capsys):
    returned, summary = conclude(scenario, ending)
    assert (returned, summary["baseline"]["fuel"]) == (code, None)
    assert f"No saving is given, because {reason}" in capsys.readouterr().out
    assert Path("run/baseline").exists() == is_driven


@pytest.mark.parametrize("fault", [OSError("disk full"), KeyboardInterrupt()])
def test_whatever_ends_the_baseline_the_run_and_its_exit_code_stand(fault, monkeypatch):
    def fail(share):
        raise fault

    monkeypatch.setattr(baseline, "simulate_into", lambda *a: simulate_into(*a[:3], fail))
    code, summary = conclude(ALONE)
    assert (code, summary["ending"], summary["baseline"]["fuel"]) == (0, "finished", None)


def test_there_is_none_when_it_is_turned_off_or_a_vehicle_is_real():
    assert conclude(ALONE, with_baseline=False)[1]["baseline"] is None
    assert not Path("run/baseline").exists()
    assert not baseline.has_baseline(corridor().changed({"vehicles.1.plant": "external"}))


def test_a_later_start_meets_every_light_as_it_is_that_much_later():
    usual, later = choose_scenario("bologna"), choose_scenario("bologna", start=137)
    assert later.name == "bologna from 137 s"
    for signal, shifted in zip(usual.signals, later.signals, strict=True):
        assert all(shifted.shows(time) is signal.shows(time + 137) for time in range(130))
    with pytest.raises(InputError, match="has none"):
        choose_scenario(save(ALONE), start=5)
