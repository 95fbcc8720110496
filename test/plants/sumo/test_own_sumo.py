"""The platoon inside a small SUMO simulation of the user's own."""

import itertools
import math
import shutil
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from sumo_nets import CROSSROADS, built, running
from support import cli, corridor, drive, light

# isort: split
import libsumo

from ecoplatoon.api import Decision, Family, simulate
from ecoplatoon.core.route_map import Light
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.plants.interface import Effort
from ecoplatoon.readers.scenario_file import (
    load_scenario,
    scenario_from_text,
    to_yaml,
    with_changes,
)
from ecoplatoon.readers.sumo.importer import import_simulation
from ecoplatoon.recording.bag_messages import read_recording
from ecoplatoon.recording.run_folder import prepare_folder, read_run, write_summary
from ecoplatoon.viz.figures import phase_traces
from ecoplatoon.workflows.drivers import PEERS, drive_with, figures_of, is_safe
from ecoplatoon.workflows.plants import open_plant
from ecoplatoon.workflows.simulate import simulate_into
from ecoplatoon.workflows.sweep_cases import plan_cases

# A light at B. At C the route gives way to the street from X, and only its left lane goes on.
NODES = {"A": (0, 0), "B": (160, 0), "C": (280, 0), "D": (340, 0), "N": (160, 80), "S": (160, -80)}
NODES |= {"X": (280, 150), "Y": (280, -60)}
EDGES = {"AB": "", "BC": 'numLanes="2"', "CD": ""}
EDGES |= dict.fromkeys(("NB", "BS", "XC", "CY"), 'priority="9"')
LINKS = [("AB", "BC", 0), ("NB", "BS", 0), ("BC", "CY", 0), ("BC", "CD", 1), ("XC", "CY", 0)]
PROGRAM = """<additional><tlLogic id="B" programID="own" type="{}">
    <param key="file" value="loops.xml"/>
    <phase state="rG" duration="12" minDur="8" maxDur="20"/> <phase state="ry" duration="4"/>
    <phase state="Gr" duration="9" minDur="5" maxDur="15"/> <phase state="yr" duration="3"/>
</tlLogic></additional>"""
FILES = {
    "run.sumocfg": """<configuration>
        <n value="n.net.xml"/> <r value="demand.rou.xml"/> <a value="more/all.add.xml"/>
        <end value="90"/> <summary value="summary.xml"/> <log value="log.txt"/>
        <device.ssm.explicit value="main.0"/> <random value="true"/>
    </configuration>""",
    "demand.rou.xml": """<routes>
        <flow id="main" from="AB" to="CD" period="10" departSpeed="max"/>
        <flow id="side" from="NB" to="BS" period="7" departSpeed="max"/>
        <flow id="major" from="XC" to="CY" period="6" departSpeed="max"/>
    </routes>""",
    "more/all.add.xml": """<additional><include href="light.add.xml"/>
        <inductionLoop id="loop" lane="AB_0" pos="9" period="9" file="../loop.xml"/>
        <timedEvent type="SaveTLSStates" source="B" dest="states.xml"/>
    </additional>""",
    "more/light.add.xml": PROGRAM.format("actuated"),
}


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("my town")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        rows = (
            f'<connection from="{a}" to="{b}" fromLane="{lane}" toLane="0"/>'
            for a, b, lane in LINKS
        )
        Path("n.con.xml").write_text(f"<connections>{''.join(rows)}</connections>")
        nodes = {name: f'x="{x}" y="{y}"' for name, (x, y) in NODES.items()}
        built(nodes, EDGES, "-x", "n.con.xml", "--tls.set", "B")
        Path("more").mkdir()
        for name, text in FILES.items():
            Path(name).write_text(text)
        cli(
            "import", "sumo", "run.sumocfg", "--route", "AB CD", "--depart", 20, "--out", "s/a.yaml"
        )
    return folder


