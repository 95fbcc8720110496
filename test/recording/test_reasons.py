"""Reasons, events and lights, as a folder and a bag keep them."""

import csv
import math
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from ecoplatoon import api
from ecoplatoon.core.messages import Command, Explanation, Hazard, Plan, Source, Truth
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.timeline import timeline
from ecoplatoon.recording.bag_messages import read_recording
from ecoplatoon.recording.bag_recorder import BagRecorder
from ecoplatoon.recording.run_folder import RunWriter, prepare_folder, read_run
from ecoplatoon.viz.explanation import explain
from ecoplatoon.workflows.results import report_again
from ecoplatoon.workflows.simulate import simulate_into
from staged import staged
from support import ROOT, corridor, green_light, light

HAZARDS = (
    (0.1, 0.2, {"hazard": "stop_line"}),
    (0.2, 0.3, {"hazard": "vehicle_ahead"}),
    (0.3, 0.4, {"fallback": "command_expired"}),
)
IMPLIED = ["none", "red_light", "vehicle_ahead", "command_expired", "none"]


def written(run):
    folder = prepare_folder(Path("run"), run.scenario)
    RunWriter(folder, run).close()
    return folder


def table(path):
    with Path(path).open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_last_two_columns_say_why_and_are_read_back():
    run = staged((1, 2, {"request": -1.25, "limited_by": "bend"}), (2, 3, {"request": math.nan}))
    rows = table(written(run) / "trajectory.csv")
    assert list(rows[10].items())[-2:] == [
        ("requested_acceleration", "-1.250000000"),
        ("limited_by", "bend"),
    ]
    assert rows[20]["requested_acceleration"] == ""
    (track,) = read_run(Path("run")).tracks
    assert (track.requested_acceleration[10], track.limited_by[10]) == (-1.25, "bend")
    assert math.isnan(track.requested_acceleration[20])


def test_a_record_without_reasons_takes_them_from_its_commands():
    full = staged(*HAZARDS)
    run = api.Run(full.scenario, full.samples)
    trajectory = written(run) / "trajectory.csv"
    from_new_folder = read_run(Path("run"))
    lines = trajectory.read_text().splitlines()
    trajectory.write_text("".join(line.rsplit(",", 2)[0] + "\n" for line in lines))
    released_fields = list(vars(run.tracks[0]).values())[:12]
    tracks = api.Track(*released_fields), api.Track.of(1, run.samples)
    for track in (*tracks, *run.tracks, *from_new_folder.tracks, *read_run(Path("run")).tracks):
        assert track.limited_by[:5].tolist() == IMPLIED
        assert np.isnan(track.requested_acceleration).sum() == len(run.samples)


@pytest.mark.parametrize("release", ["0.1", "0.2"])
def test_an_earlier_releases_folder_and_bag_are_explained_alike(release):
    stored = ROOT / "test" / "data" / f"run-{release}"
    from_folder, from_bag = read_run(stored), read_recording(stored).run()
    assert len(from_folder.reasons) == len(from_bag.reasons) == len(from_folder.samples)
    assert explain(from_folder, 2, 1) == explain(from_bag, 2, 1)
    assert "not recorded" in explain(from_bag, 2, 1)[1]


def test_an_unknown_limit_is_damage():
    trajectory = written(staged((1, 2, {"limited_by": "bend"}))) / "trajectory.csv"
    trajectory.write_text(trajectory.read_text().replace("bend", "gremlin"))
    with pytest.raises(InputError, match=r"trajectory\.csv is damaged: 'gremlin'"):
        read_run(Path("run"))


def sent_at(stamp, request, source, hazard=Hazard.NONE):
    state = api.VehicleState(stamp, 1, 0.0, 10.0)
    command = Command(stamp, 1, 0.0, 0.0, 0.0, 0.4, hazard=hazard, solve_time=abs(request))
    return [state, Explanation(stamp, 1, request, source), command]


