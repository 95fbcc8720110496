"""The plant's end of the line to a worker."""

import re
import shutil
import socket
import subprocess
import tempfile
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import ecoplatoon
from ecoplatoon.errors import InputError, RunError
from ecoplatoon.plants.gazebo.installation import HOW_TO_INSTALL, Installation, find_installation
from ecoplatoon.plants.gazebo.worker.protocol import Failure, Paused

# Our packages come last, so that Gazebo's Python keeps to its own.
START = (
    "import sys; sys.path.append(sys.argv[1]);"
    "from ecoplatoon.plants.gazebo.worker.main import Worker;"
    "Worker(int(sys.argv[2]), sys.argv[3]).serve()"
)
WAIT = 0.2  # s between calls of `while_waiting`.
LONGEST_SILENCE = 300.0  # s. Loading a long road with no graphics card takes a good part of that.
DRIVERS = (
    "Drawing needs drivers. Run: sudo apt-get install libegl-mesa0 libglx-mesa0 libgl1-mesa-dri"
)
LAST_WORDS = 4  # Lines of the log that go into a failure's message.


def required_installation() -> Installation:
    if installation := find_installation():
        return installation
    raise InputError(
        f"The gazebo plant needs Gazebo Harmonic with its Python bindings. {HOW_TO_INSTALL}"
    )


class WorkerProcess:
    """A Gazebo server, and a scratch folder for its files. Both end with this process."""

    def __init__(self, while_waiting: Callable[[], None] | None = None) -> None:
        installation = required_installation()
        self._while_waiting = while_waiting or (lambda: None)
        self.folder = Path(tempfile.mkdtemp(prefix="ecoplatoon-gazebo-"))
        ours, theirs = socket.socketpair()
        arguments = [Path(ecoplatoon.__file__).parents[1], str(theirs.fileno()), self.folder]
        with theirs, (self.folder / "log").open("w") as log:
            self._process = subprocess.Popen(
                [installation.python, "-IB", "-c", START, *map(str, arguments)],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                pass_fds=[theirs.fileno()],
                env=installation.environment(),
                start_new_session=True,  # Ctrl-C is for the plant, which then ends it.
            )
        self._line = Connection(ours.detach())

    def ask(self, request: object) -> Any:
        """Waits for as long as the world is paused."""
        try:
            self._line.send(request)
            while isinstance(answer := self._receive(), Paused):
                self._while_waiting()
        except (EOFError, ConnectionError):
            raise RunError(f"Gazebo has ended. {self._last_words()}") from None
        if isinstance(answer, Failure):
            raise RunError(answer.message)
        return answer

    def _receive(self) -> object:
        for _ in range(round(LONGEST_SILENCE / WAIT)):
            if self._line.poll(WAIT):
                return self._line.recv()
            self._while_waiting()
        self._process.kill()
        raise RunError(f"Gazebo has not answered for {LONGEST_SILENCE:g} s. {self._last_words()}")

    def _last_words(self) -> str:
        log = re.sub(r"\x1b\[[0-9;]*m", "", (self.folder / "log").read_text(errors="replace"))
        before_crash = log.partition("Stack trace")[0]
        lines = [line.strip() for line in before_crash.splitlines() if line.strip()]
        said = "It said: " + " ".join(lines[-LAST_WORDS:]) if lines else "It said nothing."
        return f"{said} {DRIVERS}" if "OpenGL" in log else said

    def close(self) -> None:
        """Returns once any video is complete."""
        self._line.close()
        try:
            self._process.wait(LONGEST_SILENCE)
        finally:
            self._process.kill()
            shutil.rmtree(self.folder, ignore_errors=True)