def scenario_in(folder, **changes):
    changes = {key.replace("__", "."): value for key, value in changes.items()}
    usual = {"plant.kind": "sumo", "controller": "acc", "control.period": 0.2}
    return with_changes(load_scenario(folder / "s" / "a.yaml"), usual | changes, "test")


def moved(town, **files):
    """A copy elsewhere, with other files."""
    folder = Path(shutil.copytree(town, "moved"))
    for name, text in files.items():
        next(folder.rglob(f"{name}.*")).write_text(text)
    return folder


def steady(speed):
    """Holds a speed whatever it meets."""

    class Blind:
        def __init__(self, scenario, number):
            pass

        def step(self, state, forces, inbox):
            return Decision(min(speed - state.speed, 2.0))

    return Family(Blind)


def test_the_import_takes_the_flow_from_the_demand_and_runs_without_sumo_too(town):
    scenario = load_scenario(town / "s" / "a.yaml")
    assert 250 < scenario.signals[0].flow <= 360  # One every 10 s, and the last are still coming.
    run, _ = drive(scenario.changed({"controller": "acc"}))
    assert not run.traffic


def test_a_run_changes_lane_gives_way_and_repeats_from_its_folder_and_writes_nothing_else(town):
    before = sorted(town.rglob("*"))
    scenario = scenario_in(town, controller="eco")
    folder = prepare_folder(Path("run"), scenario)
    run, failure = simulate_into(folder, scenario, False, lambda share: None)
    write_summary(folder, summary := summarise(run))
    assert (failure, summary.safe, summary.finished) == (None, True, True)
    assert run.traffic
    for track in run.tracks:  # No jump at a junction, a change of lane or the route's end.
        moves = (track.speed[1:] + track.speed[:-1]) / 2 * 0.2
        assert np.diff(track.position) == pytest.approx(moves, abs=0.1)
    assert read_run(folder).others == run.others is not None
    again = simulate(load_scenario(folder / "scenario.yaml"))
    assert [s[:8] for s in again.samples] == [s[:8] for s in run.samples]
    assert (sorted(town.rglob("*")), list(Path().iterdir())) == (before, [Path("run")])


def test_a_crossing_is_judged_by_what_sumo_showed_also_from_the_folder_and_the_bag(
    town, monkeypatch
):
    always_red = PROGRAM.format("static").replace('"rG"', '"rr"').replace('"ry"', '"rr"')
    scenario = scenario_in(moved(town, light=always_red, demand="<routes/>"), duration=18)
    always_green = light(scenario.signals[0].position, red=0, green=60, amber=0)
    scenario = scenario.changed({"signals.0": always_green, "safety.enabled": False})
    monkeypatch.setattr("ecoplatoon.workflows.simulate.plugin_for", lambda *_: steady(10))
    folder = prepare_folder(Path("run"), scenario)
    run, _ = simulate_into(folder, scenario, True, lambda share: None)
    for opened in (run, read_run(folder), read_recording(folder).run()):
        assert summarise(opened).red_crossings == 3
        assert [trace["name"] for trace in phase_traces(opened, 18)] == ["Red"]
    (folder / "lights.csv").unlink()
    with pytest.raises(InputError, match=r"lights\.csv"):
        read_run(folder)


def test_sumo_lets_a_blind_vehicle_hit_crossing_traffic_and_a_seeing_one_waits(town):
    stream = 'from="NB" to="BS" period="1.5" end="45" departSpeed="max"'
    both_green = '<tlLogic id="B" programID="own" type="static"><phase state="Gg" duration="99"/>'
    folder = moved(
        town,
        demand=f'<routes><flow id="side" {stream}/></routes>',
        light=f"<additional>{both_green}</tlLogic></additional>",
    )
    blind = simulate(scenario_in(folder, safety__enabled=False, duration=20), steady(10))
    line = blind.scenario.signals[0].position
    assert summarise(blind).collisions == 1
    assert any(line < track.position[-1] < line + 20 for track in blind.tracks)
    run, summary = drive(scenario_in(folder, duration=50))
    assert len(summary.crossings) == 3
    assert 20 + run.tracks[0].time_at(line + 10) > 45


