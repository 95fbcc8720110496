import shutil
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.errors import InputError
from ecoplatoon.readers import named_files
from ecoplatoon.readers.scenario_file import load_scenario, scenario_to_text, with_changes
from ecoplatoon.workflows.choices import choose_scenario, choose_with_notes
from support import cli, public_data, require

# On WGS 84 at 45 degrees, a degree is 111,132 m to the north and 78,847 m to the east.
NORTH, EAST = 1 / 111_132, 1 / 78_847
LOG = "0,82,1\n5,1,2\n25,8,2\n29,10,2\n31,1,4\n41,8,4\n43.5,10,4\n"
FILES = {
    "route.csv": f"lat,lon,ele\ndeg,deg,ft\n45,11,0\n{45 + 500 * NORTH},11,50\n",
    "log.csv": "time,event,parameter\n" + LOG,
    "trace.csv": "time,speed\n0,0\n10,12\n20,8\n",
}
ALL = {
    "road": "centreline: route.csv",
    "signals": "[{latitude: 45.00179966, longitude: 11, log: {file: log.csv, phase: 2}}]",
    "traffic": "[{position: 20, speeds: trace.csv}]",
}


def place(north, east=0.0):
    return [45 + north * NORTH, 11 + east * EAST]


def write(road="length: 300", files=(), **sections):
    Path("study").mkdir(exist_ok=True)
    for name, text in (FILES | dict(files)).items():
        Path("study", name).write_text(text)
    lines = [f"road: {{speed_limit: 15, {road}}}", "vehicles: [{profile: petrol_car, position: 0}]"]
    Path("study/s.yaml").write_text("\n".join(lines + [f"{k}: {v}" for k, v in sections.items()]))
    return "study/s.yaml"


def load(*arguments, **sections):
    return load_scenario(write(*arguments, **sections))


def test_a_centreline_gives_the_length_and_heights_unless_they_are_given():
    road = load("centreline: route.csv").road
    assert (road.length, road.smoothing) == (pytest.approx(500, abs=0.01), 150)
    assert road.elevation == ((0, 0), (road.length, 15.24))
    assert load("centreline: route.csv, elevation: route.csv").road == road
    level = load("centreline: route.csv, elevation: [], length: 400").road
    assert (level.length, level.elevation, level.smoothing) == (400, (), 20)


@pytest.mark.parametrize(
    "road",
    [
        f"centreline: {[place(0), place(400)]}, elevation: [[0, 0], [900, 1]]",
        f"centreline: {[place(0), place(390)]}, centreline_positions: [0, 400]",
        "elevation: [[0, 0], [0.4 km, 1]]",
    ],
)
def test_the_length_defaults_from_rows_too(road):
    assert load(road).road.length == pytest.approx(400, abs=0.01)


def test_a_real_track_and_its_heights_line_up():
    road = load(f"centreline: {public_data('elevation/around-visnjan-with-car.gpx')}").road
    assert road.length == pytest.approx(2740, abs=10)
    assert [row[0] for row in road.elevation] == pytest.approx(road.shape.positions, abs=1e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n45,11\n95,11\n", "route.csv:3: 95, 11 is not a latitude"),
        ("lat,lon\n45,11\n45,\n", "route.csv:3: the longitude is missing"),
        ("lat,lon\n45,11\n45,11\n", "not all in one place"),
        ("lat,lon\n45,11\n0,0\n", r"jumps 5\d\d\d km from point 1"),
        ("x,y\n0,0\n5,5\n", "no header line that names a latitude"),
    ],
)
def test_a_bad_centreline_is_refused(text, message):
    with pytest.raises(InputError, match=rf"s.yaml:1: road.centreline: .*{message}"):
        load("centreline: route.csv", {"route.csv": text})


@given(st.floats(0, 270), st.floats(-15, 15), st.integers(1, 60))
def test_a_stop_line_falls_where_it_stands_beside_the_route(along, aside, legs):
    line = [place(300 * leg / legs) for leg in range(legs + 1)] + [place(300, 200)]
    latitude, longitude = place(along, aside)
    scenario = load(
        f"centreline: {line}, stop_signs: [480, {place(303, 100)}]",
        signals=[{"latitude": latitude, "longitude": longitude, "red": 9, "green": 9}],
    )
    assert scenario.signals[0].position == pytest.approx(along, abs=0.05)
    assert scenario.road.stop_signs == pytest.approx((480, 400), abs=0.05)


THERE_AND_BACK = f"centreline: {[place(0), place(300), place(0, 4)]}"


