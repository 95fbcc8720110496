"""Watching a run: Gazebo's window, and the camera of a video."""

import contextlib
import math
import os
import shutil
import xml.etree.ElementTree as ET
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ecoplatoon.errors import InputError
from ecoplatoon.plants.gazebo import sdf
from ecoplatoon.plants.gazebo.process import required_installation
from ecoplatoon.plants.gazebo.scenery import AMBIENT
from ecoplatoon.plants.gazebo.worker.placing import Pose
from ecoplatoon.plants.gazebo.worker.protocol import CAMERA_TOPIC, FOCUS, Measurements
from ecoplatoon.plants.interface import Viewing

FIELD_OF_VIEW = 55  # Degrees, from side to side.
FAR = 1_500  # m
LEAST_VIDEO = 1_000  # Bytes. One frame is more.
VIDEO_SUFFIXES = (".mp4", ".mkv", ".mov")


class Picture(NamedTuple):
    width: int
    height: int
    frame_rate: int
    samples: int
    """Of each pixel, to smooth the edges."""


FINE, QUICK = Picture(1280, 720, 25, 4), Picture(960, 540, 10, 0)


def picture() -> Picture:
    """With no graphics card, a fine video would take ten times as long to draw."""
    devices = Path("/dev")
    return FINE if any(devices.glob("dri/renderD*")) or any(devices.glob("nvidia0")) else QUICK


def check_viewing(viewing: Viewing) -> None:
    installation = required_installation()
    if viewing.window and not os.environ.get("DISPLAY"):
        raise InputError("--gui needs a display, and DISPLAY is not set. --video needs none.")
    if video := viewing.video:
        if video.suffix.lower() not in VIDEO_SUFFIXES:
            raise InputError(f"--video needs a file name that ends in {', '.join(VIDEO_SUFFIXES)}.")
        if video.exists():
            raise InputError(f"{video} exists already. Remove it, or give --video another name.")
        if not shutil.which("ffmpeg", path=installation.environment()["PATH"]):
            raise InputError("--video needs ffmpeg. Run: sudo apt-get install ffmpeg")


def encoder_for(video: Path) -> list[str]:
    try:
        video.parent.mkdir(parents=True, exist_ok=True)
        video.touch()
    except OSError as error:
        raise InputError(f"Cannot write {video}: {error.strerror}.") from None
    width, height, rate, _ = picture()
    frames = f"-f rawvideo -pixel_format rgb24 -video_size {width}x{height} -framerate {rate}"
    h264 = "-c:v libx264 -preset veryfast -pix_fmt yuv420p"
    return [*f"ffmpeg -y -loglevel error {frames} -i - {h264}".split(), f"file:{video.absolute()}"]


def remove_if_empty(video: Path) -> None:
    """Or a second attempt would be refused for its name."""
    with contextlib.suppress(OSError):
        if video.stat().st_size < LEAST_VIDEO:
            video.unlink()


def focus_on(platoon: Sequence[Measurements]) -> tuple[Measurements, tuple[float, float, float]]:
    """What the cameras look at, and where they are from there.

    It is carried like a vehicle with its front at the last one's, and its origin is above the road
    further on. It is long, so that it pitches gently.
    """
    last, height = platoon[-1], max(vehicle.height for vehicle in platoon)
    ahead = 2 * height + last.length
    focus = last._replace(front=-ahead, floor=-height, supports=(-3 * ahead, ahead))
    return focus, (-(ahead + last.length + 5 * height + 3), 2 * height + 1.5, height + 1.2)


def add_cameras(
    world: ET.Element, viewing: Viewing, pose: Pose, offset: tuple[float, float, float]
) -> None:
    """`pose` is that of the focus at the start."""
    link = sdf.add_static(world, FOCUS, pose)
    sdf.add_system(world, "user-commands")  # It changes the lamps' colours.
    x, y, z = offset
    turn = 0.0, math.atan2(z, math.hypot(x, y)), math.atan2(-y, -x)
    if viewing.video:
        width, height, rate, samples = picture()
        sdf.add_system(world, "sensors", render_engine="ogre2")
        sensor = sdf.add(link, "sensor", "chase", pose=(*offset, *turn), topic=CAMERA_TOPIC)
        sdf.fill(sensor, update_rate=rate).set("type", "camera")
        camera = sdf.add(sensor, "camera", "chase", horizontal_fov=math.radians(FIELD_OF_VIEW))
        sdf.fill(camera, image__width=width, image__height=height, image__anti_aliasing=samples)
        sdf.fill(camera, clip__near=0.5, clip__far=FAR)
    if viewing.window:
        sdf.add_system(world, "scene-broadcaster")
        _lay_out_window(world, (pose[0] + x, y, pose[2] + z, *turn), offset)


def _lay_out_window(world: ET.Element, start: Pose, offset: tuple[float, float, float]) -> None:
    """The view with its pause button and clock, and no tool that would change the world."""
    gui = ET.SubElement(world, "gui")

    def add_plugin(name: str, corner: str = "", size: tuple[int, int] = (5, 5)) -> ET.Element:
        plugin = ET.SubElement(gui, "plugin", filename=name, name=name)
        frame = ET.SubElement(plugin, "gz-gui")
        properties = [("bool", "showTitleBar", "false"), ("string", "state", "docked")]
        if name != "MinimalScene":
            properties[1:] = [("string", "state", "floating"), ("bool", "resizable", "false")]
            properties += zip(
                ["double"] * 3, ("width", "height", "z"), map(str, (*size, 1)), strict=True
            )
        for kind, key, value in properties:
            ET.SubElement(frame, "property", type=kind, key=key).text = value
        if corner:
            anchors = ET.SubElement(frame, "anchors", target="MinimalScene")
            for edge in (corner, "bottom"):
                ET.SubElement(anchors, "line", own=edge, target=edge)
        return plugin

    view = sdf.fill(add_plugin("MinimalScene"), engine="ogre2", scene="scene", sky="")
    sdf.fill(view, ambient_light=AMBIENT, camera_pose=start, horizontal_fov=FIELD_OF_VIEW + 10)
    sdf.fill(view, camera_clip__near=0.5, camera_clip__far=FAR, **{"gz-gui__title": "MinimalScene"})
    add_plugin("GzSceneManager")
    add_plugin("InteractiveViewControl")
    sdf.fill(add_plugin("CameraTracking"), follow_target=FOCUS, follow_offset=offset)
    buttons = add_plugin("WorldControl", "left", (180, 72))
    sdf.fill(buttons, play_pause="true", step="true", start_paused="true")
    clock = add_plugin("WorldStats", "right", (290, 110))
    sdf.fill(clock, sim_time="true", real_time_factor="true")