def test_a_vehicle_waits_at_the_end_of_its_lane_until_it_can_change(town):
    parked = (
        f'<vehicle id="{x}" type="long" depart="0" departLane="1" departPos="{x}" '
        f'insertionChecks="none"><route edges="BC CD"/>'
        f'<stop lane="BC_1" endPos="{x}" until="70"/></vehicle>'
        for x in (105, 52)
    )
    demand = f'<routes><vType id="long" length="50" minGap="1"/>{"".join(parked)}</routes>'
    run, _ = drive(scenario_in(moved(town, demand=demand)))
    leader, end_of_lane = run.tracks[0], run.scenario.sumo.route[1][1] + 105
    waiting = leader.time < 50
    assert leader.position[waiting][-1] == pytest.approx(end_of_lane, abs=6)
    assert leader.speed[waiting][-1] < 0.1
    assert leader.gap[waiting][-1] == math.inf  # The record holds only vehicles.


def broadcasts(scenario, seconds):
    with closing(open_plant(scenario)) as plant:
        timings = []
        for step in range(5 * seconds):
            timings.append((step / 5, plant.signals(step / 5).signals[0]))
            plant.step(step / 5, [Effort(0, 8000)] * 3, [math.inf] * 3)
    return timings


def assert_kept(timings):
    """Each colour ends within all that was said of it."""
    changes = [now for (_, a), (now, b) in itertools.pairwise(timings) if a.state is not b.state]
    assert len(changes) > 3
    for now, timing in (row for row in timings if row[0] < changes[-1]):
        end, schedule = next(change for change in changes if change > now), timing.schedule
        assert (schedule.states, schedule.cycle, schedule.is_valid()) == ((timing.state,), 0, True)
        assert schedule.earliest_ends[0] <= end + 1e-6 <= schedule.latest_ends[0] + 0.2


@pytest.mark.parametrize("kind", ["actuated", "delay_based"])
def test_an_adaptive_light_broadcasts_only_the_bounds_of_its_program(town, kind):
    timings = broadcasts(scenario_in(moved(town, light=PROGRAM.format(kind))), 60)
    assert_kept(timings)
    said = {
        b.state: [end - now for end in (*b.schedule.earliest_ends, *b.schedule.latest_ends)]
        for (_, a), (now, b) in itertools.pairwise(timings)
        if a.state is not b.state
    }
    green, red = (20, 15 + 3) if kind == "actuated" else (math.inf, math.inf)
    assert said[Light.GREEN] == pytest.approx([8, green])
    assert said[Light.AMBER] == pytest.approx([4, 4])
    assert said[Light.RED] == pytest.approx([5 + 3, red])


def test_a_static_light_broadcasts_its_cycle_and_the_import_has_the_same(town):
    folder = moved(town, light=PROGRAM.format("static"))
    data, _ = import_simulation(folder / "run.sumocfg", [], ["AB", "CD"], 23.0, Path())
    scenario = scenario_from_text(to_yaml(data), "imported")
    signal = scenario.signals[0]
    demand = next(folder.rglob("demand.*"))
    demand.write_text("<routes/>")  # So that it sets off on time.
    for now, timing in broadcasts(
        scenario.changed({"plant.kind": "sumo", "control.period": 0.2}), 30
    ):
        assert (timing.state, timing.schedule.cycle) == (signal.shows(now), 28)


def test_the_same_others_are_counted_for_every_driver_and_a_crawler_costs_them_time(town):
    scenario = scenario_in(town)
    runs = [drive_with(scenario, driver) for driver in PEERS]
    runs.append(simulate(scenario.changed({"control.acc.acceleration_share": 0.15})))
    *peers, slow = figures = [figures_of(run) for run in runs]
    assert all(is_safe(row) and row["finished"] for row in figures)
    assert {row["others"] for row in figures} == {peers[0]["others"]}
    assert slow["others_time_loss"] > peers[0]["others_time_loss"] + 30
    assert slow["others_fuel"] > peers[0]["others_fuel"]
    assert {row["followers"] for row in figures} == {6}  # Of the main flow, from 30 to 80 s.
    assert slow["followers_time_loss"] > peers[0]["followers_time_loss"] + 30


