"""What is only seen: the lamps, Gazebo's window and the video."""

import contextlib
import ctypes
import signal
import subprocess
import threading

from ecoplatoon.plants.gazebo.worker.protocol import CAMERA_TOPIC, WORLD, Colour
from ecoplatoon.plants.gazebo.worker.transport import (
    DOUBLE,
    Node,
    integer,
    nested,
    real,
    submessages,
)

PR_SET_PDEATHSIG = 1
BRIGHTEST = 0.999  # Gazebo reads anything above 1 as a part of 255.
PIXELS, TRACK_MODE = 5, 2  # Fields of Gazebo's Image and CameraTrack.
# The mode that follows the window's target, and the gains with which it keeps up.
FOLLOW = bytes([TRACK_MODE << 3, 2]) + real(7, 0.999, DOUBLE) + real(8, 0.999, DOUBLE)
UNPAUSE = [
    *("gz", "service", "-s", f"/world/{WORLD}/control", "--timeout", "5000"),
    *("--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean", "--req", "pause: false"),
]


def paint(node: Node, visual: str, colour: Colour, glow: Colour) -> None:
    def field(number: int, parts: Colour) -> bytes:
        channels = (min(part, BRIGHTEST) for part in (*parts, 1.0))
        return nested(number, b"".join(map(real, (2, 3, 4, 5), channels)))

    entity = nested(2, nested(3, visual.encode()))
    message = entity + field(3, colour) + field(4, colour) + field(6, glow)
    node.publish(f"/world/{WORLD}/material_color", "gz.msgs.MaterialColor", message)


def open_window(node: Node) -> "subprocess.Popen[bytes]":
    """The world waits, paused, until the window draws it. The window ends with this process."""
    drawing, following, prctl = threading.Event(), threading.Event(), ctypes.CDLL(None).prctl

    def on_camera(_: bytes) -> None:
        drawing.set()
        if not following.is_set():  # From then on, the user may look where they like.
            node.publish("/gui/track", "gz.msgs.CameraTrack", FOLLOW)

    def on_tracking(message: bytes) -> None:
        if integer(message, TRACK_MODE):
            following.set()

    def unpause() -> None:
        drawing.wait()
        while b"true" not in subprocess.run(UNPAUSE, capture_output=True, check=False).stdout:
            pass

    window = subprocess.Popen(
        ["gz", "sim", "-g"], preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    )
    node.subscribe("/gui/camera/pose", on_camera)
    node.subscribe("/gui/currently_tracked", on_tracking)
    threading.Thread(target=unpause, daemon=True).start()
    return window


class Video:
    """Hands each of the camera's frames to an encoder."""

    def __init__(self, node: Node, command: list[str]) -> None:
        self.encoder = subprocess.Popen(command, stdin=subprocess.PIPE)
        self._lock = threading.Lock()
        node.subscribe(CAMERA_TOPIC, self._on_image)

    def _on_image(self, message: bytes) -> None:
        with self._lock, contextlib.suppress(BrokenPipeError, ValueError):  # It has ended.
            assert self.encoder.stdin
            self.encoder.stdin.write(submessages(message)[PIXELS][0])

    def close(self) -> None:
        with self._lock:
            self.encoder.communicate()
