"""The worker's life as a process."""

import contextlib
import os
import select
import shutil
import threading
import traceback
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NoReturn

from ecoplatoon.plants.gazebo.worker.isolation import display_is_a_file, leave_the_network
from ecoplatoon.plants.gazebo.worker.protocol import Failure, Survey


class Worker:
    """Serves one request. It ends when the plant's end of the line closes, for any reason."""

    def __init__(self, line: int, folder: str) -> None:
        self._plant, self._folder = Connection(line), folder
        self._closing: Callable[[], None] = lambda: None
        self._ending = threading.Lock()

    def serve(self) -> NoReturn:
        request = self._plant.recv()
        is_survey = isinstance(request, Survey)
        if is_survey or not request.window or display_is_a_file():
            leave_the_network()
        threading.Thread(target=self._end_with_plant, daemon=True).start()

        # Only now, since Gazebo's libraries start threads.
        from ecoplatoon.plants.gazebo.worker.bindings import sim
        from ecoplatoon.plants.gazebo.worker.lockstep import Lockstep
        from ecoplatoon.plants.gazebo.worker.survey import measure

        def survey(_: Any, ecm: Any) -> None:
            self._plant.send(measure(ecm))
            self._plant.recv()

        def before_step(info: Any, ecm: Any) -> None:
            try:
                system(info, ecm)
            except (EOFError, ConnectionError):
                self._end_with_plant()
            except Exception:
                traceback.print_exc()
                self._end()

        system: Callable[[Any, Any], None] = survey
        if not is_survey:
            lockstep = Lockstep(request, self._plant, self._end)
            system, self._closing = lockstep.before_step, lockstep.close
        fixture = sim.TestFixture(request.world)
        fixture.on_pre_update(before_step)
        fixture.finalize()
        fixture.server().run(True, 0, not is_survey and request.window)
        self._end()

    def _end_with_plant(self) -> None:
        watch = select.poll()
        watch.register(self._plant, select.POLLRDHUP)
        watch.poll()
        shutil.rmtree(self._folder, ignore_errors=True)
        self._end()

    def _end(self, failure: str = "") -> NoReturn:
        """At once: a server that is taken down in order can hang."""
        self._ending.acquire()
        self._closing()
        if failure:
            with contextlib.suppress(OSError):
                self._plant.send(Failure(failure))
        os._exit(0)