def test_background_traffic_follows_the_platoon_and_is_counted_too():
    def others(speed):
        plant, control = {"kind": "sumo", "background_flow": 600}, {"period": 0.5}
        scenario = corridor(speed=speed, plant=plant, control=control)
        return simulate(scenario, steady(speed)).others

    quick, slow = others(9), others(5)
    assert quick.vehicles == slow.vehicles > 0 == slow.unfinished
    assert slow.time_loss > quick.time_loss + 30
    assert slow.followers_time_loss > quick.followers_time_loss + 30


def test_the_platoon_waits_for_room_at_its_start_but_not_for_ever(town):
    stop = '<route edges="AB BC CD"/><stop lane="AB_0" endPos="30" until="40"/>'
    folder = moved(town, demand=f'<routes><vehicle id="van" depart="0">{stop}</vehicle></routes>')
    run, _ = drive(scenario_in(folder, duration=1))
    assert run.traffic[0].position > 60
    with pytest.raises(RunError, match="no room at its start from 20 to 30 s"):
        simulate(scenario_in(folder, sumo__patience=10))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sumo__config": "nowhere.sumocfg"}, "nowhere.sumocfg"),
        ({"sumo__depart": 90}, "runs from 0 s until 90 s"),
        ({"sumo__route__2__0": "XY"}, "no edge 'XY'"),
        ({"sumo__route__2__0": "BS"}, "no car gets from 'BC' to 'BS'"),
        ({"sumo__route__2__1": 320}, "'CD' begins elsewhere"),
        ({"signals__0__position": 200}, "no light at 200 m"),
        ({"vehicles__2__position": -5}, "before SUMO's route"),
        ({"plant__background_flow": 100}, "has its own"),
        ({"signals__0__overrides": [{"start": 0, "end": 1, "state": "red"}]}, "cannot be added"),
    ],
)
def test_a_scenario_that_does_not_fit_its_simulation_is_refused(town, changes, cause):
    with pytest.raises(InputError, match=cause):
        simulate(scenario_in(town, **changes))
    assert not libsumo.simulation.isLoaded()


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"run": "<configuration/>"}, "names no net-file"),
        (
            {"run": '<configuration><n value="n.net.xml"/><mesosim value="1"/></configuration>'},
            "meso",
        ),
        ({"run": '<configuration><n value="gone.net.xml"/></configuration>'}, "gone.net.xml"),
        ({"light": '<additional><include href="all.add.xml"/></additional>'}, "includes itself"),
        ({"demand": '<routes><trip id="t" depart="0" from="Q" to="AB"/></routes>'}, "edge 'Q'"),
    ],
)
def test_a_simulation_that_cannot_run_is_refused_with_the_cause(town, files, cause):
    with pytest.raises(InputError, match=cause):
        import_simulation(moved(town, **files) / "run.sumocfg", [], ["AB", "CD"], 20.0, Path())


def test_a_sweep_does_not_reuse_results_from_before_the_demand_changed(town):
    folder = moved(town)

    def key():
        return next(
            plan_cases(lambda seed: scenario_in(folder), ["acc"], range(1), {}, [], False)
        ).key

    first, again = key(), key()
    (folder / "demand.rou.xml").write_text("<routes/>")
    assert first == again != key()


def test_no_plant_opens_over_another_simulation_or_goes_on_in_one():
    scenario = corridor(plant={"kind": "sumo"})
    with running(CROSSROADS), pytest.raises(RunError, match="Other code"):
        open_plant(scenario)
    with closing(open_plant(scenario)) as plant:
        with pytest.raises(RunError, match="still open"):
            open_plant(scenario)
        libsumo.simulationStep()
        with pytest.raises(RunError, match="Other code"):
            plant.step(0.0, [Effort(0, 0)] * 3, [math.inf] * 3)
