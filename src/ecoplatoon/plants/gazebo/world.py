"""A scenario as the world that a worker steps."""

import math
import xml.etree.ElementTree as ET
from itertools import pairwise
from pathlib import Path

from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.layout import model_name, road_profile, side_lanes, traffic_name
from ecoplatoon.plants.gazebo.models import (
    FULL_GRIP,
    Build,
    add_carried,
    add_contact_sensor,
    add_driven,
)
from ecoplatoon.plants.gazebo.own_model import load_own_model
from ecoplatoon.plants.gazebo.process import required_installation
from ecoplatoon.plants.gazebo.scenery import Scenery
from ecoplatoon.plants.gazebo.viewing import add_cameras, encoder_for, focus_on
from ecoplatoon.plants.gazebo.worker.placing import OUT_OF_SIGHT, launching, standing
from ecoplatoon.plants.gazebo.worker.protocol import (
    FOCUS,
    Driven,
    Measurements,
    Place,
    Setup,
    plate_names,
)
from ecoplatoon.plants.interface import Viewing
from ecoplatoon.scenario.plant_abilities import mirrored_vehicles
from ecoplatoon.scenario.schema import Scenario

LONGEST_STEP = 0.01  # s, of the physics.
PLATE_DEPTH = 0.5  # m


def fit_to_gazebo(scenario: Scenario) -> Scenario:
    """Refuses a scenario for which Gazebo or a model is missing."""
    required_installation()
    paths = {}
    for number in set(scenario.numbers) - set(mirrored_vehicles(scenario)):
        if own := scenario.vehicle(number).gazebo:
            load_own_model(scenario, number)
            # With the whole path, the copy of the scenario in a run's folder still finds it.
            paths[f"vehicles.{number - 1}.gazebo.file"] = str(Path(own.file).absolute())
    return scenario.changed(paths) if paths else scenario


def write_world(scenario: Scenario, folder: Path, viewing: Viewing) -> Setup:
    """Nothing is drawn unless someone watches."""
    return _Builder(scenario, folder, viewing).build()


class _Builder:
    def __init__(self, scenario: Scenario, folder: Path, viewing: Viewing) -> None:
        self._scenario, self._folder, self._viewing = scenario, folder, viewing
        self._profile = road_profile(scenario)
        self._steps = math.ceil(scenario.control.period / LONGEST_STEP - 1e-6)
        self._step_size = scenario.control.period / self._steps
        pace = 1 if viewing.window and viewing.may_pace else 0
        self._world = sdf.empty_world(self._step_size, pace)
        self._scenery = Scenery(self._world, folder) if viewing.window or viewing.video else None
        self._driven: dict[str, Driven] = {}
        self._carried: dict[str, Measurements] = {}

    def build(self) -> Setup:
        scenario, viewing = self._scenario, self._viewing
        sdf.add_system(self._world, "contact")
        platoon = [self._add_member(number) for number in scenario.numbers]
        for number, other in enumerate(scenario.traffic, start=1):
            self._add_carried(traffic_name(number), Build.of_traffic(other.length), None)
        if self._scenery:
            self._scenery.add_surroundings(scenario, self._profile)
            self._carried[FOCUS], offset = focus_on(platoon)
            start = Place(min(v.position for v in scenario.vehicles if v.joins is None), 0.0)
            pose = standing(self._profile, self._carried[FOCUS], start)
            add_cameras(self._world, viewing, pose, offset)
        return Setup(
            world=str(sdf.write(self._world, self._folder / "world.sdf")),
            profile=self._profile,
            step_size=self._step_size,
            steps=self._steps,
            driven=self._driven,
            carried=self._carried,
            window=viewing.window,
            encoder=encoder_for(viewing.video) if viewing.video else None,
        )

    def _add_member(self, number: int) -> Measurements:
        scenario, name = self._scenario, model_name(number)
        vehicle = scenario.vehicle(number)
        build, mass = Build.of(vehicle), vehicle.mass * (1 + scenario.plant.mass_error)
        if number in mirrored_vehicles(scenario):
            return self._add_carried(name, build, number)
        own, measured = (
            load_own_model(scenario, number) if vehicle.gazebo else (None, build.measurements(mass))
        )
        offset = 0.0 if vehicle.joins is None else side_lanes(scenario)[number]
        self._driven[name] = Driven(measured, Place(vehicle.position, offset), vehicle.speed)
        pose = launching(self._profile, self._driven[name], self._step_size)
        if own:
            own.add_to(self._world, self._folder, name, pose)
        else:
            model = add_driven(self._world, name, build, mass, pose)
            add_contact_sensor(model.findall("link")[0])
            self._dress(model, build, number)
        self._add_plates(name, measured)
        return measured

    def _add_carried(self, name: str, build: Build, number: int | None) -> Measurements:
        self._dress(add_carried(self._world, name, build, OUT_OF_SIGHT), build, number)
        self._carried[name] = build.measurements()
        return self._carried[name]

    def _dress(self, model: ET.Element, build: Build, number: int | None) -> None:
        if self._scenery:
            self._scenery.dress(model, build, number)

    def _add_plates(self, name: str, vehicle: Measurements) -> None:
        """The road under it. Each plate's origin is at an axle, and they meet where no wheel is."""
        behind, ahead = max(
            pairwise(sorted({*vehicle.supports, *vehicle.axles})), key=lambda xs: xs[1] - xs[0]
        )
        edges = pairwise((vehicle.rear, (behind + ahead) / 2, vehicle.front))
        friction = self._scenario.plant.friction or FULL_GRIP
        for plate, axle, (start, end) in zip(plate_names(name), vehicle.axles, edges, strict=True):
            sdf.add_collision(
                sdf.add_static(self._world, plate, OUT_OF_SIGHT),
                "surface",
                friction,
                pose=((start + end) / 2 - axle, 0, -PLATE_DEPTH / 2, 0, 0, 0),
                geometry__box__size=(end - start, vehicle.width + 0.5, PLATE_DEPTH),
            )
