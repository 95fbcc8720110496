"""Starts a graph's processes and sees them all end, where `ros2 launch` is not installed."""

import ctypes
import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

from ament_index_python import get_package_prefix

from ecoplatoon.runtime.site import Site
from ecoplatoon.viz.terminal import say
from ecoplatoon_ros.graphs.processes import Graph, PlainProcess, Process

PR_SET_PDEATHSIG = 1
GRACE = 20.0  # s to end in before being killed. A CAN node first stops its vehicle.


def command_for(process: Process, site: Site | None = None) -> list[str]:
    if isinstance(process, PlainProcess):
        return process.command
    program = Path(get_package_prefix(process.package), "lib", process.package, process.executable)
    command = [sys.executable] if process.package == "ecoplatoon_ros" else []
    site = site or Site()
    command += [str(program), "--ros-args", "-r", f"__ns:={process.namespace(site)}"]
    command += ["--params-file", str(site.params_file)] if site.params_file else []
    for name, value in process.parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]  # JSON is YAML.
    return command


def supervise(graph: Graph) -> int:
    """Run until a process ends or a signal comes. Returns the exit code."""
    signalled: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda number, frame: signalled.append(number))
    say(graph.banner, stderr=True)
    children: dict[str, subprocess.Popen[bytes]] = {}
    failed = False
    try:
        for process in graph.processes:
            children[process.name] = _start(process, graph)
        vital = {p.name: children[p.name] for p in graph.processes if not p.dispensable}
        while not signalled and all(child.poll() is None for child in vital.values()):
            time.sleep(0.05)
        for name, child in vital.items():
            if child.returncode is not None and graph.is_failure(name, child.returncode):
                say(f"Error: {name} {_fate(child.returncode)}. Stopping the rest.", stderr=True)
                failed = True
    finally:
        _stop(graph, children)
    for name, child in vital.items():
        if child.returncode > 0 and not failed:
            say(f"Error: {name} {_fate(child.returncode)}.", stderr=True)
            failed = True
    return graph.conclude(failed)


def _start(process: Process, graph: Graph) -> subprocess.Popen[bytes]:
    prctl = ctypes.CDLL(None).prctl
    return subprocess.Popen(
        command_for(process, graph.site),
        env=os.environ | graph.environment,
        stdin=subprocess.DEVNULL,
        # In a session of its own it hears Ctrl-C only from here; and it ends if this is killed.
        start_new_session=True,
        preexec_fn=lambda: prctl(PR_SET_PDEATHSIG, signal.SIGTERM),
    )


def _stop(graph: Graph, children: dict[str, subprocess.Popen[bytes]]) -> None:
    """First the process that drives the rest, and last the simulators and emulators."""
    first, *rest = graph.processes
    programs = [process for process in rest if isinstance(process, PlainProcess)]
    for group in ([first], [process for process in rest if process not in programs], programs):
        started = (children[process.name] for process in group if process.name in children)
        running = [child for child in started if child.poll() is None]
        for child in running:
            os.killpg(child.pid, signal.SIGTERM)
            os.killpg(child.pid, signal.SIGCONT)
        deadline = time.monotonic() + GRACE
        for child in running:
            try:
                child.wait(max(deadline - time.monotonic(), 0.0))
            except subprocess.TimeoutExpired:
                os.killpg(child.pid, signal.SIGKILL)
                child.wait()


def _fate(exit_code: int) -> str:
    if exit_code < 0:
        return f"was killed by {signal.Signals(-exit_code).name}"
    return f"ended with exit code {exit_code}"
