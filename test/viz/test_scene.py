import dataclasses

import numpy as np
import pytest
from transforms3d.quaternions import rotate_vector

from ecoplatoon.core.messages import TrafficSample, Truth
from ecoplatoon.recording.bag_types import BagTypes
from ecoplatoon.viz.scene import Scene
from ecoplatoon.workflows.simulate import simulate
from routes import on_route
from support import light


def xyz(point):
    return [point.x, point.y, point.z]


def forwards(turn):
    return rotate_vector([1, 0, 0], [turn.w, *xyz(turn)])


def test_odometry_transforms_and_markers_follow_the_centreline():
    corners = [(0, 0), (20, 0), (20, 300)]
    scenario = on_route(corners, light(200), stop_signs=[120], grade=0.1, duration=0.2)
    sample, scene = simulate(scenario).samples[0], Scene(scenario, BagTypes())
    truth = Truth(0.0, (sample,), (TrafficSample(0.0, 1, 80.0, 0.0, 10.0),), "")
    drawn = dict(scene.see(truth))
    pose, (bumper, _) = drawn["/vehicle_1/odometry"].pose.pose, drawn["/tf"].transforms
    uphill = pytest.approx([0, 0.995, 0.0995], abs=1e-3)
    assert xyz(pose.position) == pytest.approx([20, 25, 4.5], abs=0.01)
    assert forwards(pose.orientation) == uphill
    assert xyz(bumper.transform.translation) == xyz(pose.position)
    assert forwards(bumper.transform.rotation) == uphill
    markers = {m.ns: m for topic in ("/markers", "/markers/road") for m in drawn[topic].markers}
    for group, north in (("vehicles", 22.75), ("traffic", 55), ("stop_signs", 100)):
        pose = markers[group].pose
        assert xyz(pose.position)[:2] == pytest.approx([20, north], abs=0.01)
        assert forwards(pose.orientation) == uphill
    ends = [xyz(point)[:2] for point in markers["stop_lines"].points]
    np.testing.assert_allclose(ends, [[23, 180], [17, 180], [23, 100], [17, 100]], atol=0.01)
    later = dict(scene.see(dataclasses.replace(truth, stamp=1.0, traffic=())))
    assert [m.action for m in later["/markers"].markers if m.ns == "traffic"] == [2]
