import json
import re
from pathlib import Path

import numpy as np
import pyproj
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st
from typer.testing import CliRunner

from support import corridor, light, public_data, require, save

require("pycrate_asn1dir", "dpkt")

from pycrate_asn1dir import ITS_IS

from ecoplatoon.cli.exchange import import_map
from ecoplatoon.core.centreline import distances_along
from ecoplatoon.core.road import Road
from ecoplatoon.errors import InputError
from ecoplatoon.readers.scenario_file import load_scenario, scenario_from_text, to_yaml
from ecoplatoon.shipped import shipped_files
from ecoplatoon.spat import frames
from ecoplatoon.spat.envelopes import unwrap
from ecoplatoon.spat.feed import SpatReader
from ecoplatoon.spat.lanes import add_map
from ecoplatoon.spat.map_import import find_stop_lines, with_stop_lines
from ecoplatoon.spat.matching import stop_lines


def fhwa_packet(name):
    text = public_data("spat/fhwa_SampleHexPayloads.txt").read_text()
    return bytes.fromhex(re.search(rf'{name} = "(\w+)"', text)[1])


def intersection_in(*packets):
    known = {}
    for frame in map(unwrap, packets):
        add_map(known, frames.decode(frame), frame.is_etsi)
    (intersection,) = known.values()
    return intersection


def fhwa_lanes(name):
    """From FHWA's own decoding: each lane's places, and its exits with their groups."""
    decoding = json.loads(public_data(f"spat/fhwa_{name}_j2735decode.json").read_text())
    geometry = decoding["MessageFrame"]["value"]["MapData"]["intersections"]["IntersectionGeometry"]
    origin = {key: int(value) / 1e7 for key, value in geometry["refPoint"].items()}
    plane = pyproj.Proj(proj="tmerc", ellps="WGS84", lat_0=origin["lat"], lon_0=origin["long"])
    lanes = {}
    for lane in geometry["laneSet"]["GenericLane"]:
        places, x, y = [], 0, 0
        for node in lane["nodeList"]["nodes"]["NodeXY"]:
            (delta,) = node["delta"].values()
            if "lat" in delta:
                places.append((int(delta["lat"]) / 1e7, int(delta["lon"]) / 1e7))
            else:
                x, y = x + int(delta["x"]) / 100, y + int(delta["y"]) / 100
                places.append(plane(x, y, inverse=True)[::-1])
        links = lane.get("connectsTo", {}).get("Connection", [])
        exits = {int(link["connectingLane"]["lane"]): int(link["signalGroup"]) for link in links}
        if "vehicle" in lane["laneAttributes"]["laneType"]:
            lanes[int(lane["laneID"])] = places, exits
    return int(geometry["id"]["id"]), lanes


def road_along(places):
    return Road(length=distances_along(places)[-1], speed_limit=10, centreline=places)


@pytest.mark.parametrize("name", ["MAP_1", "MAP_2"])
def test_every_movement_in_fhwas_maps_is_found_as_fhwa_decoded_it(name):
    (number, lanes), ours = fhwa_lanes(name), intersection_in(fhwa_packet(name))
    assert ours.lanes.keys() == lanes.keys()
    for lane, (places, exits) in lanes.items():
        assert np.array(ours.lanes[lane].places) == pytest.approx(np.array(places), abs=2e-8)
        for onto, group in exits.items():
            route = places[::-1] + lanes[onto][0]
            enters, leaves = distances_along(route)[len(places) - 1 :][:2]
            (line,) = stop_lines(road_along(route), ours)
            assert (line.intersection, line.groups, line.doubt) == (number, (group,), "")
            found = line.position, line.junction_length
            assert found == pytest.approx((enters, leaves - enters), abs=0.1)


PLANE = pyproj.Proj(proj="tmerc", ellps="WGS84", lat_0=48, lon_0=11)


def places(*points):
    return [PLANE(x, y, inverse=True)[::-1] for x, y in points]


def lane(number, start=None, step=None, exits=(), computed=None):
    nodes = [
        {"delta": ("node-XY6", {"x": 100 * x, "y": 100 * y})}
        for x, y in (start or (0, 0), step or (0, 0))
    ]
    use = {"directionalUse": (2 if exits else 1, 2), "sharedWith": (0, 10)}
    links = [{"connectingLane": {"lane": onto}, "signalGroup": group} for onto, group in exits]
    return {
        "laneID": number,
        "laneAttributes": use | {"laneType": ("vehicle", (0, 8))},
        "nodeList": ("computed", computed) if computed else ("nodes", nodes),
        **({"connectsTo": links} if links else {}),
    }


def mapem(lanes, revision=1):
    origin = {"lat": 480_000_000, "long": 110_000_000}
    geometry = {"id": {"id": 5}, "revision": revision, "refPoint": origin, "laneSet": lanes}
    header = {"protocolVersion": 2, "messageID": 5, "stationID": 1}
    body = {"msgIssueRevision": 0, "intersections": [geometry]}
    return ITS_IS.MAPEM_PDU_Descriptions.MAPEM.to_uper({"header": header, "map": body})


