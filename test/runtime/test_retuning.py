import json

import numpy as np
import pytest

from ecoplatoon.core.messages import Tuning
from ecoplatoon.errors import InputError
from ecoplatoon.evaluation.summary import summarise
from ecoplatoon.onboard.envelope import Envelope
from ecoplatoon.plants.sim.built_in import BuiltInPlant
from ecoplatoon.plants.world import World, drive
from ecoplatoon.readers.parameter_file import matches
from ecoplatoon.runtime.in_process import LocalGraph
from ecoplatoon.runtime.plugins import plugin_named
from ecoplatoon.runtime.retuning import is_live, retuned, tuning_of
from support import assert_undisturbed, at, cli, corridor, save


def drive_retuned(scenario, time, node, vehicle, changes):
    graph, world = (
        LocalGraph.of(scenario, plugin_named(scenario.controller)),
        World(scenario, BuiltInPlant(scenario)),
    )
    graph.publish([Tuning(time, vehicle, node, json.dumps(changes))])
    drive(world, graph)
    return world.run


@pytest.mark.parametrize("controller", ["eco", "acc"])
def test_a_new_gap_is_taken_up_in_comfort_and_only_by_the_node_that_was_set(controller):
    scenario = corridor(length=1_400, controller=controller)
    run = drive_retuned(scenario, 30, "follower", 2, {"control.time_gap": 2.5})
    assert_undisturbed(summarise(run))
    before, after = (np.array([at(t, time, "gap") for t in run.tracks[1:]]) for time in (30, 85))
    assert (after[0] > 38, after[1] < before[1] + 2) == (True, True)
    assert run.tracks[1].acceleration[300:].min() > -1


def test_the_planner_plans_again_with_its_new_tuning():
    run = drive_retuned(
        corridor(vehicles=1, length=1_500, limit=25, speed=20),
        20,
        "planner",
        1,
        {"control.value_of_time": 0},
    )
    assert at(run.tracks[0], 55, "speed") < at(run.tracks[0], 20, "speed") - 2


def test_no_key_that_can_be_set_live_changes_what_the_safety_layer_counts_on():
    scenario = corridor()

    def assumed(scenario):
        envelope = Envelope.of(scenario.known_to(2))
        return envelope.deceleration, envelope.ahead_deceleration, envelope.delay, scenario.safety

    live = {key: value for key, (value, _) in tuning_of(scenario).items() if is_live(key)}
    assert len(live) > 40
    for key, value in live.items():
        changed = value + 1 if key.endswith("lights") else value * 1.01
        assert assumed(scenario.changed({key: changed})) == assumed(scenario)


@pytest.mark.parametrize(
    "changes", ["{", '{"plant.mass_error": 1}', '{"control.time_gap": 99}', "3"]
)
def test_a_damaged_record_of_a_change_is_refused(changes):
    with pytest.raises(InputError, match="tuning is not valid"):
        retuned(corridor(), Tuning(0, 1, "leader", changes))


@pytest.mark.parametrize(
    ("pattern", "expected"),
    [
        ("/**", True),
        ("/**/leader", True),
        ("/a/*/leader", True),
        ("/*/leader", False),
        ("/leader", False),
    ],
)
def test_a_parameter_files_wildcards_match_as_in_rcl(pattern, expected):
    assert matches(pattern, "/a/vehicle_1/leader") is expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("control: {time_gap: 2}", "stands outside ros__parameters"),
        ("/**: {ros__parameters: {control.time_gapp: 2}}", "time_gap"),
        ("/a: {ros__parameters: {control: {time_gap: 200}}}", "time_gap"),
    ],
)
def test_a_wrong_parameter_file_is_refused_before_anything_starts(text, message, tmp_path):
    (tmp_path / "p.yaml").write_text(text)
    assert message in cli("run", save(corridor()), "--params-file", "p.yaml", code=2).stderr
    assert not (tmp_path / "runs").exists()
