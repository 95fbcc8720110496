from pathlib import Path

import gpxpy
import numpy as np
import pytest

from ecoplatoon.errors import InputError
from ecoplatoon.readers.elevation import read_elevation
from ecoplatoon.readers.scenario_file import load_scenario
from support import cli, drive, public_data

ROWS = [(0, 10), (500, 12.5), (1500, 7.5)]


def read(text, name="e.csv", encoding="utf-8"):
    Path(name).write_bytes(text.encode(encoding))
    return read_elevation(Path(name))


def gpx(*segments):
    def point(latitude, height):
        return (
            f'<trkpt lat="{latitude}" lon="11">{f"<ele>{height}</ele>" if height else ""}</trkpt>'
        )

    body = "".join(
        f"<trkseg>{''.join(point(*p) for p in segment)}</trkseg>" for segment in segments
    )
    return f'<gpx version="1.1"><trk>{body}</trk></gpx>'


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "distance,height\n0,10\n500,12.5\n1500,7.5\n",
        "Höhenprofil, März\r\n\r\nDISTANCE;Elevation\r\n0;10\r\n;\r\n500;12,5\r\n1.500;7,5\r\n",
        "note\tAltitude [m]\tDistance (km)\na\t10\t0\nb\t12.5\t0.5\nc\t7.5\t1.5\n",
        'distance_m,"Elevation (ft)"\n0,32.8084\n5e2,41.0105\n"1,500.0",24.6063\n',
        "# s z\n0 10\n500   12.5\n1500 7.5\n",
        "distance,height\n0,10 m\n0.5 km,12.5 m\n1.5 km,7.5 m\n",
        "Elevation vs distance\ndistance,height\n0,10\n500,12.5\n1500,7.5\n",
        "distance,height\nkm,m\n0,10\n0.5,12.5\n1.5,7.5\n",
        "note;Distance (m);height\n\n;[metres];[cm]\na;0;1000\nb;500;1250\nc;1500;750\n",
        "# s z\n# km m\n0 10\n0.5 12.5\n1.5 7.5\n",
        "distance,height\n# by Ann, in March\n0,10\n500,12.5\n1500,7.5\n",
        "s,z\nkm,-\n0,10\n0.5,12.5\ns,z\nkm,-\n1.5,7.5\n",
        "distance,height,height_error\n0,10,1\n500,12.5,1\n1500,7.5,1\n",
    ],
    ids=[
        *("clean", "spreadsheet", "tabs", "feet", "spaces", "units in values", "title"),
        *("units row", "bracketed units", "commented units", "comment", "joined", "lookalike"),
    ],
)
def test_tables_as_people_save_them_give_the_same_heights(text, encoding):
    assert np.array(read(text, encoding=encoding).rows) == pytest.approx(np.array(ROWS), abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "distance,grade\n0,0.04\n100,0.04\n",
        "distance,Grade (%)\n0,4\n100,4\n",
        "distance;slope\n0;4 %\n100;4,0 %\n",
        "distance,slope (deg)\n0,2.2906\n100,2.2906\n",
        "distance,grade\nm,%\n0,4\n100,4\n",
        "time_s,speed (km/h),grade\n0,36,0.04\n10,36,0.04\n",
        "lat,lon,ele\n45,11,0\n45.00089983,11,4\n",
    ],
)
def test_every_form_describes_4_percent_over_100_m(text):
    assert read(text).rows[-1] == pytest.approx((100, 4), abs=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,10\n500,12\n", "no header line"),
        ("distance,grade\n0,4\n100,4\n", r"e.csv:2: a grade of 4 is too steep for a fraction"),
        ("distance,height\n0,10,5\n", "e.csv:2: has 3 cells under 2 headings"),
        ("distance;height\n0;10\n1,500;12\n", r"e.csv:3: distance: '1,500' could be"),
        ("distance;height\n0;10\n1.500;12\n", "e.csv:3: .* decimals or thousands"),
        ("distance;height\n0;10,5\n5;12.5\n", "another decimal mark"),
        ("distance,height\n0,10\n50,high\n", "e.csv:3: height: 'high' is not"),
        ("distance,height\n50,10\n0,12\n", "e.csv:3: the distance falls"),
        ("distance,height (hands)\n0,10\n5,10\n", "is in 'hands'"),
        ("distance,height\nm,hands\n0,10\n5,10\n", "is in 'hands'"),
        ("distance,height (ft)\nm,m\n0,10\n5,10\n", "e.csv:2: .* has the unit 'm' under it"),
        ("distance,height,altitude\n0,1,2\n", "could be the height"),
        ("distance,height\n0,10\n", "at 1 places"),
    ],
)
def test_what_is_ambiguous_is_named_and_not_guessed(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_repeated_points_segments_and_missing_heights_are_handled_and_named():
    elevation = read(gpx([(45, 10), (45, 12), (45.001, None)], [(45.002, 15)]), "t.GPX")
    assert np.array(elevation.rows) == pytest.approx(np.array([(0, 11), (222.26, 15)]), abs=0.1)
    assert all(
        word in " ".join(elevation.notes)
        for word in ("2 segments", "1 points have no", "1 points repeat")
    )


def test_xml_entities_are_refused():
    with pytest.raises(InputError, match="entities"):
        read('<!DOCTYPE gpx [<!ENTITY a "aaaa">]>' + gpx([(45, "&a;")]), "t.gpx")


def on_road(path):
    vehicle = "{profile: petrol_car, position: 5, speed: 5}"
    Path("s.yaml").write_text(
        f"road: {{speed_limit: 14, elevation: '{path}'}}\nvehicles: [{vehicle}]\n"
    )
    return load_scenario("s.yaml")


def test_a_real_gps_track_is_smoothed_into_a_road_and_check_says_so():
    path = public_data("elevation/around-visnjan-with-car.gpx")
    scenario = on_road(path)
    assert scenario.road.length == pytest.approx(
        gpxpy.parse(path.read_text()).length_2d(), rel=0.005
    )
    assert max(scenario.road.steepest_climb, scenario.road.steepest_descent) < 0.15
    assert drive(scenario)[1].finished
    output = cli("check", "s.yaml").stdout
    assert "Before smoothing, its steepest grade is 12" in output
    assert "smoothed over 150 m" in output


def test_the_fastsim_trip_gives_its_distance_and_grades():
    road = on_road(public_data("elevation/TSDC_tripno_42648_cycle.csv")).road
    assert road.length == pytest.approx(3410, abs=10)
    assert (road.steepest_descent, road.steepest_climb) == pytest.approx((0.041, 0.05), abs=0.002)


def test_a_spreadsheets_error_is_not_taken_for_a_comment():
    with pytest.raises(InputError, match=r"e\.csv:3: distance: '#REF!'"):
        read("distance,height\n# surveyed\n#REF!,10\n500,12\n900,7\n")
