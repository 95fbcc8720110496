"""The video and the window, as Gazebo really draws them."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from gazebo_tools import gz_beside, has_ended, until, worker_of
from support import ECOPLATOON, cli, corridor, light, require, require_gazebo, save

GAZEBO = require_gazebo()

from ecoplatoon.plants.gazebo.viewing import picture

QUIETLY = ["--plant", "gazebo", "--no-baseline", "--no-report"]


def frames_of(video):
    command = ["ffmpeg", "-i", video, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    raw = subprocess.run(command, env=GAZEBO.environment(), capture_output=True, check=True).stdout
    width, height, *_ = picture()
    return np.frombuffer(raw, np.uint8).reshape(-1, height, width, 3).astype(int)


def glowing(pixels):
    """How many are of a lit red lamp, and of a lit green one."""
    red, green, blue = np.moveaxis(pixels, -1, 0)
    is_red = (red > 200) & (green < 90) & (blue < 90)
    return is_red.sum(), ((green > 200) & (red < 90) & (blue < 200)).sum()


def test_the_video_shows_the_true_light_and_the_brake_lights_and_changes_nothing():
    # It brakes for a red light, which turns green unannounced.
    signal = light(56, red=30, overrides=[{"start": 0.8, "end": 30, "state": "green"}])
    scenario = save(corridor(signal, vehicles=1, speed=6, length=70, duration=2.5))
    cli("simulate", scenario, *QUIETLY, "--out", "seen", "--video", "a folder/chase.mp4")
    cli("simulate", scenario, *QUIETLY, "--out", "unseen")
    assert Path("seen/trajectory.csv").read_bytes() == Path("unseen/trajectory.csv").read_bytes()
    frames, rate = frames_of("a folder/chase.mp4"), picture().frame_rate
    assert len(frames) == pytest.approx(2.6 * rate, abs=2)
    (signal_then, car_then), (signal_now, car_now) = (
        map(glowing, np.array_split(frames[index], 2)) for index in (rate // 2, -1)
    )
    assert signal_then[0] > 20 > 0 == signal_then[1]
    assert signal_now[1] > 20 > 0 == signal_now[0]
    assert car_then[0] > 200 > 0 == car_now[0]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--gui"], "--gui needs Gazebo"),
        (["--plant", "gazebo", "--gui"], "DISPLAY is not set"),
        (["--plant", "gazebo", "--video", "chase.txt"], "ends in .mp4"),
        (["--plant", "gazebo", "--video", "mine.mp4"], "exists already"),
    ],
)
def test_what_cannot_be_shown_is_refused_before_anything_is_written(flags, said, monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    Path("mine.mp4").write_text("mine")
    assert said in cli("simulate", "hills", *flags, code=2).stderr
    assert (os.listdir(), Path("mine.mp4").read_text()) == (["mine.mp4"], "mine")  # noqa: PTH208


def test_without_drivers_it_names_them_and_leaves_no_empty_video(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("__EGL_VENDOR_LIBRARY_DIRS", "none")
    scenario = save(corridor(vehicles=1, length=70))
    said = cli("simulate", scenario, *QUIETLY, "--video", "chase.mp4", code=1).stderr
    assert ("libegl-mesa0" in said, Path("chase.mp4").exists()) == (True, False)


@pytest.fixture
def display(monkeypatch):
    require("Xvfb")
    command = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "640x480x24"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
        yield
        server.terminate()


def test_the_window_follows_the_platoon_and_closing_it_ends_the_run(display, monkeypatch):
    monkeypatch.setenv("HOME", str(Path.cwd()))
    scenario = save(corridor(vehicles=1, length=1_000, duration=1_000))
    command = [*ECOPLATOON, "simulate", scenario, *QUIETLY, "--gui"]
    with subprocess.Popen(command, stdout=-1, stderr=-2, text=True) as process:
        try:
            worker = worker_of(process.pid)

            def camera_x():
                pose = gz_beside(worker, "topic", "-e", "-n", "1", "-t", "/gui/camera/pose")
                return float(pose.partition("x:")[2].split()[0])

            until(lambda: camera_x() > 45)  # Where the vehicle began. The camera is behind it.
            (window,) = (child for child in worker.children() if "-g" in " ".join(child.cmdline()))
            window.kill()
            said = process.communicate()[0]
        finally:
            process.kill()
    assert (process.returncode, "window was closed" in said, has_ended(worker)) == (1, True, True)
