from pathlib import Path

import numpy as np
import pytest

from support import cli, drive, public_data, require

require("libsumo")

import libsumo

from ecoplatoon.formats.scenario_file import load_scenario
from ecoplatoon.simulation.sumo.network import run_tool

ROUTE = "85 72[0] 72[1] 69 161 122 1b 1 204a[0] 204b[0] 204[1][0] 204[1][1]"
PHASES = [("G", 11), ("y", 3), ("r", 9), ("g", 5), ("r", 6), ("u", 1), ("G", 4)]


@pytest.fixture
def network():
    """Three edges up a slope, with one light and a lower limit."""
    Path("n.nod.xml").write_text(
        '<nodes><node id="A" x="0" y="0" z="0"/><node id="B" x="300" y="0" z="9" '
        'type="traffic_light"/>'
        '<node id="C" x="400" y="40" z="9"/><node id="D" x="600" y="40" z="3"/></nodes>'
    )
    edges = (
        f'<edge id="{a}{b}" from="{a}" to="{b}" speed="{v}"/>' for a, b, v in ("AB9", "BC9", "CD6")
    )
    Path("n.edg.xml").write_text(f"<edges>{''.join(edges)}</edges>")
    run_tool(
        "netconvert",
        "-n",
        "n.nod.xml",
        "-e",
        "n.edg.xml",
        "-o",
        "n.net.xml",
        "--xml-validation",
        "never",
    )
    return "n.net.xml"


def programs(*logics):
    def logic(name, kind, offset, phases):
        body = "".join(
            f'<phase duration="{duration}" state="{state}"/>' for state, duration in phases
        )
        return (
            f'<tlLogic id="B" type="{kind}" programID="{name}" offset="{offset}">{body}</tlLogic>'
        )

    Path("p.add.xml").write_text(
        f"<additional>{''.join(logic(*entry) for entry in logics)}</additional>"
    )
    return "--additional", "p.add.xml"


@pytest.mark.parametrize("offset", [0, 13, -7, 100])
@pytest.mark.parametrize(
    "phases", [PHASES, [("G", 5), ("y", 3), ("r", 9), ("G", 7)]], ids=["two greens", "plain"]
)
def test_the_imported_light_switches_when_sumos_does(network, phases, offset):
    additional = programs(("first", "static", 0, [("r", 50)]), ("last", "static", offset, phases))
    cli("import", "sumo", network, *additional, "--route", "AB CD", "--out", "s.yaml")
    (signal,) = load_scenario("s.yaml").signals
    libsumo.start(
        ["sumo", "-n", network, "-a", "p.add.xml", "--no-warnings", "--xml-validation", "never"]
    )
    try:
        for time in range(90):
            libsumo.simulationStep()  # After which SUMO reports the state during that step.
            letter = libsumo.trafficlight.getRedYellowGreenState("B").lower()
            assert signal.shows(time).value == {"g": "green", "y": "amber"}.get(letter, "red")
        assert signal.position == pytest.approx(libsumo.lane.getLength("AB_0"), abs=0.05)
        driven = libsumo.simulation.getDistanceRoad(
            "AB", 0, "CD", libsumo.lane.getLength("CD_0"), True
        )
        assert load_scenario("s.yaml").road.length == pytest.approx(driven, abs=0.5)
    finally:
        libsumo.close()


def test_limits_and_heights_come_along_and_an_actuated_program_gets_a_warning(network):
    additional = programs(("a", "actuated", 0, [("G", 20), ("y", 3), ("r", 9)]))
    assert (
        "actuated"
        in cli(
            "import", "sumo", network, *additional, "--route", "AB BC CD", "--out", "s.yaml"
        ).stderr
    )
    scenario = load_scenario("s.yaml")
    assert [scenario.road.limit_at(s) for s in (100, 500)] == [9, 6]
    assert scenario.road.heights(np.array([150.0, 350.0])) == pytest.approx([4.5, 9], abs=0.1)
    assert drive(scenario)[1].finished


@pytest.mark.parametrize(
    ("route", "message"),
    [("AB BX", "has no edge 'BX'"), ("AB CD BC", "does not lead to"), ("CD AB", "No route")],
)
def test_a_wrong_route_is_named(network, route, message):
    assert (
        message
        in cli("import", "sumo", network, "--route", route, "--out", "s.yaml", code=2).stderr
    )
    assert not Path("s.yaml").exists()


def test_bolognas_files_give_the_signals_of_the_shipped_scenario():
    net, lights = (
        public_data("sumo/acosta_buslanes.net.xml"),
        public_data("sumo/acosta_tls.add.xml"),
    )
    cli("import", "sumo", net, "--additional", lights, "--route", ROUTE, "--out", "s.yaml")
    imported, shipped = load_scenario("s.yaml"), load_scenario("bologna")
    assert imported.signals == shipped.signals
    assert (imported.road.length, imported.road.speed_limit) == (1966, 13.89)
