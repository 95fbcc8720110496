"""Puts what is only seen into a world: sky, land, signals, and the vehicles' bodywork."""

import math
import xml.etree.ElementTree as ET
from pathlib import Path

from ecoplatoon.core.route_map import Light
from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.lamps import BRAKE_LIGHTS, colours, lens_names, signal_name
from ecoplatoon.plants.gazebo.layout import WHEELS
from ecoplatoon.plants.gazebo.looks import signals, vehicles
from ecoplatoon.plants.gazebo.looks.landscape import Landscape
from ecoplatoon.plants.gazebo.looks.materials import PAINTS, write_materials
from ecoplatoon.plants.gazebo.looks.mesh import Mesh
from ecoplatoon.plants.gazebo.models import Build
from ecoplatoon.plants.gazebo.worker.profile import Profile
from ecoplatoon.scenario.schema import Scenario

MESHES = "meshes"
AMBIENT = (0.55, 0.58, 0.65)


class Scenery:
    """It writes its meshes beside the world's file, which is to be in `folder`."""

    def __init__(self, world: ET.Element, folder: Path) -> None:
        self._world, self._folder = world, folder / MESHES
        self._folder.mkdir(exist_ok=True)
        write_materials(self._folder)
        self._written: set[str] = set()

    def add_surroundings(self, scenario: Scenario, profile: Profile) -> None:
        world = self._world
        sdf.fill(world, scene__ambient=(*AMBIENT, 1), scene__grid="false", scene__sky__time=11)
        sun = sdf.add(world, "light", "sun", cast_shadows="true", direction=(0.5, 0.45, -0.75))
        sdf.fill(
            sun,
            diffuse=(1, 0.96, 0.88, 1),
            specular=(0.4, 0.4, 0.4, 1),
            intensity=1.2,
            visualize="false",
        )
        sun.set("type", "directional")
        land = sdf.add_static(world, "landscape")
        for index, (ground, things) in enumerate(Landscape(scenario, profile).stretches()):
            self._show(land, f"ground_{index}", ground, cast_shadows="false")
            self._show(land, f"things_{index}", things)

        def beside_road(name: str, position: float) -> ET.Element:
            x = profile.x_at(position)
            return sdf.add_static(world, name, (x, 0, profile.height(x), 0, 0, 0))

        post = signals.signal_post()
        for index, signal in enumerate(scenario.signals):
            self._show(link := beside_road(signal_name(index), signal.position), "post", post)
            for light in Light:
                for name, centre in zip(lens_names(light), signals.lenses(light), strict=True):
                    lens = _add_lamp(link, name, light, (*centre, 0, math.pi / 2, 0))
                    sdf.fill(
                        lens,
                        geometry__cylinder__radius=signals.LENS,
                        geometry__cylinder__length=0.04,
                    )
        for index, position in enumerate(scenario.road.stop_signs):
            self._show(beside_road(f"stop_sign_{index}", position), "sign", signals.stop_sign())

    def dress(self, model: ET.Element, build: Build, number: int | None) -> None:
        """Each of the platoon's vehicles has a colour by its number. Other traffic is grey."""
        paint = "paint_traffic" if number is None else f"paint_{(number - 1) % PAINTS}"
        look = (vehicles.lorry if build.shape == "lorry" else vehicles.car)(build, paint)
        links = {link.get("name"): link for link in model.iter("link")}
        name, below = model.get("name"), (0, 0, -build.wheel_radius, 0, 0, 0)
        if links.keys() & WHEELS:
            wheel = vehicles.wheel(build.wheel_radius)
            for place in WHEELS:
                self._show(links[place], "wheel", wheel, f"{name}_")
        else:
            for x in (build.axle, -build.axle):
                vehicles.add_wheels(look.body, build, x)
        self._show(links["body"], "bodywork", look.body, f"{name}_", pose=below)
        for lamp, (one, other) in zip(BRAKE_LIGHTS, look.brake_lights, strict=True):
            pose = *((one + other) / 2 + below[:3]), 0, 0, 0
            box = _add_lamp(links["body"], lamp, Light.RED, pose)
            sdf.fill(box, geometry__box__size=tuple(abs(other - one)))

    def _show(
        self, link: ET.Element, name: str, mesh: Mesh, prefix: str = "", **parts: object
    ) -> None:
        """Visuals with the same name and prefix share a file."""
        if (file := f"{prefix}{name}.obj") not in self._written:
            mesh.write(self._folder / file)
            self._written.add(file)
        sdf.add(link, "visual", name, geometry__mesh__uri=f"{MESHES}/{file}", **parts)


def _add_lamp(link: ET.Element, name: str, light: Light, pose: tuple[float, ...]) -> ET.Element:
    """Unlit, and as yet without a shape. That must be a plain one: a mesh keeps its colour."""
    colour = (*colours(light, is_lit=False)[0], 1)
    return sdf.add(
        link, "visual", name, pose=pose, material__ambient=colour, material__diffuse=colour
    )
