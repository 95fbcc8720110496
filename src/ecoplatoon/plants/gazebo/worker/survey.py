"""Measures a user's model, as Gazebo has loaded it."""

from typing import Any

from ecoplatoon.plants.gazebo.worker.bindings import Parts, sdformat14, sim
from ecoplatoon.plants.gazebo.worker.protocol import Failure, Measurements, Wheel

ALIGNED = 0.95  # The least cosine between a joint's axis and the direction that it counts as.
TOUCHING = 0.02  # Of the model's height, within which a link reaches down to the road.
HINGES = (sdformat14.JointType.REVOLUTE, sdformat14.JointType.CONTINUOUS)


def measure(ecm: Any) -> Measurements | Failure:
    (entity,) = sim.World(sim.world_entity(ecm)).models(ecm)
    parts = Parts(ecm, sim.Model(entity))
    boxes = {}
    for name, link in parts.links.items():
        link.enable_bounding_box_checks(ecm, True)
        if link.collision_count(ecm):
            boxes[name] = link.world_axis_aligned_box(ecm)
    if not boxes or not all(box and box.volume() > 0 for box in boxes.values()):
        return Failure("it has no collision shape, or one whose mesh cannot be found")
    lows, highs = [box.min() for box in boxes.values()], [box.max() for box in boxes.values()]
    floor, top = min(low.z() for low in lows), max(high.z() for high in highs)
    standing = [box for box in boxes.values() if box.min().z() - floor < TOUCHING * (top - floor)]

    wheels, steering = [], []
    for name, joint in parts.joints.items():
        child = name.removesuffix(joint.name(ecm)) + joint.child_link_name(ecm)
        if joint.type(ecm) not in HINGES or child not in parts.links:
            continue
        pose = parts.links[child].world_pose(ecm) * joint.pose(ecm)
        axis = pose.rot().rotate_vector(joint.axis(ecm)[0].xyz())
        if abs(axis.y()) > ALIGNED:
            wheels.append(Wheel(name, pose.x(), pose.z() - floor, 1.0 if axis.y() > 0 else -1.0))
        elif abs(axis.z()) > ALIGNED:
            steering.append(name)

    inertials = [link.world_inertial(ecm) for link in parts.links.values()]
    masses = [(inertial.mass_matrix().mass(), inertial.pose()) for inertial in inertials]
    mass = sum(part for part, _ in masses)
    return Measurements(
        mass=mass,
        rear=min(low.x() for low in lows),
        front=max(high.x() for high in highs),
        floor=floor,
        width=2 * max(abs(corner.y()) for corner in lows + highs),
        height=top - floor,
        centre_of_mass=sum(part * pose.x() for part, pose in masses) / mass,
        supports=tuple(sorted({round(box.center().x(), 3) for box in standing})),
        wheels=tuple(wheels),
        steering=tuple(steering),
        joints=tuple(parts.joints),
    )
