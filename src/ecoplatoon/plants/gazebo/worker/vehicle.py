"""A vehicle that Gazebo's physics moves."""

import math
from typing import Any

from ecoplatoon.plants.gazebo.worker.bindings import (
    Parts,
    Pose3d,
    Vector2d,
    Vector3d,
    model_named,
    sim,
)
from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.plants.gazebo.worker.protocol import Driven, Forces, Measurements, plate_names

GRAVITY = 9.81
AT_REST = 2e-3  # m/s. The contact solver lets a braked wheel creep at a tenth of this.
CREEPING = 0.02  # m/s, below which rolling resistance holds as a brake does.
SLIP = 0.3  # m/s by which anti-lock and traction control let a tyre outrun the road.
GUIDING = 10.0  # rad/s, the natural frequency of the spring that keeps a vehicle straight.
TOPPLED = 0.7  # rad of roll or pitch.
STRAYED = 0.05  # m from the middle of its lane.
# m by which the road is laid into the tyres. Gazebo finds no contact at a distance of exactly 0.
OVERLAP = 1e-4


class Vehicle:
    """Its drive and brakes are motors in its wheels' joints, with a limit on their torque.

    Gazebo's solver then finds whether a brake holds or a tyre slides.
    """

    def __init__(self, ecm: Any, name: str, driven: Driven, profile: Profile, step: float) -> None:
        self._measured, self._profile, self._step = driven.measurements, profile, step
        self._model = model_named(ecm, name)
        self._parts = parts = Parts(ecm, self._model)
        self._chassis = sim.Link(self._model.canonical_link(ecm))
        self._wheels = [(parts.joints[wheel.joint], wheel) for wheel in self._measured.wheels]
        self._plates = [model_named(ecm, plate) for plate in plate_names(name)]
        self._shares = _load_shares(self._measured)
        self._limits: tuple[float, float] | None = None
        self._yaw = 0.0
        self.position, self.speed = driven.place.position, driven.speed

    def launch(self, ecm: Any, pose: Any) -> None:
        """Bring it to its speed within one step, by a push on each link. `pose` is the model's.

        A velocity that is set outright stays set in Gazebo 8, whatever the forces.
        """
        self._from_chassis = self._chassis.world_pose(ecm).inverse() * pose
        self._note(pose)
        for link in self._parts.links.values():
            mass = link.world_inertial(ecm).mass_matrix().mass()
            push = mass * (self.speed / self._step + GRAVITY * self._sine)
            link.add_world_force(ecm, self._forwards(push))
        for name, joint in self._parts.joints.items():
            if name in self._measured.steering:
                joint.set_velocity(ecm, [0.0])  # It lasts, and holds the steering straight.
        for joint, wheel in self._wheels:
            joint.reset_velocity(ecm, [wheel.direction * self.speed / wheel.radius])
        self._lay_road(ecm)

    def observe(self, ecm: Any) -> None:
        """Speed comes from poses, as Gazebo keeps the last velocity of a link that stands."""
        before = self._pose
        self._note(pose := self._chassis.world_pose(ecm) * self._from_chassis)
        run, rise = pose.x() - before.x(), pose.z() - before.z()
        speed = (run * self._cosine + rise * self._sine) / self._step
        self.speed = speed if abs(speed) > AT_REST else 0.0

    def _note(self, pose: Any) -> None:
        self._pose, slope = pose, -pose.pitch()
        self._cosine, self._sine = math.cos(slope), math.sin(slope)
        origin, measured = pose.x() - self._measured.floor * self._sine, self._measured
        self._axles = [origin + x * self._cosine for x in measured.axles]
        ahead = measured.front - measured.axles[1]
        self.position = self._profile.position_at(self._axles[1]) + ahead

    def keep_to_lane(self, ecm: Any, offset: float) -> None:
        """Nothing steers, so a vehicle is set down in its lane, with its speed."""
        pose = self._pose
        if abs(pose.y() - offset) > STRAYED:
            self._pose = Pose3d(pose.x(), offset, pose.z(), pose.roll(), pose.pitch(), 0.0)
            self._model.set_world_pose_cmd(ecm, self._pose)
            self._yaw = 0.0

    def drive(self, ecm: Any, forces: Forces) -> None:
        """For one step of the physics."""
        speed, rolling = self.speed, forces.rolling * self._cosine
        brake, resistance = forces.brake, forces.drag_factor * speed**2
        if abs(speed) > CREEPING:
            resistance += rolling
        else:
            brake += rolling
        push = forces.push - math.copysign(resistance, speed)
        self._chassis.add_world_force(ecm, self._forwards(push))
        self._keep_straight(ecm)
        self._turn_wheels(ecm, forces.traction, brake)
        self._lay_road(ecm)

    def _keep_straight(self, ecm: Any) -> None:
        """In a driver's place. A model with a caster would spin round as it brakes."""
        before, self._yaw = self._yaw, self._pose.yaw()
        if abs(self._yaw) > 1e-7:
            wanted = -GUIDING * (GUIDING * self._yaw + 2 * (self._yaw - before) / self._step)
            torque = self._measured.mass * self._measured.length**2 / 6 * wanted
            self._chassis.add_world_wrench(ecm, Vector3d(), Vector3d(0.0, 0.0, torque))

    @property
    def has_toppled(self) -> bool:
        return any(abs(angle) > TOPPLED for angle in (self._pose.roll(), self._pose.pitch()))

    def _forwards(self, size: float) -> Any:
        return Vector3d(size * self._cosine, 0.0, size * self._sine)

    def _turn_wheels(self, ecm: Any, traction: float, brake: float) -> None:
        """A brake opposes motion, and at rest holds against a force of either sign."""
        speed, net = self.speed, traction - brake
        downhill = self._measured.mass * GRAVITY * self._sine
        if net > 0 and (speed > 0 or (speed == 0 and net > downhill)):
            target, limits = speed + SLIP, (0.0, net)
        else:
            target = speed - min(max(speed, -SLIP), SLIP)
            limits = (min(net, 0.0), traction + brake if speed < SLIP else 0.0)
        for joint, wheel in self._wheels:
            joint.set_velocity(ecm, [wheel.direction * target / wheel.radius])
        if limits != self._limits:
            self._limits = limits
            for (joint, wheel), share in zip(self._wheels, self._shares, strict=True):
                torques = sorted(limit * share * wheel.radius * wheel.direction for limit in limits)
                joint.set_effort_limits(ecm, [Vector2d(*torques)])

    def _lay_road(self, ecm: Any) -> None:
        """Put a plate under each axle, along the stretch of road that the coming step covers.

        On fixed slabs a wheel would strike each edge, and lose energy there.
        """
        run, y = self.speed * self._cosine * self._step, self._pose.y()
        for plate, x in zip(self._plates, self._axles, strict=True):
            slope = math.atan(self._profile.grade(x, x + run))
            z = self._profile.height(x) + OVERLAP
            plate.set_world_pose_cmd(ecm, Pose3d(x, y, z, 0.0, -slope, 0.0))


def _load_shares(vehicle: Measurements) -> list[float]:
    """Each driven wheel's part of a force, by the load on it, so that all slide at once.

    That is the load at rest, since Gazebo's solver takes a tyre's grip from that.
    """
    middle = sum(wheel.x for wheel in vehicle.wheels) / len(vehicle.wheels)
    arms = [wheel.x - middle for wheel in vehicle.wheels]
    spread = max(sum(arm**2 for arm in arms), 1e-2)  # It is 0 for a single axle.
    lever = vehicle.centre_of_mass - middle
    loads = [max(1 / len(arms) + lever * arm / spread, 0.01) for arm in arms]
    return [load / sum(loads) for load in loads]
