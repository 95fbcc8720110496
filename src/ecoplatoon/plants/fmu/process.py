"""Runs an FMU in a process of its own.

Many FMUs keep their state in global variables, so that two cannot share a process. And one that
crashes, or calls `exit`, then takes no run's files with it.
"""

import os
import signal
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

from ecoplatoon.errors import RunError
from ecoplatoon.plants.fmu.instance import Instance, Outputs, Setup

TIME_TO_FINISH = 5.0  # s


class FmuProcess:
    """The first `exchange` starts the FMU, and each later one advances it by a control period."""

    def __init__(self, path: Path, setup: Setup) -> None:
        with ExitStack() as resources:
            folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="ecoplatoon-fmu-"))
            _unpack(path, folder)
            self._connection, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-m", __name__, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,  # Ctrl-C is for the run, which then closes this.
                )
            resources.callback(self._end)
            self._connection.send((folder, setup))
            self._resources = resources.pop_all()

    def exchange(self, inputs: Sequence[float]) -> Outputs:
        try:
            self._connection.send(inputs)
            answer: Outputs | RunError = self._connection.recv()
        except (EOFError, OSError):
            code = self._process.wait()
            cause = signal.strsignal(-code) if code < 0 else f"exit code {code}"
            raise RunError(f"its process ended ({cause})") from None
        if isinstance(answer, RunError):
            raise answer
        return answer

    def close(self) -> None:
        self._resources.close()

    def _end(self) -> None:
        self._connection.close()
        try:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(TIME_TO_FINISH)
        finally:
            self._process.kill()
            self._process.wait()


def _unpack(path: Path, folder: str) -> None:
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.infolist():
                unpacked = archive.extract(member, folder)
                if member.external_attr >> 16 & 0o100:  # Some bring a program along, and start it.
                    Path(unpacked).chmod(0o700)
    except Exception as error:  # Each kind of compression has errors of its own.
        raise RunError(f"it cannot be unpacked: {error}") from None


def _serve(connection: Connection) -> None:
    instance = Instance(*connection.recv())
    try:
        connection.send(instance.start(connection.recv()))
        with suppress(EOFError, ConnectionError):
            while True:
                connection.send(instance.advance(connection.recv()))
    except RunError as error:
        connection.send(error)
    else:
        instance.finish()


if __name__ == "__main__":
    with suppress(
        Exception
    ):  # The run is over by now, and has been told all that it wants to know.
        _serve(Connection(int(sys.argv[1])))
    sys.stdout.flush()
    os._exit(0)  # An FMU that embeds Python may crash while the interpreter shuts down.