# From the south: straight on under group 2, and from a computed lane beside it left under group 5.
BESIDE = {"referenceLaneId": 1, "offsetXaxis": ("small", -300), "offsetYaxis": ("small", -200)}
LANES = [
    lane(1, (4, -10), (0, -50), [(3, 2)]),
    lane(2, exits=[(4, 5)], computed=BESIDE),
    lane(3, (4, 10), (0, 50)),
    lane(4, (-10, 2), (-50, 0)),
    lane(5, (-3, 10), (0, 50), [(6, 6)]),
    lane(6, (-3, -10), (0, -50)),
]
STRAIGHT = places((4, -110), (4, 100))


def found(route, *packets):
    lines = stop_lines(road_along(route), intersection_in(*packets or [mapem(LANES)]))
    return [(line.position, line.groups, line.junction_length) for line in lines]


@given(st.floats(-2.5, 7))
def test_the_group_is_that_of_the_movement_and_not_of_the_nearest_lane(x):
    assert found(places((x, -110), (x, 100))) == [(100, (2,), 20)]
    left = places((x, -110), (x, 2), (-100, 2))
    assert found(left) == [(98, (5,), pytest.approx(24 + x, abs=0.11))]


def test_a_route_that_comes_back_meets_a_line_each_time_and_a_parallel_street_none():
    there_and_back = places((4, -110), (4, 100), (-3, 100), (-3, -100))
    assert found(there_and_back) == [(100, (2,), 20), (307, (6,), 20)]
    assert found(places((30, -110), (30, 100))) == found(places((4, -110), (4, -14))) == []


def test_no_group_is_guessed_for_a_movement_that_the_map_lacks():
    right = places((4, -110), (4, -2), (100, -2))
    assert found(right) == [(100, (), None)]
    assert found(right, mapem(LANES[:1])) == [(100, (2,), None)]


def test_the_parts_of_a_map_are_joined_and_a_new_revision_replaces_them():
    assert found(STRAIGHT, mapem(LANES[:2]), mapem(LANES[2:])) == [(100, (2,), 20)]
    assert found(STRAIGHT, mapem(LANES[:2]), mapem(LANES[2:], revision=2)) == []


def on_the_straight(*signals):
    return corridor(*signals, length=200).changed({"road.centreline": STRAIGHT})


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({}, None),
        ({"position": 108}, "puts the stop line at 100 m, and not at 108 m"),
        ({"spat": {"intersection": 5, "group": 5}}, "gives the route group 2 at 101 m, and not 5"),
        ({"spat": {"intersection": 6, "group": 2}}, "names intersection 6"),
        ({"junction_length": 12}, "20 m long, and not 12 m"),
        ({"position": 150, "spat": None}, "has a light at 100 m, where the scenario has none"),
    ],
)
def test_the_receiver_reports_a_map_that_disagrees(changes, said):
    signal = light(101, spat={"intersection": 5, "group": 2}) | changes
    reader = SpatReader(on_the_straight(signal))
    reader.read(mapem(LANES), "radio", 0.0, 0.0)
    assert [said in trouble for trouble in reader.troubles(60.0)] == ([True] if said else [])


def test_without_a_centreline_the_receiver_still_checks_the_group():
    reader = SpatReader(corridor(light(spat={"intersection": 9709, "group": 3})))
    reader.read(fhwa_packet("MAP_1"), "radio", 0.0, 0.0)
    assert reader.troubles(0.0) == ["intersection 9709: its MAP has no lane with group 3"]


@given(st.lists(st.tuples(st.integers(0, 200), st.integers(0, 255)), min_size=1, max_size=3))
def test_a_damaged_map_never_raises(edits):
    packet, reader = bytearray(mapem(LANES)), SpatReader(on_the_straight())
    for place, value in edits:
        packet[6 + place % (len(packet) - 6)] = value
    reader.read(bytes(packet), "radio", 0.0, 0.0)
    assert reader.counts["MAP frames"] + reader.counts["dropped, malformed"] == 1


@pytest.mark.parametrize("has_signal", [True, False])
def test_the_command_keeps_phases_or_says_that_it_assumed_them(has_signal):
    Path("map.hex").write_text(mapem(LANES).hex())
    given = save(on_the_straight(light(30), *[light(94, green=41)] * has_signal))
    (app := typer.Typer()).command()(import_map)
    result = CliRunner().invoke(app, [given, "map.hex", "--out", "new/out.yaml"])
    other, signal = load_scenario("new/out.yaml").signals
    assert (signal.position, signal.junction_length, other.position) == (100, 20, 30)
    assert signal.spat.model_dump() == {"intersection": 5, "group": 2}
    assert (signal.green == 41, "assumed" not in result.output) == (has_signal, has_signal)
    again = CliRunner().invoke(app, [given, "map.hex", "--out", "new/out.yaml"])
    assert "exists" in str(again.exception)


@pytest.mark.parametrize("name", shipped_files("scenarios"))
def test_the_rest_of_a_scenario_is_written_as_it_was(name):
    scenario = load_scenario(name)
    written = scenario_from_text(to_yaml(with_stop_lines(scenario, [])[0]), name)
    assert written.model_dump() == scenario.model_dump()


def test_a_road_that_meets_no_map_is_told_where_the_intersections_are():
    capture = public_data("spat/fhwa_SampleHexPayloads.txt")
    with pytest.raises(InputError, match=r"2580 at 42\.3015\d, -83\.6978\d; 9709 at"):
        find_stop_lines(road_along(STRAIGHT), capture)
    with pytest.raises(InputError, match=r"needs road\.centreline"):
        find_stop_lines(corridor().road, capture)
