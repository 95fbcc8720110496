"""Holds a running server to the plant's steps."""

import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from ecoplatoon.plants.gazebo.worker.bindings import Pose3d, model_named
from ecoplatoon.plants.gazebo.worker.clock import Clock
from ecoplatoon.plants.gazebo.worker.contacts import Contacts
from ecoplatoon.plants.gazebo.worker.placing import OUT_OF_SIGHT, launching, standing
from ecoplatoon.plants.gazebo.worker.protocol import FOCUS, Paused, Place, Setup, State, Step
from ecoplatoon.plants.gazebo.worker.transport import Node
from ecoplatoon.plants.gazebo.worker.vehicle import Vehicle
from ecoplatoon.plants.gazebo.worker.viewing import Video, open_window, paint

RESET = "Gazebo's world was reset, and a run cannot go back in time. Start it again."
PAUSED_STEP = 0.02  # s. A paused server would otherwise fill a core.


class Lockstep:
    """A system in Gazebo's loop. At the end of each period it reports, and waits for the next."""

    def __init__(self, setup: Setup, plant: Connection, fail: Callable[[str], NoReturn]) -> None:
        """`fail` ends the process, from any thread. Given no message, it leaves that to the log."""
        self._setup, self._plant, self._node = setup, plant, Node()
        self._fail, self._clock = fail, Clock(self._node, lambda: fail(RESET))
        self._window = open_window(self._node) if setup.window else None
        self._video = Video(self._node, setup.encoder) if setup.encoder else None
        self._steps = 0
        self._vehicles: dict[str, Vehicle] = {}
        self._orders = Step({}, {}, {})

    def before_step(self, info: Any, ecm: Any) -> None:
        self._check(info)
        if info.paused:
            self._plant.send(Paused())
            time.sleep(PAUSED_STEP)
            return
        self._steps += 1
        if self._steps == 1:
            self._launch(ecm)
            return
        for vehicle in self._vehicles.values():
            vehicle.observe(ecm)
        done = (self._steps - 2) % self._setup.steps
        if done == 0:
            self._exchange(ecm, info.sim_time.total_seconds())
        for name, vehicle in self._vehicles.items():
            vehicle.drive(ecm, self._orders.forces[name])
        self._carry(ecm, (done + 1) / self._setup.steps)

    def _check(self, info: Any) -> None:
        if not info.paused and abs(info.dt.total_seconds() - self._setup.step_size) > 2e-6:
            self._fail("Gazebo's step size was changed, so its time is no longer the run's.")
        if self._window and self._window.poll() is not None:
            self._fail("Gazebo's window was closed." if self._steps else "")
        if self._video and self._video.encoder.poll() is not None:
            self._fail("")

    def _launch(self, ecm: Any) -> None:
        setup = self._setup
        self._contacts = Contacts(self._node, ecm, {*setup.driven, *setup.carried} - {FOCUS})
        self._models = {name: model_named(ecm, name) for name in setup.carried}
        for name, driven in setup.driven.items():
            self._vehicles[name] = Vehicle(ecm, name, driven, setup.profile, setup.step_size)
            self._vehicles[name].launch(
                ecm, Pose3d(*launching(setup.profile, driven, setup.step_size))
            )

    def _exchange(self, ecm: Any, now: float) -> None:
        motions = {name: (v.position, v.speed) for name, v in self._vehicles.items()}
        self._clock.wait_for(now)  # A run must not depend on when the sensors' messages come.
        self._plant.send(State(motions, self._contacts.take()))
        before, self._orders = self._orders, self._plant.recv()
        for name, vehicle in self._vehicles.items():
            if vehicle.has_toppled:
                self._fail(f"In Gazebo, {name} has toppled. Are its forces too great for it?")
            vehicle.keep_to_lane(ecm, self._orders.forces[name].offset)
        for name in before.moves.keys() - self._orders.moves.keys():
            self._models[name].set_world_pose_cmd(ecm, Pose3d(*OUT_OF_SIGHT))
        for visual, colours in self._orders.lamps.items():
            paint(self._node, visual, *colours)

    def _carry(self, ecm: Any, share: float) -> None:
        for name, (start, end) in self._orders.moves.items():
            place = Place(start.position + share * (end.position - start.position), end.offset)
            pose = standing(self._setup.profile, self._setup.carried[name], place)
            self._models[name].set_world_pose_cmd(ecm, Pose3d(*pose))

    def close(self) -> None:
        if self._video:
            self._video.close()
