import contextlib
import random
import re
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sumo_nets import CASES, CROSSROADS, additional, built, imported, running
from support import cli, corridor, drive, light, public_data

# isort: split
import bologna_routes
from ecoplatoon.errors import InputError
from ecoplatoon.plants.sumo.network import run_tool
from ecoplatoon.readers.scenario_file import load_scenario
from ecoplatoon.readers.sumo.files import opened
from ecoplatoon.readers.sumo.route import find_edges

ROUTE = "85 72[0] 72[1] 69 161 122 1b 1 204a[0] 204b[0] 204[1][0] 204[1][1]"


def junction(kind, *options):
    """A side street from S meets a main road from W to E."""
    nodes = {"W": 'x="-99" y="0"', "E": 'x="99" y="0"', "S": 'x="0" y="-99"'}
    edges = {"WC": 'priority="2"', "CE": 'priority="2"', "SC": 'priority="1"'}
    return built(nodes | {"C": f'x="0" y="0" type="{kind}"'}, edges, *options)


def test_the_command_writes_a_turn_that_is_driven_within_its_lanes_limit():
    result = cli("import", "sumo", CROSSROADS, "--route", "wc cs", "--out", "s.yaml")
    assert "latitude 0" in result.stderr
    scenario = load_scenario("s.yaml")
    road = scenario.road
    assert [road.limit_at(s) for s in (292.9, 293, 301.9, 302)] == [13.89, 6.51, 6.51, 13.89]
    assert [(s.position, s.junction_length) for s in scenario.signals] == [(292.9, 9)]
    assert road.heights(np.array([146.5, 400])) == pytest.approx([4.5, 9], abs=0.1)
    assert road.centreline[0] == (0, 0)
    corners = road.ground_points(np.array([292.94, 594.77]))
    assert corners == pytest.approx(np.array([[292.8, 0], [298.4, -298.4]]), abs=0.02)
    run, _ = drive(scenario.changed({"road.length": 320, "signals.0.offset": 30}))
    over, _ = bologna_routes.judge(run, bologna_routes.sumo_lanes(CROSSROADS, ["wc", "cs"]))
    assert -2 < over <= 0


def test_a_left_turns_junction_has_both_its_lanes():
    assert imported(CROSSROADS, "wc cn")[0].signals[0].junction_length == 14.2


@pytest.mark.parametrize(
    ("kind", "route", "halts", "warning"),
    [
        ("allway_stop", "WC CE", True, "crossing traffic"),
        ("priority_stop", "SC CE", True, "crossing traffic"),
        ("priority_stop", "WC CE", False, "projection"),
        ("priority", "SC CE", False, "Giving way at 9"),
        ("right_before_left", "WC CE", False, "Giving way at 9"),
    ],
)
def test_a_junction_without_a_light(kind, route, halts, warning):
    scenario, warnings = imported(network := junction(kind), route)
    with running(network) as sumo:
        line = sumo.lane.getLength(f"{route[:2]}_0")
    assert scenario.road.stop_signs == pytest.approx([line] * halts, abs=0.051)
    assert warning in warnings.splitlines()[-1]


def test_a_level_crossing_is_open():
    scenario, warnings = imported(CASES / "level-crossing.net.xml", "wc ce")
    assert (scenario.signals, scenario.road.length) == ((), 400)
    assert "level crossing or rail signal at 195 m" in warnings


def test_what_is_left_out_of_the_route_gets_a_warning():
    network = junction("priority", "--sidewalks.guess", "--crossings.guess")
    file = additional(
        '<variableSpeedSign id="v" lanes="CE_1"/><rerouter id="r" edges="WC"/>'
        '<flow id="f"/><include href="more.xml"/>'
    )
    warnings = imported(network, "SC CE", file)[1]
    for words in ("pedestrian crossing", "speed signs", "traffic in p.add.xml", "'more.xml'"):
        assert words in warnings
    assert "diversions" not in warnings  # They are on another road.


def test_a_stop_line_that_is_set_back_and_a_limit_for_cars_are_where_sumo_has_them():
    text = CROSSROADS.read_text().replace(
        '<edge id="wc" from="w" to="c" priority="-1">',
        '<type id="t"><restriction vClass="passenger" speed="9"/></type>'
        '<edge id="wc" from="w" to="c" type="t"><stopOffset value="6" exceptions="bicycle"/>',
    )
    Path("n.net.xml").write_text(text)
    scenario, _ = imported("n.net.xml", "wc ce")
    with running("n.net.xml") as sumo:
        sumo.route.add("r", ["wc", "ce"])
        sumo.vehicle.add("v", "r")
        sumo.vehicle.setSpeedFactor("v", 1)
        sumo.vehicle.setImperfection("v", 0)
        sumo.simulationStep(44)
        assert scenario.road.speed_limit == sumo.vehicle.getAllowedSpeed("v") == 9
        waits = sumo.vehicle.getLanePosition("v")
    assert scenario.signals[0].position == pytest.approx(waits, abs=0.2)
    assert scenario.signals[0].junction_length == 6 + 14.4


