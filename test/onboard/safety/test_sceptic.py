"""A slice of the search in benchmarks/sceptic.py, and whether that search can see a failure."""

from dataclasses import replace

import pytest

from adversary.families import FAMILIES, Sweep
from adversary.judge import judge
from adversary.restart import Restart
from adversary.scene import Scene
from adversary.script import Script
from adversary.search import search
from adversary.setups import PERIOD, Setup
from adversary.trial import Trial

MIXED = Setup("car, lorry", close=True)
TAILGATING = replace(MIXED, controller="tailgate", errors="weakest brakes")
# A family, a setup, and the periods between an event's times near a decision point.
SLICE = [
    ("V2I outage", MIXED, 1),
    ("V2I outage + unannounced amber", Setup("car"), 1),
    ("open road: stranger behind predecessor", MIXED, 2),
    ("unannounced amber + brake and release", Setup("lorry", "throttle", speed_limit=19.4), 1),
    ("scheduled amber", replace(TAILGATING, controller="brake past line"), 3),
    ("late green", Setup("car", "throttle", speed_limit=13.9, errors="strongest drive"), 2),
    ("cut-in", Setup("lorry", "acc", speed_limit=13.9, errors="noisy"), 4),
    ("open road: braking ahead + cut-out", Setup("car", "throttle", errors="weakest brakes"), 3),
    ("open road: braking ahead + V2V outage + restart", TAILGATING, 3),
    ("scheduled amber", Setup("car", "throttle", errors="weakest brakes", wet=True), 2),
]


@pytest.mark.parametrize(("family", "setup", "every"), SLICE, ids=str)
def test_no_timing_leads_to_a_collision_or_a_red_crossing(family, setup, every, tmp_path):
    tally = search(Sweep(family, FAMILIES[family].ways[0], setup, family), every * PERIOD)
    assert len(tally.verdicts) > tally.left_out
    tally.worst.write(worst := tmp_path / "worst.yaml")
    assert tally.failures == 0, f"See: python benchmarks/sceptic.py --replay {worst}"


def unguarded(script):
    trial = script.trial()
    return replace(trial, scenario=trial.scenario | {"safety": {"enabled": False}})


def test_without_the_safety_filter_a_red_crossing_is_seen():
    verdict = judge(unguarded(Script(Scene(Setup("car", "throttle"), "red"))).run())
    assert verdict.crosses_on_red
    assert not verdict.collides


def test_without_the_safety_filter_a_collision_is_seen():
    scene = Scene(Setup("car", "throttle"), has_lead=True)
    assert judge(unguarded(Script(scene, lead_brakes=1.0)).run()).collides


def test_a_restart_leaves_its_mark_and_survives_being_written_down(tmp_path):
    calm = Script(Scene(Setup("car", "acc"), has_lead=True), lead_brakes=1.0).trial()
    restarted = replace(calm, restart=Restart(vehicle=1, time=1.5, missed=2))
    restarted.write(tmp_path / "trial.yaml")
    assert Trial.read(tmp_path / "trial.yaml") == restarted
    assert (restarted.run().tracks[0].speed != calm.run().tracks[0].speed).any()