def test_a_rough_position_chooses_between_two_passes():
    signs = [[*place(100), 450], [*place(100), 0]]
    assert load(f"{THERE_AND_BACK}, stop_signs: {signs}").road.stop_signs == pytest.approx(
        (500, 100), abs=0.1
    )
    light = {"latitude": place(100)[0], "longitude": 11, "position": "0.5 km", "red": 9, "green": 9}
    assert load(THERE_AND_BACK, signals=[light]).signals[0].position == pytest.approx(500, abs=0.1)


@pytest.mark.parametrize(
    ("road", "sign", "message"),
    [
        (THERE_AND_BACK, place(100), "passes this point at 100 m and 500 m"),
        (THERE_AND_BACK, [*place(100), 310], "passes this point at 100 m and 500 m"),
        (THERE_AND_BACK, place(100, -40), "is 40 m off the centreline"),
        (THERE_AND_BACK, [45], "needs a position, or"),
        (THERE_AND_BACK, {"latitude": 45}, "longitude: is missing"),
        ("length: 300", place(100), "need road.centreline"),
    ],
)
def test_a_stop_line_that_cannot_be_placed_is_refused(road, sign, message):
    with pytest.raises(InputError, match=rf"s.yaml:1: road.stop_signs\[0\].*{message}"):
        load(f"{road}, stop_signs: [{sign}]")


def speeds(text):
    return load(files={"trace.csv": text}, traffic=ALL["traffic"]).traffic[0].speeds


@pytest.mark.parametrize(
    "text",
    [
        FILES["trace.csv"],
        "time,speed\n-,-\n0,0\n10,12\n20,8\n",
        "Time;Speed;speed_limit\nms;km/h;\n0;0;50\n10000;43,2;50\n15000;;50\n20000;28,8;50\n",
        "Test Time, secs\tTarget Speed, kph\n0\t0\n10\t43.2\n10\t43.2\n20\t28.8\n",
        "timestamp,v\n2024-01-01T23:59:50Z,0\n2024-01-02T00:00:00Z,12\n2024-01-02T00:00:10Z,8\n",
        "time,speed\n1714521570,0\n1714521580,12\n1714521590,8\n",
    ],
)
def test_a_measured_trace_drives_the_car_ahead(text):
    assert speeds(text) == ((0, 0), (10, 12), (20, 8))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,speed\n0,0\n1,120\n", "trace.csv:3: 120 m/s is not a speed"),
        ("time,speed\n5,0\n1,1\n", "trace.csv:3: the time falls"),
        ("time,speed\n0,0\n0,1\n", "trace.csv:3: the time 0 s already has another speed"),
        ("time,speed\ns,knots\n0,0\n", "is in 'knots'"),
        ("time,speed\n", "gives 0 speeds"),
        ("0,0\n1,1\n", "no header line"),
    ],
)
def test_a_bad_trace_is_refused(text, message):
    with pytest.raises(InputError, match=rf"s.yaml:3: traffic\[0\].speeds: .*{message}"):
        speeds(text)


@pytest.mark.parametrize(("name", "end", "mph"), [("udds", 1369, 56.7), ("us06", 600, 80.3)])
def test_the_epas_schedules_have_their_length_and_top_speed(name, end, mph):
    times, values = zip(*speeds(public_data(f"speed/{name}.csv").read_text()), strict=True)
    assert (times[-1], max(values)) == pytest.approx((end, mph * 0.44704), abs=0.01)


def test_a_runs_scenario_repeats_without_the_files():
    scenario = load(**ALL, duration=60)
    Path("copy.yaml").write_text(scenario_to_text(scenario))
    other = choose_scenario("copy.yaml", assignments=["signals.0.log.phase=4"])
    assert other.signals[0].log.records[1].time == 31
    shutil.rmtree("study")
    assert load_scenario("copy.yaml") == scenario
    with pytest.raises(InputError, match="Cannot read"):
        choose_scenario("copy.yaml", assignments=["signals.0.log.phase=4"])
    with pytest.raises(InputError, match="belongs to its old centreline"):
        choose_scenario("copy.yaml", assignments=["road.centreline=other.csv"])


def test_files_too_large_together_to_load_again_are_refused(monkeypatch):
    monkeypatch.setattr(named_files, "MOST_READ_VALUES", 30)
    with pytest.raises(InputError, match="more than 30 values together"):
        load(**ALL)


