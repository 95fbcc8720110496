import math
import re

import pytest

from ecoplatoon.core.messages import Fallback, Mode, Source
from ecoplatoon.errors import InputError
from ecoplatoon.runtime.run import Run
from ecoplatoon.viz.events_figure import events_figure
from ecoplatoon.viz.explanation import explain
from staged import staged
from support import ROOT, cli, corridor, green_light, light

V2V_OUTAGE = {"outages": [{"link": "v2v", "start": 2, "end": 12}]}
UNHEARD = 3, 12, {"mode": "sensor", "fallback": "radio_silent"}
FOLLOWING = 0, 21, {"gap": 20}
HELD_BACK = {"limited_by": "vehicle_ahead", "acceleration": -1, "request": -1}


def line(sentences, lead):
    return next((sentence for sentence in sentences if sentence.startswith(lead)), "")


def cause(run, time):
    return line(explain(run, 1, time), "The cause")


def test_of_three_things_at_once_the_cut_in_is_why_it_braked():
    case = ROOT / "test" / "data" / "cases" / "why-did-it-brake.yaml"
    flags = "--set duration=45 --record --no-report --no-baseline --out run"
    cli("simulate", case, *flags.split())
    said = cli("explain", "run", "--vehicle", 2, "--at", 41).stdout
    sentences = said.splitlines()
    assert sentences[0].startswith("At 41 s vehicle 2 was braking")
    assert line(sentences, "The cause").startswith("The cause: a cut-in at 40.5 s")
    assert "radio" in line(sentences, "Also going on, but not the cause")
    assert "light" not in line(sentences, "Also going on, but not the cause")
    assert cli("explain", "run/bag", "--vehicle", 2, "--at", 41).stdout == said
    assert "vehicles 1 to 3" in cli("explain", "run", "--vehicle", 0, "--at", 41, code=2).stderr
    assert "0 to 45 s" in cli("explain", "run", "--vehicle", 2, "--at", -1, code=2).stderr


@pytest.mark.parametrize("limited", [(6, 6.4), (6, 9), (3, 9), (0, 0)])
def test_the_cut_in_is_the_cause_however_long_the_limit_lasts(limited):
    cut_in = (6, 21, {"gap": lambda time, position: 10 * time + 8 - position})
    braking = (6, 9, {"acceleration": -1})
    limit = (*limited, {"limited_by": "vehicle_ahead"})
    run = staged(FOLLOWING, UNHEARD, cut_in, braking, limit, network=V2V_OUTAGE)
    assert cause(run, 7) == "The cause: a cut-in at 6 s, when the gap went from 20.0 m to 8.0 m."


def test_without_a_cut_in_the_outage_is_the_cause_and_is_not_also_a_coincidence():
    steady = (0, 21, {"gap": lambda time, position: 10 * time + 20 - position})
    sentences = explain(staged(steady, UNHEARD, (3, 6, HELD_BACK), network=V2V_OUTAGE), 1, 4)
    assert sentences[-1] == "The cause: the radio between the vehicles was out from 2 s to 12 s."


def test_a_newcomer_that_brakes_later_is_blamed_for_that_and_not_for_cutting_in():
    def gap(time, position):
        return 10 * time + 8 - max(time - 8, 0) ** 2 - position

    run = staged(FOLLOWING, (2, 12, {"gap": gap}), (9, 12, HELD_BACK), seconds=11)
    assert "the vehicle ahead of it had slowed from 10.0 to 6.5 m/s" in cause(run, 10)


def test_a_cut_out_is_the_cause_if_it_bares_a_standing_vehicle():
    bared = (4, 21, {"gap": lambda time, position: 100 - position})
    assert "a cut-out at 4 s" in cause(staged(FOLLOWING, bared, (4, 14, HELD_BACK)), 5)


def test_the_filter_is_told_apart_from_a_constraint_and_a_limit_from_its_aftermath():
    overruled = {"hazard": "stop_line", "request": 0.7}
    run = staged(
        (2, 6, {"acceleration": -1}), (2, 4, {"limited_by": "stop_sign"}), (3, 4, overruled)
    )
    assert explain(run, 1, 2.5)[2] == "The controller was held back, first at 2 s, by a stop sign."
    assert explain(run, 1, 3.55)[:3] == [
        "At 3.5 s vehicle 1 was braking at 1.0 m/s² from 8.5 m/s, 33.9 m along the road.",
        "Its controller was following by radio, and asked for 0.7 m/s².",
        "The safety filter overruled it, first at 3 s, because of a stop sign.",
    ]
    assert explain(run, 1, 5)[2].endswith("limited by a stop sign, from 2 s to 4 s.")
    assert explain(run, 1, 6.5)[2:] == ["Nothing limited that command."]


@pytest.mark.parametrize(
    ("signal", "expected"),
    [
        (light(200), "the light at 200 m had been red since the start"),
        (light(200, offset=48), "the light at 200 m was green, and would turn amber at 8 s"),
        (
            green_light(200, overrides=[{"start": 4, "end": 40, "state": "red"}]),
            "from 4 s the light at 200 m showed red where green was due",
        ),
    ],
)
def test_the_light_that_is_named_is_the_one_that_would_be_red(signal, expected):
    signals = [light(20), green_light(100), signal]
    run = staged((4, 9, {"limited_by": "red_light"}), signals=signals)
    assert cause(run, 5) == f"The cause: {expected}."


def test_a_silent_light_points_to_the_outage_of_its_own_link():
    outages = [*V2V_OUTAGE["outages"], {"link": "v2i", "start": 3, "end": 9}]
    silent = {"limited_by": "silent_light", "fallback": "signal_silent"}
    sentences = explain(staged((5, 9, silent), network={"outages": outages}), 1, 6)
    assert sentences[3:] == [
        "The cause: the radio from the lights was out from 3 s to 9 s.",
        "Also going on, but not the cause: "
        "the radio between the vehicles was out from 2 s to 12 s.",
    ]


@pytest.mark.parametrize(
    ("column", "values"), [("limited_by", Source), ("fallback", Fallback), ("mode", Mode)]
)
def test_every_value_has_words_of_its_own(column, values):
    texts = {
        " ".join(explain(staged((1, 3, {column: value}), seconds=3), 1, 2)) for value in values
    }
    assert len(texts) == len(values)


@pytest.mark.parametrize("source", list(Source)[1:])
def test_every_limit_is_in_the_report_and_in_the_manual(source):
    (bar,) = events_figure(staged((1, 2, {"limited_by": source}), seconds=3))["data"]
    assert (bar["x"][0], bar["x"][2]) == (1, 2)
    assert re.search(rf"^\| [^|]*`{source.value}`", (ROOT / "docs/runs.md").read_text(), re.M)


@pytest.mark.parametrize("time", [math.nan, math.inf, 20.2])
def test_a_time_outside_the_run_is_refused_with_the_range(time):
    with pytest.raises(InputError, match="lasts from 0 to 20 s"):
        explain(staged(), 1, time)


def test_a_run_without_a_period_has_nothing_to_explain():
    with pytest.raises(InputError, match="before its first period"):
        explain(Run(corridor()), 1, 0)
