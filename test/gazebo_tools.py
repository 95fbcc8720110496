"""Reaches into the Gazebo that a process under test has started."""

import subprocess
import time
from pathlib import Path

import psutil


def until(condition):
    """The test's timeout ends a wait that is in vain."""
    while not (result := condition()):
        time.sleep(0.05)
    return result


def worker_of(pid):
    """Once it has loaded Gazebo, and so has left the network."""

    def find():
        for child in psutil.Process(pid).children(recursive=True):
            try:
                is_worker = "gazebo.worker" in " ".join(child.cmdline())
                if is_worker and any("libgz-sim" in part.path for part in child.memory_maps()):
                    return child
            except psutil.Error:
                continue
        return None

    return until(find)


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def gz_beside(worker, *arguments):
    """Gazebo's own tool, in the worker's namespaces and partition. Returns what it prints."""
    differs = [
        f"--{kind}"
        for kind in ("user", "net")
        if Path(f"/proc/{worker.pid}/ns/{kind}").readlink()
        != Path("/proc/self/ns", kind).readlink()
    ]
    enter = ["nsenter", "--preserve-credentials", "--target", str(worker.pid), *differs]
    command = [*(enter if differs else []), "gz", *arguments]
    return subprocess.run(command, env=worker.environ(), capture_output=True, text=True).stdout


def press(worker, request):
    """What a button in the window sends."""
    call = ["service", "-s", "/world/corridor/control", "--timeout", "5000", "--req", request]
    call += ["--reqtype", "gz.msgs.WorldControl", "--reptype", "gz.msgs.Boolean"]
    until(lambda: has_ended(worker) or "true" in gz_beside(worker, *call))
