from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sumo_nets import CASES, CROSSROADS, additional, imported, running

# isort: split
from ecoplatoon.errors import InputError
from ecoplatoon.readers.sumo.programs import Cycle, Program
from ecoplatoon.readers.sumo.stop_lines import timing_of
from ecoplatoon.readers.sumo.watching import settled_cycle
from ecoplatoon.scenario.signal import Signal

COLOURS = {"g": "green", "o": "green", "y": "amber", "r": "red", "u": "red", "s": "red"}
NEMA = (CASES / "nema.add.xml").read_text().replace("<additional>", "").replace("</additional>", "")
STRAIGHT = 10  # The link from wc to ce.
TWO_GREENS = [("G", 11), ("y", 3), ("r", 9), ("g", 5), ("r", 6), ("u", 1), ("G", 4)]
RANGE = 'minDur="8" maxDur="50"'
RESPONSIVE = [("G", 30, RANGE), ("y", 3), ("r", 20)]


def logic(phases, name="a", kind="static", offset=0, more=""):
    body = "".join(
        f'<phase duration="{duration}" state="{letter * 12}" {"".join(rest)}/>'
        for letter, duration, *rest in phases
    )
    head = f'id="c" type="{kind}" programID="{name}" offset="{offset}"'
    return f"<tlLogic {head}>{more}{body}</tlLogic>"


RED = logic([("r", 50)], "red")
PROGRAMS = {
    **{f"offset {s}": RED + logic(TWO_GREENS, offset=s) for s in (0, 13, -7, 100)},
    "only an offset": '<tlLogic id="c" programID="0" offset="17"/>',
    "jumps": logic([("G", 9), ("y", 3, 'next="3"'), ("G", 40), ("r", 7)]),
    "actuated": logic(RESPONSIVE, kind="actuated", offset=7),
    "delay based": logic(RESPONSIVE, kind="delay_based"),
    "NEMA": NEMA,
    "NEMA, coordinated": NEMA.replace("false", "true").replace('offset="0"', 'offset="20"'),
    "off": '<tlLogic id="c" type="static" programID="off"/>',
    "by time of day": logic(RESPONSIVE, kind="actuated")
    + RED
    + '<WAUT id="w" refTime="0" startProg="a"><wautSwitch time="9000" to="red"/></WAUT>'
    '<wautJunction wautID="w" junctionID="c"/>',
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_the_imported_light_switches_when_sumos_does(name):
    (signal,) = imported(CROSSROADS, "wc ce", file := additional(PROGRAMS[name]))[0].signals
    settled = 200 if "coordinated" in name else 0
    with running(CROSSROADS, "-a", file) as sumo:
        for time in range(400):
            sumo.simulationStep()  # After which SUMO reports the state during that step.
            letter = sumo.trafficlight.getRedYellowGreenState("c")[STRAIGHT].lower()
            assert time < settled or signal.shows(time).value == COLOURS[letter], time


def test_a_nema_controller_has_its_amber_and_a_warning():
    scenario, warnings = imported(CROSSROADS, "wc ce", CASES / "nema.add.xml")
    assert [(s.green, s.amber, s.red) for s in scenario.signals] == [(35, 4, 31)]
    assert "is NEMA" in warnings


def test_a_side_street_that_waits_for_a_call_gets_its_green():
    resting = NEMA.replace('"maxRecall" value="2,4,6,8"', '"minRecall" value="2,6"')
    scenario, warnings = imported(CROSSROADS, "nc cs", additional(resting))
    assert [(s.green, s.amber, s.red) for s in scenario.signals] == [(25, 4, 41)]
    assert "heavy traffic" in warnings


def test_a_turn_on_red_is_red():
    scenario, warnings = imported(CROSSROADS, "wc cs", CASES / "right-on-red.add.xml")
    assert [(s.green, s.amber, s.red) for s in scenario.signals] == [(20, 4, 64)]
    assert "turn on red" in warnings


@pytest.mark.parametrize(("phases", "greens"), [([("s", 9)], []), ([("s", 9), ("r", 5)], [9])])
def test_a_turn_that_is_only_ever_allowed_after_a_stop_is_a_stop_sign(phases, greens):
    scenario, _ = imported(CROSSROADS, "wc cs", additional(logic(phases)))
    assert scenario.road.stop_signs == (292.8 if greens else 292.9,)
    assert [signal.green for signal in scenario.signals] == greens


def test_asking_sumo_writes_none_of_the_outputs_that_the_files_name(tmp_path):
    detector = f'<inductionLoop id="d" lane="wc_0" pos="270" period="60" file="{tmp_path}/a.xml"/>'
    more = f'<param key="wc_0" value="d"/><param key="file" value="{tmp_path}/b.xml"/>'
    output = f'<edgeData id="e" file="{tmp_path}/c.xml"/>'
    file = additional(detector + output + logic(RESPONSIVE, kind="actuated", more=more))
    assert imported(CROSSROADS, "wc ce", file)[0].signals[0].green == 8
    assert [path.name for path in tmp_path.iterdir()] == [file]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (logic([("G", "long")]), "duration of the program 'a' of the light 'c' in p.add.xml"),
        (logic([("G", 0)]), "durations above 0"),
        (logic([("x", 5)]), "no signal for link 10"),
        (NEMA.replace('key="ring1"', 'key="ring"'), "refuses .*p.add.xml"),
        ('<wautJunction wautID="w" junctionID="c"/>', "WAUT 'w'"),
        ("\n<tlLogic>", "p.add.xml is not valid XML.*line 2"),
    ],
)
def test_a_wrong_program_is_named(text, message):
    with pytest.raises(InputError, match=message):
        imported(CROSSROADS, "wc ce", additional(text))


def test_a_light_that_does_not_repeat_gets_its_median_cycle():
    switches, time = [], 1_799.0
    for green in (5, 10, 31, 20, 12, 40, 9):
        switches += [(time, "G"), (time + green, "y"), (time + green + 3, "r")]
        time += green + 33
    cycle, repeats = settled_cycle(switches, Program("c", "a", Path()), 0)
    assert (cycle.phases, repeats) == ([("G", 20), ("y", 3), ("r", 30)], False)


@given(
    st.lists(st.tuples(st.sampled_from("Ggyrus"), st.integers(1, 20)), min_size=1, max_size=8),
    st.integers(-500, 500),
)
def test_any_cycle_keeps_its_timing(phases, begins):
    signal = Signal(position=0, **timing_of(Cycle(phases, begins)))
    for time, letter in enumerate("".join(letter * count for letter, count in phases), begins):
        assert signal.shows(time + 0.5).value == COLOURS[letter.lower()]