def test_set_reads_files_from_the_working_directory_and_all_follows_from_them():
    Path("route.csv").write_text(f"lat,lon\n{45 - 100 * NORTH},11\n{45 + 700 * NORTH},11\n")
    Path("log.csv").write_text(FILES["log.csv"].replace("5,1,2", "7,1,2"))
    Path("trace.csv").write_text("time,speed\n0,3\n")
    path = write(**ALL)
    sets = ["road.centreline=route.csv", "signals.0.log.file=log.csv", "traffic.0.speeds=trace.csv"]
    scenario = choose_scenario(path, assignments=[*sets, "vehicles.0.speed=2"])
    assert (scenario.road.length, scenario.signals[0].position) == pytest.approx(
        (800, 300), abs=0.1
    )
    assert scenario.road.elevation == ()
    assert scenario.signals[0].log.records[1].time == 7
    assert (scenario.traffic[0].speeds, scenario.vehicles[0].speed) == (((0, 3),), 2)
    whole = choose_scenario(path, assignments=["traffic=[{position: 30, speeds: trace.csv}]"])
    assert whole.traffic[0].speeds == ((0, 3),)
    assert whole.signals[0].log.records[1].time == 5
    moved = choose_scenario(path, assignments=[*sets, "signals.0.position=50"])
    assert moved.signals[0].position == 50


def test_a_sweep_reads_each_phase_and_trace_anew_but_takes_no_other_road():
    scenario = load(**ALL)
    Path("x.csv").write_text("time,speed\n0,3\n")
    varied = with_changes(
        scenario, {"signals.0.log.phase": "4", "traffic.0.speeds": "x.csv", "seed": 3}, "--vary"
    )
    assert varied.signals[0].log.records[1].time == 31
    assert (varied.traffic[0].speeds, varied.seed, varied.road) == (((0, 3),), 3, scenario.road)
    with pytest.raises(InputError, match="--vary: the centreline"):
        with_changes(scenario, {"road.centreline": "study/route.csv"}, "--vary")


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("signals.0.log.phase=9", "has no green of phase 9"),
        ("signals.0.log.phase=two", r"The options: signals\[0\].log.phase: should be a whole"),
        ("signals.3.log.phase=2", "has no key 'signals.3.log.phase'"),
        ("traffic.0.speeds=gone.csv", r"The options: traffic\[0\].speeds: Cannot read gone.csv"),
    ],
)
def test_a_set_that_cannot_be_followed_is_refused(assignment, message):
    with pytest.raises(InputError, match=message):
        choose_scenario(write(**ALL), assignments=[assignment])


def test_check_names_every_file_and_warns_of_a_short_amber():
    output = cli("check", write(**ALL), "--set", "signals.0.log.phase=4").stdout
    for words in (*FILES, "is at 200.0 m", "count on 3 s of amber", "has one of 2.5 s"):
        assert words in " ".join(output.split())
    sets = ["signals.0.log.phase=4", "signals.0.amber=2.5"]
    assert "Warning" not in " ".join(choose_with_notes(write(**ALL), assignments=sets)[1])


def test_a_capture_is_read_as_a_log_and_again_under_other_settings():
    require("pycrate_asn1dir", "dpkt")
    from ecoplatoon.spat import frames

    def line(time, state, end):
        event = {"eventState": state, "timing": {"minEndTime": end}}
        states = [{"signalGroup": 2, "state-time-speed": [event]}]
        crossing = {"id": {"id": 7}, "revision": 0, "status": (0, 16), "states": states}
        crossing |= {"moy": 0, "timeStamp": 1000 * time}
        return frames.encode({"intersections": [crossing]}).hex()

    capture = f"{line(0, 'stop-And-Remain', 10)}\n{line(1, 'protected-Movement-Allowed', 200)}\n"
    signals = "[{position: 200, log: {file: radio.txt, phase: 2, intersection: 7}}]"
    scenario = load(files={"radio.txt": capture}, signals=signals, duration=9)
    assert scenario.signals[0].log.records[1][:3] == (1, "green", 20)
    Path("copy.yaml").write_text(scenario_to_text(scenario))
    assert load_scenario("copy.yaml") == scenario
    counted = choose_scenario("copy.yaml", assignments=["spat.countdown=[7]"])
    assert counted.signals[0].log.records[1][:3] == (1, "green", 21)
    for undoing in ({"spat.countdown": []}, {"spat": {}}):
        assert with_changes(counted, undoing, "--vary") == scenario
    with pytest.raises(InputError, match="intersection is a number"):
        choose_scenario("copy.yaml", assignments=["signals.0.log.intersection=Main"])


def test_a_real_log_is_summed_up():
    require("pyarrow")
    log = {"file": str(public_data("signals/atspm_sample_raw_data.parquet")), "phase": 6}
    notes = choose_with_notes(write(signals=[{"position": 200, "log": log}]))[1]
    assert "98 greens of 10 to 57 s, and its shortest amber lasts 4 s" in notes[-1]
