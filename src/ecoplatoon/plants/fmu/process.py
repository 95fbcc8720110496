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
LONGEST_QUOTE = 600  # Bytes.


class FmuProcess:
    """The first `exchange` starts the FMU, and each later one advances it by a control period."""

    def __init__(self, path: Path, setup: Setup) -> None:
        with ExitStack() as resources:
            folder = resources.enter_context(tempfile.TemporaryDirectory(prefix="ecoplatoon-fmu-"))
            _unpack(path, folder)
            # Some print their errors, in place of logging them.
            self._printed = resources.enter_context(tempfile.TemporaryFile("a+b", buffering=0))
            self._read_up_to = 0
            self._connection, theirs = Pipe()
            with theirs:
                self._process = subprocess.Popen(
                    [sys.executable, "-u", "-m", __name__, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    stdout=self._printed,
                    stderr=self._printed,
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
            answer = RunError(f"its process ended ({cause})")
        printed = self._take_printed()
        if isinstance(answer, RunError):
            raise RunError("; ".join([*(text.rstrip(".") for text in printed), str(answer)]))
        return answer._replace(messages=[*answer.messages, *printed])

    def _take_printed(self) -> list[str]:
        """The end of what it has printed since the last call, as one line."""
        file = self._printed.fileno()
        end = os.fstat(file).st_size
        start, self._read_up_to = max(self._read_up_to, end - LONGEST_QUOTE), end
        words = os.pread(file, end - start, start).decode(errors="replace").split()
        return [" ".join(word for word in words if word != "|")] if words else []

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
    """Until the run closes the connection, or the FMU fails."""
    try:
        instance = Instance(*connection.recv())
        connection.send(instance.start(connection.recv()))
        with suppress(EOFError):
            while True:
                connection.send(instance.advance(connection.recv()))
        instance.finish()
    except RunError as error:
        connection.send(error)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
    os._exit(0)  # An FMU that embeds Python may crash while the interpreter shuts down.
