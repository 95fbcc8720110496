"""A vehicle that is the user's own SDF model."""

import copy
import functools
import os
import xml.etree.ElementTree as ET
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.core.gazebo_model import GazeboModel
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.files.text import read_xml
from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.models import add_contact_sensor
from ecoplatoon.plants.gazebo.process import WorkerProcess
from ecoplatoon.plants.gazebo.worker.placing import Pose
from ecoplatoon.plants.gazebo.worker.protocol import Measurements, Survey
from ecoplatoon.scenario.schema import Scenario

LARGEST_FILE = 20_000_000
MOST_MASS_RATIO, MOST_LENGTH_ERROR = (
    2.0,
    0.05,
)  # Beyond these, it is not the vehicle that is stated.


class OwnModel(NamedTuple):
    """As the world takes it: with contact sensors, and without plugins or a pose."""

    text: str
    version: str

    def add_to(self, world: ET.Element, folder: Path, name: str, pose: Pose) -> None:
        """In a file of its own, since its version of SDF decides what it means."""
        path = sdf.write(ET.fromstring(self.text), folder / f"{name}.sdf", self.version)
        sdf.fill(ET.SubElement(world, "include"), uri=path, name=name, pose=pose)


def load_own_model(scenario: Scenario, number: int) -> tuple[OwnModel, Measurements]:
    """Gazebo measures it. Of its wheels, only the driven ones are listed."""
    vehicle = scenario.vehicle(number)
    assert vehicle.gazebo
    try:
        model = read_model(vehicle.gazebo)
        measured = _with_driven_wheels(_survey(model), vehicle.gazebo)
        if not (
            1 / MOST_MASS_RATIO <= measured.mass / vehicle.mass <= MOST_MASS_RATIO
            and abs(measured.length / vehicle.length - 1) <= MOST_LENGTH_ERROR
        ):
            raise InputError(
                f"the model has a mass of {measured.mass:.4g} kg and a length of "
                f"{measured.length:.3g} m, and the vehicle states {vehicle.mass:g} kg and "
                f"{vehicle.length:g} m. State the model's figures, with forces to suit."
            )
    except InputError as error:
        raise InputError(f"vehicles.{number - 1}.gazebo: {error}") from None
    return model, measured


def read_model(settings: GazeboModel) -> OwnModel:
    path = Path(settings.file).absolute()
    try:
        root = ET.fromstring(read_xml(path, LARGEST_FILE))
    except ET.ParseError as error:
        raise InputError(f"{path} is not XML: {error}.") from None
    flatten = f"Write it out in full with `gz sdf -p {path.name}`, and give that file."
    if root.tag != "sdf" or not root.get("version"):
        raise InputError(f"{path} is not SDF with a version. {flatten}")
    model = copy.deepcopy(_chosen(root, settings, path))
    if model.find(".//include") is not None:
        raise InputError(f"{path} includes other models. {flatten}")
    if (model.findtext("static") or "").strip().lower() in ("1", "true"):
        raise InputError(f"the model in {path} is static, so nothing can move it.")
    for parent in list(model.iter()):
        # A plugin would fight over the joints, and is code that a scenario must not run unasked.
        for unwanted in parent.findall("plugin") + (model.findall("pose") * (parent is model)):
            parent.remove(unwanted)
        if parent.text and (parent.tag == "uri" or parent.tag.endswith("_map")):
            parent.text = _located(parent.text.strip(), path)
    for link in model.iter("link"):
        add_contact_sensor(link)
    return OwnModel(ET.tostring(model, encoding="unicode"), root.attrib["version"])


def _chosen(root: ET.Element, settings: GazeboModel, path: Path) -> ET.Element:
    models = root.findall("model") + root.findall("world/model")
    wanted = [model for model in models if settings.model in (None, model.get("name"))]
    if not models:
        raise InputError(f"{path} holds no model.")
    if len(wanted) != 1:
        names = ", ".join(str(model.get("name")) for model in models)
        raise InputError(f"set `model` to one of those in {path}: {names}.")
    return wanted[0]


def _located(uri: str, path: Path) -> str:
    """What is beside the model's file must still be found once the model is written elsewhere."""
    if uri.lower().startswith(("http://", "https://")):
        raise InputError(f"{path} would download {uri}. Save that beside it, and name the copy.")
    if uri.startswith("model://"):
        beside = path.parent.parent / uri.removeprefix("model://")
    else:
        beside = path.parent / uri.removeprefix("file://")
    return str(beside) if os.access(beside, os.F_OK) else uri


@functools.lru_cache(maxsize=16)
def _survey(model: OwnModel) -> Measurements:
    with closing(WorkerProcess()) as worker:
        world = sdf.empty_world(0.001, 0)
        model.add_to(world, worker.folder, "model", (0.0,) * 6)
        try:
            path = sdf.write(world, worker.folder / "survey.sdf")
            measured: Measurements = worker.ask(Survey(str(path)))
        except RunError as error:
            raise InputError(f"Gazebo cannot use the model. {error}") from None
    return measured


def _with_driven_wheels(measured: Measurements, settings: GazeboModel) -> Measurements:
    wheels = {wheel.joint: wheel for wheel in measured.wheels if wheel.radius > 0}
    for joint in settings.joints:
        if joint not in measured.joints:
            listed = ", ".join(measured.joints) or "none"
            raise InputError(f"the model has no joint {joint!r}. Its joints are: {listed}.")
        if joint not in wheels:
            raise InputError(
                f"the joint {joint!r} does not turn a wheel about the y axis, as on a model that "
                f"faces along x. Those that do are: {', '.join(wheels) or 'none'}."
            )
    return measured._replace(wheels=tuple(wheels[name] for name in dict.fromkeys(settings.joints)))