def test_a_bag_explains_a_sample_by_the_command_in_force_and_not_by_a_late_one():
    run = staged((0, 1, {"mode": "cruise"}), (0.2, 0.3, {"fallback": "command_expired"}))
    with closing(BagRecorder(Path("bag"), run.scenario, lockstep=False)) as recorder:
        for step, in_force in enumerate([1.0, 1.0, 0.0, 4.0]):
            sample = run.samples[step]._replace(solve_time=in_force)
            recorder.record(sent_at(sample.time, step + 1.0, Source.BEND))
            recorder.record([Truth(sample.time, (sample,), (), "")])
    (track,) = read_recording(Path("bag")).run().tracks
    assert track.requested_acceleration == pytest.approx([1, 1, math.nan, 4], nan_ok=True)
    assert track.limited_by.tolist() == ["bend", "bend", "command_expired", "bend"]


def test_a_deployed_vehicles_bag_has_its_reasons_and_only_the_outages_of_its_own_time():
    outages = [{"link": "v2v", "start": start, "end": start + 5} for start in (0, 100.1)]
    scenario = corridor(vehicles=1, network={"outages": outages})
    with closing(BagRecorder(Path("bag"), scenario, False, 100.0, deployed=True)) as recorder:
        recorder.record(sent_at(100.0, -1.0, Source.OPERATOR_STOP))
        recorder.record(sent_at(100.1, -2.0, Source.BEND)[:2])
        recorder.record(sent_at(100.2, -3.0, Source.BEND, Hazard.VEHICLE_AHEAD)[::2])
    run = read_recording(Path("bag")).run()
    assert run.tracks[0].limited_by.tolist() == [
        "operator_stop",
        "command_expired",
        "vehicle_ahead",
    ]
    assert run.tracks[0].requested_acceleration[0] == -1
    assert [event.time for event in timeline(run) if event.event == "radio_outage"] == [0.1]


def test_lights_are_listed_as_they_showed_however_often_the_run_is_flushed():
    early_red = [{"start": 7.25, "end": 60, "state": "red"}]
    whole = staged(signals=[light(), green_light(100, overrides=early_red)], seconds=90)
    run = api.Run(whole.scenario)
    with closing(RunWriter(prepare_folder(Path("bit by bit"), run.scenario), run)) as writer:
        for sample in whole.samples:
            run.samples.append(sample)
            writer.flush()
    text = (written(whole) / "lights.csv").read_text()
    assert Path("bit by bit/lights.csv").read_text() == text
    assert text.split() == [
        *("time,position,state", "0.0,100.0,green", "0.0,250.0,red", "7.25,100.0,red"),
        *("30.0,250.0,green", "56.0,250.0,amber", "60.0,100.0,green", "60.0,250.0,red"),
        "90.0,250.0,green",
    ]
    assert read_run(Path("run")).signals == list(whole.scenario.signals)


@pytest.mark.parametrize("fault", [KeyboardInterrupt(), RuntimeError("broken")])
def test_a_run_that_ends_early_still_lists_its_events(fault):
    def end_early(share):
        if share > 0.3:
            raise fault

    scenario = corridor(green_light(60))
    _, ended_by = simulate_into(prepare_folder(Path("run"), scenario), scenario, False, end_early)
    crossings = [row for row in table("run/events.csv") if row["event"] == "crossing"]
    assert (ended_by, [row["vehicle"] for row in crossings]) == (fault, ["1", "2", "3"])


def test_a_run_without_a_period_has_the_header_alone():
    events = written(api.Run(corridor(light()))) / "events.csv"
    assert events.read_text() == "time,end,vehicle,position,event,cause,detail\n"


def test_report_lists_the_events_of_a_run_that_was_killed():
    shutil.move(written(staged(*HAZARDS)) / "events.csv", "expected.csv")
    report_again(Path("run"), None, None)
    assert Path("run/events.csv").read_text() == Path("expected.csv").read_text()


def test_a_planners_reason_stays_text():
    run = staged()
    run.plans.append(Plan(1.0, 1, 1.0, np.zeros(2), np.zeros(2), '=SUM(A1),\r\n"x"'))
    (replan,) = (row for row in table(written(run) / "events.csv") if row["event"] == "replan")
    assert replan["cause"] == '\'=SUM(A1), "x"'


@pytest.mark.parametrize("name", ["events.csv", "lights.csv"])
def test_a_users_file_of_the_same_name_is_not_overwritten(name):
    Path(name).write_text("a controller's log")
    with pytest.raises(InputError, match=f"already holds {name}"):
        prepare_folder(Path(), corridor())
