"""What `precheck` says of a node that it does not hear."""

from ecoplatoon.runtime.site import Site
from ecoplatoon_ros.absence import absence_of
from ecoplatoon_ros.graphs.processes import NodeProcess
from ecoplatoon_ros.graphs.supervisor import command_for
from ecoplatoon_ros.visitor import Report, Visitor
from live import Live
from support import corridor, light, require, save

LIGHTS = "/traffic_lights"


def test_a_node_that_has_not_started_is_told_from_one_that_cannot_be_heard(live, monkeypatch):
    site = Site(
        namespace=f"test_{live.environment['ROS_DOMAIN_ID']}"
    )  # Other tests have nodes too.
    visitor = Visitor(live.node, site)
    assert absence_of(LIGHTS, visitor) == (
        False,
        "has not started on this computer. If it is on another, add --subnet.",
    )
    visitor.reports["/vehicle_1/planner"].append(Report(0, 0, "", {}))
    assert "other nodes of its vehicle are heard" in absence_of("/vehicle_1/leader", visitor).text

    lights = NodeProcess(
        "traffic_lights", {"scenario": save(corridor(light())), "wall_clock": True}
    )
    live.start(command_for(lights, site))
    live.until(lambda: "is on the network" in absence_of(LIGHTS, visitor).text)

    monkeypatch.delenv("ROS_DOMAIN_ID", raising=False)
    with Live() as elsewhere:
        monkeypatch.setenv("ROS_DOMAIN_ID", elsewhere.environment["ROS_DOMAIN_ID"])
        absence = absence_of(LIGHTS, Visitor(elsewhere.node, site))
    assert absence.is_running
    assert f"it has ROS_DOMAIN_ID={live.environment['ROS_DOMAIN_ID']}," in absence.text


def test_before_a_run_its_simulated_vehicles_need_not_have_started(live, monkeypatch):
    require("cantools")
    from ecoplatoon_ros import precheck

    monkeypatch.setattr(precheck, "LISTENING", 0)
    site = Site(namespace=f"test_{live.environment['ROS_DOMAIN_ID']}")
    for plants, passed in ({"vehicles.1.plant": "can"}, True), ({}, False):
        scenario = corridor(light(), vehicles=2).changed(plants | {"plant.kind": "can"})
        findings = list(precheck._peers(Visitor(live.node, site), scenario, 2))
        assert [(f.passed, "has not started" in f.text) for f in findings] == [(passed, True)] * 2
