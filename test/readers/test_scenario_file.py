import codecs
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ecoplatoon.errors import InputError
from ecoplatoon.files.csv_out import to_csv
from ecoplatoon.readers.scenario_file import load_scenario, scenario_from_text, scenario_to_text
from ecoplatoon.shipped import shipped_files
from scenarios import faulty

CLEAN = """\
name: café
road:
  length: 1200
  speed_limit: 15
signals:
  - {position: 260, red: 30, green: 26, amber: 4}
vehicles:
  - {profile: petrol_car, position: 45}
  - {profile: lorry, position: 25}
"""


def load(content):
    Path("s.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_scenario("s.yaml")


@pytest.mark.parametrize("name", shipped_files("scenarios"))
def test_a_shipped_scenario_survives_being_written_with_its_defaults(name):
    scenario = load_scenario(name)
    assert load(scenario_to_text(scenario)) == scenario.changed({"duration": scenario.end_time})


@given(st.integers(0, 999), st.text(max_size=30))
def test_any_scenario_and_name_survive_being_written(seed, name):
    scenario = faulty(seed).changed({"name": name, "duration": 60})
    assert scenario_from_text(scenario_to_text(scenario), "text") == scenario


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("cp1252"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("road", "Road").replace("green", "GREEN"),
        CLEAN.replace("1200", "1.2e3")
        .replace("15", "54 km/h")
        .replace("260", "0.26 km")
        .replace("45}", "045}"),
        CLEAN.replace("- {profile: petrol", "- &car {profile: petrol").replace(
            "{profile: lorry", "{<<: *car, profile: lorry"
        ),
    ],
    ids=["bom", "utf-16", "utf-16-be", "cp1252", "crlf", "case", "units", "aliases"],
)
def test_files_as_people_save_them_mean_the_same(content):
    assert load(content) == load(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "speed_limit",
            "speed_limt",
            "s.yaml:4: road.speed_limt: is not a known key; did you mean speed_limit?",
        ),
        ("  length: 1200\n", "", "s.yaml:2: road.length: is missing"),
        (
            "  length: 1200\n",
            "  length: 1200\n  length: 9\n",
            "s.yaml:4: road.length: is given twice, first on line 3",
        ),
        ("15", ".nan", "s.yaml:4: road.speed_limit: '.nan' is not a finite number"),
        ("15", "true", "s.yaml:4: road.speed_limit: 'true' is not"),
        ("15", "-3", "s.yaml:4: road.speed_limit: should be greater than or equal to 1"),
        ("1200", "1,200", "'1,200' could be 1200 or 1.200"),
        ("1200", "1e9", "should be less than or equal to 500000"),
        ("260", "1300", "s.yaml:6: signals[0].position: 1300 m is off the road"),
        ("red: 30, ", "", "s.yaml:6: signals[0].red: is missing; give red and green, or phases"),
        ("25}", "42}", "s.yaml:9: vehicles[1].position: overlaps or leads vehicle 1"),
        ("lorry", "bus", "s.yaml:9: vehicles[1].profile: there is no profile 'bus'"),
        ("lorry", "lorry, max_brake: 900", "vehicles[1].max_brake: cannot stop 18000 kg"),
        (
            "lorry",
            "lorry, powertrain: {idle: 1}",
            "vehicles[1].powertrain.idle: is not a known key",
        ),
        (
            "15\n",
            "15\n  elevation: [[0, 0], [9, 1], [9, 2]]\n",
            "s.yaml:5: road.elevation[2]: distance 9 does not come after 9",
        ),
        ("15\n", "15\n  elevation: [[0, 0], [100, 90]]\n", "road.elevation: the grade reaches 90%"),
        ("  length", "\tlength", "s.yaml:3: this is not valid YAML"),
        ("name: café", "name: !!python/object/apply:os.getcwd []", "is not supported"),
        ("name: café", "format_version: 2", "reads version 1, not 2"),
        (CLEAN, "", "found none"),
    ],
)
def test_an_error_names_the_file_the_line_the_key_and_the_fix(old, new, message):
    with pytest.raises(InputError) as error:
        load(CLEAN.replace(old, new))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            "a0: &a0 [1, 1]\n"
            + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(12)),
            "aliases expand",
        ),
        ("a: &a [*a]", "aliases expand"),
        ("a: " + "[" * 100_000, "nested more than|nesting depth"),
        ("#" * 17 * 2**20, "larger than the limit"),
        (bytes(range(256)), "not text|not valid YAML"),
    ],
    ids=["billion laughs", "a loop", "deep", "large", "binary"],
)
def test_hostile_files_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        load(content)


@given(
    st.integers(0, len(CLEAN)), st.integers(0, 6), st.text("[]{}:,-&*!|>'\"#%@ \n09e.", max_size=3)
)
def test_a_damaged_file_loads_or_gets_a_message_that_names_it(place, length, junk):
    try:
        outcome = str(
            len(
                scenario_from_text(
                    CLEAN[:place] + junk + CLEAN[place + length :], "s.yaml"
                ).vehicles
            )
        )
    except InputError as error:
        outcome = str(error)
    assert outcome in ("1", "2") or outcome.startswith("s.yaml")


def test_text_written_to_csv_cannot_become_a_formula():
    assert (
        to_csv([{"a": "=1+1", "b": "-2.5", "c": -1, "d": "@x"}]) == "a,b,c,d\n'=1+1,-2.5,-1,'@x\n"
    )


def test_another_profile_replaces_the_vehicle_but_not_its_place_or_other_changes():
    hills = load_scenario("hills")
    lorry = hills.changed({"vehicles.0.mass": 9000, "vehicles.0.profile": "lorry"}).vehicle(1)
    assert (lorry.mass, lorry.position) == (9000, hills.vehicle(1).position)
    assert lorry.length > 2 * hills.vehicle(1).length


def test_a_profiles_key_that_was_set_to_null_stays_so_in_the_copy():
    scenario = load_scenario("hills").changed({"vehicles.0.max_power": None, "duration": 9})
    assert scenario_from_text(scenario_to_text(scenario), "copy") == scenario