@pytest.mark.parametrize("options", [(), ("--no-internal-links",)])
@pytest.mark.parametrize("middle", [10, 150])
def test_changes_of_lane_on_a_straight_road_do_not_slow_it(middle, options):
    places = {"A": 0, "B": 200, "C": 200 + middle, "D": 500}
    nodes = {name: f'x="{x}" y="0" type="traffic_light"' for name, x in places.items()}
    edges = {"AB": 'numLanes="1"', "BC": 'numLanes="3"', "CD": 'numLanes="2"'}
    scenario, _ = imported(network := built(nodes, edges, *options), "AB BC CD")
    assert scenario.road.curvatures.max() * 13.89**2 < 1.5
    with running(network) as sumo:
        driven = sumo.simulation.getDistanceRoad("AB", 0, "CD", sumo.lane.getLength("CD_0"), True)
    assert scenario.road.length == pytest.approx(driven, abs=0.8)
    assert all(signal.junction_length > 0 for signal in scenario.signals)


def test_the_platoon_does_not_start_faster_than_a_bend_allows():
    nodes = {"A": 'x="0" y="0"', "B": 'x="50" y="300"'}
    scenario, _ = imported(built(nodes, {"AB": 'shape="0,0 50,0 50,300"'}), "AB")
    assert 0 < scenario.vehicles[0].speed ** 2 * scenario.road.curvatures.max() <= 2


@pytest.mark.parametrize(
    ("route", "message"),
    [("wc cx", "has no edge 'cx'"), ("wc ce cs", "does not lead to"), ("ce wc", "No route")],
)
def test_a_wrong_route_is_named(route, message):
    with pytest.raises(InputError, match=message):
        imported(CROSSROADS, route)


@pytest.mark.parametrize(("via", "message"), [("x", "no junction lane"), ("wc_0", "to itself")])
def test_a_wrong_way_through_a_junction_is_named(via, message):
    Path("n.net.xml").write_text(CROSSROADS.read_text().replace('via=":c_9_0"', f'via="{via}"'))
    with pytest.raises(InputError, match=f"n.net.xml.*{message}"):
        imported("n.net.xml", "wc cs")


@settings(max_examples=30)
@given(st.data(), st.sampled_from(["", "x", "-1", "0", "nan", "1e999", "1e30", ":c_9_0", "0,0"]))
def test_a_damaged_network_is_imported_or_refused(data, value):
    text = CROSSROADS.read_text()
    lines = re.finditer(r'.*(id="(wc|cs|:c_9|c")|from="(wc|:c_9)"|<phase|<location).*', text)
    spans = [
        m.span(1) for line in lines for m in re.compile('="(.*?)"').finditer(text, *line.span())
    ]
    start, end = data.draw(st.sampled_from(spans))
    Path("n.net.xml").write_text(text[:start] + value + text[end:])
    with contextlib.suppress(InputError):
        assert imported("n.net.xml", "wc cs")[0].road.length >= 1


def test_two_edges_give_the_route_of_sumos_router():
    network = public_data("sumo/acosta_buslanes.net.xml")
    demand = bologna_routes.most_used(network.parent, 71)
    pairs = random.Random(0).sample(sorted({(r.split()[0], r.split()[-1]) for r, _ in demand}), 8)
    trips = (f'<trip id="{i}" depart="0" from="{a}" to="{b}"/>' for i, (a, b) in enumerate(pairs))
    Path("t.xml").write_text(f"<routes>{''.join(trips)}</routes>")
    options = ("--ignore-errors", "--xml-validation", "never")
    run_tool("duarouter", "-n", network, "-r", "t.xml", "-o", "r.xml", *options)
    routes = [route.get("edges").split() for route in ET.parse("r.xml").iter("route")]
    with opened(network, []) as files:
        found = [[edge.getID() for edge in find_edges(files, [r[0], r[-1]])] for r in routes]
        shortest = [files.net.getShortestPath(*map(files.net.getEdge, pair))[0] for pair in pairs]
    assert found == routes
    assert routes != [[edge.getID() for edge in path] for path in shortest]


def test_bolognas_files_give_the_signals_of_the_shipped_scenario_and_their_places():
    network = public_data("sumo/acosta_buslanes.net.xml")
    scenario, warnings = imported(network, ROUTE, public_data("sumo/acosta_tls.add.xml"))
    road = scenario.road
    assert scenario.signals == load_scenario("bologna").signals
    assert (road.length, road.speed_limit) == (1966, 13.89)
    assert "projection" not in warnings
    with running(network) as sumo:
        longitude, latitude = sumo.simulation.convertGeo(*sumo.lane.getShape("69_0")[-1])
    (line,) = road.ground_points(np.array([scenario.signals[3].position]))
    assert line == pytest.approx(road.shape.to_map(latitude, longitude), abs=0.3)
    # SUMO's lanes jump sideways by 3.2 m at these places, where the street runs straight on.
    jumps = np.searchsorted(road.grade.knots, [360.5, 970.8])
    assert road.curvatures[jumps].max() * 13.89**2 < 2


def test_the_benchmark_sees_speeding_and_a_tail_in_a_junction():
    run, _ = drive(corridor(light(100, red=60), vehicles=1, length=120))
    (track,), lane = run.tracks, bologna_routes.Lane
    waits = track.position[track.speed.argmin()]
    assert bologna_routes.judge(run, [lane(0, waits - 5, 8, True)]) == pytest.approx(
        (2, 0), abs=0.1
    )
    assert bologna_routes.judge(run, [lane(0, waits - 4, 15, True)])[1] > 0
